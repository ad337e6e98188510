"""How the log's lines are written: for a terminal, or for systemd's journal."""

import logging
import os
from contextlib import suppress
from typing import TextIO

_SYSLOG_PRIORITIES = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}


class _ForJournal(logging.Formatter):
    """The journal adds the time, and takes `<N>` at the start of each line as that line's priority."""

    def format(self, record: logging.LogRecord) -> str:
        priority = _SYSLOG_PRIORITIES.get(record.levelno, 7)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


def log_handler(stream: TextIO) -> logging.Handler:
    handler = logging.StreamHandler(stream)
    plain = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%H:%M:%S")
    handler.setFormatter(_ForJournal() if _is_journal(stream) else plain)
    return handler


def _is_journal(stream: TextIO) -> bool:
    """A child process inherits the variable even where its stream leads elsewhere (systemd.exec(5))."""
    with suppress(OSError, AttributeError):  # no descriptor, or no stream at all
        file = os.fstat(stream.fileno())
        return os.environ.get("JOURNAL_STREAM") == f"{file.st_dev}:{file.st_ino}"
    return False

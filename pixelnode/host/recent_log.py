"""The last lines of this process's log, for a node that is looked after without a terminal."""

import logging
import time
from collections import deque
from dataclasses import dataclass

from pixelnode.core.text import printable

MOST_LINES = 500
LONGEST_LINE = 4000  # a traceback fits


@dataclass(frozen=True)
class Line:
    """These fields are the JSON of `/api/log`."""

    id: int
    time: float
    level: str
    text: str


class RecentLog(logging.Handler):
    """Any thread may log; `logging` holds the handler's lock around `emit`."""

    def __init__(self) -> None:
        super().__init__()
        self._lines: deque[Line] = deque(maxlen=MOST_LINES)
        self._last_id = int(time.time() * 1000)  # so that ids keep growing over a restart

    def emit(self, record: logging.LogRecord) -> None:
        try:
            text = self.format(record)
        except Exception:  # wrong arguments in a call to the log must not fail its caller
            text = str(record.msg)
        if len(text) > LONGEST_LINE:  # a traceback's end says the most
            text = f"{text[: LONGEST_LINE // 4]}\n...\n{text[-LONGEST_LINE // 2 :]}"
        level = "error" if record.levelno >= logging.ERROR else record.levelname.lower()
        self._last_id += 1
        self._lines.append(
            Line(self._last_id, record.created, level, "\n".join(map(printable, text.split("\n"))))
        )

    def after(self, seen: int) -> list[Line]:
        """All of them if `seen` lies ahead, as it does after a restart with the clock set back."""
        self.acquire()
        try:
            return [line for line in self._lines if line.id > seen or seen > self._last_id]
        finally:
            self.release()


# One for the process, as the log itself is. The `pixelnode` command attaches it.
RECENT_LOG = RecentLog()

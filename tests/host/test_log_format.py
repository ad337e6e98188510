import logging
import re

import pytest

from pixelnode.host.log_format import log_handler


@pytest.mark.parametrize(
    ("is_journal", "expected"),
    [
        (True, r"<4>cause\n<4>  fix\n<6>fine\n"),
        (False, r"[\d:]{8} WARNING cause\n  fix\n[\d:]{8} INFO fine\n"),
    ],
)
def test_each_line_has_its_priority_only_in_the_journal(tmp_path, monkeypatch, is_journal, expected):
    file = tmp_path / "log"
    with file.open("w") as stream:
        journal = (file if is_journal else tmp_path).stat()
        monkeypatch.setenv("JOURNAL_STREAM", f"{journal.st_dev}:{journal.st_ino}")
        log = logging.Logger("test")
        log.addHandler(log_handler(stream))
        log.warning("cause\n  fix")
        log.info("fine")
    assert re.fullmatch(expected, file.read_text())

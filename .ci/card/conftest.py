"""One card from `make image`, whose folder CARD_RELEASE names, and one browser, for all the tests."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from guest import Guest

from support.browser import chromium

pytest.register_assert_rewrite("owner")


@pytest.fixture(scope="session")
def image():
    (found,) = Path(os.environ["CARD_RELEASE"]).glob("*.img")
    return found


@pytest.fixture(scope="session")
def guest(image):
    with tempfile.TemporaryDirectory(dir=image.parent) as folder:
        card = Guest(image, Path(folder))
        try:
            card.power_on()
            yield card
        finally:
            card.pull_plug()


@pytest.fixture(scope="session")
def browser():
    with chromium() as opened:
        yield opened


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A failure comes with the guest's console and journal, since the card is deleted."""
    report = yield
    if report.failed and (card := item.funcargs.get("guest")):
        report.sections.append(("console", card.console.read_text(errors="replace")[-1000:]))
        with suppress(OSError, AssertionError):
            report.sections.append(
                ("journal", card.run("journalctl -b -u 'pixelnode*' -u NetworkManager -n 60"))
            )
    return report

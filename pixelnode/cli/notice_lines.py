"""A notice in a terminal, as `doctor` and `status` print it."""

from collections.abc import Iterator, Mapping

import click

from pixelnode.core.notices import Severity
from pixelnode.core.text import printable

_COLOURS = {"ok": "green", "warning": "yellow", "error": "red"}


def notice_lines(level: str, notice: Mapping[str, str]) -> Iterator[str]:
    """`notice` is its JSON, which may come from the network, and so is made printable."""
    label = click.style(f"{printable(level):<8}", fg=_COLOURS.get(level))
    yield f"{label} {printable(notice.get('subject', '')):<8} {printable(notice['cause'])}"
    if notice["fix"]:
        yield f"{'':<17} fix: {printable(notice['fix'])}"


def level_of(severity: Severity) -> str:
    return "error" if severity is Severity.MISSING else severity.value

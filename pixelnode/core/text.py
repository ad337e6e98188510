"""Keeps text from files and the network from acting on a terminal or a log."""

from collections.abc import Iterator, Sequence

_JOINERS = "\u200c\u200d"  # part of many emoji, and of Persian and Indic spelling


def printable(text: str) -> str:
    """One line, with every control, escape and direction character replaced by U+FFFD."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _JOINERS else " " if c.isspace() else "\ufffd" for c in text)


def quoted(value: object) -> str:
    """A user's value, fit to stand in a message."""
    text = printable(str(value))
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def counted(number: int, noun: str) -> str:
    """``1 pixel``, ``1,200 pixels``."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def first_few(names: Sequence[str], most: int) -> str:
    """``a, b``, or past `most` names ``a, b and 1,200 more``."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def amperes(milliamps: float) -> str:
    """``750 mA``, ``5.09 A``."""
    return f"{round(milliamps, 1):g} mA" if milliamps < 1000 else f"{round(milliamps / 1000, 2):g} A"


def columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """A table's lines, with each column as wide as its longest cell."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

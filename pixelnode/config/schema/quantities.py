"""Numbers in a config, with their ranges and units: counts, times, currents and percentages."""

import re
from collections.abc import Mapping
from typing import Annotated

from pydantic import BeforeValidator

from pixelnode.config.schema.scalars import scalar
from pixelnode.config.schema.takes import Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted

_NUMBER = r"[+-]?(?:\d{1,15}(?:\.\d{0,20})?|\.\d{1,20})(?:e[+-]?\d{1,2})?"
_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3}
_SECONDS |= dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
_SECONDS |= dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0)
_SECONDS |= dict.fromkeys(("h", "hour", "hours"), 3600.0)
_SECONDS |= dict.fromkeys(("day", "days"), 86_400.0)
_AS_A_CLOCK = r"([+-]?)(?:(\d{1,4}):(?=[0-5]\d:))?(\d{1,6}):([0-5]\d(?:\.\d{1,6})?)"  # 1:30, 1:02:03
_MILLIAMPS = {"ma": 1.0} | dict.fromkeys(("a", "amp", "amps"), 1000.0)


def parse_number(text: str, example: str) -> float:
    """A decimal number. A comma may mean a decimal point or thousands, so it is never guessed."""
    plain = text.lower().replace("_", "").replace("−", "-")
    if re.fullmatch(_NUMBER, plain):
        return float(plain)
    if re.fullmatch(r"[+-]?\d[\d.,'’\s]*", plain):
        fix = f"use a point for decimals and nothing between thousands, as in {example}"
        raise Mistake(f"the separator in {quoted(text)} is ambiguous", fix)
    fix = f"write a number, such as {example}"
    if re.match(r"[\d.]+\s*(#|//|;)", plain):
        fix = "a comment starts with a space and then #"
    elif re.match(r"\d+\s*(-|–|to|\.\.)\s*\d+$", plain):
        fix = "write only the first number; the rest follow from the pixels"
    raise Mistake(f"{quoted(text)} is not a number", fix)


def parse_whole(value: object, least: int, most: int) -> int:
    """A whole number in a range. `010` is ten, and `0x10` sixteen."""
    text = scalar(value)
    fix = f"use a whole number from {least} to {most}"
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,16}", text):
        found = float(int(text, 16))
    elif re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise Mistake(f"the point in {quoted(text)} is ambiguous", f"{fix}, with nothing between thousands")
    else:
        found = parse_number(text, str(max(least, min(most, 16))))
    if not found.is_integer():
        raise Mistake(f"{quoted(text)} is not a whole number", fix)
    if not least <= found <= most:
        raise Mistake(f"{quoted(text)} is out of range", fix)
    return int(found)


def parse_quantity(value: object, units: Mapping[str, float], examples: str) -> float:
    text = scalar(value)
    match = re.fullmatch(r"(.*?[\d.])\s*([^\W\d_]*)", text.lower()[:80])
    if not match:
        raise Mistake(f"{quoted(text)} is not a number with a unit", f"write it like {examples}")
    amount, unit = parse_number(match[1], examples), match[2]
    if not unit and amount == 0:
        return 0.0
    if unit not in units:
        cause = f"{quoted(text)} has " + ("an unknown unit" if unit else "no unit")
        raise Mistake(cause, f"write it like {examples}")
    return round(amount * units[unit], 12)


@Takes("current")
def parse_milliamps(value: object) -> float:
    """A current above zero, in mA."""
    milliamps = parse_quantity(value, _MILLIAMPS, "4A or 500mA")
    if milliamps <= 0:
        raise Mistake(f"{quoted(value)} is no current", "use a current above zero, such as 4A or 500mA")
    return milliamps


def whole(least: int, most: int) -> BeforeValidator:
    """For ``Annotated[int, ...]``."""
    return BeforeValidator(
        Takes("whole", least=least, most=most)(lambda value: parse_whole(value, least, most))
    )


def number(least: float, most: float, unit: str = "") -> BeforeValidator:
    """For ``Annotated[float, ...]``. The unit may be written or left out."""

    @Takes("number", least=least, most=most, unit=unit)
    def parse(value: object) -> float:
        found = parse_number(scalar(value).removesuffix(unit).strip(), "2.5")
        if not least <= found <= most:
            raise Mistake(f"{quoted(value)} is out of range", f"use a number from {least:g} to {most:g}")
        return found

    return BeforeValidator(parse)


def parse_duration(value: object, least: float, most: float, bare_seconds: bool = False) -> float:
    """Seconds, from a time with its unit, or as a player shows it. `bare_seconds` allows a plain number."""
    if match := re.fullmatch(_AS_A_CLOCK, scalar(value)):
        sign, hours, minutes, rest = match.groups()
        seconds = (int(hours or 0) * 3600 + int(minutes) * 60 + float(rest)) * (-1 if sign == "-" else 1)
    elif ":" in scalar(value):
        raise Mistake(f"{quoted(value)} is not a length of time", "write minutes and seconds like 1:05")
    else:
        seconds = parse_quantity(
            value, _SECONDS | {"": 1.0} if bare_seconds else _SECONDS, "4ms, 2.5s or 10min"
        )
    if not least <= seconds <= most:
        raise Mistake(f"{quoted(value)} is out of range", f"use a time from {least:g}s to {most:g}s")
    return seconds


def duration(least: float, most: float) -> BeforeValidator:
    """For ``Annotated[float, ...]``: a time, as seconds."""
    takes = Takes("duration", least=least, most=most)
    return BeforeValidator(takes(lambda value: parse_duration(value, least, most)))


Current = Annotated[float, BeforeValidator(parse_milliamps)]
Percent = Annotated[float, number(0, 100, "%")]
Port = Annotated[int, whole(1, 65535)]

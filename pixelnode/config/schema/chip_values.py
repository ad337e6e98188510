"""The kinds of value in a datasheet: pulse widths, clock rates, and the order of colours."""

from collections.abc import Mapping
from math import inf
from typing import Annotated

from pydantic import BeforeValidator, PlainValidator

from pixelnode.config.schema.quantities import parse_quantity
from pixelnode.config.schema.scalars import scalar
from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted
from pixelnode.formats.chips.chip import Window

_NANOSECONDS = {"ns": 1.0, "us": 1e3, "µs": 1e3, "μs": 1e3, "ms": 1e6}
_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6}


def _measure(value: object, units: Mapping[str, float], least: float, most: float, example: str) -> float:
    amount = round(parse_quantity(value, units, example), 6)
    if not least <= amount <= most:
        unit = "ns" if units is _NANOSECONDS else "Hz"
        raise Mistake(f"{quoted(value)} is out of range", f"use {least:.0f}{unit} to {most:.0f}{unit}")
    return amount


def _width(value: object) -> float | Window:
    """A typical width, `[least, most]`, or `{min: ..., max: ...}` where either may be left out."""
    fix = "write [least, most] as in [200ns, 400ns], or {min: 800ns}, or one typical width"

    def ns(width: object) -> float:
        return _measure(width, _NANOSECONDS, 0, 100_000, "300ns or [200ns, 400ns]")

    if isinstance(value, dict):
        if not value or not value.keys() <= {"min", "max"}:
            raise Mistake("a window has the keys min and max", fix)
        window = Window(
            ns(value["min"]) if "min" in value else 0, ns(value["max"]) if "max" in value else inf
        )
    elif isinstance(value, list | tuple):
        if len(value) != 2:
            raise Mistake(f"a window has two ends, not {len(value)}", fix)
        window = Window(ns(value[0]), ns(value[1]))
    else:
        return ns(value)
    if window.least >= window.most:
        raise Mistake("this window ends before it starts", fix)
    return window


def _letters(value: object, alphabets: tuple[str, ...], what: str, fix: str) -> str:
    text = scalar(value).upper()
    if not any(sorted(text) == sorted(alphabet) for alphabet in alphabets):
        raise Mistake(f"{quoted(value)} is not a {what}", fix)
    return text


def _order(value: object) -> str:
    return _letters(value, ("RGB", "RGBW"), "colour order", "use R, G, B and perhaps W once each, as in GRB")


def _word(value: object) -> str:
    return _letters(value, ("RGB0",), "gain word", "name its four nibbles, with 0 for the spare one: RGB0")


def _reset(value: object) -> float:
    return _measure(value, _NANOSECONDS, 5_000, 5_000_000, "80us")


def _clock(value: object) -> int:
    return round(_measure(value, _HERTZ, 100_000, 30_000_000, "4MHz"))


Width = Annotated[float | Window | None, PlainValidator(_width)]
Reset = Annotated[float, BeforeValidator(_reset)]
Clock = Annotated[int, BeforeValidator(_clock)]
Order = Annotated[str, BeforeValidator(_order)]
GainWord = Annotated[str, BeforeValidator(_word)]

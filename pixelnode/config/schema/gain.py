"""An output's `gain`: levels or currents, held to what its chip stands."""

from typing import Annotated

from pydantic import PlainValidator

from pixelnode.config.schema.quantities import parse_milliamps, parse_whole
from pixelnode.config.schema.scalars import scalar
from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted
from pixelnode.formats.chips.chip import Chip, Gain

_FIX = "write one level or current, or one each for R, G and B, as in 4, 5.2mA or [4, 4, 3]"


def _level_or_current(value: object) -> int | str:
    text = scalar(value)
    if text[-1:].isalpha() and not text.lower().startswith("0x"):
        return f"{parse_milliamps(text)!r}mA"
    try:
        return parse_whole(text, -1000, 1000)
    except Mistake:
        raise Mistake(f"{quoted(text)} is neither a level nor a current with its unit", _FIX) from None


def _setting(value: object) -> tuple[int | str, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    if len(values) not in (1, 3):
        raise Mistake(f"gain takes one value or three, not {len(values)}", _FIX)
    return tuple(map(_level_or_current, values))


# A level is a number; a current stays text, so that level 4 and 4 mA never compare equal.
GainSetting = Annotated[tuple[int | str, ...], PlainValidator(_setting)]


def _level(name: str, gain: Gain, value: int | str) -> int:
    levels = range(gain.lowest, gain.highest + 1)
    least, most = gain.current_ma(gain.lowest), gain.current_ma(gain.highest)
    fix = f"use a level from {gain.lowest} to {gain.highest}, or a current from {least:.3g}mA to {most:.3g}mA"
    if isinstance(value, int):
        if value not in levels:
            raise Mistake(f"{name} has no gain level {value}", fix)
        return value
    milliamps = parse_milliamps(value)
    if milliamps < least:
        raise Mistake(f"{milliamps:g} mA is below the lowest current of {name}", fix)
    return max(level for level in levels if gain.current_ma(level) <= milliamps)


def resolve_gain(chip: Chip, setting: GainSetting | None, allow_overcurrent: bool) -> tuple[int, ...]:
    """(R, G, B) levels, or () for a chip without gain. A current rounds down to a level."""
    gain = chip.gain
    if gain is None:
        if setting is not None:
            raise Mistake(f"{chip.name} has no gain", "remove gain; brightness dims any chip")
        return ()
    levels = tuple(_level(chip.name, gain, value) for value in setting or (gain.default,))
    if not gain.per_colour and len(set(levels)) > 1:
        raise Mistake(f"{chip.name} has one gain for all three colours", "give a single level")
    if gain.recommended and max(levels) > gain.recommended and not allow_overcurrent:
        raise Mistake(
            f"level {max(levels)} is {gain.current_ma(max(levels)):.4g} mA, and {chip.name} may overheat "
            f"above the recommended level {gain.recommended} ({gain.current_ma(gain.recommended):.4g} mA)",
            f"use level {gain.recommended} or less, or set allow_overcurrent: true if the LEDs are cooled",
        )
    return levels if len(levels) == 3 else levels * 3

"""Chips in a config: by name, or defined by the user."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, model_validator

from pixelnode.config.schema.chip_values import Clock, GainWord, Order, Reset, Width
from pixelnode.config.schema.quantities import Current, whole
from pixelnode.config.schema.scalars import Flag, Name
from pixelnode.config.schema.section import Section
from pixelnode.config.schema.takes import Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.formats.chips.catalogue import (
    ASSUMED_IDLE_MA,
    ASSUMED_MA,
    CHIPS,
    LONGEST_LOW_NS,
    five_bit_gain,
)
from pixelnode.formats.chips.chip import Chip, Gain, Timing, Window

LONGEST_HIGH_NS = 10_000
_WINDOW_KEYS = ("t0h", "t1h", "t0l", "t1l", "period")

_Level = Annotated[int, whole(1, 31)]


class GainSection(Section):
    """The gain of a user's chip: a 16-level word, or a clocked chip's five bits."""

    word: GainWord | None = Field(
        default=None,
        description="The order of the gain word's four nibbles, with 0 for the spare one, as in RGB0.",
    )
    lowest_current: Current | None = Field(
        default=None, description="One colour's current at level 1, such as 1.75mA."
    )
    step: Current | None = Field(
        default=None, description="The current that each further level adds, such as 1.15mA."
    )
    default: _Level | None = Field(
        default=None,
        title="Default level",
        description="For an output with no gain. By default the recommended level, or else the highest.",
    )
    recommended: _Level | None = Field(
        default=None, title="Recommended level", description="The highest level that needs no extra cooling."
    )

    def over(self, base: Gain | None) -> Gain:
        if base is None:
            if self.lowest_current is None or self.step is None:
                fix = "add both, as in lowest_current: 1.75mA and step: 1.15mA"
                raise Mistake("a gain word needs lowest_current and step", fix, "gain")
            base = Gain(1, 16, 16, self.lowest_current, self.step, word="RGB0")
        if self.word and not base.word:
            raise Mistake("a clocked chip has no gain word", "remove word", "gain")
        recommended = self.recommended or base.recommended
        default = self.default or self.recommended or base.default
        if max(default, recommended or 0) > base.highest:
            raise Mistake("a level is out of range", f"use levels from 1 to {base.highest}", "gain")
        if recommended and default > recommended:
            raise Mistake("the default is above the recommended level", "lower default", "gain")
        lowest_ma, step_ma = self.lowest_current or base.lowest_ma, self.step or base.step_ma
        return Gain(1, base.highest, default, lowest_ma, step_ma, recommended, self.word or base.word)


class ChipSection(Section):
    """A user's chip. With `like`, it is a built-in chip but for the keys that are given."""

    like: Annotated[Name, Takes(names="chips")] | None = Field(
        default=None, description="A built-in chip, which gives the default of every other key."
    )
    order: Order | None = Field(
        default=None, title="Colour order", description="R, G, B and perhaps W, as they go on the wire."
    )
    t0h: Width = Field(
        default=None,
        title="High for 0",
        description="Its least and most, as in [200ns, 400ns], or one typical width.",
    )
    t1h: Width = Field(
        default=None,
        title="High for 1",
        description="Its least and most, as in [580ns, 1000ns], or one typical width.",
    )
    t0l: Width = Field(
        default=None, title="Low for 0", description="Written as the highs are. By default 200ns to 20us."
    )
    t1l: Width = Field(
        default=None, title="Low for 1", description="Written as the highs are. By default 200ns to 20us."
    )
    period: Width = Field(
        default=None,
        title="Bit period",
        description="A whole bit. By default at least 1200ns, unless both lows are given.",
    )
    reset: Annotated[Reset, Takes("text")] | None = Field(
        default=None, description="The low that latches a frame, such as 80us."
    )
    clock: Annotated[Clock, Takes("text")] | None = Field(
        default=None,
        title="Clock rate",
        description="Makes it a clocked chip with the APA102's frame, sent at this rate, such as 4MHz.",
    )
    current: Current | None = Field(default=None, description="One colour at full value. By default 20mA.")
    idle_current: Current | None = Field(default=None, description="One dark pixel. By default 1mA.")
    in_series: Flag | None = Field(
        default=None,
        title="Colours in series",
        description="Its colours share one current, so a pixel draws as its brightest.",
    )
    gain: GainSection | None = Field(
        default=None, description="Its current gain: a word of 16 levels, or a clocked chip's five bits."
    )

    @model_validator(mode="after")
    def _makes_a_chip(self) -> Self:
        self.chip("")
        return self

    def chip(self, name: str) -> Chip:
        base = self._base()
        timing = self._timing(base)
        order, full_ma, gain = self.order or base.order, self.current or base.full_ma, base.gain
        if timing is None and not base.latch_ns and (gain is None or self.current):
            gain = five_bit_gain(full_ma)
        if self.gain and base.latch_ns:
            raise Mistake(f"{base.name} has no gain", "remove gain", "gain")
        if self.gain:
            gain = self.gain.over(gain)
        if gain and len(order) != 3:
            raise Mistake("a chip with gain has three colours", "use an order without W", "order")
        if gain and gain.word and self.current:
            raise Mistake(
                "the gain sets this chip's current", "use lowest_current and step in gain", "current"
            )
        widths = [getattr(self, key) for key in _WINDOW_KEYS]
        stated = {
            "colour order": self.order,
            "timing": timing is None or all(widths[:4]),
            "bit period": self.period,
            "current": self.current or (gain and gain.word),
            "idle current": self.idle_current,
        }
        assumed = {what for what in base.assumed if not stated[what]}
        if any(isinstance(width, float) for width in widths):
            assumed.add("timing")
        return replace(
            base,
            name=name,
            order=order,
            timing=timing,
            clock_hz=self.clock or base.clock_hz,
            full_ma=gain.current_ma(gain.highest) if gain else full_ma,
            idle_ma=self.idle_current or base.idle_ma,
            gain=gain,
            in_series=base.in_series if self.in_series is None else self.in_series,
            aliases=(),
            assumed=tuple(what for what in stated if what in assumed),
            source="the config",
        )

    def _base(self) -> Chip:
        if self.like:
            try:
                return find_chip(self.like, {})
            except Mistake as mistake:
                raise Mistake(mistake.cause, mistake.fix, "like") from None
        needed = ("order",) if self.clock else ("order", "t0h", "t1h", "reset")
        if missing := [key for key in needed if getattr(self, key) is None]:
            fix = "take them from its datasheet, or start from a built-in chip, as in like: WS2812B"
            raise Mistake(f"this chip lacks {', '.join(missing)}", fix)
        assumed = ("timing", "current", "idle current")
        return Chip("", "", ASSUMED_MA, ASSUMED_IDLE_MA, clock_hz=self.clock or 0, assumed=assumed)

    def _timing(self, base: Chip) -> Timing | None:
        if base.clock_hz:
            for key in (*_WINDOW_KEYS, "reset"):
                if getattr(self, key) is not None:
                    raise Mistake("a clocked chip has no pulse widths", f"remove {key}", key)
            return None
        if self.clock:
            raise Mistake(f"{base.name} takes no clock", "remove clock, or use like: SK9822", "clock")
        given = {key: width for key in _WINDOW_KEYS if (width := getattr(self, key)) is not None}
        windows = {key: w if isinstance(w, Window) else Window.around(w) for key, w in given.items()}
        if base.timing:
            timing = replace(base.timing, reset_ns=self.reset or base.timing.reset_ns, **windows)
        else:
            low = Window(200, LONGEST_LOW_NS)
            # Without lows or a period, nothing else would keep the rate near the usual 800 kbit/s.
            usual = {} if {"t0l", "t1l"} <= windows.keys() else {"period": Window(1200)}
            timing = Timing(reset_ns=self.reset or 0, **({"t0l": low, "t1l": low} | usual | windows))
        if timing.t0h.most > min(timing.t1h.least, LONGEST_HIGH_NS):
            cause = f"a high of {timing.t0h} ns for 0 and {timing.t1h} ns for 1 cannot be told apart"
            fix = f"give t0h an upper limit below the start of t1h, and below {LONGEST_HIGH_NS}ns"
            raise Mistake(cause, fix, "t0h" if "t0h" in given else "t1h")
        return timing


def _spelling(name: str) -> str:
    return re.sub(r"[\s_\-\u2010-\u2015]", "", name).casefold()


_BUILT_IN = {_spelling(name): chip for chip in CHIPS for name in (chip.name, *chip.aliases)}


def find_chip(name: str, defined: Mapping[str, ChipSection]) -> Chip:
    """By part name or alias. The user's chips come first, so a new built-in one never changes a config."""
    if name in defined:
        return defined[name].chip(name)
    wanted = _spelling(name)
    for own_name, section in defined.items():
        if _spelling(own_name) == wanted:
            return section.chip(own_name)
    if wanted in _BUILT_IN:
        return _BUILT_IN[wanted]
    if wanted == "sk9816":
        cause = f"{quoted(name)} is ambiguous: its two parts stand different currents"
        raise Mistake(cause, "write SK9816-EC20 or SK9816MICRO (also sold as SK9816-2427)")
    known = [*defined, *(chip.name for chip in CHIPS)]
    raise Mistake(f"{quoted(name)} is not a known chip", suggest(name, known))

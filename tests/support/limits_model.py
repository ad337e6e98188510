"""The limits as the manual states them, to judge frames by. It uses no code and no table of pixelnode's."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Sheet(NamedTuple):
    order: str
    idle_ma: float
    full_ma: float = 0.0  # of a chip without gain
    gains: range = range(0)


SHEETS = {
    "SK6805-EC15": Sheet("GRB", 1, 5),
    "SK6813": Sheet("GRB", 1, 12),
    "SK9816-EC20": Sheet("RGB", 2.5, gains=range(1, 5)),
    "SK9816MICRO": Sheet("RGB", 2.5, gains=range(1, 17)),
}
DESK_LAG = 0.12  # seconds by which a frame may trail the desk's faders
SLACK_MA = 0.01


def lit_ma(frame, chip):
    sheet = SHEETS[chip]
    full = [0.6 + 1.15 * level for level in frame.gain] or [sheet.full_ma] * 3
    return sum(sum(frame.data[n::3]) / 255 * full[n] for n in range(3))


@dataclass
class Strip:
    """One strip for all its life, whatever its output is called and wherever it is plugged in."""

    name: str
    pin: int
    universe: int
    chip: str
    pixels: int
    gain: int | None
    brightness: int
    budget_ma: int | None
    supplied: bool
    controlled: bool
    percent: float = 100  # its live brightness
    cap: tuple[int, ...] | None = None


@dataclass
class Rules:
    """One config, with the live limits of its strips."""

    strips: list[Strip]
    supply_ma: int
    supply: str = "psu"


@dataclass
class Model:
    now: object
    rules: list[Rules]  # during a reload, the old and the new; a frame must keep to one of them
    blackout: bool = False
    master: float = 100
    faders: list[tuple[float, int, int]] = field(default_factory=list)  # when sent, the dimmer, the gain
    desk_since: float | None = None  # None while the node may not be hearing the desk
    left_dimmer: int = 0  # under which a frame that the desk has left may be showing
    shown: dict = field(default_factory=dict)  # by pin: the frame, its chip, and whether it is on the supply
    breaches: list[str] = field(default_factory=list)
    lit_frames: int = 0

    def watch(self, latched):
        before = self.supply_draw()
        for pin, (frame, chip) in latched.items():
            strips = [strip for rules in self.rules for strip in rules.strips if strip.pin == pin]
            supplied = any(s.supplied for s in strips) if strips else self.shown[pin][2]
            self.shown[pin] = frame, chip, supplied
            self.lit_frames += any(frame.data)
            self.judge(pin)
        # After a budget has been lowered, the strips fall to it one device at a time.
        if (drawn := self.supply_draw()) > max(before, *(r.supply_ma for r in self.rules)) + SLACK_MA:
            self.breach(f"the supply: it has risen to {drawn:.1f} mA")

    def judge(self, pin):
        frame, chip, _ = self.shown[pin]
        strips = [s for rules in self.rules for s in rules.strips if (s.pin, s.chip) == (pin, chip)]
        if not strips and any(frame.data):
            self.breach(f"the config: pin {pin} is lit, and has no output")
        elif strips and all(faults := [self.fault(strip, frame) for strip in strips]):
            self.breach(f"{faults[-1]}: {strips[-1]} shows {list(frame.data[:6])} at gain {frame.gain}")

    def at_rest(self, working):
        """Given the pins whose devices work. No strip may sit on an old frame that is over a new limit."""
        for pin in working & self.shown.keys():
            self.judge(pin)
        (rules,) = self.rules
        if self.supply_draw() > max(rules.supply_ma, self.supply_draw(dark=working)) + SLACK_MA:
            self.breach(f"the supply: it rests at {self.supply_draw():.1f} mA")

    def supply_draw(self, dark=()):
        drawn = 0.0
        for pin, (frame, chip, supplied) in self.shown.items():
            lit = 0 if pin in dark else lit_ma(frame, chip)
            configured = all(any(strip.pin == pin for strip in rules.strips) for rules in self.rules)
            if supplied and (lit or configured):
                drawn += lit + len(frame.data) / 3 * SHEETS[chip].idle_ma
        return drawn

    def fault(self, strip, frame):
        top, sheet = max(frame.data), SHEETS[strip.chip]
        most = 255 * strip.brightness / 100 * strip.percent / 100 * self.master / 100
        dimmer, fader = self.desk(strip, frame, sheet)
        if self.blackout and top:
            return "Blackout"
        if top > most + 1:
            return "a brightness"
        if top > most * dimmer / 255 + 1:
            return "the desk's dimmer"
        if frame.gain and strip.gain:
            if max(frame.gain) > strip.gain or any(map(int.__gt__, frame.gain, strip.cap or ())):
                return "a gain cap"
            if top and fader and max(frame.gain) > 1 + (fader - 1) * strip.gain // 255:
                return "the desk's gain"
        if strip.budget_ma and top:
            drawn = lit_ma(frame, strip.chip) + strip.pixels * sheet.idle_ma
            return "a budget" if drawn > strip.budget_ma + SLACK_MA else None
        return None

    def desk(self, strip, frame, sheet):
        """The most that the desk allows. Its own pixels are blue alone, and never show without its dimmer."""
        now = self.now()
        if not strip.controlled or not self.faders:
            return 255, 0
        recent = [each for each in self.faders if each[0] >= self.faders[-1][0] - DESK_LAG]
        dimmer, faders = max(each[1] for each in recent), [each[2] for each in recent]
        if self.desk_since is not None and now > self.desk_since + DESK_LAG:
            return dimmer, min(faders) and max(faders)
        blue = sheet.order.index("B")
        if not any(code for n, code in enumerate(frame.data) if n % 3 != blue):
            return max(dimmer, self.left_dimmer), 0
        return 255, 0

    def breach(self, what):
        self.breaches.append(f"{what}, at {self.now():.3f}")

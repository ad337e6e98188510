"""One output with everything resolved: chip, gain, channels, colour and budget."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf

from pixelnode.config.pixels.correction import Correction
from pixelnode.config.pixels.patch import Index, SegmentPatch, index_table
from pixelnode.config.pixels.personalities import Channel, channels
from pixelnode.config.plan.addresses import Addresser, address, joined
from pixelnode.config.read.keys import MOST_PROBLEMS
from pixelnode.config.schema.gain import resolve_gain
from pixelnode.config.schema.outputs import ADDRESS_KEYS, MOST_LEDS, OnLoss, OutputConfig, PixelRun, Segment
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.xlights import hat_port
from pixelnode.core.errors import KeyPath, Mistake, Problem
from pixelnode.core.feed import SLOTS, Footprint
from pixelnode.core.notices import Notice
from pixelnode.formats.chips.chip import Chip

CONTROL_CHANNELS = 4
# The values of `dark` with which a node does not even open the output's pin.
HELD_BACK = {
    "new": Notice(
        "a new port from xLights stays dark until you confirm what is wired to it",
        "set its chip, gain, supply and budget, and remove `dark: new`",
    ),
    "setup": Notice(
        "an output stays dark until its pin is set up",
        "run `sudo pixelnode setup CONFIG --apply` and reboot; if it is still dark, see `pixelnode doctor`, "
        "and remove `dark: setup`",
    ),
}


@dataclass(frozen=True)
class SegmentPlan:
    name: str
    path: KeyPath = field(compare=False)
    first_led: int  # the first lit one, from 0
    row: int | None
    patch: SegmentPatch
    correction: Correction

    @property
    def channels(self) -> str:
        """First and last universe/channel."""
        spans = self.patch.universe_spans
        return f"{address(spans[0].start)}-{address(spans[-1][-1])}"


@dataclass(frozen=True)
class OutputPlan:
    """Equal plans behave alike, so a reload keeps the output."""

    name: str
    path: KeyPath = field(compare=False)
    chip: Chip
    segments: tuple[SegmentPlan, ...]
    gain: tuple[int, ...]
    dither: bool
    budget_ma: float | None
    supply: str | None
    control: range | None  # places in a universe feed
    on_loss: OnLoss
    dark: str | None = None  # why every segment's brightness is 0, whatever the config says
    hat_port: int | None = None

    @cached_property
    def patches(self) -> tuple[SegmentPatch, ...]:
        return tuple(segment.patch for segment in self.segments)

    @property
    def personality(self) -> str:
        return self.patches[0].personality

    @property
    def fixture_channels(self) -> tuple[Channel, ...]:
        """What its DMX channels mean. For `pixels`, those of its first pixel."""
        return channels(self.personality, self.patches[0].input_order)

    @cached_property
    def pixels(self) -> int:
        return sum(patch.pixels for patch in self.patches)

    @cached_property
    def leds(self) -> int:
        return sum(patch.leds for patch in self.patches)

    @property
    def size(self) -> int:
        """The bytes of a frame."""
        return self.leds * self.chip.channels

    def index_table(self, by_universe: bool) -> Index:
        return index_table(self.patches, by_universe)

    @cached_property
    def footprint(self) -> Footprint:
        slots: dict[int, range] = {}
        for span in sorted(
            (s for patch in self.patches for s in patch.universe_spans), key=lambda s: s.start
        ):
            universe, first = divmod(span.start, SLOTS)
            before = slots.get(universe, range(first, first))
            slots[universe] = range(before.start, max(before.stop, first + len(span)))
        show_spans = joined(patch.show_span for patch in self.patches)
        after = self.on_loss.after or inf
        unused = self.dark == "empty"
        return Footprint(self.name, tuple(slots), show_spans, after, unused, tuple(slots.values()))

    @property
    def idle_ma(self) -> float:
        return self.leds * self.chip.idle_ma

    @cached_property
    def peak_ma(self) -> float:
        """Full white at the configured gain, white balance and brightness, before any limit."""
        currents, peak = self.chip.full_currents(self.gain), self.idle_ma
        for segment in self.segments:
            colours = [
                current * segment.correction.scale["RGBW".index(colour)]
                for colour, current in zip(segment.patch.color_order, currents, strict=True)
            ]
            peak += segment.patch.pixels * (max(colours) if self.chip.in_series else sum(colours))
        return peak


@contextmanager
def noting(problems: list[Problem], path: KeyPath, rests_on: KeyPath = ()) -> Iterator[None]:
    """Turn a Mistake into a problem at `path`, and go on."""
    try:
        yield
    except Mistake as mistake:
        problems.append(mistake.at(path, rests_on))


def plan_output(
    config: Config, number: int, name: str, chip: Chip | None, stand_in: Chip, addresser: Addresser
) -> tuple[OutputPlan, list[Problem]]:
    """The plan is sound only without problems. `stand_in` takes the place of an unknown chip."""
    output, path = config.outputs[number], ("outputs", number)
    problems: list[Problem] = []
    warnings: list[Problem] = []
    gain = resolve_gain(stand_in, None, False)
    if chip:
        gain = resolve_gain(chip, None, False)
        try:
            gain = resolve_gain(chip, output.gain, output.allow_overcurrent)
        except Mistake as mistake:
            problems.append(Problem((*path, "gain"), mistake.cause, mistake.fix))

    segments: list[SegmentPlan] = []
    addresser.begin_output()
    led = 0
    with noting(problems, path):
        for index, run in enumerate(_runs(output)):
            if addresser.full or len(problems) > MOST_PROBLEMS:
                break
            at = (*path, "segments", index) if output.segments else path
            input_order, color_order = _orders(run, chip, problems, at)
            if output.personality == "effect":
                input_order = "RGB"
            elif output.personality == "color" and segments:
                input_order = segments[0].patch.input_order
            with noting(problems, at):
                patch = addresser.place(run, input_order, color_order, output.personality)
                label = run.name or f"segment {index + 1}"
                correction = Correction(scale=(0.0,) * 4) if output.dark else _correction(run, patch)
                segments.append(SegmentPlan(label, at, led + run.null_before, run.row, patch, correction))
                warnings += _moved_start(run, patch, at) + _fractions(run, at)
            led += run.null_before + run.pixels + run.null_after

    control = None
    if output.control:
        addresser.reserve(output.control.universe)
        first = output.control.universe * SLOTS + output.control.channel - 1
        control = range(first, first + CONTROL_CHANNELS)
    own_loss = output.on_loss.model_dump(exclude_unset=True) if output.on_loss else {}
    on_loss = config.on_loss.model_copy(update=own_loss)
    plan = OutputPlan(
        name,
        path,
        chip or stand_in,
        tuple(segments),
        gain,
        output.dither,
        output.max_current,
        output.supply,
        control,
        on_loss,
        output.dark,
        _hat_port(config, output),
    )
    problems += _port_problems(config, number)
    warnings += _overridden(output, path)
    warnings += _miscounted(output, path)
    return plan, list(dict.fromkeys(_where_written(problem, output) for problem in problems + warnings))


def _hat_port(config: Config, output: OutputConfig) -> int | None:
    hat = config.hat
    return port if hat and output.wired and (port := hat_port(output, hat)) in hat.numbers else None


def _port_problems(config: Config, number: int) -> Iterator[Problem]:
    output, path = config.outputs[number], ("outputs", number)
    if output.port and any(other.port == output.port for other in config.outputs[:number]):
        yield Problem((*path, "port"), f"two outputs are port {output.port}", "give each its own number")
    if hint := HELD_BACK.get(output.dark or ""):
        yield Problem((*path, "dark"), hint.cause, hint.fix, warning=True)


def _overridden(output: OutputConfig, path: KeyPath) -> Iterator[Problem]:
    for key in PixelRun.model_fields if output.segments else ():
        heirs = output.segments[:1] if key in ADDRESS_KEYS else output.segments
        if key in output.model_fields_set and all(key in segment.model_fields_set for segment in heirs):
            who = "the first segment" if key in ADDRESS_KEYS else "every segment"
            fix = f"remove it, or remove {key} from the segments that should follow the output"
            yield Problem((*path, key), f"this does nothing: {who} has its own {key}", fix, warning=True)


def _miscounted(output: OutputConfig, path: KeyPath) -> Iterator[Problem]:
    whole = sum(segment.pixels for segment in output.segments) or output.pixels
    runs = [(each.place, each.pixels, (*path, "segments", n)) for n, each in enumerate(output.segments)]
    for place, pixels, at in (output.place, whole, path), *runs:
        if place and place.points and pixels and len(place.points) != pixels:
            cause = f"this places {len(place.points):,} LEDs, and there are {pixels:,}"
            fix = "list one point for each lit LED, or null where one has no position"
            yield Problem((*at, "place", "points"), cause, fix, warning=True)


def _where_written(problem: Problem, output: OutputConfig) -> Problem:
    """A key that a segment takes from its output is the output's to mend."""
    match problem.path:
        case "outputs", number, "segments", int(index), str(key):
            if key in output.model_fields_set and key not in output.segments[index].model_fields_set:
                return replace(problem, path=("outputs", number, key))
    return problem


def _runs(output: OutputConfig) -> tuple[Segment, ...]:
    if not output.segments and output.pixels is None:
        raise Mistake("pixels is missing", "add it, as in `pixels: 100`, or list `segments`", "pixels")
    runs = output.runs()
    total = sum(run.pixels for run in runs)
    if output.segments and output.pixels not in (None, total):
        cause = f"the segments have {total} pixels, not {output.pixels}"
        raise Mistake(cause, "remove pixels from the output: its segments say how many there are", "pixels")
    leds = total + sum(run.null_before + run.null_after for run in runs)
    if leds > MOST_LEDS:
        cause = f"this wire has {leds:,} LEDs, and the most is {MOST_LEDS:,}"
        raise Mistake(cause, "split it over several outputs", "segments" if output.segments else "pixels")
    return runs


def _orders(run: Segment, chip: Chip | None, problems: list[Problem], path: KeyPath) -> tuple[str, str]:
    """The input's and the wire's colour order."""
    if chip is None:
        order = run.input_order or "RGB"
        return order, order
    plain = "RGBW"[: chip.channels]
    input_order, color_order = run.input_order or plain, run.color_order or chip.order
    if len(color_order) != chip.channels:
        cause = f"{chip.name} has {chip.channels} colours, and {color_order} names {len(color_order)}"
        problems.append(
            Problem((*path, "color_order"), cause, f"write an order like {chip.order}, or change the chip")
        )
        color_order = chip.order
    if len(input_order) > chip.channels:
        fix = "send three channels a pixel, or use a chip such as SK6812-RGBW"
        problems.append(Problem((*path, "input_order"), f"{chip.name} has no white LED", fix))
        input_order = plain
    return input_order, color_order


def _correction(run: Segment, patch: SegmentPatch) -> Correction:
    balance = (*run.white_balance, 100.0)[:4]
    derives_white = len(patch.input_order) < len(patch.color_order)
    scale = tuple(percent * run.brightness / 10_000 for percent in balance)
    return Correction(run.gamma, scale, run.white if derives_white else "off")


def _fractions(run: Segment, path: KeyPath) -> list[Problem]:
    """Libraries take brightness from 0 to 1, and the same number here leaves a strip all but dark."""
    return [
        Problem((*path, key), f"this is in percent, so {most:g} is almost dark", "100 is full", warning=True)
        for key, most in (("brightness", run.brightness), ("white_balance", max(run.white_balance)))
        if 0 < most <= 1
    ]


def _moved_start(run: Segment, patch: SegmentPatch, path: KeyPath) -> list[Problem]:
    start = patch.universe_spans[0].start
    if run.channel is None or patch.personality != "pixels" or start % SLOTS == run.channel - 1:
        return []
    unit = "row" if run.row else "pixel"
    cause = f"no whole {unit} fits from channel {run.channel} on, so this starts at {address(start)}"
    fix = (
        "lower the channel"
        if run.row
        else "set universe_size: 512 if the sender lets a pixel span two universes"
    )
    return [Problem((*path, "channel"), cause, fix, warning=True)]

"""A plan in which one output is a plain strip of another length, for finding out what is connected."""

from dataclasses import replace

from pixelnode.config.plan import moves
from pixelnode.config.plan.budgets import budget_problems
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import HELD_BACK, OutputPlan
from pixelnode.config.schema.chips import find_chip
from pixelnode.core.errors import ConfigError, InputError
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.formats.chips.chip import Chip

# These hide LEDs or change their colours. Gain, budgets and the pin stay as they are.
_PLAIN = {
    "segments": (), "row": None, "null_before": 0, "null_after": 0, "group": 1, "zigzag": 0,
    "reverse": False, "input_order": None, "gamma": 1.0, "white_balance": (100.0, 100.0, 100.0),
    "white": "off", "dither": False, "dark": None,
}  # fmt: skip


def plan_trial(plan: NodePlan, name: str, pixels: int, chip: str | None, virtual: bool) -> NodePlan:
    """Its colours go out as R, G, B, W, and every other output stays where it is.

    The strip is shorter than `pixels` if its wire or its budget cannot take that many.
    """
    names = [output.name for output in plan.outputs]
    if name not in names:
        raise InputError(f"there is no output {quoted(name)}", suggest(name, names))
    place = names.index(name)
    if hint := HELD_BACK.get(plan.config.outputs[place].dark or ""):
        raise InputError(hint.cause, hint.fix)
    if chip:
        _require_same_gain(plan.outputs[place].chip, find_chip(chip, plan.config.chips))
    shortened = False
    while True:
        try:
            trial = _with_strip(plan, place, pixels, chip, virtual)
            if not shortened:
                return trial
            shortened = False  # once more, since a budget that just covers the idle current leaves no light
        except ConfigError:
            if pixels == 1:
                raise
            shortened = True
        pixels = max(1, pixels * 2 // 3)


def _with_strip(plan: NodePlan, place: int, pixels: int, chip: str | None, virtual: bool) -> NodePlan:
    outputs = list(plan.config.outputs)
    output, runs = outputs[place], outputs[place].runs()
    keys = {
        "pixels": pixels,
        "chip": chip or output.chip,
        "color_order": None,
        "brightness": min(run.brightness for run in runs),
    }
    outputs[place] = output.model_copy(update=_PLAIN | keys)
    trial = moves.with_outputs(plan, outputs, virtual)
    order = "RGBW"[: trial.outputs[place].chip.channels]
    others = [(n, n) for n in range(len(outputs)) if n != place]
    pins = moves.hold(plan, trial, others, virtual, {(place, None): {"color_order": order}})
    trial = moves.pinned(trial, pins, virtual)
    planned = list(trial.outputs)
    planned[place] = _drawing_no_less(planned[place], plan.outputs[place])
    if problems := [each for each in budget_problems(planned, plan.config.supplies) if not each.warning]:
        raise ConfigError(problems)
    return replace(trial, outputs=tuple(planned))


def _require_same_gain(configured: Chip, tried: Chip) -> None:
    """A chip with gain reads its current from a frame that was meant for another chip."""
    if tried != configured and (with_gain := next((c for c in (configured, tried) if c.gain), None)):
        raise InputError(
            f"{with_gain.name} has gain, so trying {tried.name} here could raise the LEDs' current",
            "set the chip and its gain in the config, and run the guide again",
        )


def _drawing_no_less(tried: OutputPlan, configured: OutputPlan) -> OutputPlan:
    """The strip may be as configured after all, so its budgets count the greater of the two currents."""
    chip, known = tried.chip, configured.chip
    figures = replace(
        chip,
        full_ma=max(chip.full_ma, known.full_ma),
        idle_ma=max(chip.idle_ma, known.idle_ma, configured.idle_ma / tried.leds),
        in_series=chip.in_series and known.in_series and chip.channels == known.channels,
    )
    return replace(tried, chip=figures)

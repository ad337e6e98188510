"""A plan in which one output is a plain strip of another length, for finding out what is connected."""

from pixelnode.config.plan import moves
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import HELD_BACK
from pixelnode.core.errors import ConfigError, InputError
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted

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
    return moves.pinned(trial, pins, virtual)

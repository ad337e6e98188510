"""Checks that every current budget can be met."""

from collections.abc import Iterator, Mapping, Sequence

from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.config.schema.root import Supply
from pixelnode.core.errors import KeyPath, Problem
from pixelnode.core.spelling import suggest
from pixelnode.core.text import amperes, quoted

SHARE_OF_RATING = 0.85  # the current is an estimate, and a supply should not run at its limit


def budget_of_rating(rating: float) -> str:
    """The `max_current` for a supply whose label says so many amperes."""
    return f"{round(rating * SHARE_OF_RATING, 3):g}A"


def unbudgeted(outputs: Sequence[OutputPlan], written: Sequence[OutputConfig]) -> list[OutputPlan]:
    """The outputs on a pin whose current nothing limits."""
    pairs = zip(outputs, written, strict=True)
    return [plan for plan, keys in pairs if keys.wired and plan.budget_ma is None and plan.supply is None]


def by_supply(outputs: Sequence[OutputPlan], supplies: Mapping[str, Supply]) -> dict[str, list[OutputPlan]]:
    fed: dict[str, list[OutputPlan]] = {name: [] for name in supplies}
    for output in outputs:
        if output.supply in fed:
            fed[output.supply].append(output)
    return fed


def budget_problems(outputs: Sequence[OutputPlan], supplies: Mapping[str, Supply]) -> Iterator[Problem]:
    for output in outputs:
        if output.budget_ma is not None:
            yield from _below_idle((*output.path, "max_current"), output.budget_ma, [output])
        if output.supply is not None and output.supply not in supplies:
            fix = (
                suggest(output.supply, supplies)
                if supplies
                else "define it under `supplies:`, with its max_current"
            )
            cause = f"there is no supply {quoted(output.supply)}"
            yield Problem((*output.path, "supply"), cause, fix, rests_on=("supplies", output.supply))
    for name, fed in by_supply(outputs, supplies).items():
        yield from _below_idle(("supplies", name, "max_current"), supplies[name].max_current, fed)
        if not fed:
            cause, fix = (
                "no output names this supply, so it limits nothing",
                f"add `supply: {name}` to its outputs",
            )
            yield Problem(("supplies", name), cause, fix, warning=True)


def _below_idle(path: KeyPath, budget_ma: float, outputs: Sequence[OutputPlan]) -> Iterator[Problem]:
    idle_ma = sum(output.idle_ma for output in outputs)
    if budget_ma < idle_ma:
        leds = sum(output.leds for output in outputs)
        cause = f"{amperes(budget_ma)} is below the idle current: {leds:,} dark LEDs draw {amperes(idle_ma)}"
        yield Problem(path, cause, f"allow more than {amperes(idle_ma)}, or put fewer pixels on it")

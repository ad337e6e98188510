"""What `check` warns of in the outputs, as hints. A warning at a save alone is soon forgotten."""

from collections.abc import Iterator
from itertools import islice

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.overlaps import Overlap
from pixelnode.core.notices import Notice, Severity

MOST_HINTS = 4


def warning_hints(plan: NodePlan) -> Iterator[Notice]:
    """They are of the lowest severity, since the config may mean what they warn of."""
    if plan.overlaps:
        first = plan.overlaps[0]
        cause = first.cause + ", and there are more overlaps" * (len(plan.overlaps) > 1)
        yield Notice(cause, first.fix, Severity.INFO, "output", tuple(plan.overlaps_by_output))
    yield from islice(_other_hints(plan), MOST_HINTS)


def _other_hints(plan: NodePlan) -> Iterator[Notice]:
    for warning in plan.warnings:
        match warning.path:
            # An output that is kept dark has a hint of its own.
            case "outputs", int(place), *_, str(key) if key != "dark" and not isinstance(warning, Overlap):
                name = plan.outputs[place].name
                yield Notice(f"{name}, {key}: {warning.cause}", warning.fix, Severity.INFO, "output", (name,))

"""Every node of one file, checked together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from pixelnode.config.plan.boards import Board, find_board
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.plan.overlaps import MOST_OVERLAPS, Reader, overlap_warnings, readers
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError, Problem

MOST_RIG_VALUES = 250_000  # defaults count once for each node
MOST_RIG_SPANS = 131_072  # universes, counted again for each segment that reads one
MOST_RIG_PROBLEMS = 5000  # a mistake in the defaults counts once for each node


@dataclass(frozen=True)
class RigPlan:
    nodes: tuple[NodePlan, ...]
    warnings: tuple[Problem, ...]


def named_board(name: str | None) -> Board | None:
    """The board that a user has asked for, if any."""
    return find_board(name) if name else None


def plan_rig(text: ConfigText, node: str | None, board: Board | None, fallback: Board | None) -> RigPlan:
    """Every node, or just the one named. Raises ConfigError with the mistakes of them all."""
    if node or not text.nodes:
        plan = plan_node(text.part(node), board, fallback)
        return RigPlan((plan,), plan.warnings)
    if text.rig_size > MOST_RIG_VALUES:
        cause = f"with its defaults in every node the rig has over {MOST_RIG_VALUES:,} keys and values"
        raise _too_large(text, cause)
    plans: dict[str, NodePlan] = {}
    found: list[tuple[str, Problem]] = []
    spans: list[int] = []
    for key in text.nodes:
        try:
            plans[key] = plan_node(text.part(key), board, fallback, count_spans=spans.append)
        except ConfigError as error:
            found += [(key, problem) for problem in error.problems]
        if sum(spans) > MOST_RIG_SPANS:
            cause = f"the nodes together read over {MOST_RIG_SPANS:,} universes"
            raise ConfigError([*_once_each(found), *_too_large(text, cause).problems])
        if len(found) > MOST_RIG_PROBLEMS:
            break
    if found:
        raise ConfigError(_once_each(found))
    found = [(node, warning) for node, plan in plans.items() for warning in plan.warnings]
    warnings = [*_once_each(found), *islice(_overlaps(plans), MOST_OVERLAPS), *_shared_supplies(text, plans)]
    return RigPlan(tuple(plans.values()), tuple(warnings))


def _too_large(text: ConfigText, cause: str) -> ConfigError:
    return text.refusal(cause, "check one node at a time with --node")


def _once_each(found: list[tuple[str, Problem]]) -> list[Problem]:
    """A mistake in the defaults is every node's, and is told once."""
    nodes: dict[Problem, list[str]] = {}
    for node, problem in found:
        nodes.setdefault(problem, []).append(node)
    problems = []
    for problem, names in nodes.items():
        who = f"node {names[0]}" if len(names) == 1 else f"{names[0]} and {len(names) - 1} more"
        problems.append(replace(problem, cause=f"{problem.cause} ({who})"))
    return sorted(problems, key=lambda problem: problem.line)


def _overlaps(plans: dict[str, NodePlan]) -> Iterator[Problem]:
    # A rig that leaves show channels alone starts every node at 1, which is right for DDP sent to each.
    show_channels = any(
        plan.config.playlists
        or plan.config.inputs.multisync.enabled
        or "first_channel" in plan.config.model_fields_set
        for plan in plans.values()
    )
    everyone = [reader for node, plan in plans.items() for reader in readers(plan.outputs, node)]
    for first, second, warning in overlap_warnings(everyone, show_channels):
        if first.node != second.node and not _sent_apart(first, second, plans):
            key = "first_universe" if warning.path[-1] == "universe" else "first_channel"
            fix = f"fine if both should follow the same data; otherwise give one node another {key}"
            yield from plans[second.node].part.located([replace(warning, fix=fix)])


def _sent_apart(first: Reader, second: Reader, plans: dict[str, NodePlan]) -> bool:
    """Segments that name different show channels get different data, so their universes come by unicast."""
    for reader in first, second:
        match reader.path:
            case "outputs", int(output), "segments", int(segment):
                if plans[reader.node].config.outputs[output].segments[segment].show_channel is None:
                    return False
            case _:
                return False
    return first.show_spans[0].start != second.show_spans[0].start


def _shared_supplies(text: ConfigText, plans: dict[str, NodePlan]) -> Iterator[Problem]:
    for name in text.default_supplies:
        users = [plan for plan in plans.values() if plan.supplied.get(name)]
        if len(users) > 1:
            cause = (
                f"each of {len(users)} nodes may draw this whole budget, since a supply belongs to one node"
            )
            fix = "fine if each has such a supply; if they share one, give each node its part of the current"
            yield from users[0].part.located([Problem(("supplies", name), cause, fix, warning=True)])

"""An edit to what the nodes of one file share must not break the config of another node."""

from dataclasses import replace

from pixelnode.config.edit import splice
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError, Problem


def require_others_sound(text: str, edited: str, running: NodePlan) -> None:
    """Raises ConfigError with the mistakes that the edit gives another node. It blocks."""
    if running.part.key is None:
        return
    before, after = ConfigText(text), ConfigText(edited)

    def mistakes(file: ConfigText, node: str) -> tuple[Problem, ...]:
        try:
            plan_node(file.part(node), fallback=running.board)
        except ConfigError as error:
            return error.problems
        return ()

    for node in splice.changed_nodes(text, edited, running.part.key):
        if found := mistakes(after, node):
            known = {old.cause for old in mistakes(before, node)}
            if new := [each for each in found if each.cause not in known]:
                # The key leaves the path, since a form would point at this node's field of that name.
                raise ConfigError(replace(p, path=(), cause=f"on node {node}, {p.cause}") for p in new)

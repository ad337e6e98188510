"""Which of a hat's unused ports `setup` makes ready."""

from dataclasses import replace

from pixelnode.config.plan.hat_ports import HAT
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.planner import planner_of
from pixelnode.config.plan.registry import PinRegistry
from pixelnode.host.setup.boot_files import BootConfig
from pixelnode.host.setup.boot_pins import with_boot_lines


def yielding_spare_ports(plan: NodePlan, own_lines: BootConfig | None) -> NodePlan:
    """The plan without the unused ports whose pins an overlay of the owner's has, such as a sound card's.

    A pin has one owner, so to claim those would cost the sound card or all of DPI, for ports with no strip.
    """
    rivals = with_boot_lines(plan.pins, own_lines, plan.board).rivals() if plan.spare_ports else {}
    lost = {held.claim.resource for line, all_held in rivals.items() if not line.undo for held in all_held}
    kept, freed = [], set()
    for wire in plan.spare_ports:
        needs = {claim.resource for claim in planner_of(wire.driver).claims(wire, plan.board)}
        if needs.isdisjoint(lost):
            kept.append(wire)
        else:
            freed |= needs
    pins = (held for held in plan.pins if held.claimant.kind != HAT or held.claim.resource not in freed)
    return replace(plan, spare_ports=tuple(kept), pins=PinRegistry(pins)) if freed else plan

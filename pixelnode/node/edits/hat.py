"""Choosing a hat, with a preview of the header and of the strips that would be on other pins."""

import asyncio
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from pixelnode.config.edit.hat_choice import with_hat
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.header import HeaderPin, header_pins
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.hats import Hat, HatSetting
from pixelnode.core.errors import ConfigError
from pixelnode.core.unseen import Seen
from pixelnode.host.setup.boot_pins import with_boot_lines
from pixelnode.host.setup.edits import owners_lines
from pixelnode.host.setup.spare_ports import yielding_spare_ports
from pixelnode.host.system import LIVE
from pixelnode.node.edits.waiting_pins import needs_setup, save_or_wait
from pixelnode.node.node import Node


class Rewiring(NamedTuple):
    output: str
    before: int | None  # GPIOs
    after: int | None


class Wiring(NamedTuple):
    hat: Hat | None
    header: list[HeaderPin]
    moves: list[Rewiring]
    needs_setup: bool


async def wiring(node: Node) -> Wiring:
    """Of the config that runs."""
    return await asyncio.to_thread(lambda: _wiring(plan := _on_pins(node, node.reloader.text), plan))


async def preview(node: Node, setting: Value) -> Wiring:
    """Raises InputError if the config cannot take that hat."""

    def compare(text: str) -> Wiring:
        return _wiring(_on_pins(node, text), _on_pins(node, _edited(node, text, setting)))

    return await asyncio.to_thread(compare, node.reloader.text)


async def choose(node: Node, setting: Value, seen: Seen = None) -> None:
    """`setting` is the value of the `hat` key, or None for no hat."""
    await save_or_wait(node, lambda text, _: _edited(node, text, setting), seen)


def _edited(node: Node, text: str, setting: Value) -> str:
    try:
        hat = None if setting is None else TypeAdapter[Hat](HatSetting).validate_python(setting)
    except ValidationError:
        hat = None  # the plan of the edited text words the mistake, as for any config
    return with_hat(text, _on_pins(node, text), hat, setting)


def _on_pins(node: Node, text: str) -> NodePlan:
    """With every output on its own pin, also one that waits or runs with --virtual, if the board allows."""
    part, options = ConfigText(text).part(node.reloader.node_name), node.reloader.options
    try:
        return plan_node(part, node.plan.board)
    except ConfigError:
        if not options.virtual:
            raise
        return plan_node(part, node.plan.board, virtual=True)


def _wiring(before: NodePlan, after: NodePlan) -> Wiring:
    own_lines = owners_lines(after.board, LIVE)
    pins = with_boot_lines(yielding_spare_ports(after, own_lines).pins, own_lines, after.board)
    gpios = ((name, lane.gpio, after.wiring[name][1].gpio) for name, (_, lane) in before.wiring.items())
    moves = [Rewiring(*each) for each in gpios if each[1] != each[2]]
    return Wiring(after.config.hat, header_pins(pins, after.config.hat), moves, needs_setup(after))

"""`dark: setup`: an output whose pin needs `pixelnode setup` and a reboot waits in the config.

Without it there would be no way in, since a config that cannot run is not saved, and `setup` reads the file.
"""

import asyncio
import logging

from pixelnode.config.edit import splice
from pixelnode.config.plan.devices import DevicePlan, LanePlan
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError, KeyPath, PixelnodeError
from pixelnode.core.unseen import Seen
from pixelnode.host.admin.notes import REBOOT_DUE
from pixelnode.host.setup.doctor import lacks_boot_settings
from pixelnode.host.system import LIVE
from pixelnode.node.edits.text import Splice, save
from pixelnode.node.node import Node
from pixelnode.node.reloader import PinUnavailable

_PAUSES = (0, 5, 15, 40)  # seconds before each try

log = logging.getLogger(__name__)


def needs_setup(plan: NodePlan) -> bool:
    """Whether `setup` would change a boot file, or has and awaits the reboot.

    It counts the outputs that wait, and it blocks.
    """
    try:
        return LIVE.exists(REBOOT_DUE) or lacks_boot_settings(plan_node(plan.part, plan.board))
    except ConfigError:  # it runs with --virtual, and does not fit this board
        return False


def with_pins_waiting(text: str, plan: NodePlan) -> str:
    """`plan` is that of `text`. It blocks, and raises PixelnodeError."""
    marks: dict[KeyPath, str] = {
        ("outputs", n, "dark"): "setup"
        for n, output in enumerate(plan.config.outputs)
        if output.wired and not output.dark
    }
    return splice.set_values(text, plan.part.key, marks)


def waits_for_setup(plan: NodePlan) -> bool:
    return any(output.dark == "setup" for output in plan.config.outputs)


def without_waiting(text: str, plan: NodePlan) -> str:
    """`plan` is that of `text`. It blocks, and raises PixelnodeError."""
    outputs = enumerate(plan.config.outputs)
    marks: dict[KeyPath, None] = {("outputs", n, "dark"): None for n, o in outputs if o.dark == "setup"}
    return splice.set_values(text, plan.part.key, marks)


def with_relit_waiting(edited: str, running: NodePlan) -> str:
    """An empty port whose pin is not open waits for `setup`, once an edit has given the port a model."""
    now = splice.written_outputs(edited, running.part.key)
    marks: dict[KeyPath, str] = {
        ("outputs", n, "dark"): "setup"
        for n, (output, was, keys) in enumerate(
            zip(running.outputs, running.config.outputs, now, strict=False)
        )
        if was.dark == "empty" and was.wired and "dark" not in keys
        if running.wiring[output.name][0].driver == "virtual"
    }
    return splice.set_values(edited, running.part.key, marks)


async def save_or_wait(node: Node, edit: Splice, seen: Seen = None) -> None:
    """Like `save`. But an output on a new pin waits, if it is a hat's or the page can set the pin up."""

    def waiting(text: str, key: str | None) -> str:
        text = edit(text, key)
        plan = plan_node(ConfigText(text).part(key), node.reloader.options.board_for_pins(node.plan))
        running = {_use_of_pin(*each) for each in node.plan.wiring.values()}
        marks: dict[KeyPath, str] = {
            ("outputs", n, "dark"): "setup"
            for n, (output, written) in enumerate(zip(plan.outputs, plan.config.outputs, strict=True))
            if written.wired
            and not written.dark  # any other reason to be dark must outlast the reboot
            and _use_of_pin(*plan.wiring[output.name]) not in running
        }
        needs_root = any(device.kind.needs_root for device in plan.devices)  # which the page never grants
        can_wait = plan.config.hat or (node.machine.has_root_service and not needs_root)
        return splice.set_values(text, key, marks) if can_wait and needs_setup(plan) else text

    try:
        await save(node, edit, seen)
    except PinUnavailable:
        await save(node, waiting, seen)


def _use_of_pin(device: DevicePlan, lane: LanePlan) -> object:
    """Another chip may need a steady clock, and a longer strip a larger buffer."""
    return device.key, lane.gpio, lane.chip, lane.leds


async def try_waiting_pins(node: Node) -> None:
    """Light the outputs that wait, if their devices open now. Early in a boot, a device may be late."""
    for pause in _PAUSES:
        await asyncio.sleep(pause)
        if await asyncio.to_thread(needs_setup, node.plan):
            return
        try:
            await save(node, lambda text, _: without_waiting(text, node.plan))
            return
        except PixelnodeError as error:
            if pause == _PAUSES[-1]:
                log.error("the pins are set up, but the outputs stay dark: %s", error)

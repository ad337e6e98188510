"""The node as `run` serves it: the lights, then the page, and reloads."""

import asyncio
import gc
import logging
from collections.abc import Awaitable, Callable
from importlib import import_module
from pathlib import Path

from pixelnode.cli.serving import once_wanted, serve, web_server
from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.control.desks import Desks
from pixelnode.core.text import counted
from pixelnode.host.card import owner_chooses_password
from pixelnode.host.reload_socket import answer_reloads
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.system import LIVE
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions

MOST_OUTPUTS_LOGGED = 16

Job = Callable[[Node], Awaitable[None]]

log = logging.getLogger(__name__)


def run_service(config: Path, options: RunOptions, watch: bool) -> None:
    node = Node(ConfigFile(config), options, desks=Desks)

    async def work() -> None:
        _announce(node.plan)
        gc.freeze()
        # Unlike `gather`, a group that is cancelled waits until each server has closed its connections.
        async with asyncio.TaskGroup() as group:
            for name, job in JOBS.items():
                group.create_task(_beside_the_lights(name, job, node))
            if watch:
                group.create_task(node.reloader.watch())
            await asyncio.Event().wait()

    serve(node, work, reloads=True)
    log.info("stopped; the strips are dark")


async def _beside_the_lights(name: str, job: Job, node: Node) -> None:
    try:
        await job(node)
    except Exception:
        log.exception("%s has failed; the lights go on without it", name)


async def _reloads(node: Node) -> None:
    try:
        await answer_reloads(node.reloader.reload)
    except OSError as error:
        log.warning("`systemctl reload` cannot reach this node (%s); send it SIGHUP", error)


async def _page(node: Node) -> None:
    async with web_server(node):
        await asyncio.Event().wait()


async def _uploads(node: Node) -> None:
    name = "pixelnode.control.xlights_upload.server"
    module = await once_wanted(node, lambda config: config.xlights.enabled, name)
    await module.FppServer(node).run()


async def _mqtt(node: Node) -> None:
    module = await once_wanted(node, lambda config: config.mqtt is not None, "pixelnode.control.mqtt.link")
    gc.freeze()  # as after the web server's imports
    await module.Link(node).run()


async def _buttons(node: Node) -> None:
    module = await once_wanted(node, lambda config: bool(config.buttons), "pixelnode.control.buttons.reader")
    await module.ButtonReader(node).run()


async def _song_events(node: Node) -> None:
    module = await once_wanted(node, lambda config: bool(config.notify), "pixelnode.control.notify")
    await module.Notifier(node).run()


async def _waiting_pins(node: Node) -> None:
    """Only a reboot sets a pin up, so once at the start is enough."""
    if any(output.dark == "setup" for output in node.plan.config.outputs):
        module = await asyncio.to_thread(import_module, "pixelnode.node.edits.waiting_pins")
        await module.try_waiting_pins(node)


async def _signpost(node: Node) -> None:
    if owner_chooses_password(LIVE):
        module = await asyncio.to_thread(import_module, "pixelnode.control.web.signpost")
        await module.Signpost(node).run()


# What runs beside the lights, by its name in the log. A job imports its code only once it is wanted.
JOBS: dict[str, Job] = {
    "the watch on temperature and voltage": lambda node: node.machine.watch(),
    "the socket for reloads": _reloads,
    "the web server": _page,
    "the server for xLights": _uploads,
    "MQTT": _mqtt,
    "the reader of the buttons": _buttons,
    "the sender of song events": _song_events,
    "the try of the outputs with `dark: setup`": _waiting_pins,
    "the redirect from port 80": _signpost,
}


def _announce(plan: NodePlan) -> None:
    for output in plan.outputs[:MOST_OUTPUTS_LOGGED]:
        pin, universes = plan.wiring[output.name][1].pin, number_runs(output.footprint.universes)
        log.info("%s: %s %s on %s, universe %s", output.name, output.pixels, output.chip.name, pin, universes)
    for port in plan.dmx:
        log.info("%s: %s", port.output.name, port.summary())
    for forward in plan.forwards[:MOST_OUTPUTS_LOGGED]:
        log.info("%s: %s", forward.output.name, forward.summary())
    if plan.devices and all(device.driver == "virtual" for device in plan.devices):
        log.info("every output is virtual: no pin is driven")
    log.info("%s is running with %s", plan.config.name, counted(len(plan.outputs), "output"))

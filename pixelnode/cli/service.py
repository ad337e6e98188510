"""The node as `run` serves it: the lights, then the page, and reloads."""

import asyncio
import gc
import logging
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

log = logging.getLogger(__name__)


def run_service(config: Path, options: RunOptions, watch: bool) -> None:
    running = Node(ConfigFile(config), options, desks=Desks)

    async def page() -> None:
        try:
            async with web_server(running):
                await asyncio.Event().wait()
        except Exception:
            log.exception("the web server has failed; the lights go on without it")
            await asyncio.Event().wait()

    async def uploads() -> None:
        try:
            server = await once_wanted(
                running, lambda config: config.xlights.enabled, "pixelnode.control.xlights_upload.server"
            )
            await server.FppServer(running).run()
        except Exception:
            log.exception("the server for xLights has failed; the lights go on without it")

    async def mqtt() -> None:
        try:
            link = await once_wanted(
                running, lambda config: config.mqtt is not None, "pixelnode.control.mqtt.link"
            )
            gc.freeze()  # as after the web server's imports
            await link.Link(running).run()
        except Exception:
            log.exception("MQTT has failed; the lights go on without it")

    async def buttons() -> None:
        try:
            module = await once_wanted(
                running, lambda config: bool(config.buttons), "pixelnode.control.buttons.reader"
            )
            await module.ButtonReader(running).run()
        except Exception:
            log.exception("the buttons have failed; the lights go on without them")

    async def notify() -> None:
        try:
            module = await once_wanted(
                running, lambda config: bool(config.notify), "pixelnode.control.notify"
            )
            await module.Notifier(running).run()
        except Exception:
            log.exception("song events have failed; the lights go on without them")

    async def pins() -> None:
        """Only a reboot sets a pin up, so once at the start is enough."""
        try:
            if any(output.dark == "setup" for output in running.plan.config.outputs):
                module = await asyncio.to_thread(import_module, "pixelnode.node.edits.waiting_pins")
                await module.try_waiting_pins(running)
        except Exception:
            log.exception("the outputs with `dark: setup` stay dark")

    async def machine() -> None:
        try:
            await running.machine.watch()
        except Exception:
            log.exception("the machine's readings have stopped; the lights go on without them")

    async def port_80() -> None:
        try:
            if owner_chooses_password(LIVE):
                module = await asyncio.to_thread(import_module, "pixelnode.control.web.signpost")
                await module.Signpost(running).run()
        except Exception:
            log.exception("port 80 no longer leads to the page")

    async def reloads() -> None:
        try:
            await answer_reloads(running.reloader.reload)
        except OSError as error:
            log.warning("`systemctl reload` cannot reach this node (%s); send it SIGHUP", error)

    async def work() -> None:
        _announce(running.plan)
        gc.freeze()
        # Unlike `gather`, a group that is cancelled waits until each server has closed its connections.
        async with asyncio.TaskGroup() as group:
            for job in (
                machine,
                reloads,
                page,
                uploads,
                mqtt,
                buttons,
                notify,
                pins,
                port_80,
                *([running.reloader.watch] if watch else []),
            ):
                group.create_task(job())

    serve(running, work, reloads=True)
    log.info("stopped; the strips are dark")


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

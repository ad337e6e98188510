"""A node's life inside a command: signals, systemd, and the web server after the lights."""

import asyncio
import gc
import logging
import signal
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from pixelnode.cli import signals
from pixelnode.config.schema.root import Config
from pixelnode.host import systemd
from pixelnode.host.ending_signals import uncaught_endings
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart

if TYPE_CHECKING:
    from pixelnode.control.web.server import WebServer

log = logging.getLogger(__name__)


def serve(node: Node, work: Callable[[], Awaitable[None]], reloads: bool = False) -> None:
    """Run the node until `work` ends or a signal comes, and then blank the strips.

    SIGHUP reloads the config with `reloads`. Without, it means that the terminal has gone.
    """
    try:
        asyncio.run(_serve(node, work, reloads))
    finally:
        signals.ignore_late()


async def _serve(node: Node, work: Callable[[], Awaitable[None]], reloads: bool) -> None:
    loop = asyncio.get_running_loop()
    stop, hangup = asyncio.Event(), asyncio.Event()
    for ending in *signals.ENDINGS, *uncaught_endings():
        loop.add_signal_handler(ending, stop.set)
    loop.add_signal_handler(signal.SIGHUP, hangup.set if reloads else stop.set)
    if signals.early_hangup.is_set():
        hangup.set()
    await node.start()
    systemd.notify("READY=1")
    job = asyncio.ensure_future(work())
    job.add_done_callback(lambda _: stop.set())
    # After the job's first step, in which it may refuse to go on without a device.
    loop.call_soon(lambda: None if job.done() else node.view.log_failures())
    watchdog = systemd.feed_watchdog(lambda: node.alive)
    tasks = [job, asyncio.create_task(watchdog), asyncio.create_task(_reload_on(hangup, node))]
    try:
        await stop.wait()
    finally:
        systemd.notify("STOPPING=1")
        for task in tasks:
            task.cancel()
        # The strips first: a browser that will not hang up must not keep them lit.
        await node.stop()
        await asyncio.wait(tasks)
    if not job.cancelled():
        job.result()


async def _reload_on(hangup: asyncio.Event, node: Node) -> None:
    while await hangup.wait():
        hangup.clear()
        systemd.notify_reloading()
        await node.reloader.reload()
        systemd.notify("READY=1")


async def once_wanted(node: Node, is_wanted: Callable[[Config], bool], module: str) -> ModuleType:
    """A module that is not even imported until a config asks for it, and then off the event loop."""
    wanted = asyncio.Event()
    node.parts.append(NodePart(reloaded=wanted.set))
    while not is_wanted(node.plan.config):
        await wanted.wait()
        wanted.clear()
    return await asyncio.to_thread(import_module, module)


@asynccontextmanager
async def web_server(node: Node) -> AsyncIterator["WebServer"]:
    module = await once_wanted(node, lambda config: config.web.enabled, "pixelnode.control.web.server")
    server: WebServer = module.WebServer(node)
    try:
        await server.start()
        # A full collection over everything imported so far would stall the frames for tens of ms.
        gc.freeze()
        yield server
    finally:
        await server.stop()

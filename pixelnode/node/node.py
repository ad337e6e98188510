"""Constructs a node's parts, connects them, and starts and stops them."""

import sys
from collections.abc import AsyncGenerator, Sequence
from functools import partial
from math import inf
from typing import TYPE_CHECKING

from pixelnode.config.plan.held_back import held_back_hints
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.change import Change
from pixelnode.core.clock import Clock
from pixelnode.core.feed import Target
from pixelnode.core.notices import Notices
from pixelnode.core.steps import Steps
from pixelnode.core.version import __version__
from pixelnode.formats.packets.artnet import Management
from pixelnode.host.memory import keep_heap
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.inputs.net.receiver import Receiver
from pixelnode.inputs.net.responder import Desk
from pixelnode.node.reloader import Reloader, RunOptions
from pixelnode.node.status import NodeStatus
from pixelnode.outputs.engine.engine import Engine
from pixelnode.shows.looks.looks import Looks
from pixelnode.shows.looks.trigger import Trigger
from pixelnode.shows.recording.recorder import Recorder
from pixelnode.shows.shows import Shows

if TYPE_CHECKING:
    from pixelnode.control.rdm.originals import Originals
    from pixelnode.control.rdm.responder import RdmResponder

# Python's default lets a busy thread keep the interpreter for 5 ms while a frame waits for it.
SWITCH_INTERVAL = 0.0005


class Node:
    """Without `listen` it opens no socket and runs no schedule, for commands with their own frames.

    Raises ConfigError if there is no config that it can run.
    """

    def __init__(
        self, file: ConfigFile, options: RunOptions, listen: bool = True, clock: Clock | None = None
    ) -> None:
        self.clock = clock or Clock()
        self.reloader = Reloader(file, options, self._prepare, lambda: self.looks.library.kept_names())
        self.engine = Engine(self.clock)
        self.receiver = Receiver(
            self.clock,
            lambda on: self.engine.identify(None, inf if on else 0),
            self._manage,
            showing=self.engine.protocols,
        )
        self.looks = Looks(self.engine, self.clock)
        self.shows = Shows(self.clock, self.looks)
        self.trigger = Trigger(self.looks, self.shows)
        self.recorder = Recorder(self.engine, self.clock, self.shows.files_changed)
        self.notices = Notices()
        self.targets: Sequence[Target] = ()
        self._rdm: RdmResponder | None = None
        self._listen = listen
        if listen:
            self.reloader.on_change.append(self.looks.reloaded)
        self._started_at = self.clock.now()

    @property
    def plan(self) -> NodePlan:
        return self.reloader.plan

    async def start(self) -> None:
        """Every strip has had its black frame, and the inputs are open. Raises PixelnodeError."""
        sys.setswitchinterval(SWITCH_INTERVAL)
        keep_heap()
        await self.looks.open()
        await self.reloader.start()

    async def stop(self) -> None:
        """Blank the strips."""
        await self.reloader.settled()
        self.looks.stop()
        self.receiver.close()
        try:
            await self.engine.close()
        finally:
            await self.looks.close()
            await self.recorder.stop()
            if self._rdm:
                self._rdm.close()
            await self.shows.close()

    def rdm_restored(self, originals: "Originals") -> None:
        """A responder that is not loaded yet reads them from their file."""
        if self._rdm:
            self._rdm.restored(originals)

    def _manage(self, packet: Management, desk: Desk) -> None:
        """RDM is on by default, so it is loaded only when a desk uses it."""
        if not self._rdm:
            from pixelnode.control.rdm.responder import RdmResponder

            self._rdm = RdmResponder(self.reloader, self.engine, self.clock)
        self._rdm.handle(packet, desk)

    async def _prepare(self, plan: NodePlan) -> AsyncGenerator[Change, None]:
        """The engine prepares first, since the others need its targets, and so it commits last."""
        config = plan.config
        trigger_change, trigger = self.trigger.prepare(config)
        change, targets, open_devices = await self.engine.prepare(plan, trigger if self._listen else None)
        yield change
        yield Change(partial(setattr, self, "targets", targets))
        if self._listen:
            yield Change(partial(self.recorder.configure, plan.outputs))
            yield trigger_change
            yield await self.shows.prepare(config, self.reloader.file.path.parent, targets)
            # Live data is never forwarded, so no loop of nodes can form.
            strips = [target for target in targets if target.footprints[0].universes]
            yield self.receiver.prepare(config.inputs, config.name, config.first_channel, strips)
        yield Change(partial(self.looks.configure, config))
        await open_devices()

    @property
    def alive(self) -> bool:
        return self.engine.alive and self.receiver.alive and not self.reloader.half_applied

    @property
    def healthy(self) -> bool:
        return self.alive and self.engine.healthy

    def status_steps(self) -> Steps[NodeStatus]:
        outputs, supplies = yield from self.engine.status_steps()
        inputs = yield from self.receiver.status_steps(self.clock.now())
        yield
        now = self.clock.now()
        return NodeStatus(
            name=self.plan.config.name,
            version=__version__,
            board=self.plan.board.name,
            virtual=all(device.driver == "virtual" for device in self.plan.all_devices),
            uptime=round(now - self._started_at, 1),
            alive=self.alive,
            healthy=self.healthy,
            blackout=self.engine.blacked_out,
            master=round(self.engine.master * 100, 1),
            faults=self.receiver.faults,
            hints=(
                *self.reloader.hints(),
                *self.engine.device_hints(),
                *self.receiver.hints(now),
                *(self._rdm.hints(now) if self._rdm else ()),
                *self.engine.hints(),
                *self.looks.hints(),
                *self.shows.hints(now),
                *self.recorder.hints(),
                *held_back_hints(self.plan),
                *self.notices,
            ),
            outputs=outputs,
            supplies=supplies,
            forward=self.engine.forward_status(),
            inputs=inputs,
            trigger=self.trigger.status(),
            show=self.shows.status(now),
            recording=self.recorder.status,
            config=self.reloader.status(),
        )

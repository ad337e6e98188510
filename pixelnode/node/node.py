"""Constructs a node's parts, connects them, and starts and stops them."""

import sys
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import AsyncExitStack
from functools import partial
from typing import ClassVar, Protocol, TypeVar

from pixelnode.config.plan.held_back import held_back_hints
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.warning_hints import warning_hints
from pixelnode.core.change import Change
from pixelnode.core.clock import Clock
from pixelnode.core.feed import Target
from pixelnode.core.notices import Notices
from pixelnode.core.steps import Steps
from pixelnode.core.version import __version__
from pixelnode.host.memory import keep_heap
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.inputs.net.receiver import Receiver
from pixelnode.node.commands.command import Client, NotAllowed, Role
from pixelnode.node.gpio.buttons import Buttons
from pixelnode.node.gpio.relays import Relays
from pixelnode.node.limit_store import LimitStore
from pixelnode.node.machine.machine import Machine
from pixelnode.node.part import DeskControls, NodePart
from pixelnode.node.positions import Positions
from pixelnode.node.reloader import Reloader, RunOptions
from pixelnode.node.rig.roles import Roles
from pixelnode.node.snapshot import Snapshot
from pixelnode.node.status import NodeStatus
from pixelnode.node.view import NodeView
from pixelnode.outputs.engine.engine import Engine
from pixelnode.shows.looks.looks import Looks
from pixelnode.shows.recording.recorder import Recorder
from pixelnode.shows.shows import Shows

T = TypeVar("T", covariant=True)

# Python's default lets a busy thread keep the interpreter for 5 ms while a frame waits for it.
SWITCH_INTERVAL = 0.0005
# What each running node found. A stack, so the last node to stop gives the program its own interval back.
_switch_intervals: list[float] = []


class Runnable(Protocol[T]):
    """A command that gives a T."""

    role: ClassVar[Role]

    def run(self, node: "Node", by: Client) -> T: ...


class Node:
    """Without `listen` it opens no socket and runs no schedule, for commands with their own frames.

    Clients change it by `execute` alone, and read it through `view` and the status.
    Raises ConfigError if there is no config that it can run.
    """

    def __init__(
        self,
        file: ConfigFile,
        options: RunOptions,
        listen: bool = True,
        clock: Clock | None = None,
        desks: Callable[["Node"], DeskControls] | None = None,
    ) -> None:
        self.clock = clock or Clock()
        self.reloader = Reloader(
            file, options, self._prepare, self._followers, lambda: self.looks.library.kept_names()
        )
        self.engine = Engine(self.clock)
        self.limit_store = LimitStore(self.engine, self.clock, follows=listen, virtual=options.virtual)
        self.receiver = Receiver(
            self.clock,
            lambda on, address: self.desks.locate(on, address) if self.desks else None,
            lambda packet, desk: self.desks.manage(packet, desk) if self.desks else None,
            showing=self.engine.protocols,
        )
        self.positions = Positions(self.engine, file.path.parent)
        self.looks = Looks(self.engine, self.clock)
        self.shows = Shows(self.clock, self.looks)
        self.recorder = Recorder(self.engine, self.clock, self.shows.files_changed)
        self.buttons, self.relays = Buttons(self.clock), Relays(self.clock, self.engine, self.shows, listen)
        self.notices, self._rig = Notices(), Roles(self)
        self.snapshot = Snapshot(self.status_steps, self.shows.reporter.look_ahead)
        self.machine = Machine(self.reloader, self.snapshot.forget)
        self.targets: Sequence[Target] = ()
        self._next_targets: Sequence[Target] = ()  # of the plan that is being prepared
        self.view = NodeView(
            self.engine, self.receiver, self.looks, self.shows, self.buttons, self.relays, self.positions
        )
        self.parts = self._own_parts(listen)
        self.desks = desks(self) if desks else None
        self._ending = AsyncExitStack()  # every step of a stop is taken, even if one fails
        self._started_at = self.clock.now()

    @property
    def plan(self) -> NodePlan:
        return self.reloader.plan

    def execute(self, command: Runnable[T], by: Client) -> T:
        """The front door. Use it on the event loop. Raises PixelnodeError, and then nothing has changed."""
        if by.role < command.role:
            raise NotAllowed(f"{by.name} may not do this", "use the node's own password")
        result = command.run(self, by)
        for executed in filter(None, (part.executed for part in self.parts)):
            executed()
        return result

    async def start(self) -> None:
        """Every strip has had its black frame, and the inputs are open. Raises PixelnodeError."""
        _switch_intervals.append(sys.getswitchinterval())
        self._ending.callback(lambda: sys.setswitchinterval(_switch_intervals.pop()))
        sys.setswitchinterval(SWITCH_INTERVAL)
        keep_heap()
        await self.limit_store.open()
        await self.looks.open()
        await self.reloader.start()

    async def stop(self) -> None:
        """Blank the strips."""
        await self.reloader.settled()
        self._rig.close()
        self.looks.stop()
        self.receiver.close()
        async with self._ending as ending:
            for close in filter(None, (part.close for part in self.parts)):
                ending.push_async_callback(close)
            await self.engine.close()

    def _own_parts(self, listen: bool) -> list[NodePart]:
        looks, shows, recorder = self.looks, self.shows, self.recorder

        async def prepare_receiver(plan: NodePlan) -> Change:
            # Live data is never forwarded, so no loop of nodes can form.
            strips = [target for target in self._next_targets if target.footprints[0].universes]
            config = plan.config
            return self.receiver.prepare(config.inputs, config.name, config.first_channel, strips)

        async def prepare_shows(plan: NodePlan) -> Change:
            return await shows.prepare(plan.config, self.reloader.file.path.parent, self._next_targets)

        return [
            NodePart(configure=lambda plan: looks.configure(plan.config)),  # the player needs the new looks
            NodePart(prepare_receiver if listen else None, hints=self.receiver.hints),
            NodePart(hints=lambda now: self.limit_store.hints(), close=self.limit_store.close),
            NodePart(hints=lambda now: self.engine.hints()),
            NodePart(hints=lambda now: self.positions.hints(), close=self.positions.close),
            NodePart(
                reloaded=looks.reloaded if listen else None, hints=lambda _: looks.hints(), close=looks.close
            ),
            NodePart(prepare_shows if listen else None, hints=shows.reporter.hints, close=shows.close),
            NodePart(
                configure=lambda plan: recorder.configure(plan.driven),
                hints=lambda now: recorder.hints(),
                close=recorder.stop,
            ),
            NodePart(
                reloaded=self._rig.reloaded if listen else None,
                executed=self._rig.review,  # so that followers go dark with their master
                hints=self._rig.hints,
            ),
            NodePart(configure=self.buttons.configure),
            NodePart(self.relays.prepare, hints=self.relays.hints, close=self.relays.close),
        ]

    async def _prepare(self, plan: NodePlan) -> AsyncGenerator[Change, None]:
        """The engine prepares first, since the others need its targets, and so it commits last."""
        trigger = self.desks.prepare_trigger(plan.config) if self.desks else None
        survey = await self.positions.prepare(plan)
        prepared = await self.engine.prepare(plan, trigger, survey.layout.placements)
        change, self._next_targets, open_devices = prepared
        yield self.limit_store.prepare()
        yield change
        yield Change(partial(self.positions.adopt, survey))
        yield Change(partial(setattr, self, "targets", self._next_targets))
        for part in self.parts[::-1]:
            if part.prepare:
                yield await part.prepare(plan)
            elif part.configure:
                yield Change(partial(part.configure, plan))
        await open_devices()

    def _followers(self) -> list[Callable[[], object]]:
        return [self.snapshot.forget, *(part.reloaded for part in self.parts if part.reloaded)]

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
        hints = (
            *self.reloader.hints(),
            *self.engine.device_hints(),
            *(hint for part in self.parts if part.hints for hint in part.hints(now)),
            *held_back_hints(self.plan),
            *warning_hints(self.plan),
            *self.notices,
        )
        return NodeStatus(
            name=self.plan.config.name,
            key=self.reloader.node_name,
            version=__version__,
            board=self.plan.board.name,
            virtual=all(device.driver.startswith("virtual") for device in self.plan.all_devices),
            uptime=round(now - self._started_at, 1),
            alive=self.alive,
            healthy=self.healthy,
            blackout=self.engine.blacked_out,
            master=round(self.engine.master * 100, 1),
            faults=self.receiver.faults,
            hints=tuple(self.machine.hints(hints)),
            outputs=outputs,
            overlaps=self.plan.overlaps_by_output,
            layout=self.positions.version,
            supplies=supplies,
            dmx=self.engine.dmx_status(),
            forward=self.engine.forward_status(),
            inputs=inputs,
            trigger=self.desks.trigger_status() if self.desks else None,
            show=self.view.show_status(now),
            recording=self.recorder.status,
            config=self.reloader.status(),
            system=self.machine.status(),
            buttons=self.buttons.status(),
            relays=self.relays.status(),
        )

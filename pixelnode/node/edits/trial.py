"""The node's half of the guide for an unknown strip. The page asks the questions; this lights the LEDs.

Lighting LEDs past the configured length takes a plan of its own, which runs as a trial and is never saved.
"""

import asyncio
import logging
import secrets

from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.config.plan.trial import plan_trial
from pixelnode.core.clock import Alarm
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.feed import Policy, Rank
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.generators.bands import Bands

PATIENCE = 120.0  # the page asks again while the guide is open; a phone that has gone must not keep the strip

Runs = tuple[tuple[range, str], ...]

log = logging.getLogger(__name__)


class Trial:
    """One output at a time."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._output: str | None = None
        self._alarm = Alarm(node.clock, self._give_up)
        self._ending: asyncio.Task[None] | None = None
        self._turn = asyncio.Lock()
        self._cover: Cover | None = None
        self._plan = node.plan  # that the trial is a variant of
        self._step = ""
        node.parts.append(NodePart(reloaded=self._reloaded))

    @property
    def step(self) -> str | None:
        """A token for what the last `show` lit, for as long as the strip has it."""
        outputs = self._node.engine.outputs
        is_lit = self._cover and any(each.arbiter.cover_at(Rank.IDENTIFY) is self._cover for each in outputs)
        return self._step if is_lit else None

    async def show(self, name: str, pixels: int, chip: str | None, runs: Runs) -> OutputPlan:
        """Run the output with this length and chip, and light each run of LEDs in its colours."""
        node = self._node
        virtual = node.reloader.options.virtual
        async with self._turn:
            trial = await node.reloader.try_out(lambda plan: plan_trial(plan, name, pixels, chip, virtual))
            if name != self._output:
                self._uncover()
            self._output, until = name, node.clock.now() + PATIENCE
            self._alarm.cancel()
            self._alarm.ring_by(until)
            output = next(output for output in trial.outputs if output.name == name)
            bands = Bands(runs, output.segments[0].correction.scale[0])
            # At this rank a test pattern cannot hide the bands.
            self._cover = Cover("test", bands, Policy(Rank.IDENTIFY), until + 5)
            self._plan, self._step = node.plan, secrets.token_hex(8)
            node.engine.cover(self._cover, [name])
        return output

    async def end(self) -> None:
        async with self._turn:
            self._alarm.cancel()
            try:
                await self._node.reloader.end_trial()
            finally:
                self._uncover()

    def _reloaded(self) -> None:
        """A new config ends the trial. On the config's own strip, the bands would have wrong colours."""
        if self._node.plan is not self._plan:
            self._uncover()

    def _uncover(self) -> None:
        if self._output and self.step:
            self._node.engine.uncover(Rank.IDENTIFY, [self._output])
        self._output = self._cover = None

    def _give_up(self) -> None:
        async def end() -> None:
            try:
                await self.end()
            except PixelnodeError as error:
                log.error("cannot go back to the config after the strip guide: %s", error.cause)

        self._ending = asyncio.create_task(end())

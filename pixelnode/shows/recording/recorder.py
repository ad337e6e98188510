"""Takes the outputs' live frames at a steady step, and has a thread write them.

A recording is `waiting` until live data comes, then `recording`, and ends `saved` or `failed`. The event
loop only notes frames that the engine holds anyway, so a recording costs no live frame.
"""

import asyncio
import logging
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from pixelnode.config.plan.channels import Driven
from pixelnode.core.clock import Clock
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import printable
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.outputs.engine.engine import Engine
from pixelnode.outputs.engine.output import LiveFrame
from pixelnode.shows.files.uploads import Slot
from pixelnode.shows.recording.channels import ShowChannels
from pixelnode.shows.recording.spool import Spool

TOLD_FOR = 3600.0  # seconds
LONGEST = 3600  # seconds
LONGEST_WAIT = 300  # for the first live data
BACKLOG_BYTES = 64 << 20  # of frames that wait for the disk

log = logging.getLogger(__name__)


class AlreadyRecording(PixelnodeError):
    """A node makes one recording at a time."""


@dataclass(frozen=True)
class RecordingStatus:
    name: str
    state: Literal["waiting", "recording", "saved", "failed"]
    seconds: float  # so far
    length: float  # asked for
    error: str | None = None


class Recorder:
    """One recording at a time. Use it on the event loop."""

    def __init__(self, engine: Engine, clock: Clock, on_saved: Callable[[], None]) -> None:
        self._engine, self._clock, self._on_saved = engine, clock, on_saved
        self.status: RecordingStatus | None = None  # of the last recording
        self._hint: Notice | None = None
        self._hint_until = 0.0
        self._outputs: Sequence[Driven] = ()
        self._task: asyncio.Task[None] | None = None
        self._stopping = False

    async def start(self, slot: Slot, seconds: float, step_ms: int) -> None:
        """Returns once the file can be written. Raises PixelnodeError."""
        if self._task and not self._task.done():
            raise AlreadyRecording("a recording is under way", "wait for its end, or stop it")
        if not (outputs := self._engine.output_plans):
            raise InputError(
                "this node has no output, so it takes no live data", "record on a node with strips"
            )
        self._outputs, self._stopping = outputs, False
        ready = asyncio.get_running_loop().create_future()
        self._task = asyncio.create_task(self._run(slot, seconds, step_ms, ready))
        await asyncio.shield(ready)

    async def stop(self) -> None:
        """End early, and keep what there is."""
        self._stopping = True
        if self._task:
            await asyncio.wait([self._task])

    def configure(self, outputs: Sequence[Driven]) -> None:
        """A sequence has one layout, so a reload that changes it ends the recording."""
        if _layout(outputs) != _layout(self._outputs):
            self._stopping = True

    def hints(self) -> list[Notice]:
        """Of the last recording. Nothing mends one that is over, so its hint ends by itself."""
        return [self._hint] if self._hint and self._clock.now() < self._hint_until else []

    def _tell(self, hint: Notice) -> None:
        self._hint, self._hint_until = hint, self._clock.now() + TOLD_FOR

    async def _run(self, slot: Slot, seconds: float, step_ms: int, ready: asyncio.Future[None]) -> None:
        frames = max(1, round(seconds * 1000 / step_ms))
        async with DiskThread() as disk:
            try:
                channels = await disk.run(ShowChannels, self._outputs)
                spool = await disk.open(Spool, slot, channels.ranges, step_ms, frames)
                self.status, self._hint = RecordingStatus(slot.name, "waiting", 0, seconds), None
                ready.set_result(None)
                backlog = max(2, BACKLOG_BYTES // sum(map(len, channels.ranges)))
                write = partial(disk.run, lambda live: spool.add(channels.frame(live)))
                await self._sample(write, frames, step_ms / 1000, backlog)
                if not spool.frames:
                    raise InputError("it was stopped before its first frame", "record again")
                name = await disk.run(spool.keep, int(self._clock.wall() * 1e6))
                self.status = replace(self.status, name=name, state="saved")
                if name != slot.name:
                    cause = f"another {slot.name} arrived during the recording, which is kept as {name}"
                    self._tell(Notice(printable(cause), "use that name in playlists", subject="recording"))
                log.info("recorded %s: %g s", printable(name), self.status.seconds)
                self._on_saved()
            except Exception as error:
                if not ready.done():
                    ready.set_exception(error)
                else:
                    self._fail(error)

    async def _sample(
        self,
        write: Callable[[Mapping[str, LiveFrame]], asyncio.Future[None]],
        frames: int,
        step: float,
        backlog: int,
    ) -> None:
        give_up = self._clock.now() + LONGEST_WAIT
        while not (live := self._engine.live_frames()):
            if self._stopping or self._clock.now() > give_up:
                raise InputError("no live data came", "send to the node's universes, and record again")
            await asyncio.sleep(step / 2)
        # Half a step after a frame has come, a desk at this rate has the most room for jitter.
        now = self._clock.now()
        begin = now + (max(frame.heard for frame in live.values()) + step / 2 - now) % step
        writes: deque[asyncio.Future[None]] = deque()
        try:
            for number in range(frames):
                await asyncio.sleep(begin + number * step - self._clock.now())
                if self._stopping:
                    break
                while writes and writes[0].done():
                    writes.popleft().result()
                if len(writes) > backlog:
                    raise PixelnodeError("the disk is too slow", "record with a longer step_ms")
                writes.append(write(self._engine.live_frames()))
                assert self.status
                self.status = replace(self.status, state="recording", seconds=round((number + 1) * step, 3))
            while writes:
                await writes.popleft()
        finally:
            for pending in writes:
                if not pending.cancel():
                    pending.exception()  # the first failure has been told

    def _fail(self, error: Exception) -> None:
        assert self.status
        our_fault = PixelnodeError("pixelnode has a fault", "see the log")
        known = error if isinstance(error, PixelnodeError) else our_fault
        self.status = replace(self.status, state="failed", error=known.cause)
        cause = f"{printable(self.status.name)} was not recorded: {known.cause}"
        self._tell(Notice(cause, known.fix, Severity.ERROR, "recording"))
        log.error("%s", self._hint, exc_info=None if known is error else error)


def _layout(outputs: Sequence[Driven]) -> list[object]:
    live = (output for output in outputs if output.footprint.universes)
    return [(output.name, output.patches, output.footprint.show_spans) for output in live]

"""Owns one device's driver: renders the newest frames, presents them, and opens the device again if it fails.

The event loop posts to a one-place mailbox, so a slow wire skips frames and never queues them. The methods
that start with an underscore run on the worker, which is a thread for every device that has a wire.
"""

import logging
from collections import deque
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from math import inf

import numpy as np

from pixelnode.config.plan.devices import ChannelDevice
from pixelnode.core.clock import Clock
from pixelnode.core.errors import DeviceError
from pixelnode.core.feed import Bytes
from pixelnode.core.notices import Notice
from pixelnode.core.text import printable
from pixelnode.outputs.drivers.opening import Driver, check_host, open_driver
from pixelnode.outputs.engine.scheduler import Scheduler, WriterState
from pixelnode.outputs.engine.tallies import Tallies
from pixelnode.outputs.engine.workers import LoopWorker, ThreadWorker, Worker
from pixelnode.outputs.render.channels import DeviceRenderer
from pixelnode.outputs.render.renderer import LaneFrame, Rendered, as_they_are
from pixelnode.outputs.render.supply import Account, Ledger

LONGEST_WRITE = 10.0  # the longest wire takes a fraction of a second
FASTEST_VIRTUAL_DITHER = 0.002

log = logging.getLogger(__name__)


class Writer:
    """One for each device. It outlives a reload that leaves the device's plan as it is."""

    __slots__ = (
        "_busy_since", "_driver", "_grant", "_latches", "_ledger", "_mailbox", "_now",
        "_plan", "_renderer", "_scheduler", "_taken", "_unpowered", "_worker", "account", "error",
        "failures", "label", "rendered", "shown", "tallies", "warnings", "writes",
    )  # fmt: skip

    def __init__(self, plan: ChannelDevice, black: Sequence[LaneFrame], ledger: Ledger, clock: Clock) -> None:
        self._plan, self._ledger, self._now = plan, ledger, clock.now
        self.relabel(plan)
        self.account = Account(self.repaint)
        self._grant = partial(ledger.request, self.account)
        self._scheduler = Scheduler(
            0 if plan.blocking else max(1 / plan.max_fps, FASTEST_VIRTUAL_DITHER), plan.repeat
        )
        self._worker: Worker = (
            ThreadWorker(self._step, clock, plan.key) if plan.blocking else LoopWorker(self._step, clock)
        )
        self._mailbox: tuple[DeviceRenderer, Sequence[LaneFrame]] | None = None
        self.tallies = Tallies(black, clock.now())
        self._unpowered: frozenset[int] = frozenset()

        # The worker writes these.
        self.rendered = as_they_are(black)  # what the driver was last given
        self.shown = self.rendered  # what it last took without an error
        self.writes = self.failures = 0
        self.error: DeviceError | None = None
        self.warnings: tuple[Notice, ...] = ()
        self._driver: Driver | None = None
        self._taken: object = None
        self._renderer: DeviceRenderer | None = None  # of `rendered`
        self._latches: deque[float] = deque()  # when the frames that the ledger waits for will have latched
        self._busy_since = inf

    async def check(self) -> None:
        """Look at the host while another writer still has the device. A failure is left in `error`."""
        await self._call(partial(check_host, self._plan))

    async def open(self, first: Sequence[LaneFrame] | None = None) -> None:
        """Try the device once, with these codes or else the newest frames. A failure is left in `error`."""
        await self._call(partial(self._open, first))

    async def close(self, lit: Collection[int] = ()) -> None:
        """Blank all lanes but those of `lit`, and close the device. After an `error`, any may stay lit."""
        await self._call(partial(self._close, lit))

    def retire(self) -> None:
        """After the last `close`."""
        self._worker.retire()

    def relabel(self, plan: ChannelDevice) -> None:
        self.label = ", ".join(lane.name for lane in plan.lanes)

    def is_news(self, renderer: DeviceRenderer, frames: Sequence[LaneFrame]) -> bool:
        return not self._mailbox or renderer is not self._mailbox[0] or self.tallies.is_news(frames)

    def post(self, renderer: DeviceRenderer, frames: Sequence[LaneFrame]) -> None:
        """Show these frames, one for each lane, in place of any that are waiting."""
        self.tallies.post(frames, self.error is not None)
        self._mailbox = renderer, frames
        self._worker.wake()

    def set_unpowered(self, lanes: frozenset[int]) -> None:
        """These lanes are blanked, and then stay low. With power back, each first gets black and its gain."""
        if lanes != self._unpowered:
            self._unpowered = lanes
            if self._mailbox:
                self.repaint(urgent=True)

    def repaint(self, urgent: bool) -> None:
        """Render the last frames again. Any thread may call this."""
        self._scheduler.repaint(urgent, self._now())
        self._worker.wake_from_any_thread()

    def tick(self, now: float) -> None:
        """Called once a second."""
        self.tallies.measure(now)
        if now >= self._busy_since + LONGEST_WRITE and not self.error:
            self._fail(DeviceError(f"{self._plan.key} has stopped taking frames", "restart the node"))

    def alive(self, now: float) -> bool:
        return self._scheduler.state is not WriterState.CRASHED and now < self._busy_since + LONGEST_WRITE

    def codes(self, lane: int) -> Bytes:
        """A lane's last codes. Where the driver can tell, they are as a chip would read them."""
        decoded = driver.read_back(lane) if (driver := self._driver) else None
        return self.rendered.codes[lane] if decoded is None else decoded

    def last_sent(self, lane: int) -> LaneFrame:
        """The codes on a lane, as a frame that needs no rendering."""
        sent = self.rendered
        return LaneFrame(sent.codes[lane], 1.0, sent.gains[lane], sent.frames[lane].idle)

    def troubles(self) -> tuple[Notice, ...]:
        return driver.troubles() if (driver := self._driver) else ()

    def log_error(self) -> None:
        if error := self.error:
            log.error(
                "%s: %s; trying again. Fix: %s", self.label, printable(error.cause), printable(error.fix)
            )

    async def _call(self, job: Callable[[], object]) -> None:
        if not await self._worker.call(partial(self._attempt, job), LONGEST_WRITE):
            self._fail(DeviceError(f"{self._plan.key} does not answer", "restart the Pi"))

    def _step(self) -> float:
        scheduler, now = self._scheduler, self._now()
        if (scheduler.running and self._mailbox is not self._taken) or now >= scheduler.due():
            self._attempt(self._write if scheduler.running else self._open)
        if not self._latches:
            return scheduler.due()
        while self._latches and self._latches[0] <= self._now():
            self._latches.popleft()
            self._ledger.latched(self.account)
        return min(scheduler.due(), self._latches[0] if self._latches else inf)

    def _attempt(self, job: Callable[[], object]) -> None:
        """Whatever goes wrong, the driver is closed: a restart must be able to open it."""
        self._busy_since = self._now()
        try:
            job()
        except DeviceError as error:
            self._disconnect()
            self._fail(error)
            if self._scheduler.state is not WriterState.CLOSED:
                self._scheduler.failed(self._now())
        except Exception:
            log.exception("%s: the device's thread has failed", self.label)
            with suppress(Exception):
                self._present(self._blanked(()))
            self._disconnect()
            self._fail(DeviceError(f"the thread of {self._plan.key} has failed", "restart the node"))
            self._scheduler.crashed()
        self._busy_since = inf

    def _open(self, first: Sequence[LaneFrame] | None = None) -> None:
        if first:
            self.rendered = as_they_are(first)
        elif self._mailbox and not self.writes:  # the gain may have been lowered since the first try
            newest = self._mailbox[1]
            self.rendered = as_they_are(
                [LaneFrame(np.zeros_like(f.levels), 1.0, f.gain, True) for f in newest]
            )
        self._scheduler.opened(self._now())
        self._driver = self._connect()
        # A strip starts black, with its gain. One that has held its look through a fault must not blink.
        if not self.writes or not self._mailbox:
            self._present(self.rendered)
        if self._mailbox:
            self._write()
        if self.error:
            log.info("%s: the device works again", self.label)
        self.error, self.warnings = None, self._driver.warnings

    def _connect(self) -> Driver:
        driver = open_driver(self._plan)
        driver.hold_low(self._unpowered)
        return driver

    def _write(self) -> None:
        now = self._busy_since
        self._scheduler.writing(now)
        mail = self._taken = self._mailbox
        if not mail:
            self._present(self.rendered)
            return
        renderer, frames = mail
        new = self.tallies.take(frames)
        assert self._driver
        if self._unpowered or self._driver.held_low:
            frames = self._without_power(self._driver, frames)
        rendered = renderer.render(frames, self._grant, self.rendered if renderer is self._renderer else None)
        self._renderer = renderer
        if renderer.supplied and rendered.currents:
            self._ledger.sending(self.account, rendered.currents)
        latch_delay = self._present(rendered)
        if renderer.supplied:
            self._latches.append(self._now() + latch_delay)
        if rendered.again:
            self._scheduler.dither(now)
        self.tallies.count(new, rendered.dimming)
        if self.error and self._now() >= now + LONGEST_WRITE:
            self.error = None  # `tick` took this write for a hang

    def _without_power(self, driver: Driver, frames: Sequence[LaneFrame]) -> list[LaneFrame]:
        """Black for the lanes that have no power, and once for those that have just got it."""
        before, unpowered = driver.held_low, self._unpowered
        # A strip keeps its frame until its supply has gone, and the ledger gives its share away at once.
        held = frozenset(lane for lane in unpowered if lane in before or not self.shown.codes[lane].any())
        if held != before:
            driver.hold_low(held)
        if before - unpowered or held != unpowered:
            self._scheduler.repaint(True, self._now())
        return [
            frame._replace(levels=np.zeros_like(frame.levels))
            if lane in before or lane in unpowered
            else frame
            for lane, frame in enumerate(frames)
        ]

    def _present(self, rendered: Rendered) -> float:
        """Returns the seconds until the frame has latched."""
        assert self._driver
        self.rendered = rendered
        if rendered.frames[0].idle and all(frame.idle for frame in rendered.frames):
            self._driver.rest(rendered.codes, rendered.gains)
        else:
            self._driver.note_idle(frame.idle for frame in rendered.frames)
            self._driver.present(rendered.codes, rendered.gains)
        self._driver.wait_ready()
        self.writes, self.shown = self.writes + 1, rendered
        return self._driver.latch_delay

    def _close(self, lit: Collection[int]) -> None:
        self._scheduler.closed()
        if not self._driver and self.writes:  # the strip may be lit, and the device may be back by now
            self._driver = self._connect()
        if self._driver:
            self._present(self._blanked(lit))
            self._disconnect()
            self.error = None

    def _blanked(self, lit: Collection[int]) -> Rendered:
        """The last codes need no rendering, so this works after a crash too."""
        last = self.rendered
        return as_they_are(
            [
                self.last_sent(lane) if lane in lit else LaneFrame(np.zeros_like(codes), 1.0, gain, idle=True)
                for lane, (codes, gain) in enumerate(zip(last.codes, last.gains, strict=True))
            ]
        )

    def _disconnect(self) -> None:
        driver, self._driver = self._driver, None
        try:
            if driver:
                driver.close()
        except Exception:
            log.exception("%s: the device did not close", self.label)

    def _fail(self, error: DeviceError) -> None:
        # A device that has never worked is reported by the caller of `open`. After that, log only a
        # new failure or a new cause.
        before, self.error = self.error, error
        if before is None:
            self.failures += 1
        if self.writes if before is None else before.cause != error.cause:
            self.log_error()
        self._latches.clear()
        self._ledger.stick(self.account)

"""A device's outputs as one target of the inputs, so that its lanes go out together."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from pixelnode.config.plan.devices import ChannelDevice
from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.feed import Feed
from pixelnode.outputs.engine.control import ControlChannels, Pacer
from pixelnode.outputs.engine.output import Output
from pixelnode.outputs.engine.writer import Writer
from pixelnode.outputs.render.channels import DeviceRenderer


class Device:
    """Lives on the event loop. It takes frames from the start, and posts them to its writer once it runs."""

    __slots__ = (
        "_clock", "_controls", "_pacer", "_put_off", "_review", "_running", "_trigger", "footprints",
        "outputs", "plan", "renderer", "writer",
    )  # fmt: skip

    def __init__(
        self,
        plan: ChannelDevice,
        writer: Writer,
        outputs: Sequence[Output],
        renderer: DeviceRenderer,
        clock: Clock,
    ) -> None:
        self.plan, self.writer, self.outputs, self.renderer = plan, writer, outputs, renderer
        refresh = 1 / plan.max_fps if plan.kind.parallel else 0
        self.footprints = tuple(replace(output.plan.footprint, refresh=refresh) for output in outputs)
        self._clock, self._running = clock, False
        self._review = Alarm(clock, self._time_has_come)  # for a fade, a pattern or the end of a test
        self._put_off = Alarm(clock, lambda: self.refresh(clock.now()))  # a frame that the pacer holds back
        self._controls: list[ControlChannels] = []
        self._trigger: ControlChannels | None = None
        self._pacer: Pacer | None = None

    def show(self, feed: Feed, lanes: int, now: float) -> None:
        pacer = self._pacer
        if pacer and pacer.awaited:
            self.refresh(now)
        steady, frames = self._running, []
        for output in self.outputs:
            if lanes & 1 and not output.take(feed, now):
                steady = False
            frames.append(output.frame)
            lanes >>= 1
        if pacer:
            self._put_off.cancel()
            if wait := pacer.frame(feed, now):
                self._put_off.ring_by(now + wait)
                return
        if steady:
            self.writer.post(self.renderer, frames)
        else:
            self.refresh(now)

    def end(self, feed: Feed, lanes: int, now: float, silent_since: float = -inf) -> None:
        if self._pacer and self._pacer.awaited:
            self.refresh(now)
        for number, output in enumerate(self.outputs):
            if lanes >> number & 1:
                output.arbiter.end(feed, silent_since)
        self.refresh(now)

    def refresh(self, now: float) -> None:
        """Work out what each output shows, and post the frames if any has changed."""
        if self._running:
            if self._pacer:
                self._put_off.cancel()
                self._pacer.written()
            self._advance(now)
            frames = [output.frame for output in self.outputs]
            if self.writer.is_news(self.renderer, frames):
                self.writer.post(self.renderer, frames)

    def assign(self, outputs: Sequence[Output], renderer: DeviceRenderer) -> None:
        """Take a reload's outputs, which have the same footprints. `start` is due."""
        if renderer is not self.renderer:
            self.stop()
            self.outputs, self.renderer = outputs, renderer

    def start(self, trigger: ControlChannels | None, now: float) -> None:
        if self._running and trigger is self._trigger:
            return
        self.stop()
        self._running, self._trigger = True, trigger
        self.writer.relabel(self.plan)
        controls = [*(output.control for output in self.outputs), trigger]
        self._controls = list(dict.fromkeys(filter(None, controls)))
        self._pacer = Pacer(self._controls) if self._controls else None
        for control in self._controls:
            control.listen(self._control_heard)
        self.refresh(now)

    def stop(self) -> None:
        """Post nothing more. The writer may live on in another device."""
        self._put_off.cancel()
        self._review.cancel()
        for control in self._controls:
            control.unlisten(self._control_heard)
        self._running, self._controls, self._pacer = False, [], None

    def _control_heard(self, control: ControlChannels, changed: bool, now: float) -> None:
        assert self._pacer
        changed = changed and control is not self._trigger  # the trigger has put its look on by now
        wait = self._pacer.control(control, changed, now)
        if not wait:
            self.refresh(now)
        elif changed:
            self._advance(now)
            if self._put_off.when == inf:
                self._put_off.ring_by(now + wait)

    def _advance(self, now: float) -> None:
        self._review.ring_by(min([output.advance(now) for output in self.outputs]))

    def _time_has_come(self) -> None:
        if self._put_off.when < inf:
            self._advance(self._clock.now())
        else:
            self.refresh(self._clock.now())

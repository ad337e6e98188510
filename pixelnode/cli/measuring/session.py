"""One measurement: take the devices, time the buses, wait for the jumper, send, listen, and blank."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from pixelnode.cli.measuring.analyser import echo, verdict
from pixelnode.cli.measuring.analyser.frame import KnownFrame, allowance_ma, known_frame
from pixelnode.cli.measuring.analyser.pace import Pace, calibrated, danger, sampler_trouble
from pixelnode.cli.measuring.analyser.survey import Survey
from pixelnode.cli.measuring.jumper import Jumper
from pixelnode.cli.measuring.sampler import Sampler
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.feed import Bytes
from pixelnode.core.notices import Notice, Severity
from pixelnode.formats.chips.framing import RESET_HEADROOM, Framing
from pixelnode.host.setup.findings import enforce, group_fix, try_opening
from pixelnode.host.system import LIVE
from pixelnode.outputs.drivers.encoder import make_encoder
from pixelnode.outputs.drivers.opening import Driver, check_host, open_driver
from pixelnode.outputs.drivers.spi.planner import BASE_HZ, SpiSetup

_SLOW_HZ = 500_000  # exact from every usual core clock
_LEAST_SAMPLED = 1.0  # seconds; several of the longest frames, and long enough to meet an occasional gap
_LONGEST_SURVEY = 30.0  # seconds
_ECHOES = 20


@dataclass(frozen=True)
class Measurement:
    findings: tuple[Notice, ...]
    method: tuple[str, ...] = ()  # how it was measured, and what that cannot show
    rows: tuple[verdict.Row, ...] = ()
    trace: tuple[Framing, Bytes] | None = None  # one capture, with its sample width as the tick

    @property
    def passed(self) -> bool:
        return all(finding.severity is not Severity.ERROR for finding in self.findings)


class Session:
    def __init__(self, plan: NodePlan, output: OutputPlan, jumper: Jumper) -> None:
        self._board, self._jumper = plan.board, jumper
        self._device, self._lane = plan.wiring[output.name]
        self.frame: KnownFrame = known_frame(output, allowance_ma(plan, output))
        # A device sends all its lanes at once. The others get black, with their own gain.
        outputs = {each.name: each for each in plan.outputs}
        lanes = self._device.lanes
        self._gains = [outputs[lane.name].gain for lane in lanes]
        self._black = [np.zeros(lane.leds * lane.chip.channels, np.uint8) for lane in lanes]
        self._lit = [
            self.frame.codes if lane is self._lane else black
            for lane, black in zip(lanes, self._black, strict=True)
        ]

    def run(self, wait_for_jumper: Callable[[], None]) -> Measurement:
        """Raises DeviceError. All that can refuse comes before `wait_for_jumper`, and no frame does."""
        check_host(self._device)
        with ExitStack() as cleanup:
            if self._jumper.own_bus:
                return self._hear_itself(wait_for_jumper, cleanup)
            return self._listen(wait_for_jumper, cleanup)

    def _own_bus(self, cleanup: ExitStack) -> tuple[Sampler, Pace]:
        setup = self._device.setup
        assert isinstance(setup, SpiSetup)
        bus = Sampler(setup.device, setup.bus, setup.speed_hz, self._board, cleanup)
        return bus, bus.pace(setup.speed_hz, self._lane.framing.size)

    def _hear_itself(self, wait_for_jumper: Callable[[], None], cleanup: ExitStack) -> Measurement:
        lane, frame = self._lane, self.frame
        bus, pace = self._own_bus(cleanup)
        if refusal := danger(pace, lane):
            return Measurement((refusal,))
        wait_for_jumper()

        def exchange(codes: Bytes) -> Bytes:
            heard = bus.exchange(make_encoder(lane.framing).encode(codes, frame.gain))
            time.sleep(lane.chip.latch_ns * RESET_HEADROOM / 1e9)
            return heard

        cleanup.callback(exchange, self._black[0])
        sent = make_encoder(lane.framing).encode(frame.codes, frame.gain)
        worst = max((exchange(frame.codes) for _ in range(_ECHOES)), key=lambda heard: (heard != sent).sum())
        found = echo.findings(lane, frame, worst, pace, self._jumper.pins)
        method = f"A transfer takes {pace}.", self._jumper.note, echo.CANNOT_SHOW
        return Measurement(tuple(found), tuple(filter(None, method)), trace=(lane.framing, worst))

    def _listen(self, wait_for_jumper: Callable[[], None], cleanup: ExitStack) -> Measurement:
        jumper, method = self._jumper, []
        if isinstance(self._device.setup, SpiSetup):
            with ExitStack() as briefly:
                _, pace = self._own_bus(briefly)
            if refusal := danger(pace, self._lane):
                return Measurement((refusal,))
            method.append(f"On the output's bus, a transfer takes {pace}.")
        driver = cleanup.enter_context(closing(open_driver(self._device)))
        missing = "switch that bus on in config.txt, or leave --listen out"
        enforce([try_opening(LIVE, jumper.device, missing, group_fix(LIVE, jumper.device, "spi"))])
        sampler = Sampler(jumper.device, jumper.bus, BASE_HZ, self._board, cleanup)
        slow = sampler.pace(_SLOW_HZ)
        if refusal := sampler_trouble(slow, sampler.delay(BASE_HZ)):
            return Measurement((refusal,))
        sample_ns, resolution_ns = calibrated(sampler.tick_ns, slow)
        wait_for_jumper()

        survey = Survey(self._lane, self.frame, sample_ns)
        with self._sending(driver) as still_sending:
            deadline = time.monotonic() + _LONGEST_SURVEY
            while still_sending() and time.monotonic() < deadline:
                survey.add(sampler.capture())
                if survey.seconds >= _LEAST_SAMPLED and survey.settled:
                    break
        method += [
            f"On the listening bus, a transfer takes {slow}.",
            f"SPI{jumper.bus} sampled {survey.seconds:.1f} s at {1000 / sample_ns:.3g} MHz, in captures of "
            f"{8 * sampler.room * sample_ns / 1e6:.1f} ms. The resolution is ±{resolution_ns:.0f} ns.",
        ]
        return Measurement(
            tuple(verdict.findings(survey, resolution_ns, jumper.pins)),
            tuple(method),
            tuple(verdict.rows(survey, resolution_ns)),
            (replace(self._lane.framing, tick_ns=sample_ns), survey.sample),
        )

    @contextmanager
    def _sending(self, driver: Driver) -> Iterator[Callable[[], bool]]:
        """A thread repeats the frame as fast as a node could, and ends with black. Its failure is raised."""
        stop = Event()

        def show(codes: list[Bytes]) -> None:
            driver.present(codes, self._gains)
            driver.wait_ready()

        def repeat() -> None:
            while not stop.is_set():
                show(self._lit)
            show(self._black)

        with ThreadPoolExecutor(1) as thread:
            try:
                first, sending = thread.submit(show, self._lit), thread.submit(repeat)
                first.result()
                yield lambda: not sending.done()
            finally:
                stop.set()
        sending.result()

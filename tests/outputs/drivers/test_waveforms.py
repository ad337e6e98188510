"""The real drivers on simulated boards, judged by a decoder that is not ours."""

from random import Random

import pytest

from pixelnode.formats.chips.catalogue import CHIPS
from support.simulated_pi import SimulatedPi
from support.wires import device, wire

PIN = {"spi": "spidev0.0", "pwm": "gpio18", "pcm": "gpio21"}
SPI = [(board, "spi") for board in ("pi3", "pi4", "pi5", "generic")]
DMA = [(board, driver) for board in ("pi3", "zero2", "pi4") for driver in ("pwm", "pcm")]


def frame_for(chip, leds):
    gain = () if not chip.gain else (2, 16, 5) if chip.gain.per_colour else (19,) * 3
    return Random(leds).randbytes(leds * chip.channels), gain


def shown(pi, pin, chip):
    frame = pi.last_frame(pin, chip.name)
    assert not frame.faults, chip.name
    return frame.data, frame.gain


@pytest.mark.parametrize(("board", "driver"), SPI + DMA)
def test_every_chip_is_inside_its_datasheet(tmp_path, on, board, driver):
    pi = SimulatedPi(tmp_path / "pi", board, guard_copies=True)
    process = on(pi)
    for chip in (chip for chip in CHIPS if driver == "spi" or not chip.clocked):
        for leds in 1, 2, 3, 101:
            plan = device(wire(driver, chip, leds), board=board)
            process.open(plan)
            process.write(plan, frame_for(chip, leds), times=2)
            process.close(plan)
            assert shown(pi, PIN[driver], chip) == frame_for(chip, leds)
            transfer = pi.transfers(PIN[driver])[-1]
            assert 1e9 / (transfer.end_ns - transfer.start_ns + 1.1 * chip.latch_ns) == pytest.approx(
                plan.max_fps, rel=1e-4
            )
            assert len(transfer.ticks) >= 96 or driver != "spi" or chip.clocked
    assert not pi.mishaps()


@pytest.mark.parametrize("board", ["pi3", "pi4"])
def test_any_two_chips_share_pwm(tmp_path, on, board):
    pi = SimulatedPi(tmp_path / "pi", board)
    process = on(pi)
    chips = [chip for chip in CHIPS if not chip.clocked]
    for first in chips:
        for second in chips:
            plan = device(wire("pwm", first, 3, gpio=19), wire("pwm", second, 8, gpio=12), board=board)
            process.open(plan)
            process.write(plan, frame_for(first, 3), frame_for(second, 8))
            process.close(plan)
            assert shown(pi, "gpio19", first) == frame_for(first, 3)
            assert shown(pi, "gpio12", second) == frame_for(second, 8)
    assert not pi.transfers("gpio18")
    assert not pi.mishaps()


def test_the_second_pwm_channel_works_alone(pi, on):
    plan, process = device(wire("pwm", leds=1, gpio=13)), on(pi)
    process.open(plan)
    process.write(plan, (b"abc", (4, 4, 3)))
    pi.wait_for_frame("gpio13", "SK9816-EC20", b"abc", (4, 4, 3))
    assert not pi.transfers("gpio18")


@pytest.mark.parametrize(("driver", "leds"), [("spi", 5453), ("pwm", 2722), ("pcm", 5452)])
def test_the_longest_strip_goes_out_whole(pi, on, driver, leds):
    plan, process = device(wire(driver, leds=leds)), on(pi)
    frame = frame_for(plan.lanes[0].chip, leds)
    process.open(plan)
    process.write(plan, frame)
    assert shown(pi, PIN[driver], plan.lanes[0].chip) == frame
    assert not pi.mishaps()


@pytest.mark.parametrize("driver", PIN)
def test_a_driver_is_ready_only_when_the_frame_has_latched(pi, on, driver):
    plan, process = device(wire(driver, leds=1000)), on(pi)
    process.open(plan)
    source = "import time; send(key, [np.zeros(3000, np.uint8)], [(4, 4, 4)]); result = time.monotonic_ns()"
    returned = process.run(source, key=plan.key)
    assert returned >= pi.transfers(PIN[driver])[0].end_ns

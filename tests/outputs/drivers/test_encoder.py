from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pixelnode.config.plan.boards import BOARDS
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.formats.chips.decoder import Decoded, decode
from pixelnode.outputs.drivers.encoder import make_encoder
from support.strip import Transfer, read_frame
from support.wires import device, wire


def lane_of(chip, leds=2):
    return device(wire("spi", chip, leds)).lanes[0]


def encoded(lane, data, gain):
    return make_encoder(lane.framing).encode(np.frombuffer(data, np.uint8), gain)


def gains(chip):
    if not chip.gain:
        return st.just(())
    level = st.integers(chip.gain.lowest, chip.gain.highest)
    return st.tuples(level, level, level) if chip.gain.per_colour else level.map(lambda n: (n, n, n))


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.name)
@settings(max_examples=15)
@given(st.data(), st.integers(1, 40))
def test_encode_then_decode_gives_the_frame(chip, draws, leds):
    data = draws.draw(st.binary(min_size=leds * chip.channels, max_size=leds * chip.channels))
    gain = draws.draw(gains(chip))
    for board in BOARDS:
        for driver in ["spi", "virtual"] + ["pwm", "pcm"] * bool(board.crystal_hz and not chip.clocked):
            (lane,) = device(wire(driver, chip, leds), board=board.name).lanes
            ticks = encoded(lane, data, gain)
            assert lane.decode(ticks) == Decoded(data, gain, ())
            # Longer than planned, so that each pulse is measured.
            assert lane.decode(ticks.tobytes() + bytes(0 if chip.latch_ns else 4)) == Decoded(data, gain, ())
            second = read_frame(Transfer(0, lane.framing.tick_ns, ticks.tobytes()), chip.name)
            assert (second.data, second.gain, second.faults) == (data, gain, ())


def test_an_sk9816_frame_ends_in_its_gain_word():
    ticks = encoded(lane_of("SK9816-EC20", 1), b"\x80\x00\x01", (4, 4, 3)).tobytes()
    assert ticks.strip(b"\0").hex(" ", 4) == "e8888888 88888888 8888888e 88ee88ee 88e88888"


def test_a_clocked_frame():
    ticks = encoded(lane_of("SK9822"), b"abcdef", (5, 5, 5))
    assert ticks.tobytes() == bytes(4) + b"\xe5abc\xe5def" + bytes(5)


@pytest.mark.parametrize("chip", ["SK9816MICRO", "APA102"])
def test_one_encoder_follows_the_gain_in_one_buffer(chip):
    lane = lane_of(chip)
    encoder, data = make_encoder(lane.framing), np.arange(6, dtype=np.uint8)
    first = encoder.encode(data, (1, 1, 1))
    for level in 16, 16, 2:
        assert encoder.encode(data.reshape(2, 3), (level,) * 3) is first
        assert lane.decode(first) == Decoded(data.tobytes(), (level,) * 3, ())


@pytest.mark.parametrize(
    ("chip", "gain"),
    [
        ("SK9816-EC20", (0, 4, 4)),
        ("SK9816-EC20", (4, 17, 4)),
        ("SK9816-EC20", ()),
        ("SK9822", (32, 32, 32)),
        ("SK9822", (1, 2, 3)),
        ("SK6813", (1, 1, 1)),
    ],
)
def test_a_gain_that_the_chip_lacks_is_never_sent(chip, gain):
    with pytest.raises(ValueError, match="is no gain"):
        encoded(lane_of(chip), bytes(6), gain)


@pytest.mark.parametrize("chip", ["SK6813", "SK9822"])
def test_a_frame_of_another_length_is_never_sent(chip):
    with pytest.raises(ValueError, match=r"codes must be 6|broadcast"):
        encoded(lane_of(chip), bytes(9), (1, 1, 1) if chip == "SK9822" else ())


def test_a_stretched_clock_turns_black_into_white():
    lane = lane_of("SK9816-EC20")
    ticks = encoded(lane, bytes(6), (1, 1, 1))
    read = decode(replace(lane.framing, tick_ns=800, plan=replace(lane.framing.plan, tick_ns=800)), ticks)
    assert (read.data, read.gain) == (b"\xff" * 6, (16, 16, 16))


def test_each_width_outside_its_window_is_reported():
    lane = lane_of("SK9816-EC20")
    ticks = encoded(lane, b"\x0f" * 6, (1, 1, 1))
    fast = replace(lane.framing, tick_ns=240, plan=replace(lane.framing.plan, tick_ns=240))
    assert decode(fast, ticks[: lane.framing.lead + lane.framing.body + 8]).faults == (
        "T0L is 720 ns, and must be 800–20000",
        "T1H is 720 ns, and must be 800–1000",
        "period is 960 ns, and must be at least 1200",
        "the reset is 16 µs, and must be over 80",
    )


def test_a_pause_and_a_cut_are_reported():
    lane = lane_of("SK9816-EC20")
    ticks, middle = encoded(lane, b"\xff" * 6, (1, 1, 1)).tobytes(), lane.framing.lead + 12
    assert "T1L is 25920 ns" in lane.decode(ticks[:middle] + bytes(10) + ticks[middle:]).faults[0]
    cut = lane.decode(ticks[:middle] + bytes(40))
    assert (cut.gain, cut.faults) == ((16, 16, 16), ("24 bits, where the frame has 64",))


@pytest.mark.parametrize("chip", ["SK9816-EC20", "WS2812B-OLD", "SK9822"])
def test_no_damaged_tick_passes_as_the_same_frame(chip):
    lane = lane_of(chip, 2)
    ticks = encoded(lane, b"abcdef", (3, 3, 3) if lane.chip.gain else ())
    whole = lane.decode(ticks)
    for tick in range(8 * (lane.framing.lead + lane.framing.body)):
        damaged = ticks.copy()
        damaged[tick // 8] ^= 0x80 >> tick % 8
        assert lane.decode(damaged) != whole


@given(st.sampled_from(CHIPS), st.binary(max_size=20))
def test_noise_is_reported_and_never_raises(chip, noise):
    assert lane_of(chip, 5).decode(noise).faults

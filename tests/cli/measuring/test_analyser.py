"""Samples in, findings out. The waveforms are drawn here from widths, not by the encoder."""

from math import inf

import numpy as np
import pytest

from pixelnode.cli.measuring.analyser import echo, verdict
from pixelnode.cli.measuring.analyser.frame import allowance_ma, known_frame
from pixelnode.cli.measuring.analyser.pace import Pace, calibrated, danger, sampler_trouble
from pixelnode.cli.measuring.analyser.survey import Survey
from pixelnode.config.plan.boards import find_board
from pixelnode.core.notices import Severity
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.outputs.drivers.encoder import make_encoder
from support.plans import plan

SAMPLE_NS = 40
STOCK, ROOMY = 4096, 65408


class Wire:
    """One frame as the high and the low of each bit. Change those, and it is sent over and over."""

    def __init__(self, chip="SK9816-EC20", driver="pwm", pixels=100, board="pi4"):
        node = plan(
            f"outputs: [{{chip: {chip}, driver: {driver}, pixels: {pixels}}}]", board=find_board(board)
        )
        self.lane, self.frame = node.devices[0].lanes[0], known_frame(node.outputs[0], inf)
        ticks = self.lane.framing.plan
        self.highs = np.where(self.frame.bits, ticks.high1, ticks.high0) * ticks.tick_ns
        self.lows = ticks.period_ns - self.highs
        if self.lane.line_gap:
            self.lows[95::96] += self.lane.line_gap[1]
        self.lows[-1] = 1.5 * self.lane.chip.timing.reset_ns

    def findings(self, room=ROOMY, captures=3):
        """Verdicts by cause. Captures start at random moments, and go on until the survey is settled."""
        self.survey, random = Survey(self.lane, self.frame, SAMPLE_NS), np.random.default_rng(1)
        ends = np.column_stack([self.highs, self.lows]).cumsum()
        for number in range(2000):
            times = (random.uniform(0, ends[-1]) + SAMPLE_NS * np.arange(8 * room)) % ends[-1]
            self.survey.add(np.packbits(np.searchsorted(ends, times) % 2 == 0))
            if number + 1 >= captures and self.survey.settled:
                break
        return {f.cause: f.severity for f in verdict.findings(self.survey, SAMPLE_NS, "A to B")}

    def said(self, level=Severity.ERROR, **options):
        return "\n".join(cause for cause, found in self.findings(**options).items() if found is level)


@pytest.mark.parametrize(
    ("driver", "board"), [("pwm", "pi3"), ("pcm", "pi4"), ("spi", "pi5"), ("dpi", "pi4")]
)
@pytest.mark.parametrize("chip", [chip.name for chip in CHIPS if chip.timing])
def test_every_planned_waveform_passes(chip, driver, board):
    wire = Wire(chip, driver, 30, board)
    troubles = [cause for cause, found in wire.findings(STOCK).items() if found is not Severity.OK]
    assert [cause for cause in troubles if "line blanking, as planned" not in cause] == []
    for row in verdict.rows(wire.survey, SAMPLE_NS)[:4]:
        assert row.measured.mean == pytest.approx(row.planned.actual, abs=5)


@pytest.mark.parametrize("pixels", [1, 2, 2000])
def test_captures_far_shorter_or_longer_than_the_frame_cover_it(pixels):
    found = Wire(pixels=pixels).findings(STOCK)
    assert set(found.values()) == {Severity.OK}
    assert any(f"all {3 * pixels:,} bytes are right" in cause for cause in found)


def test_a_frame_that_was_seen_only_in_part_is_not_called_right():
    wire = Wire(pixels=2000)
    survey = Survey(wire.lane, wire.frame, wire.lane.framing.tick_ns)
    survey.add(make_encoder(wire.lane.framing).encode(wire.frame.codes, wire.frame.gain)[:1000])
    warnings = [f.cause for f in verdict.findings(survey, SAMPLE_NS, "") if f.severity is Severity.WARNING]
    assert [cause[:8] for cause in warnings] == ["only 240", "the gain", "no reset"]


@pytest.mark.parametrize("room", [STOCK, ROOMY])
@pytest.mark.parametrize("factor", [0.6, 1.14, 1.6, 2.5])
def test_a_clock_at_another_speed_is_named_as_that(factor, room):
    wire = Wire()
    wire.highs, wire.lows[:-1] = wire.highs * factor, wire.lows[:-1] * factor
    errors = wire.said(room=room)
    assert f"every pulse is {factor:.2f} times as long" in errors
    assert "T1H reaches" in errors
    assert "gap" not in errors
    assert ("even black for full white" in errors) is (factor == 2.5)


def test_a_width_is_a_fault_only_beyond_the_resolution():
    wire = Wire()
    zeros = wire.frame.bits == 0
    wire.lows[zeros] -= 407 - wire.highs[zeros]
    wire.highs[zeros] = 407
    assert "T0H reaches 440 ns" in wire.said()  # eleven samples need over 400 ns
    wire = Wire("WS2812B", "spi")
    wire.highs[wire.frame.bits == 0] = 390
    assert wire.said() == ""
    assert "outside 220–380, but by less than the 40 ns resolution" in wire.said(Severity.WARNING)


@pytest.mark.parametrize(("every", "told"), [(1, "one in 1 bit"), (2, "one in 2 bits"), (300, "one in 3")])
def test_gaps_are_a_fault_only_outside_the_chips_windows(every, told):
    tolerant, strict = Wire(driver="spi"), Wire("WS2812B", "spi")
    for wire in tolerant, strict:
        wire.lows[every - 1 :: every] += 320
    assert tolerant.said() == ""
    for text in tolerant.said(Severity.WARNING), strict.said():
        assert "gaps of up to 320 ns" in text and told in text
        assert "clock" not in text


@pytest.mark.parametrize("room", [STOCK, ROOMY])
def test_a_gap_that_latches_the_strip_is_found(room):
    wire = Wire()
    wire.lows[999] = 200_000
    assert "cuts the frame after bit 1,000, so a chip takes the bits before it as its gain" in wire.said(
        room=room
    )


def test_a_short_reset():
    wire = Wire("WS2811")
    wire.lows[-1] = 61_000
    assert wire.said() == "the reset is as short as 61 µs, and must be over 280"


def test_one_wrong_bit_is_placed_in_its_led():
    wire = Wire()
    wire.highs[24 * 7], wire.lows[24 * 7] = wire.lows[24 * 7], wire.highs[24 * 7]
    sent = wire.frame.codes[21]
    assert wire.said() == f"1 of 300 bytes came back wrong; in LED 8, {sent:02x} reads as {sent | 0x80:02x}"


def test_a_wrong_gain_word():
    wire = Wire()
    wire.highs[-16], wire.lows[-16] = wire.lows[-16], wire.highs[-16]
    assert wire.said() == "the gain reads as levels 12, 4, 4, not 4, 4, 4"


@pytest.mark.parametrize("lost", [0, 5, 1200, 2399, 2410, 2414])
def test_a_lost_bit_is_a_fault_of_this_frame(lost):
    wire = Wire()
    wire.highs, wire.lows = np.delete(wire.highs, lost), np.delete(wire.lows, lost)
    errors = wire.said()
    assert errors and "wrong signal" not in errors


@pytest.mark.parametrize("room", [STOCK, ROOMY])
def test_no_flipped_lost_or_added_bit_passes(room):
    for place in range(0, 64, 3):
        flipped, lost, added = (Wire(pixels=2) for _ in range(3))
        flipped.highs[place] = 1259 - flipped.highs[place]
        lost.highs, lost.lows = np.delete(lost.highs, place), np.delete(lost.lows, min(place, 62))
        added.highs, added.lows = np.insert(added.highs, place, 315), np.insert(added.lows, place, 944)
        for wire in flipped, lost, added:
            wire.lows[:-1] = 1259 - wire.highs[:-1]
            assert wire.said(room=room, captures=1), place


def test_a_line_that_goes_high_between_frames_is_a_warning():
    wire = Wire()
    wire.highs, wire.lows = np.append(wire.highs, 9000), np.append(wire.lows, wire.lows[-1])
    assert wire.said() == ""
    assert "went high between two frames" in wire.said(Severity.WARNING)


def test_no_signal_is_told_from_a_wrong_one():
    low, high, black, noise = (Wire() for _ in range(4))
    low.highs[:], high.lows[:], black.highs[:] = 0, 0, 315
    noise.highs, noise.lows = np.random.default_rng(2).uniform(40, 1500, (2, 5000))
    assert low.said() == "no signal: MISO stays low"
    assert high.said().startswith("no signal: MISO is high")
    assert "wrong signal" in black.said() and "a black frame" in black.said()
    assert "wrong signal" in noise.said() and "not the frame" in noise.said()
    assert verdict.rows(noise.survey, SAMPLE_NS) == []


def test_a_line_gap_longer_than_planned_is_a_fault():
    wire = Wire("WS2812B", "dpi")
    wire.lows[95:-1:96] += 1000
    assert "+gap reaches" in wire.said()


@pytest.mark.parametrize(
    ("keys", "top", "most_ma"),
    [
        ("", "", 2500 + 0.06 * 57_000),
        ("max_current: 3A", "", 3000),
        ("max_current: 2510mA", "", 2510),
        ("max_current: 2500mA", "", 2500),
        ("brightness: 2", "", 2500 + 0.02 * 57_000),
        ("supply: s", "supplies: {s: {max_current: 2700mA}}", 2600),
    ],
)
def test_the_frame_is_dim_and_within_every_budget(keys, top, most_ma):
    other = f"{{chip: SK6813, driver: spi, pixels: 100, {keys if top else ''}}}"
    node = plan(f"{top}\noutputs: [{{chip: SK9816MICRO, driver: pwm, pixels: 1000, {keys}}}, {other}]")
    frame = known_frame(node.outputs[0], allowance_ma(node, node.outputs[0]))
    drawn = 2500 + 19 * int(frame.codes.sum()) / 255
    assert frame.current_ma == pytest.approx(drawn)
    assert drawn <= most_ma and frame.codes.max() <= 15
    assert bool(frame.codes.any()) is (most_ma > 2500)


def test_what_a_bus_hears_of_itself():
    wire = Wire(driver="spi")
    sent = make_encoder(wire.lane.framing).encode(wire.frame.codes, wire.frame.gain)

    def errors(heard, pace=1.0):
        found = echo.findings(wire.lane, wire.frame, heard, Pace(pace, pace), "")
        return "".join(each.cause for each in found if each.severity is not Severity.OK)

    assert errors(sent) == errors(sent, 1.02) == ""
    assert "gaps, of 320 ns a byte" in errors(sent, 1.125)
    assert errors(sent * 0).startswith("no signal")
    assert errors(sent | 0xFF).startswith("no signal")
    assert errors(sent >> 1).startswith("wrong signal")


def test_the_pace_of_a_bus():
    lane = Wire(driver="spi").lane
    assert danger(Pace(1, 1.01), lane) is danger(Pace(1.125, 1.125), lane) is None
    assert "moves" in danger(Pace(1, 1.25), lane).cause
    assert "T0H would reach 800 ns" in danger(Pace(2.5, 2.5), lane).cause
    assert sampler_trouble(Pace(1, 1), 1.05) is None
    assert "no steady clock" in sampler_trouble(Pace(1, 2.5), 1).cause
    assert "pauses" in sampler_trouble(Pace(1, 1), 1.5).cause
    assert [calibrated(40, Pace(r, r)) for r in (1.01, 1.125, 2)] == [(40, 40), (45, 80), (80, 80)]

from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.formats.chips.chip import Timing, Window
from pixelnode.formats.chips.ticks import NoTickPlan, TickPlan, derive
from support.wires import device, wire

SINGLE_WIRE = [chip for chip in CHIPS if not chip.clocked]
PLACES = [("spi", "pi4"), ("pwm", "pi3"), ("pwm", "pi4"), ("pcm", "zero"), ("pcm", "pi4")]


def widths(chip, driver, board):
    (lane,) = device(wire(driver, chip), board=board).lanes
    return {pulse.name: round(pulse.actual) for pulse in lane.timing()}


@pytest.mark.parametrize(("driver", "board"), PLACES)
def test_every_width_has_its_margin(driver, board):
    for chip in SINGLE_WIRE:
        pulses = device(wire(driver, chip), board=board).lanes[0].timing()
        assert {pulse.name for pulse in pulses} >= {"T0H", "T0L", "T1H", "T1L", "reset"}
        assert min(pulse.margin for pulse in pulses) >= 25, chip.name


@pytest.mark.parametrize("chip", ["SK6805-EC15", "SK6813-05-EC20", "SK6813", "SK9816MICRO", "SK9816-EC20"])
@pytest.mark.parametrize(
    ("driver", "board", "expected"),
    [("spi", "pi5", (320, 960, 1280)), ("pwm", "pi3", (312, 938, 1250)), ("pcm", "pi4", (315, 944, 1259))],
)
def test_the_sk_waveforms(chip, driver, board, expected):
    found = widths(chip, driver, board)
    assert (found["T0H"], found["T1H"], found["period"]) == expected
    assert device(wire(driver, chip, 1000), board=board).max_fps > 0.93 / (1000 * 28.8e-6 + 80e-6)


def test_spi_leaves_its_usual_rate_only_for_a_chip_that_needs_it():
    rates = {chip.name: device(wire("spi", chip)).setup.speed_hz for chip in CHIPS}
    assert rates.pop("WS2812B-OLD") == 2_500_000
    assert (rates.pop("UCS1903"), rates.pop("WS2801")) == (4_166_667, 1_562_500)
    assert set(rates.values()) == {3_125_000}


def test_a_bus_that_pauses_gets_bytes_that_end_low():
    assert device(wire("spi", "WS2812B-OLD")).lanes[0].framing.plan.ticks == 3
    assert device(wire("spi", "WS2812B-OLD", device="/dev/spidev1.0")).lanes[0].framing.plan.ticks == 8


def test_the_widest_margin_decides_between_equal_plans():
    assert widths("WS2812B-OLD", "pwm", "pi4")["T0H"] == 407  # 370 to 444 all fit in three ticks


@pytest.mark.parametrize(("clock_hz", "preferred"), [(25_000_000, 8), (19_200_000, None), (54_000_000, None)])
def test_every_plan_has_the_fewest_ticks_and_then_the_widest_margin(clock_hz, preferred):
    # The widest margin would give this chip a 1 that sigrok reads as 0, or under 90% of its frame rate.
    exceptions = {("SK6805-EC15", 25_000_000): (4, -40), ("SK6805-EC15", 54_000_000): (4, -56)}
    for chip in SINGLE_WIRE:
        fitting = [
            (divider != preferred, ticks, -round(margin))
            for divider, ticks in product(range(1, 30), range(2, 6))
            for highs in combinations(range(1, ticks), 2)
            if (margin := TickPlan(1e9 * divider / clock_hz, ticks, *highs).tightest(chip.timing).margin)
            >= 25
        ]
        _, (plan,) = derive([chip.timing], clock_hz, preferred)
        found = plan.ticks, -round(plan.tightest(chip.timing).margin)
        assert found == exceptions.get((chip.name, clock_hz), min(fitting)[1:]), chip.name


def test_no_plan_names_the_window_and_the_lane():
    narrow = Timing(Window(200, 400), Window(700, 730), Window(800), Window(200), 80_000)
    with pytest.raises(NoTickPlan, match="T1H must be 700–730 ns") as raised:
        derive([CHIPS[0].timing, narrow], 19_200_000)
    assert raised.value.lane == 1


def windows(least, most):
    return st.builds(
        lambda start, width: Window(start, start + width), st.integers(least, most), st.integers(60, 300)
    )


@given(windows(100, 300), windows(600, 900), windows(600, 1000), windows(200, 600))
def test_no_plan_has_fewer_ticks(t0h, t1h, t0l, t1l):
    def fits(high, low, tick, ticks):
        return any(min(high.margin(n * tick), low.margin((ticks - n) * tick)) >= 25 for n in range(1, ticks))

    possible = (
        ticks
        for ticks, tick in product(range(3, 25), [1e9 * divider / 19_200_000 for divider in range(2, 13)])
        if fits(t0h, t0l, tick, ticks) and fits(t1h, t1l, tick, ticks)
    )
    try:
        found = derive([Timing(t0h, t1h, t0l, t1l, 80_000)], 19_200_000)[1][0].ticks
    except NoTickPlan:
        found = None
    assert found == next(possible, None)

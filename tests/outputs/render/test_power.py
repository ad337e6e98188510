import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelnode.outputs.render.renderer import LaneFrame, Renderer
from support.plans import plan, strip
from support.workbench import painter


def sk9816_current(frame):
    """From the datasheet, with the gain that the strip has read."""
    per_colour = [1.75 + 1.15 * (level - 1) for level in frame.gain]
    codes = np.frombuffer(frame.data, np.uint8).reshape(-1, 3)
    return 2.5 * len(codes) + float(codes.sum(axis=0) / 255 @ per_colour)


@given(
    colour=st.tuples(*[st.integers(0, 255)] * 3),
    budget=st.integers(250, 6500),
    gain=st.tuples(*[st.integers(1, 16)] * 3),
    keys=st.sampled_from(["", "gamma: 2.2", "dither: true", "dither: true, brightness: 70"]),
)
def test_the_budget_holds_and_is_used(colour, budget, gain, keys):
    limited = painter(strip(f"max_current: {budget}mA, {keys}", "SK9816MICRO", 100))
    free = painter(strip(keys, "SK9816MICRO", 100))
    for _ in range(3):
        frame, wanted = limited(colour * 100, gain=gain), free(colour * 100, gain=gain)
        assert sk9816_current(frame) <= budget
        if sk9816_current(wanted) <= budget:
            assert frame.data == wanted.data
        elif "gamma" not in keys:
            assert sk9816_current(frame) >= 0.95 * budget


@pytest.mark.parametrize("budget", [1200, 500, 280])
def test_limiting_keeps_the_hue(budget):
    frame = painter(strip(f"max_current: {budget}mA", "SK9816MICRO", 100))([255, 120, 40] * 100)
    red, green, blue = np.frombuffer(frame.data, np.uint8).reshape(-1, 3).mean(axis=0)
    assert green == pytest.approx(red * 120 / 255, rel=0.05, abs=0.02)
    assert blue == pytest.approx(red * 40 / 255, rel=0.15, abs=0.02)


def test_equal_pixels_stay_equal_under_a_mild_limit():
    frame = painter(strip("max_current: 850mA", pixels=100))([255] * 300)
    assert set(frame.data) == {127}


def test_a_lower_gain_leaves_room_for_more_light():
    paint = painter(strip("max_current: 1A", "SK9816-EC20", 100))
    assert max(paint([255] * 300).data) < 130
    assert set(paint([255] * 300, gain=(1, 1, 1)).data) == {255}


@pytest.mark.parametrize("colour", [(255, 0, 0), (255, 255, 255)])
def test_colours_in_series_draw_as_the_brightest_of_them(colour):
    text = strip("max_current: 5A", "WS2815", 300)
    assert max(painter(text)(list(colour) * 170).data) == 255
    assert plan(text).outputs[0].peak_ma == pytest.approx(300 * (15 + 2.1))


@given(colour=st.tuples(*[st.integers(0, 255)] * 3), budget=st.integers(220, 1500), dither=st.booleans())
def test_the_budget_holds_with_colours_in_series(colour, budget, dither):
    text = strip(f"max_current: {budget}mA, dither: {dither}", "WS2815", 100)
    chip, codes = plan(text).outputs[0].chip, np.frombuffer(painter(text)(colour * 100).data, np.uint8)
    assert 100 * chip.idle_ma + codes.reshape(-1, 3).max(axis=1).sum() / 255 * chip.full_ma <= budget


@pytest.mark.parametrize("share", [0.9, 0.02])
def test_long_rgb_and_rgbw_lanes_of_one_device_spread_their_remainders_evenly(share):
    """At 0.9, the sum along a strip outgrows 32 bits."""
    keys = {"driver": "dpi", "pixels": 900, "dither": True, "supply": "psu"}
    lanes = [{"chip": chip, **keys} for chip in ("SK6812", "SK6812-RGBW", "SK6812")]
    outputs = plan(f"board: pi4\nsupplies: {{psu: {{max_current: 500A}}}}\noutputs: {lanes}").outputs
    colours = [[255, 121, 43], [255, 121, 43, 7], [255, 121, 43]]
    frames = [LaneFrame(np.tile(colour, 900).astype(np.uint8), 1.0, ()) for colour in colours]
    renderer = Renderer(outputs)
    allowed = [share * current for current in renderer.render(frames, lambda wanted: wanted).currents]
    rendered = renderer.render(frames, lambda _: allowed)
    for lane, colour in enumerate(colours):
        pixels, factor = rendered.codes[lane].reshape(900, -1), rendered.limit(lane).factor
        assert 0.99 * allowed[lane] - 60 < rendered.currents[lane] <= allowed[lane]
        assert pixels.mean(axis=0) == pytest.approx(np.multiply(colour, factor), abs=0.002)
        assert np.ptp(pixels, axis=0).max() == 1

import numpy as np
import pytest

from support.plans import strip
from support.workbench import painter

RGB = "SK9816-EC20"


def test_defaults_change_no_byte():
    values = [*range(255), *range(1, 256)]
    assert list(painter(strip("dither: true", RGB, 170))(values).data) == values


def test_colours_leave_in_the_chips_order():
    assert list(painter(strip(pixels=1))([1, 2, 3]).data) == [2, 1, 3]
    assert list(painter(strip("input_order: bgr, color_order: RBG", pixels=1))([1, 2, 3]).data) == [3, 1, 2]


def test_precision_stays_wide_until_the_last_step():
    paint = painter(strip("gamma: 2.2, white_balance: [100, 83, 61], brightness: 47%", pixels=170))
    values = np.repeat(np.arange(86, 256), 3)
    wide = 255 * (values / 255) ** 2.2 * np.tile([0.83, 1, 0.61], 170) * 0.47 * 0.9
    assert list(paint(values.astype(np.uint8), master=0.9).data) == np.floor(wide + 0.5).tolist()


def test_each_segment_has_its_own_correction():
    runs = "segments: [{pixels: 1, gamma: 2}, {pixels: 1, brightness: 10, null_before: 1}, {pixels: 1}]"
    assert list(painter(strip(runs, RGB, 3))([128] * 9).data) == [64] * 3 + [0] * 3 + [13] * 3 + [128] * 3


@pytest.mark.parametrize(
    ("keys", "grbw"),
    [("", [60, 160, 0, 40]), ("white: add", [100, 200, 40, 40]), ("white: off", [100, 200, 40, 0])],
)
def test_rgb_to_rgbw(keys, grbw):
    assert list(painter(strip(f"input_order: RGB, {keys}", "SK6812-RGBW", 1))([200, 100, 40]).data) == grbw


def test_rgbw_input_is_left_alone():
    assert list(painter(strip("", "SK6812-RGBW", 1))([200, 100, 40, 7]).data) == [100, 200, 40, 7]


def test_the_mean_of_dithered_frames_is_the_wide_value():
    paint = painter(strip("dither: true, gamma: 2.2, brightness: 30", RGB, 20))
    values = np.arange(0, 240, 4, dtype=np.uint8)
    frames = np.array([list(paint(values).data) for _ in range(200)])
    wide = 255 * (values / 255) ** 2.2 * 0.3
    assert np.abs(frames.mean(axis=0) - wide).max() <= 1 / 200
    assert np.abs(frames - wide).max() < 1
    assert not frames[:, 0].any()

import pytest

from pixelnode.config.pixels.gain import desk_gain, desk_level
from pixelnode.outputs.generators.patterns import BLUE, GREEN, PATTERNS, RED, WHITE, pattern


@pytest.mark.parametrize("configured", [1, 4, 16])
def test_a_fader_reaches_every_level_up_to_the_configured_one(configured):
    levels = [desk_level(value, 1, configured) for value in range(1, 256)]
    assert levels == sorted(levels)
    assert set(levels) == set(range(1, configured + 1))
    assert desk_level(0, 1, configured) == configured


def test_a_chip_with_one_level_takes_the_lowest_fader():
    assert desk_gain([0, 128, 255], 1, (31, 31, 31), per_colour=False) == (16, 16, 16)


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("pixels", [1, 7, 300])
def test_every_pattern_lights_a_strip_of_any_length(name, pixels):
    pictures = [pattern(name, pixels, tenths / 10, 9) for tenths in range(10)]
    assert {picture.shape for picture in pictures} == {(pixels, 4)}
    assert any(picture.any() for picture in pictures) == (name != "black")


def test_the_order_pattern_counts_its_colours():
    assert pattern("order", 20, 0).sum(axis=0).tolist() == [255, 2 * 255, 3 * 255, 4 * 255]


def test_the_count_pattern_marks_tens_fifties_hundreds_and_the_end():
    picture = pattern("count", 123, 0)
    assert [tuple(picture[n - 1]) for n in (10, 50, 100, 123)] == [GREEN, BLUE, RED, WHITE]


def test_outputs_blink_their_number():
    assert [(pattern("outputs", 9, 0, number) == WHITE).all(axis=1).sum() for number in range(3)] == [1, 2, 3]

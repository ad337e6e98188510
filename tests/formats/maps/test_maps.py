"""The maps of xLights, WLED and Pixelblaze."""

import tracemalloc

import numpy as np
import pytest

from pixelnode.core.errors import InputError
from pixelnode.formats.maps import display_map
from pixelnode.formats.maps.display_map import ModelLights, read_display_map, write_display_map
from pixelnode.formats.maps.led_map import read_led_map

MAP = """\
# Preview Size
1280,720
# Model: 'Pat's rail', 2 nodes
112,40,-3,303,3,RGB,2
100,40,0,300,3,RGB,2
102,44,0,300,3,RGB,2
# Model: 'Over it', 2 nodes
9,9,9,303,3,RGB
7,8,9,400,1,White
"""


@pytest.mark.parametrize(
    "text",
    [MAP, MAP.replace("\n", "\r\n"), "\ufeff" + MAP, MAP.strip(), MAP + "\n \n", MAP.replace("0,", "0, ")],
)
def test_lights_are_found_by_channel(text):
    found = read_display_map(text.encode())
    rows = found.rows_of(np.array([300, 302, 303, 400, 299, 306, 401]))
    assert found.points[rows[:4]].tolist() == [[101, 42, 0], [101, 42, 0], [112, 40, -3], [7, 8, 9]]
    assert rows[4:].tolist() == [-1] * 3
    assert [found.names[model] for model in found.models] == ["Pat's rail", "Pat's rail", "Over it"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (MAP[:-16], "line 9 "),
        (MAP.replace("112,", "nan,"), "line 4 "),
        (MAP.replace(",400,", ",-1,"), "line 9 "),
        (MAP.replace("102,", "1e30,"), "line 6 "),
        ("<html>", "line 1 "),
        ("1" * 200_000, "line 1 "),
        ("# Preview Size\n1,1\n", "no lights"),
        ("\n" * 2_100_000, "2,000,000 lights at most"),
        ("# Model: 'a', 1 nodes\n" * 20_001, "20,000 models at most"),
    ],
    ids=range(9),
)
def test_a_damaged_or_huge_map_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        read_display_map(data.encode())


def test_a_refusal_does_not_quote_the_map_since_anyone_may_read_its_hint():
    with pytest.raises(InputError) as refusal:
        read_display_map(b"correct horse battery")
    assert "horse" not in str(refusal.value)


def test_one_light_too_many_is_refused(monkeypatch):
    monkeypatch.setattr(display_map, "MOST_LIGHTS", 2)
    assert len(read_display_map(b"1,1,0,0,3\n" * 2).points) == 1
    with pytest.raises(InputError, match="2 lights at most"):
        read_display_map(b"1,1,0,0,3\n" * 3)


def test_a_large_map_is_read_in_blocks_within_80_bytes_a_light(monkeypatch):
    monkeypatch.setattr(display_map, "_BLOCK", 16 << 10)
    count = 30_000
    points = (np.arange(3 * count).reshape(-1, 3) / 4).astype(np.float32)
    data = write_display_map([ModelLights("wall", points, 3 * np.arange(count), np.full(count, 3))])
    tracemalloc.start()
    try:
        found, peak = read_display_map(data), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (found.points == points).all() and peak < 80 * count


def test_wled_lists_the_led_of_each_cell_from_the_top():
    points = read_led_map(b'{"n": "sign", "width": 3, "height": 2, "map": [0, 1, 2, 5, 4, -1]}')
    assert np.nan_to_num(points[:, :2], nan=-1).tolist() == [[0, 1], [1, 1], [2, 1], [-1, -1], [1, 0], [0, 0]]


def test_pixelblaze_has_y_pointing_down():
    assert read_led_map(b"\xef\xbb\xbf[[0, 0], [5, 10]]").tolist() == [[0, 10, 0], [5, 0, 0]]


def test_pixelblaze_takes_comments_and_a_last_comma():
    assert read_led_map(b"[\n [0, 0], // eaves\n [5, 0], /* gable */\n]").tolist() == [[0, 0, 0], [5, 0, 0]]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"function (pixelCount) { return [] }", "JavaScript"),
        (b'{"map": [0, 1', "cut short"),
        (b"[[0, 0], // left\n[1, 0] # right\n]", "at line 2, column 8"),
        (b'{"map": [0, 99999]}', "from 0 to 65,534"),
        (b'{"map": [0], "width": "wide"}', "whole numbers"),
        (b"[[0, 0], [1]]", "Pixelblaze map lists"),
        (b"[[0, NaN]]", "Pixelblaze map lists"),
        (b'{"seg": []}', "neither"),
    ],
)
def test_a_bad_led_map_is_refused(data, words):
    with pytest.raises(InputError, match=words):
        read_led_map(data)

import json
import random
from itertools import permutations

from hypothesis import given, settings
from hypothesis import strategies as st

from support.plans import strip
from support.workbench import painter

LEVELS = random.Random(1).randbytes(512 * 400)


@st.composite
def segments(draw, colours):
    segment = draw(
        st.fixed_dictionaries(
            {"pixels": st.integers(1, 260)},
            optional={
                "universe": st.integers(1, 9),
                "channel": st.integers(1, 100),
                "show_channel": st.integers(1, 3000),
                "universe_size": st.sampled_from([510, 512, 300, 101]),
                "null_before": st.integers(0, 3),
                "null_after": st.integers(0, 3),
                "group": st.integers(1, 5),
                "zigzag": st.integers(0, 17),
                "reverse": st.booleans(),
                "input_order": st.sampled_from(list(permutations(colours))).map("".join),
                "color_order": st.sampled_from(list(permutations(colours))).map("".join),
            },
        )
    )
    if draw(st.booleans()):
        segment["row"] = draw(st.integers(1, 20)) * segment.get("group", 1)
    return segment


def by_universe(segment, width, universe, channel):
    """Each input pixel's values, one channel at a time, and where the walk ended."""
    if "universe" in segment:
        universe, channel = segment["universe"], 1
    channel = segment.get("channel", channel)
    size, group = segment.get("universe_size", 512), segment.get("group", 1)
    count, row, pixels = -(-segment["pixels"] // group), segment.get("row", 0) // group, []
    for number in range(count):
        together = 1 if "universe_size" in segment else width
        if row and number % row == 0:
            together = min(row, count - number) * width
        pixel = []
        for _ in range(width):
            if channel + together - 1 > size:
                universe, channel = universe + 1, 1
            pixel.append(LEVELS[(universe - 1) * 512 + channel - 1])
            channel, together = channel + 1, 1
        pixels.append(pixel)
    return pixels, universe, channel


def reference(runs, chip_order, protocol):
    """The manual's rules, one LED at a time."""
    width, wire = len(chip_order), []
    universe, channel, show = 1, 1, 0
    for segment in runs:
        pixels, universe, channel = by_universe(segment, width, universe, channel)
        show = segment.get("show_channel", show + 1) - 1
        if protocol == "ddp":
            pixels = [LEVELS[show + n * width : show + (n + 1) * width] for n in range(len(pixels))]
        show += len(pixels) * width
        leds = [pixel for pixel in pixels for _ in range(segment.get("group", 1))][: segment["pixels"]]
        if run := segment.get("zigzag"):
            for start in range(run, len(leds) - run + 1, 2 * run):
                leds[start : start + run] = reversed(leds[start : start + run])
        if segment.get("reverse"):
            leds.reverse()
        wire += [0] * width * segment.get("null_before", 0)
        for led in leds:
            named = dict(zip(segment.get("input_order", "RGBW"[:width]), led, strict=True))
            wire += [named[colour] for colour in segment.get("color_order", chip_order)]
        wire += [0] * width * segment.get("null_after", 0)
    return bytes(wire)


@settings(max_examples=200)
@given(st.data(), st.sampled_from([("SK6813", "GRB"), ("SK9816-EC20", "RGB"), ("SK6812-RGBW", "GRBW")]))
def test_the_waveform_matches_a_plain_reference(data, part):
    chip, order = part
    runs = data.draw(st.lists(segments(order), min_size=1, max_size=4))
    paint = painter(json.dumps({"outputs": [{"chip": chip, "driver": "virtual", "segments": runs}]}))
    for protocol in "sacn", "ddp":
        assert paint(LEVELS, protocol).data == reference(runs, order, protocol)


def test_group_then_zigzag_then_reverse():
    paint = painter(strip("group: 2, zigzag: 3, reverse: true, null_before: 1", "SK9816-EC20", 7))
    assert list(paint([1, 0, 0, 2, 0, 0, 3, 0, 0, 4, 0, 0]).data[::3]) == [0, 4, 2, 3, 3, 2, 1, 1]


def test_an_outputs_keys_are_its_segments_defaults():
    keys = "reverse: true, channel: 4, segments: [{pixels: 2}, {pixels: 2, reverse: false}]"
    paint = painter(strip(keys, "SK9816-EC20", 4))
    assert list(paint(range(15)).data[::3]) == [6, 3, 9, 12]

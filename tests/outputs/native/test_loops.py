"""The C against the numpy reference, on seeded random devices, and its checks at the boundary.

.ci/run also runs this file under the sanitizers and on arm64, so it needs little but numpy and the config.
"""

import mmap
import struct
from random import Random

import numpy as np
import pytest

from pixelnode.config.pixels.patch import SegmentPatch, colour_table, index_table, universe_spans
from pixelnode.core.feed import DARK
from pixelnode.outputs.drivers.dpi.transposer import Transposer
from pixelnode.outputs.native import loops
from pixelnode.outputs.render.gather import Gather
from pixelnode.outputs.render.renderer import LaneFrame, Renderer
from support.plans import plan
from support.reference import renderer as reference
from support.reference.transposer import Transposer as ReferenceTransposer

CHIPS = ["WS2812B", "SK6812-RGBW", "WS2814", "WS2815", "SK9816MICRO", "APA102"]
DPI_CHIPS = [
    ["WS2812B"], ["WS2811"], ["SK9816-EC20", "SK6805-EC15"], ["SK6812-RGBW", "SK6812"], ["WS2815", "WS2812B"],
    ["SK9816MICRO", "WS2813"],
]  # fmt: skip


def some_length(random):
    return random.choice([1, 2, 15, 16, 17, random.randint(1, 100), random.randint(100, 900)])


def some_segment(random, rgbw):
    keys = {
        "gamma": random.choice([1.8, 2.2, 2.8]),
        "brightness": random.randint(1, 100),
        "white_balance": [random.randint(30, 100) for _ in range(3)],
        "null_before": random.randint(1, 3),
    }
    segment = {key: value for key, value in keys.items() if random.random() < 0.4}
    if rgbw and random.random() < 0.6:
        segment |= {"input_order": "RGB", "white": random.choice(["add", "replace"])}
    return segment | {"pixels": some_length(random)}


def some_outputs(random):
    outputs = []
    for _ in range(random.choice([1, 1, 2, 3, 5, 24])):
        chip = random.choice(CHIPS)
        rgbw = chip in ("SK6812-RGBW", "WS2814")
        segments = [some_segment(random, rgbw) for _ in range(random.choice([1, 1, 3]))]
        output = {"chip": chip, "driver": "virtual", "segments": segments, "dither": random.random() < 0.3}
        if random.random() < 0.5:
            leds = sum(segment["pixels"] + 3 for segment in segments)
            output["max_current"] = f"{round(leds * (2.6 + random.choice([0.5, 5, 40]) * random.random()))}mA"
        if random.random() < 0.3:
            output["supply"] = "psu"
        outputs.append(output)
    return plan(f"supplies: {{psu: {{max_current: 900A}}}}\noutputs: {outputs}").outputs


def some_gain(random, chip):
    if not chip.gain:
        return ()
    levels = tuple(random.randint(chip.gain.lowest, chip.gain.highest) for _ in range(3))
    return levels if chip.gain.per_colour else levels[:1] * 3


def some_levels(random, leds, colours):
    noise = np.frombuffer(random.randbytes(leds * colours), np.uint8)
    return random.choice([noise, noise, noise >> 5, np.tile(noise[:colours], leds), noise | 255, noise & 0])


def drawn(chip, codes, gain):
    pixels = codes.reshape(-1, chip.channels) * np.array(chip.full_currents(gain)) / 255
    return (pixels.max(axis=1) if chip.in_series else pixels).sum()


@pytest.mark.parametrize("seed", range(60))
def test_a_device_renders_as_the_reference_does_and_within_every_budget(seed):
    random = Random(seed)
    outputs = some_outputs(random)
    ours, theirs, got, expected = Renderer(outputs), reference.Renderer(outputs), None, None
    for _ in range(6):
        masters = [random.choice([0.0, 1.0, 1.0, random.random()]) for _ in outputs]
        masters = random.choice([masters, masters[:1] * len(masters)])
        frames = [
            LaneFrame(some_levels(random, o.leds, o.chip.channels), master, some_gain(random, o.chip))
            for o, master in zip(outputs, masters, strict=True)
        ]
        # A supply's grant, in mA for each lane.
        grants = [o.leds * random.choice([0, 1, 10, 100, 100]) * random.random() for o in outputs]

        def grant(wanted, grants=grants):
            return list(map(min, wanted, grants))

        got, expected = ours.render(frames, grant, got), theirs.render(frames, grant, expected)
        assert got.again == expected.again
        for lane, output in enumerate(outputs):
            current = drawn(output.chip, got.codes[lane], frames[lane].gain)
            assert ours.current(got, lane) == pytest.approx(current, rel=1e-9)
            assert output.budget_ma is None or current + output.idle_ma <= output.budget_ma + 1e-9
            assert not ours.supplied or current <= grants[lane] + 1e-9

            errors = got.codes[lane].astype(int) - expected.codes[lane]
            assert bool(got.limit(lane)) == (lane in expected.limits)
            if limit := got.limit(lane):
                assert limit.by_supply == expected.limits[lane].by_supply
                assert limit.factor == pytest.approx(expected.limits[lane].factor, rel=1e-4)
            if limit or output.dither:  # the reference rounds its sums to floats, which can move a step
                assert np.abs(errors).max() <= 1 and np.count_nonzero(errors) <= 2 + len(errors) // 50
            else:
                assert not errors.any()


def test_the_sums_of_a_long_white_strip_do_not_overflow():
    (output,) = plan("outputs: [{chip: WS2801, driver: virtual, pixels: 10000, max_current: 100A}]").outputs
    got = Renderer([output]).render([LaneFrame(np.full(30_000, 255, np.uint8), 1.0, ())], list)
    assert 99_000 < drawn(output.chip, got.codes[0], ()) + output.idle_ma <= 100_000


@pytest.mark.parametrize("seed", range(24))
def test_lanes_transpose_as_the_reference_does(seed):
    random = Random(seed)
    lanes = [
        {
            "chip": random.choice(DPI_CHIPS[seed % 6]),
            "driver": "dpi",
            "gpio": pin,
            "pixels": some_length(random),
        }
        for pin in random.sample(range(4, 28), random.choice([1, 3, 9, 24]))
    ]
    (device,) = plan(f"board: {random.choice(['pi3', 'pi4', 'pi5'])}\noutputs: {lanes}").devices
    mode = device.setup.mode
    ours, theirs = Transposer(mode, device.lanes), ReferenceTransposer(mode, device.lanes)
    pitch = 4 * mode.width + random.choice([0, 64])
    memory = mmap.mmap(-1, mode.height * pitch)
    lines = np.frombuffer(memory, np.uint32).reshape(mode.height, -1)
    lines[:] = 0xDEADBEEF
    for _ in range(3):
        codes = [some_levels(random, lane.leds, lane.chip.channels) for lane in device.lanes]
        gains = [some_gain(random, lane.chip) for lane in device.lanes]
        ours.draw(codes, gains, memory, pitch)
        assert np.array_equal(lines[:, : mode.width], theirs.draw(codes, gains))
        assert np.array_equal(lines[:, : mode.width], ours.picture(codes, gains))
        assert (lines[:, mode.width :] == 0xDEADBEEF).all()


@pytest.mark.parametrize("ticks", range(3, 33))
def test_every_number_of_ticks_is_drawn(ticks):
    random = np.random.default_rng(ticks)
    lanes, masks = (
        random.integers(0, 256, (24, 96), np.uint8),
        random.integers(0, 1 << 24, (ticks, 2), np.uint32),
    )
    sending, picture = random.integers(0, 1 << 24, 96, np.uint32), np.empty((5 * 96, ticks), np.uint32)
    loops.transpose(lanes, sending, masks, picture, 5, 4 * 96 * ticks)
    ones = (1 << np.arange(24)) @ np.unpackbits(lanes, axis=1)
    expected = ones[:, None] & masks[:, 1] | sending.repeat(8)[:, None] & masks[:, 0]
    assert np.array_equal(picture, expected[: len(picture)])


@pytest.mark.parametrize("count", [0, 1, 15, 16, 17, 2400])
def test_gather_is_take_and_a_place_outside_the_source_is_dark(count):
    random = np.random.default_rng(count)
    source, levels = random.integers(1, 256, 50, np.uint8), np.empty(count, np.uint8)
    index = random.integers(DARK, 51, count, np.intp)
    loops.gather(index, source, levels)
    assert np.array_equal(levels, np.append(source, 0).take(index))


def some_patch(random, colours):
    pixels, order = some_length(random), "".join(random.sample("RGBW"[:colours], colours))
    group, zigzag = random.choice([1, 1, 1, 2, 20]), random.choice([0, 0, 2, 16, 50])
    input_order = random.choice([order, "RGB", "RGBW"[:colours]])
    channels, start = -(-pixels // group) * len(input_order), random.randrange(2000)
    spans = tuple(universe_spans(start, channels, len(input_order), random.choice([510, 512])))
    nulls, reverse = random.choices([0, 0, 1, 9], k=2), random.random() < 0.3
    show_span = range(start, start + channels)
    return SegmentPatch(pixels, *nulls, group, zigzag, reverse, input_order, order, spans, show_span)


@pytest.mark.parametrize("seed", range(20))
def test_a_patch_is_gathered_as_its_table_says(seed):
    random = Random(seed)
    source, ways = np.frombuffer(random.randbytes(8192), np.uint8) | 1, set()
    for _ in range(20):
        colours = random.choice([3, 3, 4])
        patches = [some_patch(random, colours) for _ in range(random.choice([1, 1, 3]))]
        for table in index_table(patches, True), index_table(patches, False), colour_table(patches):
            source = np.resize(source, table.max() + 1)  # so that a sanitizer sees a read past the last place
            for gather in Gather(table, colours), Gather(table, 1):
                levels = np.full(gather.size, 0xEE, np.uint8)
                gather.fill(source[gather.first :], levels)
                assert np.array_equal(levels, np.append(source, 0).take(table))
                ways.add(gather.fill.func)
    assert ways == {loops.gather, loops.gather_runs}


def test_like_wires_with_short_runs_share_one_table():
    like = "chip: SK6813, driver: virtual, pixels: 200, group: 2"
    node = plan(f"outputs: [{{{like}}}, {{{like}, universe: 40}}, {{{like}, reverse: true}}]")
    first, moved, reversed_ = (Gather(output.index_table(True), 3).fill.args[0] for output in node.outputs)
    assert first is moved is not reversed_


@pytest.mark.parametrize("size", range(1, 33))
def test_each_code_is_encoded_as_its_symbol(size):
    random = np.random.default_rng(size)
    symbols = random.integers(0, 256, (256, 32), np.uint8)
    for count in 0, 1, 8, 9, 17, 300:
        codes, ticks = random.integers(0, 256, count, np.uint8), np.empty(count * size, np.uint8)
        loops.encode(symbols.tobytes(), size, codes, ticks)
        assert np.array_equal(ticks, symbols[codes, :size].ravel())


def run(leds=2, colours=3, step=3, first=0):
    return struct.pack("7i", leds, colours, step, first, 2, 1, DARK)


def strip(leds=2, colours=4, in_series=False):
    return struct.pack("4d4I", 20, 20, 20, 20, leds, colours, in_series, True)


def segment(leds=2, curve=0, place=3, scale=1):
    return struct.pack("4d10I", 1, 1, 1, scale, leds, 1, 0, 0, 0, curve, 0, 1, 2, place)


def zeros(count, kind=np.uint8):
    return np.zeros(count, kind)


CALLS = {
    "gather": [zeros(8, np.intp), zeros(4), zeros(8)],
    "gather_runs": [run(), zeros(6), zeros(6)],
    "encode": [bytes(256 * 32), 3, zeros(20), zeros(60)],
    "colour": [
        strip(), (segment(),), zeros(256, np.int32), (zeros(8),), (1.0,), zeros(8, np.int32),
        zeros(8, np.uint16), zeros(8),
    ],
    "currents": [strip(), zeros(8)],
    "dim": [strip(), zeros(8, np.int32), [2.0], [1.0], 0.5, zeros(8)],
    "transpose": [
        zeros(24 * 48), zeros(48, np.uint32), zeros(6, np.uint32), zeros(4 * 288, np.uint32), 4, 1152,
    ],
}  # fmt: skip


def refuses(name, place, argument):
    arguments = CALLS[name].copy()
    getattr(loops, name)(*arguments)
    arguments[place] = argument
    with pytest.raises((ValueError, TypeError)):
        getattr(loops, name)(*arguments)


@pytest.mark.parametrize("name", CALLS)
def test_an_argument_of_the_wrong_size_or_kind_is_refused(name):
    for place, right in enumerate(CALLS[name]):
        refuses(name, place, None)
        if isinstance(right, np.ndarray):
            refuses(name, place, right.repeat(2)[::2])
        if not isinstance(right, int | float) and (name, place) != ("gather", 1):
            refuses(name, place, right[:-1])
        if isinstance(right, np.ndarray) and right.itemsize > 1 and (name, place) != ("transpose", 3):
            refuses(name, place, right.view(np.uint8))
            refuses(name, place, zeros(right.nbytes + 1)[1:].view(right.dtype))


@pytest.mark.parametrize(
    ("name", "place", "argument"),
    [
        *[("gather_runs", 0, each) for each in (run(3), run(1), run(-2), run(1, 6), run() + run())],
        *[("gather_runs", 0, run(step=step)) for step in (-1, 4, (1 << 31) - 1)],
        *[("gather_runs", 0, run(first=first)) for first in (-2, 3, 6)],
        *[("encode", 1, size) for size in (-3, 0, 2, 4, 60)],
        *[("colour", 1, (each,)) for each in (segment(3), segment(1), segment(curve=1), segment(place=4))],
        ("colour", 1, (segment(scale=2),)),
        ("colour", 1, (segment((1 << 32) - 1) + segment(3),)),
        ("colour", 3, (zeros(7),)),
        ("colour", 4, ("full",)),
        ("colour", 7, bytes(8)),
        *[("currents", 0, each) for each in (strip(3), strip(1, 8), strip(2, 4, True), strip(2 + (1 << 30)))],
        ("currents", 0, strip() + 24 * strip(0)),
        ("dim", 4, float("nan")),
        ("transpose", 2, zeros(4, np.uint32)),
        ("transpose", 2, zeros(66, np.uint32)),
        *[("transpose", 4, lines) for lines in (-1, 5)],
        *[("transpose", 5, pitch) for pitch in (-1152, 0, 1148, 1156)],
        ("transpose", 3, zeros(4 * 1152 + 1)[1:]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_value_that_would_lead_outside_a_buffer_is_refused(name, place, argument):
    refuses(name, place, argument)

"""What each effect looks like, without its colours.

A shape is built once for a geometry and a size from 0 to 1. It then gives, for a phase from 0 up to 1, a
shade for each LED: 0 is the second colour and 255 the first. Shades outside that are clipped later.
Whatever does not depend on the phase is a table, so a frame is a few array operations.
A seeded shape gives the LEDs once for each seed, end to end, since few long operations cost less than many.
"""

from collections.abc import Callable
from functools import cache
from math import cos, pi
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.pixels.patch import Index
from pixelnode.core.feed import Bytes
from pixelnode.formats import font
from pixelnode.outputs.generators.geometry import Floats, Geometry
from pixelnode.outputs.native import loops

Shades = NDArray[np.integer[Any]]
Shape = Callable[[float], Shades]
Seeds = tuple[int, ...]

STEPS = 4096  # in one cycle of a profile: finer than the LEDs, so that slow movement glides
_PEAK = 294  # a spot is clipped a little, so that it does not dim between two LEDs
_NOISE_ROWS, _NOISE_COLUMNS, _NOISE_GRAIN = 2048, 128, 16


def _random(numbers: NDArray[Any], seed: int) -> Floats:
    """From 0 up to 1. numpy's own generators may differ between versions, and so between nodes."""
    mixed = (numbers.astype(np.uint32) + np.uint32((seed + 1) * 0x632BE5AB % 2**32)) * np.uint32(0x9E3779B1)
    for shift, factor in (16, 0x85EBCA6B), (13, 0xC2B2AE35):
        mixed = (mixed ^ mixed >> shift) * np.uint32(factor)
    return np.array((mixed >> 8) / (1 << 24), np.float32)


def _read(table: Bytes, places: Index) -> Bytes:
    """As `table.take(places)`, in a third of the time."""
    found = np.empty(len(places), np.uint8)
    loops.gather(places, table, found)
    return found


def _length(shortest: float | Floats, longest: Floats, size: float) -> Floats:
    """In cells. Each step of size multiplies it alike."""
    return np.asarray(shortest * np.maximum(longest / shortest, 1) ** size, np.float32)


def _cycle() -> NDArray[np.float64]:
    return np.linspace(0, 1, STEPS, endpoint=False)


def _profile(levels: NDArray[np.float64]) -> Index:
    """One cycle of levels from 0 to 1 as shades, twice over, so that it can be read from any start."""
    return np.tile(np.rint(255 * np.clip(levels, 0, 1)).astype(np.intp), 2)


def _places(cycles: Floats) -> Index:
    """In one cycle of a profile."""
    return np.rint(cycles * STEPS).astype(np.intp) % STEPS


def _scrolling(profile: Index, cycles: Floats) -> Shape:
    """The profile, moving towards the LEDs with more `cycles`."""
    places = _places(cycles)
    return lambda phase: profile[STEPS - int(phase * STEPS) :].take(places)


@cache
def _sine() -> Index:
    return _profile((1 + np.cos(2 * pi * _cycle())) / 2)


@cache
def _blocks() -> Index:
    return _profile((0.24 - abs(_cycle() - 0.24)) / 0.08)


@cache
def _ramp() -> Index:
    return _profile(_cycle())


def color(at: Geometry, size: float, seeds: Seeds) -> Shape:
    shades = np.full(len(at.x), 255)
    return lambda phase: shades


def gradient(at: Geometry, size: float, seeds: Seeds) -> Shape:
    """At full size and standing still, it runs once from the first colour to the second."""
    return _scrolling(_sine(), at.x / _length(np.minimum(16, 2 * _span(at)), 2 * _span(at), size))


def _span(at: Geometry) -> Floats:
    """From the first cell of a row to its last."""
    return np.asarray(np.maximum(at.width - 1, 1), np.float32)


def wave(at: Geometry, size: float, seeds: Seeds) -> Shape:
    length = _length(6, 2 * at.width, size)
    return _scrolling(_sine(), at.x / length + 0.18 * np.sin(2 * pi * at.y / (1.3 * length)))


def chase(at: Geometry, size: float, seeds: Seeds) -> Shape:
    return _scrolling(_blocks(), at.x / np.rint(_length(3, at.width, size)))


def rainbow(at: Geometry, size: float, seeds: Seeds) -> Shape:
    return _scrolling(_ramp(), (at.x + at.y / 2) / _length(8, 4 * at.width, size))


def comet(at: Geometry, size: float, seeds: Seeds) -> Shape:
    """It comes round again at the start, as on a ring. Each row of a matrix has its own."""
    places = ((at.x / at.width + at.row * 0.381966) % 1 * 65535).astype(np.uint16)
    cells = at.width / 65536
    fall = cells * _PEAK / np.minimum(_length(4, 2 * at.width, size), np.maximum(at.width, 2))
    rise = cells * 255  # over one cell, so that the head glides

    def shades(phase: float) -> Shades:
        behind = (np.uint16(phase * 65536) - places).astype(np.float32)
        glow: Floats = np.minimum(_PEAK - behind * fall, behind * rise)
        return glow.astype(np.intp)

    return shades


def scanner(at: Geometry, size: float, seeds: Seeds) -> Shape:
    steepness = _PEAK * _span(at) / _length(1.5, at.width / 2, size)
    places = at.x / _span(at) * steepness

    def shades(phase: float) -> Shades:
        glow: Floats = _PEAK - abs(places - steepness * ((1 - cos(2 * pi * phase)) / 2))
        return glow.astype(np.intp)

    return shades


def wipe(at: Geometry, size: float, seeds: Seeds) -> Shape:
    """Size softens the edge."""
    edge = _length(1, at.width, size**2)
    travel, places = 255 * (at.width - 1 + edge) / edge, 255 * at.x / edge

    def shades(phase: float) -> Shades:
        passed: Shades = (travel * (2 * phase % 1) - places).astype(np.intp)
        return 255 - passed if phase < 0.5 else passed

    return shades


def breathe(at: Geometry, size: float, seeds: Seeds) -> Shape:
    """Size is the depth of a breath."""
    depth, count = 0.5 + min(size, 0.5), len(at.x)
    fullness = 2 ** (2 - 2 * max(size - 0.5, 0))  # above half size, it stays longer at the top
    return lambda phase: np.full(count, round(255 * (1 - depth + depth * abs(cos(pi * phase)) ** fullness)))


def strobe(at: Geometry, size: float, seeds: Seeds) -> Shape:
    """Here size is the part of a cycle that is lit."""
    lit, dark = np.full(len(at.x), 255), np.zeros(len(at.x), np.intp)
    return lambda phase: lit if phase < size else dark


def twinkle(at: Geometry, size: float, seeds: Seeds) -> Shape:
    """Each cell runs through one row of sparks, from its own start and at its own pace. Size is how many."""
    sparks = _sparks(1 + round(31 * size**2))
    # 16 bits multiply fastest, and wrap round at a multiple of the row's length.
    starts = np.concatenate([_random(at.cell, 2 * seed) * len(sparks) for seed in seeds]).astype(np.uint16)
    paces = np.concatenate([2 + 4 * _random(at.cell, 2 * seed + 1) for seed in seeds]).astype(np.uint16)
    last = len(sparks) - 1
    return lambda phase: _read(sparks, ((paces * int(phase * len(sparks)) + starts) & last).astype(np.intp))


@cache
def _sparks(count: int) -> NDArray[np.uint8]:
    """32 places, of which `count` hold a spark that rises fast and dies slowly."""
    age, order = np.arange(512) / 512, _random(np.arange(32), 0).argsort()
    spark = np.minimum(age / 0.15, (1 - age) / 0.85) ** 2
    peaks = np.where(order < count, 255 - order * 37 % 130, 0)
    return np.outer(peaks, spark).ravel().astype(np.uint8)


def fire(at: Geometry, size: float, seeds: Seeds) -> Shape:
    """A strip flickers all along. On a matrix, flames rise from the last row, and size is their height."""
    noise, matrix = _noise(), at.height > 1
    across = (
        _NOISE_GRAIN * at.x / np.where(matrix, np.maximum(at.width / 10, 2), _length(2, at.width / 4, size))
    )
    down = _NOISE_GRAIN * at.y / np.maximum(at.height / 2.5, 2)
    # A strip reads the noise on a slant, so that it does not repeat along its length.
    slant = np.where(matrix, 0, 0.4 * across)
    slow = np.concatenate([_noise_places(across + 37 * seed, down + slant + 301 * seed) for seed in seeds])
    fast = np.concatenate(
        [_noise_places(1.9 * across + 50, 1.7 * down - 2 * slant + 517 * seed) for seed in seeds]
    )
    cooling = (1 - at.y / np.maximum(at.height - 1, 1)) * 250 / (0.35 + 1.1 * size)
    base = np.tile(np.where(matrix, 55 - cooling, -40).astype(np.int16), len(seeds))

    def shades(phase: float) -> Shades:
        heat = base + _read(noise[int(phase * _NOISE_ROWS) * _NOISE_COLUMNS :], slow)
        flicker = _read(noise[int(2 * phase % 1 * _NOISE_ROWS) * _NOISE_COLUMNS :], fast)
        return heat + (flicker >> 1)

    return shades


def _noise_places(column: Floats, row: Floats) -> Index:
    return row.astype(np.intp) % _NOISE_ROWS * _NOISE_COLUMNS + column.astype(np.intp) % _NOISE_COLUMNS


@cache
def _noise() -> NDArray[np.uint8]:
    """Smooth random levels up to 220 that wrap round both ways, row by row and twice over."""
    rows, columns = _NOISE_ROWS // _NOISE_GRAIN, _NOISE_COLUMNS // _NOISE_GRAIN
    field = 220 * _random(np.arange(rows * columns), 1).reshape(rows, columns)
    ease = ((1 - np.cos(pi * np.arange(_NOISE_GRAIN) / _NOISE_GRAIN)) / 2).astype(np.float32)
    for _ in "columns", "rows":
        step = np.roll(field, -1, axis=1) - field
        field = (field[:, :, None] + step[:, :, None] * ease).reshape(len(field), -1).T
    return np.tile(field.astype(np.uint8).ravel(), 2)


def plasma(at: Geometry, size: float, seeds: Seeds) -> Shape:
    """Three waves cross at different speeds, and their sum picks a place in a fourth."""
    length = _length(10, 2 * at.width, size)
    x, y = at.x / length, at.y / length
    ring = np.hypot(x - 0.4 * at.width / length, y - 0.6 * (at.height - 1) / length)
    waves = [_places(cycles) for cycles in (0.8 * x + 0.3 * y, 0.9 * y - 0.53 * x, 1.13 * ring)]
    sine = _sine().astype(np.uint8)  # bytes are read and added several times as fast

    def shades(phase: float) -> Shades:
        total = np.zeros(len(ring), np.uint16)
        for pace, places in enumerate(waves, 1):
            total += _read(sine[STEPS - int(pace * phase % 1 * STEPS) :], places)
        return _read(sine[int(phase * STEPS) :: 5].copy(), total.astype(np.intp))

    return shades


def ripple(at: Geometry, size: float, seeds: Seeds, center: tuple[float, float]) -> Shape:
    """`center` is in percent of the surface, from its left and from its bottom."""
    x, y = center[0] / 100 * (at.width - 1), (1 - center[1] / 100) * (at.height - 1)
    return _scrolling(
        _sine(), np.hypot(at.x - x, at.y - y) / _length(4, np.maximum(at.width, at.height), size)
    )


def text(at: Geometry, size: float, seeds: Seeds, text: str) -> Shape:
    """The words come in at the right and leave at the left. From half size up they fill the height."""
    dots = np.pad(255 * font.dots_of(text), 1).astype(np.uint8)  # all that lies outside reads the margin
    scale = np.maximum(np.floor((at.height + 0.5) / font.ROWS * min(0.2 + 1.6 * size, 1)), 1)  # cells a dot
    top = np.floor((np.rint(at.height) - font.ROWS * scale) / 2)
    rows = np.clip((np.rint(at.y) - top) // scale + 1, 0, font.ROWS + 1).astype(np.intp) * dots.shape[1]
    last, flat = dots.shape[1] - 1, dots.ravel()
    # A cycle begins with the first letter at the left edge, so that words that stand still can be read.
    travel, x = np.rint(at.width) + last * scale, np.rint(at.x)

    def shades(phase: float) -> Shades:
        passed = x + np.floor(phase * travel)
        passed -= travel * (passed >= travel)
        return _read(flat, rows + np.minimum(passed / scale + 1, last).astype(np.intp))

    return shades


class Design(NamedTuple):
    build: Callable[..., Shape]  # takes a geometry, a size, seeds, and any key of its own
    cycles: float = 1  # of the speed's rate, after which it repeats
    seeded: bool = False  # each output has a pattern of its own
    power: int = 1  # shades are raised to it; at 2 a straight slope is a glow with a long, dim edge
    upright: bool = False  # it has a top and a middle, so on a segment too it goes by the positions


DESIGNS = {
    "color": Design(color),
    "gradient": Design(gradient, 2),
    "wave": Design(wave, power=2),
    "chase": Design(chase, 0.5),
    "comet": Design(comet, power=2),
    "scanner": Design(scanner, power=2),
    "wipe": Design(wipe, 2),
    "twinkle": Design(twinkle, 32, seeded=True),
    "fire": Design(fire, 8, seeded=True),
    "plasma": Design(plasma, 5),
    "breathe": Design(breathe),
    "rainbow": Design(rainbow),
    "strobe": Design(strobe, 0.25),
    "ripple": Design(ripple, 0.5, power=2, upright=True),
    "text": Design(text, 1 / 8, upright=True),  # for each character
}

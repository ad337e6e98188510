"""Which channel lights which LED, compiled to one index table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pixelnode.core.feed import DARK, SLOTS

Index = NDArray[np.intp]


@dataclass(frozen=True)
class SegmentPatch:
    """A segment, with its channels resolved to places in a feed."""

    pixels: int
    null_before: int
    null_after: int
    group: int
    zigzag: int
    reverse: bool
    input_order: str
    color_order: str
    universe_spans: tuple[range, ...]  # in the order of the pixels, each inside one universe
    show_span: range
    row: int = 0  # LEDs, where the config gives `row`
    personality: str = "pixels"  # with any other, all segments of the wire read the same few channels

    @property
    def leds(self) -> int:
        return self.null_before + self.pixels + self.null_after


def universe_spans(start: int, channels: int, unit: int, universe_size: int) -> Iterator[range]:
    """Lay `channels` out from the feed place `start`. No run of `unit` channels spans two universes."""
    while channels:
        room = max(0, universe_size - start % SLOTS)
        used = channels if channels <= room else room - room % unit
        if used:
            yield range(start, start + used)
        channels -= used
        start += SLOTS - start % SLOTS


def index_table(segments: Sequence[SegmentPatch], by_universe: bool) -> Index:
    """For each byte on the wire, its place in the feed. For an effect, the places of its channels."""
    if segments[0].personality == "effect":
        return _places(segments[0], by_universe)
    return np.concatenate([_segment_table(segment, by_universe).ravel() for segment in segments])


def _places(segment: SegmentPatch, by_universe: bool) -> Index:
    spans = segment.universe_spans if by_universe else (segment.show_span,)
    return np.concatenate([np.arange(span.start, span.stop) for span in spans])


def _segment_table(segment: SegmentPatch, by_universe: bool) -> Index:
    inputs = _places(segment, by_universe).reshape(-1, len(segment.input_order))
    if segment.personality == "pixels":
        inputs = inputs[input_pixels(segment)]
    table = np.full((segment.leds, len(segment.color_order)), DARK, np.intp)
    lit = table[segment.null_before : segment.null_before + segment.pixels]
    for position, colour in enumerate(segment.color_order):
        if colour in segment.input_order:
            lit[:, position] = inputs[:, segment.input_order.index(colour)]
    return table


def input_pixels(segment: SegmentPatch) -> Index:
    """For each lit LED, the input pixel that it shows: group, then zigzag, then reverse."""
    shown = np.arange(segment.pixels) // segment.group
    if segment.zigzag:
        runs = shown[: segment.pixels - segment.pixels % segment.zigzag].reshape(-1, segment.zigzag)
        runs[1::2] = runs[1::2, ::-1].copy()
    return shown[::-1] if segment.reverse else shown


def colour_table(segments: Sequence[SegmentPatch]) -> Index:
    """For each byte on the wire, its place in an RGBW picture of the lit LEDs, in wire order."""
    tables, first = [], 0
    for segment in segments:
        table = np.full((segment.leds, len(segment.color_order)), DARK, np.intp)
        pixels = np.arange(first, first + segment.pixels)[:, None]
        offsets = np.array(["RGBW".index(colour) for colour in segment.color_order])
        table[segment.null_before : segment.null_before + segment.pixels] = pixels * 4 + offsets
        tables.append(table.ravel())
        first += segment.pixels
    return np.concatenate(tables)


def rgbw_table(segments: Sequence[SegmentPatch]) -> Index:
    """For each LED, the places of its R, G, B and W on the wire. A missing W is `DARK`."""
    tables, first = [], 0
    for segment in segments:
        width = len(segment.color_order)
        offsets = np.array([segment.color_order.find(colour) for colour in "RGBW"])
        starts = first + np.arange(segment.leds)[:, None] * width
        tables.append(np.where(offsets < 0, DARK, starts + offsets))
        first += segment.leds * width
    return np.concatenate(tables)

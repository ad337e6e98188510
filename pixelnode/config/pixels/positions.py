"""Where the lit LEDs of an output are, and the box that holds a whole rig."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pixelnode.config.pixels.patch import SegmentPatch, input_pixels
from pixelnode.config.schema.outputs import OutputConfig, Segment
from pixelnode.config.schema.place import PlaceConfig
from pixelnode.formats.maps.display_map import DisplayMap, Points

MOST_CELLS = 512  # along a rig's longer side, or one fine matrix would shrink every pattern on the house
_MOST_STEPS = 4096  # of a run, from which its pitch is taken


class Extent(NamedTuple):
    """A box as seen from the front. Every node of a rig works out the same one from the same files."""

    left: float
    bottom: float
    right: float
    top: float
    pitch: float = 1.0  # the usual distance between neighbours, which is an effect's unit


@dataclass(frozen=True, eq=False)
class Placement:
    """One output in its rig."""

    extent: Extent
    points: Points | None = None  # of its lit LEDs along the wire; None if none has a position
    offset: int | None = None  # where nothing in the rig has a position: the LEDs that lie before it

    def same_as(self, other: "Placement") -> bool:
        if self.points is None or other.points is None:
            return self.points is other.points and (self.extent, self.offset) == (other.extent, other.offset)
        return self.extent == other.extent and self.points.tobytes() == other.points.tobytes()


def placed(points: Points) -> NDArray[np.bool_]:
    return ~np.isnan(points[:, 0])


def extent_of(runs: Iterable[Points]) -> Extent | None:
    """None if no light has a position."""
    corners, steps = [], []
    for points in runs:
        if (known := placed(points)).any():
            flat = points[:, :2] if known.all() else points[known, :2]
            corners += [flat.min(axis=0), flat.max(axis=0)]
            stride = len(flat) // _MOST_STEPS + 1
            steps.append(np.hypot(*(flat[1::stride] - flat[:-1:stride]).T))
    if not corners:
        return None
    low, high, distances = np.min(corners, axis=0), np.max(corners, axis=0), np.concatenate(steps)
    distances = np.sort(distances[distances > 0])
    usual = float(distances[(len(distances) - 1) // 2]) if len(distances) else 0.0
    pitch = max(usual, float((high - low).max()) / MOST_CELLS)
    return Extent._make([*low.tolist(), *high.tolist(), pitch if pitch > 1e-9 else 1.0])


def map_rows(display: DisplayMap, segments: Sequence[SegmentPatch]) -> NDArray[np.intp]:
    """For each lit LED, its row in the map, or -1. Only the `pixels` personality has channels for each."""
    if segments[0].personality != "pixels":
        return np.full(sum(segment.pixels for segment in segments), -1)
    channels = [each.show_span.start + input_pixels(each) * len(each.input_order) for each in segments]
    return display.rows_of(np.concatenate(channels))


def places_of(output: OutputConfig) -> list[PlaceConfig]:
    return list(filter(None, [output.place, *(segment.place for segment in output.segments)]))


class PlacedRuns(NamedTuple):
    """A `place`, and the LEDs that it speaks of."""

    place: PlaceConfig
    runs: Sequence[Segment]
    row: int  # LEDs, or 0 for a line

    @classmethod
    def of_output(cls, output: OutputConfig, place: PlaceConfig) -> "PlacedRuns":
        """xLights writes `zigzag` on each segment, so rows that they all have count too."""
        runs = output.runs()
        rows = {run.row or run.zigzag for run in runs}
        return cls(place, runs, output.row or output.zigzag or (rows.pop() if len(rows) == 1 else 0))

    @classmethod
    def of_segment(cls, run: Segment, place: PlaceConfig) -> "PlacedRuns":
        return cls(place, [run], run.row or run.zigzag)

    @property
    def leds(self) -> int:
        return sum(run.pixels for run in self.runs)

    @property
    def has_rows(self) -> bool:
        """Whether its two corners are those of a matrix."""
        return not self.place.points and self.place.map is None and 0 < self.row < self.leds

    def points(self, led_maps: Mapping[str, Points]) -> Points:
        return _points(*self, led_maps)


def written_points(output: OutputConfig, led_maps: Mapping[str, Points]) -> Points | None:
    """What `place` says of an output's lit LEDs. A segment's own lies over the output's."""
    if not places_of(output):
        return None
    runs = output.runs()
    points = np.full((sum(run.pixels for run in runs), 3), np.nan, np.float32)
    if output.place:
        points[:] = PlacedRuns.of_output(output, output.place).points(led_maps)
    first = 0
    for run in runs:
        if run.place:
            points[first : first + run.pixels] = PlacedRuns.of_segment(run, run.place).points(led_maps)
        first += run.pixels
    return points


def _points(place: PlaceConfig, runs: Sequence[Segment], row: int, led_maps: Mapping[str, Points]) -> Points:
    count = sum(run.pixels for run in runs)
    points = np.full((count, 3), np.nan, np.float32)
    if place.points:
        given = np.array([each or (np.nan,) * 3 for each in place.points], np.float32)
    elif place.map is None:
        given = _between(place, _shares(runs, min(row or count, count)))
    elif (mapped := led_maps.get(place.map) if isinstance(place.map, str) else place.listed_map()) is None:
        return points
    elif place.start:
        low, high = np.nanmin(mapped, axis=0), np.nanmax(mapped, axis=0)
        given = _between(place, (mapped - low) / np.where(high > low, high - low, 1))
    else:
        given = mapped
    points[: len(given)] = given[:count]
    return points


def _between(place: PlaceConfig, shares: Points) -> Points:
    start, end = np.array(place.start), np.array(place.end)
    return np.array(start + shares * (end - start), np.float32)


def _shares(runs: Sequence[Segment], row: int) -> Points:
    """How far each LED is from `from` to `to`, on each axis. Rows run along x, and are stacked along y."""
    plain = SegmentPatch(0, 0, 0, 1, 0, False, "", "", (), range(0))
    parts, count = [], 0
    for run in runs:
        parts.append(
            count + input_pixels(replace(plain, pixels=run.pixels, zigzag=run.zigzag, reverse=run.reverse))
        )
        count += run.pixels
    rows, columns = np.divmod(np.concatenate(parts), row)
    across = columns / max(row - 1, 1)
    up = rows / rows.max() if row < count else across
    return np.stack([across, up, across], axis=1).astype(np.float32)

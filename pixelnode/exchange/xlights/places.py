"""Keeps the positions that `place` gives, when xLights renames or moves a model or takes over its rows."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from pydantic import ValidationError

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Value
from pixelnode.config.pixels.positions import PlacedRuns
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.exchange.xlights.output_keys import written_segments
from pixelnode.exchange.xlights.report import Report

_MOST_POINTS = 4096  # that are written into a config for one `place`


def with_places(written: Sequence[Keys], outputs: Sequence[Keys], report: Report) -> list[Keys]:
    """`outputs` are the `written` ones as updated, and then the new ones. A `place` is known by identity."""
    before = {id(keys["place"]): runs for output in written for keys, runs in _placed(output)}
    if not before:
        return list(outputs)
    return [_with_rows(output, before, report) for output in _carried(written, outputs)]


def _placed(output: Keys) -> Iterator[tuple[Keys, PlacedRuns]]:
    segments = written_segments(output)
    if any(keys.get("place") for keys in (output, *segments)):
        with suppress(ValidationError):  # the check of the new text then says what is wrong
            config = OutputConfig.model_validate(output)
            if config.place:
                yield output, PlacedRuns.of_output(config, config.place)
            for keys, run in zip(segments, config.runs(), strict=False):
                if run.place:
                    yield keys, PlacedRuns.of_segment(run, run.place)


def _carried(written: Sequence[Keys], outputs: Sequence[Keys]) -> Iterator[Keys]:
    """A model takes its place along to another port, and leaves it to one of its length in its stead."""
    lit = [each for output in outputs if output.get("dark") != "empty" for each in written_segments(output)]
    kept, names = {id(each.get("place")) for each in lit}, {str(each.get("name")) for each in lit}
    loose = {
        (n, position): each
        for n, output in enumerate(written)
        for position, each in enumerate(written_segments(output))
        if output.get("dark") != "empty" and each.get("place") and id(each["place"]) not in kept
    }
    moved = {str(each["name"]): each for each in loose.values() if "name" in each}
    known = {str(each.get("name")) for output in written for each in written_segments(output)}

    def carried(segment: Keys, at: tuple[int, int]) -> Keys:
        name = str(segment.get("name"))
        old = moved.get(name)
        if name not in known and (gone := loose.get(at)) and str(gone.get("name")) not in names:
            old = gone if gone.get("pixels") == segment.get("pixels") else None
        return segment | {"place": old["place"]} if old and "place" not in segment else segment

    for n, output in enumerate(outputs):
        if (segments := written_segments(output)) and output not in written[n : n + 1]:
            yield output | {"segments": [carried(each, (n, at)) for at, each in enumerate(segments)]}
        else:
            yield output


def _with_rows(output: Keys, before: dict[int, PlacedRuns], report: Report) -> Keys:
    """Two corners need `row` or `zigzag` to make a matrix, and xLights owns those keys."""
    places: dict[int, Value] = {}
    for keys, now in _placed(output):
        old = before.get(id(keys["place"]))
        if not (old and old.has_rows):
            continue
        if old.leds == now.leds <= _MOST_POINTS:
            if not np.array_equal(points := old.points({}), now.points({})):
                flat = points if points[:, 2].any() else points[:, :2]
                places[id(keys)] = {"points": [[f"{v:.7g}" for v in point] for point in flat.tolist()]}
        elif old.row != now.row:
            report.warnings.append(
                f"the `place` of {keys.get('name') or 'an output'} has lost its rows of {old.row}: "
                "remove it, and let `layout` give the positions"
            )

    def replaced(keys: Keys) -> Keys:
        return keys | {"place": places[id(keys)]} if id(keys) in places else keys

    segments: list[Value] = [*map(replaced, written_segments(output))]
    return replaced(output) | ({"segments": segments} if places and segments else {})

"""`GET /api/layout`: where each LED is."""

import json
from collections.abc import Iterator

import numpy as np
from aiohttp import web

from pixelnode.config.pixels.positions import map_rows, placed
from pixelnode.config.plan.layout import RigLayout
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.control.web.about import About
from pixelnode.control.web.replies import NODE
from pixelnode.control.web.transfers import Turns, send
from pixelnode.formats.maps.display_map import Points
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.node.positions import Survey

MOST_ELSEWHERE = 10_000  # points; they are only an outline
MOST_RUNS = 2000  # of models, on one output
_BLOCK = 512  # points that are written at a time, since that holds the interpreter
_PIECE = 1 << 16

routes = web.RouteTableDef()

_readers = Turns(4, "readings of the layout")


@routes.get("/api/layout")
@About("Where each LED is.", answer=dict)
async def layout(request: web.Request) -> web.StreamResponse:
    texts = _layout_json(request.app[NODE].view.survey())

    def piece() -> bytes | None:
        data = bytearray()
        while len(data) < _PIECE and (text := next(texts, None)) is not None:
            data += text.encode()
        return bytes(data) or None

    with _readers.take():
        async with DiskThread() as thread:
            response = web.StreamResponse()
            response.content_type = "application/json"
            await send(request, response, thread, piece)
            return response


def _layout_json(survey: Survey) -> Iterator[str]:
    """Piece by piece, since a million points are 20 MB of text."""
    layout, extent = survey.layout, survey.layout.extent
    others = np.ones(len(layout.display.points) if layout.display else 0, bool)
    head = {"version": survey.version, "extent": extent and extent._asdict()}
    yield json.dumps(head)[:-1] + ', "outputs": ['
    for number, output in enumerate(survey.plan.outputs):
        leds = np.concatenate([each.first_led + np.arange(each.patch.pixels) for each in output.segments])
        points = np.full((output.leds, 3), np.nan, np.float32)
        if (own := layout.placements[output.name].points) is not None:
            points[leds] = own
        models = np.full(output.leds, -1)
        if layout.display:
            rows = map_rows(layout.display, output.patches)
            others[rows[rows >= 0]] = False
            models[leds] = np.where(rows >= 0, layout.display.models[rows], -1)
        keys = {"name": output.name, "models": list(_models(output, layout, models))}
        yield ", " * bool(number) + json.dumps(keys)[:-1] + ', "points": '
        yield from _points_json(points)
        yield "}"
    yield '], "elsewhere": '
    runs = [*layout.elsewhere, *([layout.display.points[others]] if layout.display else [])]
    stride = sum(map(len, runs)) // MOST_ELSEWHERE + 1
    outline = np.concatenate([np.zeros((0, 3), np.float32), *(each[::stride] for each in runs)])
    yield from _points_json(outline[placed(outline)])
    yield "}"


def _models(output: OutputPlan, layout: RigLayout, models: np.ndarray) -> Iterator[dict[str, object]]:
    """The runs of LEDs that belong to one model of the map."""
    starts = np.flatnonzero(np.diff(models, prepend=-2))[: MOST_RUNS + 1].tolist()
    for first, end in zip(starts[:MOST_RUNS], [*starts[1:], output.leds], strict=False):
        if layout.display and models[first] >= 0 and (name := layout.display.names[models[first]]):
            yield {"name": name, "first_led": first, "leds": end - first}


def _points_json(points: Points) -> Iterator[str]:
    yield "["
    for first in range(0, len(points), _BLOCK):
        block = points[first : first + _BLOCK]
        text = "[%.7g,%.7g,%.7g]," * len(block) % tuple(block.ravel().tolist())
        yield "," * bool(first) + text[:-1].replace("[nan,nan,nan]", "null")
    yield "]"

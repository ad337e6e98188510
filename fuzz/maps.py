"""The maps of xLights, WLED and Pixelblaze, and the positions in a show's models."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fuzz.target import Target
from pixelnode.config.pixels.patch import SegmentPatch
from pixelnode.config.pixels.positions import Placement, extent_of
from pixelnode.config.schema.looks import EFFECTS, Look
from pixelnode.core.errors import InputError
from pixelnode.exchange.xlights.positions.show_map import show_map
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import ShowFile, read_show
from pixelnode.formats.maps.display_map import Points, read_display_map
from pixelnode.formats.maps.led_map import read_led_map
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.generator import Canvas

_MODELS = (
    'DisplayAs="Single Line" parm2="9" X2="40" Y2="3" Dir="R"',
    'DisplayAs="Vert Matrix" parm1="2" parm2="8" parm3="2" ScaleX="2" RotateZ="30" StartSide="T"',
    'DisplayAs="Tree 180" parm2="40" parm3="4" TreeSpiralRotations="2" exportFirstStrand="2"',
    'DisplayAs="Custom" CustomModel="1,,2;,3,|4,,;,,1"',
    'DisplayAs="Custom" CustomModelCompressed="1,0,0;2,0,2,1"',
    'DisplayAs="Arches" parm1="2" parm2="7" X2="-50" Arc="160" Gap="2" Angle="5" LayerSizes="4,3"',
    'DisplayAs="Poly Line" NumPoints="3" PointData="0,0,0,1,1,0,2,0,0" Seg1="3" Seg2="4" DropPattern="1,2"'
    ' cPointData="0,0,1,0,1,1,0"',
)


def _draw(points: Points, choice: int) -> None:
    extent = extent_of([points])
    assert extent
    patch = SegmentPatch(len(points), 0, 0, 1, 0, False, "RGB", "RGB", (), range(0))
    look = Look(effect=[*EFFECTS][choice % len(EFFECTS)], span="rig", angle=choice % 360)
    with np.errstate(divide="raise", invalid="raise"):
        picture = Effect(look).draw(Canvas([patch], 0, Placement(extent, points)), 1.8e9)
    assert picture.shape == (len(points), 4)


def read(data: bytes) -> None:
    """A map is refused, or any effect can be drawn on it."""
    with suppress(InputError):
        display = read_display_map(data)
        assert (display.rows_of(display.channels.astype(np.intp)) == np.arange(len(display.points))).all()
        _draw(display.points, sum(data))
    with suppress(InputError):
        _draw(read_led_map(data), sum(data))


def maps() -> Iterator[bytes]:
    yield b"# Preview Size\n9,9\n# Model: 'a', 2 nodes\n1,4,0,0,3,RGB,2\n5,4,-1,3,3,RGB,2\n6,4,0,3,3,RGB\n"
    yield b'{"width":3,"height":2,"map":[0,1,2,5,4,-1]}'
    yield b"[[0,0],[1,0.5],[2,1]]"


def place(data: bytes) -> None:
    """Whatever map a show gives, a node can read."""
    try:
        show = read_show(ShowFile("networks", b"<Networks/>"), ShowFile("layout", data), Report())
    except InputError:
        return
    if sum(each.last - each.first for each in show.models) < 100_000 and (made := show_map(show, Report())):
        read_display_map(made)


def shows() -> Iterator[bytes]:
    for keys in _MODELS:
        model = f'<model name="a" StartChannel="4" WorldPosX="7" {keys}/>'
        yield f"<xrgb><models>{model}</models></xrgb>".encode()


MAPS = Target(read, maps, rb"(-?[0-9.]+)")
POSITIONS = Target(place, shows, rb'="([^"]*)"')

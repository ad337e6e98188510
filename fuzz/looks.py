"""The stored looks, which may come from a damaged card or a backup, and the ten channels of an effect."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fuzz.target import Target
from pixelnode.config.pixels.patch import SegmentPatch
from pixelnode.config.pixels.personalities import read_effect
from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import InputError
from pixelnode.outputs.engine.claims import Selection
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.generator import Canvas
from pixelnode.outputs.generators.still import Still
from pixelnode.shows.looks import store
from pixelnode.shows.looks.shots import Shot

VALUES = rb'(?:: |\[|, )"?([^\s,\[\]{}:"]+)'


def _draw(shot: Shot, shape: bytes) -> None:
    pixels, group, zigzag, row = shape.ljust(4, b"\0")
    patch = SegmentPatch(pixels + 1, 0, 1, group % 4 + 1, zigzag, False, "RGB", "GRB", (), range(0), row)
    canvas = Canvas([patch], 0)
    with np.errstate(divide="raise", invalid="raise"):
        picture = shot.generator(Effect(Look(effect="wave")), 1.8e9).draw(canvas, 1.8e9 + sum(shape) / 7)
    assert len(canvas.levels(picture)) == 3 * patch.leds and 0 <= shot.brightness <= 1


def read(data: bytes) -> None:
    """A file is refused, or what it holds can be drawn and is the same when it is written again."""
    _draw(Shot(read_effect(data[:10].ljust(10, b"\0"))[1]), data[10:14])
    with suppress(InputError):
        name, look = store.read_look(data)
        again = store.write_look(name, look)
        assert store.write_look(*store.read_look(again)) == again
        for shot in [Shot(look)] if isinstance(look, Look) else look.values():
            _draw(shot, data[-8:-4])
    with suppress(InputError):
        for shot in store.read_held(data).values():
            _draw(shot, data[-8:-4])
    with suppress(InputError):
        store.write_by_hand(store.read_by_hand(data))


def files() -> Iterator[bytes]:
    sea = Look(effect="wave", color=(0, 64, 255, 0), speed=30)
    capture = {"arch": Shot(Still(bytes(range(40))), 0.5, (4, 4, 3)), "panel": Shot(sea)}
    yield store.write_look("sea", sea)
    yield store.write_look("act 1", capture)
    yield store.write_held(capture)
    yield store.write_by_hand(
        store.ByHand(Selection("sea", "hand"), {"arch": Selection(sea, "hand", True, 0.5)})
    )
    yield from (bytes([255, effect, 77, 128, *range(6), 63, 0, 8, 0]) for effect in range(0, 256, 20))


LOOKS = Target(read, files, VALUES)

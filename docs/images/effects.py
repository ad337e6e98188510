"""Draws effects.svg with the node's own generators: `python docs/images/effects.py`."""

import struct
import zlib
from base64 import b64encode
from pathlib import Path

import numpy as np

from pixelnode.config.pixels.patch import SegmentPatch
from pixelnode.config.schema.looks import EFFECTS, Look
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.generator import FRAME_TIME, Canvas

STRIP, FRAMES, COLUMNS, ROWS = 160, 160, 32, 16
ACROSS, MARGIN, TITLE = 6, 10, 22
COLORS = {
    "chase": ("ff2000", "002008"),
    "comet": ("60c0ff",),
    "scanner": ("ff1000",),
    "wipe": ("ff0000", "00a020"),
}
COLORS |= {"twinkle": ("ffe0a0", "000010"), "breathe": ("ff8800",)}


def canvas(pixels, row=0):
    return Canvas([SegmentPatch(pixels, 0, 0, 1, 0, False, "RGB", "RGB", (), range(0), row)], 0)


def pictures(name, **keys):
    """A strip with time running down, and one frame of a matrix."""
    effect = Effect(
        Look(effect=name, **dict(zip(("color", "color2"), COLORS.get(name, ()), strict=False)), **keys)
    )
    strip = canvas(STRIP)
    over_time = np.stack([effect.draw(strip, frame * FRAME_TIME) for frame in range(FRAMES)])
    moment = 0 if name in ("strobe", "breathe") else 1.3
    return over_time, effect.draw(canvas(COLUMNS * ROWS, COLUMNS), moment).reshape(ROWS, COLUMNS, 4)


def png(picture):
    """An LED's light follows its level, so the levels get a screen's gamma."""
    rgb = np.rint(255 * (picture[..., :3] / 255) ** (1 / 2.2)).astype(np.uint8)
    head = struct.pack(">IIBBBBB", rgb.shape[1], rgb.shape[0], 8, 2, 0, 0, 0)
    chunks = (
        b"IHDR" + head,
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in rgb), 9),
        b"IEND",
    )
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def image(picture, x, y):
    """As wide as the strip."""
    picture = picture.repeat(scale := STRIP // picture.shape[1], 0).repeat(scale, 1)
    data = b64encode(png(picture)).decode()
    place = f'x="{x}" y="{y}" width="{STRIP}" height="{len(picture)}"'
    return f'<image {place} href="data:image/png;base64,{data}"/>'


def sheet():
    names = [name for name in EFFECTS if name != "color"]
    wide, high = STRIP + MARGIN, TITLE + FRAMES + 4 + ROWS * STRIP // COLUMNS + MARGIN
    size = f'width="{ACROSS * wide + MARGIN}" height="{-(-len(names) // ACROSS) * high}"'
    yield f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" fill="#eee">'
    yield f'<rect {size} fill="#333"/>'
    for number, name in enumerate(names):
        x, y = MARGIN + number % ACROSS * wide, TITLE + number // ACROSS * high
        over_time, matrix = pictures(name)
        yield f'<text font-size="14" x="{x}" y="{y - 6}">{name}</text>'
        yield image(over_time, x, y)
        yield image(matrix, x, y + FRAMES + 4)
    yield "</svg>\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".svg").write_text("\n".join(sheet()))

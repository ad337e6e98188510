"""Draws a node's strips in the terminal."""

import asyncio
import sys
from collections.abc import Callable, Iterator
from math import inf
from time import monotonic

import numpy as np
from rich.color import Color
from rich.console import Console, Group
from rich.live import Live
from rich.style import Style
from rich.text import Text

from pixelnode.core.feed import Bytes
from pixelnode.core.text import amperes, counted
from pixelnode.node.node import Node
from pixelnode.outputs.engine.status import OutputStatus

REDRAW = 0.1
MOST_DRAWN = 8
MOST_ROWS = 16  # of a matrix
MOST_LINES = 4  # of a strip


async def watch_strips(node: Node, seconds: float | None, footer: Callable[[], str]) -> None:
    """Redraw until the time is up. Without a terminal, print the outputs once, at the end."""
    end = monotonic() + (inf if seconds is None else seconds)
    console = Console(highlight=False)
    try:
        if sys.stdout.isatty():
            with Live(console=console, auto_refresh=False, redirect_stderr=False) as live:
                while monotonic() < end:
                    live.update(Group(*_strips(node, console.width), Text(footer(), "dim")), refresh=True)
                    await asyncio.sleep(REDRAW)
        else:
            while monotonic() < end:
                await asyncio.sleep(min(end - monotonic(), 3600))
    finally:
        if not sys.stdout.isatty():
            for output in node.view.output_status()[0]:
                first = " ".join(bytes(pixel[:3]).hex() for pixel in node.view.pixels(output.name)[:6])
                print(f"{_caption(output)}, {counted(output.frames, 'frame')}, first pixels {first}")


def _caption(output: OutputStatus) -> str:
    gain = f", gain {' '.join(map(str, output.gain))}" if output.gain else ""
    state = output.error or f"{output.showing} at {output.fps:.0f} fps"
    return f"{output.name}: {output.pixels} {output.chip}, {state}{gain}, {amperes(round(output.current_ma))}"


def _strips(node: Node, width: int) -> Iterator[Text]:
    outputs = node.view.output_status()[0]
    for output in outputs[:MOST_DRAWN]:
        yield Text(_caption(output), "bold", no_wrap=True, overflow="ellipsis")
        rgbw = node.view.pixels(output.name).astype(np.uint16)
        leds = np.minimum(rgbw[:, :3] + rgbw[:, 3:], 255).astype(np.uint8)
        segment, row = output.segments[0], output.segments[0].row
        if len(output.segments) == 1 and row and row <= width and segment.pixels % row == 0:
            rows = leds[segment.first_led : segment.first_led + segment.pixels].reshape(-1, row, 3)
            if segment.zigzag:
                rows[1::2] = rows[1::2, ::-1].copy()
            for top in range(0, min(len(rows), MOST_ROWS), 2):
                yield _cells(rows[top], rows[min(top + 1, len(rows) - 1)])
        else:
            # Wrapped, since a test pattern cannot be read from every third LED.
            shown = leds[:: -(-len(leds) // (width * MOST_LINES))]
            for first in range(0, len(shown), width):
                yield _cells(shown[first : first + width], shown[first : first + width])
        yield Text()
    if outputs[MOST_DRAWN:]:
        yield Text(f"and {counted(len(outputs) - MOST_DRAWN, 'more output')}")


def _cells(upper: Bytes, lower: Bytes) -> Text:
    """Two LEDs to a character, and no more of those than the terminal is wide."""
    line = Text(no_wrap=True)
    for above, below in zip(upper.tolist(), lower.tolist(), strict=True):
        line.append("▀", Style(color=Color.from_rgb(*above), bgcolor=Color.from_rgb(*below)))
    return line

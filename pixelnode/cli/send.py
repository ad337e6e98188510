"""`pixelnode send`: a test pattern, over the network, to one host."""

import signal
import time
from contextlib import suppress
from itertools import count

import click
import numpy as np

from pixelnode.cli.options import refuse_nan
from pixelnode.core.errors import InputError
from pixelnode.core.feed import LAST_SHOW_CHANNEL, SLOTS
from pixelnode.core.live_protocols import BY_UNIVERSE, TITLES, ProtocolName, protocol_named
from pixelnode.core.text import counted
from pixelnode.formats.packets.outgoing import ChannelRun
from pixelnode.formats.packets.sacn import DEFAULT_PRIORITY, HIGHEST_PRIORITY
from pixelnode.host.ending_signals import uncaught_endings
from pixelnode.inputs.net.sender import Sender
from pixelnode.outputs.generators.patterns import PATTERNS, pattern

MOST_PIXELS = 1_000_000


def _protocol(ctx: click.Context, parameter: click.Parameter, value: str) -> str:
    if (name := protocol_named(value)) is None:
        raise click.BadParameter(f"use one of: {', '.join(TITLES)}")
    return name


@click.command("send")
@click.argument("host")
@click.option(
    "--protocol", metavar=f"[{'|'.join(TITLES)}]", default="sacn", show_default=True, callback=_protocol
)
@click.option(
    "--pattern", "name", type=click.Choice(list(PATTERNS), False), default="rainbow", show_default=True
)
@click.option("--pixels", type=click.IntRange(1, MOST_PIXELS), default=170, show_default=True)
@click.option("--rgbw", is_flag=True, help="Four channels a pixel.")
@click.option("--universe", type=int, help="The first, as numbered on the wire. The default is 1.")
@click.option(
    "--universe-size",
    type=click.IntRange(1, SLOTS),
    help="Channels in each universe. The default is whole pixels: 510, or 512 with --rgbw.",
)
@click.option(
    "--show-channel", type=click.IntRange(1, LAST_SHOW_CHANNEL), help="DDP's first. The default is 1."
)
@click.option("--priority", type=click.IntRange(0, HIGHEST_PRIORITY), help="sACN's. The default is 100.")
@click.option(
    "--brightness", type=click.FloatRange(0, 100), default=100, callback=refuse_nan, help="In percent."
)
@click.option("--fps", type=click.FloatRange(0.1, 1000), default=40, show_default=True, callback=refuse_nan)
@click.option(
    "--seconds",
    type=click.FloatRange(0),
    callback=refuse_nan,
    help="Stop after this long; 0 sends one frame. The default is until Ctrl-C.",
)
@click.option("--port", type=click.IntRange(1, 65535), help="The default is the protocol's.")
def command(
    host: str,
    protocol: ProtocolName,
    name: str,
    pixels: int,
    rgbw: bool,
    universe: int | None,
    universe_size: int | None,
    show_channel: int | None,
    priority: int | None,
    brightness: float,
    fps: float,
    seconds: float | None,
    port: int | None,
) -> None:
    """Send a test pattern to HOST, and to nowhere else."""
    for option, value, applies in (
        ("--universe", universe, protocol in BY_UNIVERSE),
        ("--universe-size", universe_size, protocol in BY_UNIVERSE),
        ("--show-channel", show_channel, protocol not in BY_UNIVERSE),
        ("--priority", priority, protocol == "sacn"),
    ):
        if value is not None and not applies:
            raise InputError(
                f"{option} means nothing in {TITLES[protocol]}", "leave it out, or set --protocol"
            )
    channels = 4 if rgbw else 3
    size = universe_size or SLOTS // channels * channels
    if protocol not in BY_UNIVERSE:
        first = (show_channel or 1) - 1
        place = f"show channels {first + 1} to {first + pixels * channels}"
    else:
        first = 1 if universe is None else universe
        last = first + (pixels * channels - 1) // size
        place = f"universe {first}" if first == last else f"universes {first} to {last}"
    dimmed = np.rint(np.arange(256) * brightness / 100).astype(np.uint8)

    for ending in uncaught_endings():
        signal.signal(ending, signal.default_int_handler)
    priority = DEFAULT_PRIORITY if priority is None else priority
    run = ChannelRun(first, pixels * channels, size, priority, rgbw=rgbw)
    with Sender(protocol, host, port, [run], "pixelnode send") as sender, suppress(KeyboardInterrupt):
        start = due = time.monotonic()
        for frame in count():
            picture = pattern(name, pixels, due - start)[:, :channels]
            sender.send(dimmed[picture])
            if not frame:
                what = f"{name} on {counted(pixels, 'pixel')}, {TITLES[protocol]} {place}"
                click.echo(f"Sending {what}, to {sender.peer[0]} port {sender.peer[1]}. Ctrl-C stops.")
            due = max(due + 1 / fps, time.monotonic())  # after a stall, no burst to catch up
            if seconds is not None and due - start >= seconds:
                return
            time.sleep(max(due - time.monotonic(), 0))

"""`pixelnode play`."""

import asyncio
import gc
import logging
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from pixelnode.cli.options import config_argument, node_option, virtual_option
from pixelnode.cli.serving import serve
from pixelnode.core.errors import InputError
from pixelnode.core.text import counted, printable
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.commands.command import PROGRAM
from pixelnode.node.commands.playback import PlayFiles
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.shows.files.show_files import NotFound, ShowFiles, inspect
from pixelnode.shows.playback.player import clock_time
from pixelnode.shows.status import Playing

CHECKED_BYTES = 8 << 20  # of each file's frames, before the first one plays
REDRAW = 0.25  # seconds, on a terminal
LOG_INTERVAL = 10.0  # elsewhere
BAR = 24

log = logging.getLogger(__name__)


def _seconds(context: click.Context, parameter: click.Parameter, text: str) -> float:
    if not re.fullmatch(r"(\d{1,4}:){0,2}(\d{1,9}(\.\d*)?|\.\d+)s?", text.strip()):
        raise click.BadParameter("give seconds or minutes:seconds, as in 90, 12.5 or 1:30")
    parts = text.strip().removesuffix("s").split(":")
    return float(sum(float(part) * 60**n for n, part in enumerate(reversed(parts))))


@click.command("play")
@config_argument
@click.argument("files", metavar="FILE.fseq...", nargs=-1, required=True)
@click.option("--start", metavar="SECONDS", default="0", callback=_seconds, help="Begin the first file here.")
@click.option("--loop", is_flag=True, help="Play the files again and again, until Ctrl-C.")
@node_option
@virtual_option
def command(
    config: Path, files: tuple[str, ...], start: float, loop: bool, node: str | None, virtual: bool
) -> None:
    """Play xLights sequences on this node's outputs.

    It listens to no sender and runs no schedule. A MultiSync master leads its followers.
    """
    running = Node(ConfigFile(config), RunOptions(node, virtual), listen=False)
    library = ShowFiles(config.parent.absolute())
    songs = [_checked(name, library, start if n == 0 else 0) for n, name in enumerate(files)]

    async def work() -> None:
        gc.freeze()
        request = await running.execute(PlayFiles(paths=songs, start=start, loop=loop), PROGRAM)
        with _progress() as show:
            ending = asyncio.ensure_future(request.done.wait())
            try:
                while not ending.done():
                    await asyncio.wait([ending], timeout=REDRAW)
                    show(running.view.show_status(running.clock.now()).playing)
            finally:
                ending.cancel()
        if request.failures:
            raise InputError(f"{counted(len(request.failures), 'file')} could not be played to the end")
        running.view.require_healthy()

    serve(running, work)
    status = running.view.show_status(running.clock.now())
    log.info("played %s and skipped %s; the strips are dark", counted(status.frames, "frame"), status.skipped)


def _checked(name: str, library: ShowFiles, start: float) -> str:
    """The absolute path of a sequence that looks sound. A name that is not here may be an upload's."""
    try:
        path = Path(name)
        if not os.path.lexists(path):
            try:
                path = library.find(name)
            except NotFound:
                raise InputError("there is no such file", "check the path") from None
        duration = inspect(path, CHECKED_BYTES).duration
        if start >= duration:
            raise InputError(
                f"--start {start:g} is past its end, at {duration:g} s", "give a smaller --start"
            )
    except InputError as error:
        raise InputError(f"{printable(name)}: {error.cause}", error.fix) from None
    return str(path.absolute())


@contextmanager
def _progress() -> Iterator[Callable[[Playing | None], None]]:
    """One line that is redrawn on a terminal, or else a line in the log now and then."""
    terminal = sys.stderr.isatty()
    logged_at = -LOG_INTERVAL

    def erase(record: logging.LogRecord | None = None) -> bool:
        if terminal:
            click.echo("\r\x1b[K", nl=False, err=True)
        return True

    def show(playing: Playing | None) -> None:
        nonlocal logged_at
        if not playing:
            return
        part = playing.position / playing.duration
        times = f"{clock_time(playing.position)} / {clock_time(playing.duration)} {part:4.0%}"
        if terminal:
            line = f"[{'#' * int(part * BAR):-<{BAR}}] {times}  {printable(playing.sequence)}"
            click.echo(f"\r\x1b[?7l{line}\x1b[K\x1b[?7h", nl=False, err=True)  # with wrapping off
        elif time.monotonic() - logged_at >= LOG_INTERVAL:
            logged_at = time.monotonic()
            log.info("%s %s", printable(playing.sequence), times)

    handlers = logging.getLogger().handlers
    for handler in handlers:
        handler.addFilter(erase)
    try:
        yield show
    finally:
        erase()
        for handler in handlers:
            handler.removeFilter(erase)

"""`pixelnode init`."""

import os
import re
import shlex
import sys
from pathlib import Path

import click

from pixelnode.cli.options import PATH
from pixelnode.config.edit.starter import starter_config
from pixelnode.config.plan.boards import BOARD_NAMES, find_board
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.plan.rig import named_board
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.chips import find_chip
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.config.schema.hats import find_hat
from pixelnode.config.schema.outputs import MOST_LEDS
from pixelnode.core.errors import ConfigError, InputError, Mistake
from pixelnode.core.text import printable, quoted
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.formats.chips.chip import Chip
from pixelnode.host.board import this_board


@click.command("init")
@click.argument("file", type=PATH, required=False)
@click.option("--chip", metavar="CHIP", help="The part name; `pixelnode chips` lists them.")
@click.option("--pixels", type=click.IntRange(1, MOST_LEDS), metavar="N", help="How many are on the strip.")
@click.option("--supply", metavar="AMPS", help="The rating on the strip's power supply, such as 10A.")
@click.option("--hat", metavar="HAT", help="The board on the header; `pixelnode hats` lists them.")
@click.option("--port", type=click.IntRange(1), metavar="N", help="The hat's port. The default is 1.")
@click.option(
    "--driver",
    type=click.Choice(list(DRIVERS), case_sensitive=False),
    help="The default is spi, or with a hat what suits its port.",
)
@click.option(
    "--board",
    metavar="BOARD",
    help=f"One of {', '.join(BOARD_NAMES)}. The default is this board, or else pi4.",
)
@click.option("--output", "-o", type=PATH, metavar="FILE", help="The same as FILE.")
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def command(
    file: Path | None,
    chip: str | None,
    pixels: int | None,
    supply: str | None,
    hat: str | None,
    port: int | None,
    driver: str | None,
    board: str | None,
    output: Path | None,
    force: bool,
) -> None:
    """Write a commented starter config to FILE, or to standard output."""
    file = file or output
    if file and os.path.isdir(file):  # noqa: PTH112 (Path.is_dir raises in a folder closed to us)
        raise InputError(f"{file} is a folder", f"name a file, such as {file / 'node.yaml'}")
    if file and not force and os.path.lexists(file):  # before the questions, so that no answer is wasted
        raise _exists(file)
    if (chip is None or pixels is None) and not sys.stdin.isatty():
        raise InputError(
            "init needs a chip and a pixel count", "add them, as in --chip SK6805-EC15 --pixels 100"
        )
    rating = _amperes(supply) if supply else None
    worn = find_hat(hat) if hat else None
    if port and not worn:
        raise InputError("--port is a hat's port", "add --hat; `pixelnode hats` lists them")
    part = find_chip(chip, {}) if chip else _ask_for_chip()
    pixels = pixels or click.prompt("Pixels", type=click.IntRange(1, MOST_LEDS), err=True)
    assert pixels
    if not (chip or hat or driver):
        click.echo("The strip is on SPI. For a hat's port, add --hat; `pixelnode hats` lists them.", err=True)
    chosen = named_board(board) or this_board() or find_board("pi4")
    text = starter_config(
        part, pixels, driver or (None if worn else "spi"), chosen.name, worn, port or 1, rating
    )
    try:
        plan_node(ConfigText(text).part())
    except ConfigError as error:
        raise InputError(error.problems[0].cause, error.problems[0].fix) from None

    if file is None or str(file) == "-":
        click.echo(text, nl=False)
        return
    try:
        with file.open("w" if force else "x", encoding="utf-8") as opened:
            opened.write(text)
    except FileExistsError:
        raise _exists(file) from None
    except OSError as error:
        raise InputError(
            f"cannot write {file}: {error.strerror}", "choose a folder that you can write"
        ) from None
    steps = ", ".join(f"`pixelnode {step} {shlex.quote(str(file))}`" for step in ("doctor", "test", "run"))
    click.echo(printable(f"Wrote {file}. Next: {steps}."), err=True)


def _amperes(text: str) -> float:
    found = re.fullmatch(r"(?i)\s*([0-9]{1,3}(?:[.,][0-9]{1,2})?)\s*(a|amps?)?\s*", text)
    if not found or not (rating := float(found[1].replace(",", "."))):
        fix = "give the amperes on its label, as in 10A; for watts, divide by the volts"
        raise InputError(f"{quoted(text)} is not a supply's rating", fix)
    return rating


def _exists(file: Path) -> InputError:
    return InputError(f"{file} exists", "choose another name, or add --force to replace it")


def _ask_for_chip() -> Chip:
    click.echo(", ".join(chip.name for chip in CHIPS), err=True)
    while True:
        try:
            return find_chip(click.prompt("Chip", err=True), {})
        except Mistake as mistake:
            click.echo(f"{mistake.cause}; {mistake.fix}", err=True)

"""`pixelnode import`: a config from another program's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from shlex import quote

import click

from pixelnode.cli.options import PATH
from pixelnode.config.plan.boards import BOARD_NAMES, Board, find_board
from pixelnode.config.plan.rig import named_board, plan_rig
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.place import LAYOUT_SUFFIX
from pixelnode.core.errors import InputError
from pixelnode.core.text import counted, printable
from pixelnode.core.unseen import Unseen
from pixelnode.exchange.files import holds, write_files
from pixelnode.exchange.fpp.importer import FppOptions, import_fpp
from pixelnode.exchange.fpp.media import read_media
from pixelnode.exchange.xlights.importer import Options, import_show
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.show import show_files
from pixelnode.exchange.xlights.show_update import update_config
from pixelnode.host.board import this_board
from pixelnode.host.state.config_file import ConfigFile

_chip_option = click.option(
    "--chip",
    "chips",
    metavar="[[CONTROLLER:]PORT=]CHIP",
    multiple=True,
    help="The chip of all ports, or of one. May be repeated. The default is WS281x.",
)
_board_option = click.option(
    "--board", metavar="BOARD", help=f"One of {', '.join(BOARD_NAMES)}. The default is this Pi, or pi4."
)
_output_option = click.option(
    "-o", "--output", metavar="FILE", type=PATH, help="Write the config here, and its map beside it."
)
_force_option = click.option("--force", is_flag=True, help="Replace FILE if it exists.")


@click.group("import")
def command() -> None:
    """Make a config from another program's files."""


@command.command()
@click.argument("show", type=PATH)
@click.option("--controller", metavar="NAME", help="Only this controller, by name or IP address.")
@_chip_option
@_board_option
@click.option("--split", is_flag=True, help="Spread a controller over as many nodes as its ports need.")
@click.option("--guess-ports", is_flag=True, help="Chain the models that have no port, in channel order.")
@click.option(
    "--keep",
    metavar="NAME",
    multiple=True,
    help="Leave this controller as it is, and forward playback to it. May be repeated.",
)
@click.option(
    "--update",
    metavar="FILE",
    type=PATH,
    help="Bring this config up to date. Pins, chips, comments and all but the segments stay.",
)
@_output_option
@_force_option
def xlights(
    show: Path,
    controller: str | None,
    chips: tuple[str, ...],
    board: str | None,
    split: bool,
    guess_ports: bool,
    keep: tuple[str, ...],
    update: Path | None,
    output: Path | None,
    force: bool,
) -> None:
    """Turn an xLights show into a config.

    SHOW is a show folder, or an .fseq that embeds one. What was left out, and why, goes to standard error.
    """
    options = Options(_board(board), controller, chips, split, guess_ports, keep)
    if update is None:
        _import(show, options, None if str(output) == "-" else output, force)
    elif split:
        raise InputError("--update moves no wire, so it cannot split a controller", "leave out --split")
    else:
        _update(show, options, ConfigFile(update), output, force)


@command.command()
@click.argument("path", type=PATH)
@click.option("--hat", metavar="HAT", help="Use this hat, and not the one that FPP names.")
@_chip_option
@_board_option
@_output_option
@_force_option
def fpp(
    path: Path, hat: str | None, chips: tuple[str, ...], board: str | None, output: Path | None, force: bool
) -> None:
    """Turn a Falcon Player's setup into a config.

    PATH is FPP's media folder, or a backup from its page. What was left out, and why, goes to standard error.
    """
    output = None if str(output) == "-" else output
    options = FppOptions(_board(board), date.today(), chips, hat, f"{output.stem}.map" if output else None)
    with _reporting() as report:
        imported = import_fpp(read_media(path), options, report)
    summary = [f"Imported {', '.join(imported.contents) or 'nothing that a node can use'}."]
    if output is None:
        click.echo(imported.text.encode(), nl=False)
    else:
        beside = {output.with_name(name): data for name, data in imported.files.items()}
        write_files({**beside, output: imported.text}, force)
        summary.append(f"Next: pixelnode check {quote(str(output))}")
    for line in (*imported.about_files, " ".join(summary)):
        click.echo(printable(line), err=True)


def _board(name: str | None) -> Board:
    here = this_board()
    return named_board(name) or (here if here and here.spi_buses else find_board("pi4"))


@contextmanager
def _reporting() -> Iterator[Report]:
    report = Report()
    try:
        yield report
    finally:
        for line in report.lines():
            click.echo(line, err=True)


def _update(show: Path, options: Options, file: ConfigFile, output: Path | None, force: bool) -> None:
    old = file.parsed()
    nodes = plan_rig(old, None, None, options.board).nodes  # its own mistakes are told by its own lines
    layouts = list(dict.fromkeys(filter(None, (node.config.layout for node in nodes))))
    options = replace(options, layout=layouts[0] if layouts and str(output) != "-" else None)
    maps: dict[Path, bytes] = {}
    with _reporting() as report:
        try:
            updated = update_config(old.text, show_files(show), options, report)
            if data := updated.display_map:
                paths = ((output or file.path).parent / name for name in layouts)
                maps = {path: data for path in paths if not holds(path, data)}
                report.updated += (f"the positions in {path.name}" for path in maps)
            plan = plan_rig(ConfigText(updated.text, f"{file.path} as updated"), None, None, options.board)
        except InputError:
            report.updated.clear()
            raise
    if str(output) == "-":
        click.echo(updated.text.encode(), nl=False)
    elif output:
        write_files({output: updated.text, **maps}, force)
    elif updated.text != old.text:
        if file.parsed().text != old.text:
            raise Unseen(f"{file.path} was changed while the show was read, and stays so", "run this again")
        file.stage(updated.text.encode()).publish()
    if not output:
        write_files(maps, force=True, keep_old=True)
    for warning in plan.warnings if report.updated else ():
        click.echo("\n".join(map(printable, str(warning).split("\n"))), err=True)
    summary = f"{file.path} is up to date."
    if report.updated and output:
        summary = f"{counted(len(report.updated), 'change')}; {file.path} is as it was."
    elif report.updated:
        summary = (
            f"Made {counted(len(report.updated), 'change')} to {file.path}; the old one is kept as .bak."
        )
    if not layouts:  # a config from an older import has none, and an update adds no key unasked
        name = file.path.stem + LAYOUT_SUFFIX
        summary += f" For the house view, add `layout: {name}` to it and update again."
    if updated.new_pins:
        summary += f" New pins may need: sudo pixelnode setup {quote(str(output or file.path))} --apply"
    click.echo(printable(summary), err=True)


def _import(show: Path, options: Options, output: Path | None, force: bool) -> None:
    map_file = output.parent / (printable(output.stem) + LAYOUT_SUFFIX) if output else None
    options = replace(options, layout=map_file.name if map_file and map_file != output else None)
    with _reporting() as report:
        imported = import_show(*show_files(show), options, report)
    if output is None:
        click.echo(imported.text.encode(), nl=False)
    else:
        maps = {map_file: imported.display_map} if map_file and imported.display_map else {}
        write_files({output: imported.text, **maps}, force)
    outputs = [each for plan in imported.plans for each in plan.outputs]
    summary = (
        f"Imported {counted(sum(each.pixels for each in outputs), 'pixel')} on "
        f"{counted(len(outputs), 'output')} of {counted(len(imported.plans), 'node')} "
        f"for a {options.board.title}; {len({model for model, _ in report.left_out}):,} left out."
    )
    if targets := sum(len(plan.controllers) for plan in imported.plans):
        summary += f" {imported.plans[0].config.name} forwards to {counted(targets, 'controller')}."
    if map_file and imported.display_map:
        summary += printable(f" The positions are in {map_file}.")
    if report.guessable:
        models = counted(len(report.guessable), "pixel model")
        summary += f" Add --guess-ports to take in the {models} with no port."
    if output:
        summary += printable(f" Next: pixelnode check {quote(str(output))}")
    click.echo(summary, err=True)

"""The arguments that several commands share. They need no heavy import, so `run` catches signals early."""

from math import isnan
from pathlib import Path

import click

from pixelnode.config.plan.boards import BOARD_NAMES

# Whoever opens the file says why it cannot be read, and gives the fix.
PATH = click.Path(path_type=Path, readable=False)

config_argument = click.argument("config", type=PATH)
node_option = click.option(
    "--node",
    metavar="NAME",
    envvar="PIXELNODE_NODE",
    help="Which of the file's nodes. The default is PIXELNODE_NODE, or else the host name.",
)
virtual_option = click.option("--virtual", is_flag=True, help="Swap every driver for the virtual one.")
board_option = click.option(
    "--board",
    metavar="BOARD",
    help=f"One of {', '.join(BOARD_NAMES)}. The default is the config's, or this board, or else pi4.",
)


def refuse_nan(ctx: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    """An option's callback: `nan` passes every FloatRange."""
    if value is not None and isnan(value):
        raise click.BadParameter("use a number")
    return value

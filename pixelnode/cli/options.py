"""The arguments that several commands share, and the plan that they stand for."""

from pathlib import Path

import click

from pixelnode.cli.arguments import config_argument, node_option, virtual_option
from pixelnode.config.plan.boards import BOARD_NAMES
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.plan.rig import named_board
from pixelnode.host.board import this_board
from pixelnode.host.state.config_file import ConfigFile

__all__ = ["board_option", "config_argument", "load_plan", "node_option", "virtual_option"]

board_option = click.option(
    "--board",
    metavar="BOARD",
    help=f"One of {', '.join(BOARD_NAMES)}. The default is the config's, or this board, or else pi4.",
)


def load_plan(
    path: Path, node: str | None = None, board: str | None = None, virtual: bool = False
) -> NodePlan:
    """One node's plan, made without hardware."""
    part = ConfigFile(path).parsed().part(node)
    return plan_node(part, named_board(board), this_board(), virtual)

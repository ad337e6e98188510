"""`pixelnode run`."""

from pathlib import Path

import click

from pixelnode.cli import signals
from pixelnode.cli.options import config_argument, node_option, virtual_option
from pixelnode.host.memory import share_heap


@click.command("run")
@config_argument
@node_option
@virtual_option
@click.option("--last-good", is_flag=True, help="If CONFIG has gone bad, start on the last version that ran.")
@click.option("--watch", is_flag=True, help="Reload when CONFIG changes on disk.")
def command(config: Path, node: str | None, virtual: bool, last_good: bool, watch: bool) -> None:
    """Run the node.

    SIGHUP reloads CONFIG. SIGTERM and Ctrl-C blank the strips and end it.
    """
    signals.catch_early()
    share_heap()
    # Only now, since these imports take most of the start.
    from pixelnode.cli.service import run_service
    from pixelnode.node.reloader import RunOptions

    run_service(config, RunOptions(node, virtual, last_good), watch)

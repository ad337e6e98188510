"""`pixelnode reload`, which is the unit's ExecReload. It runs beside a live show, so it imports little."""

import click

from pixelnode.host.reload_socket import ask_for_reload


@click.command("reload")
def command() -> None:
    """Have the service run its config file anew, and fail if it refuses that config.

    `systemctl reload pixelnode` runs this.
    """
    ask_for_reload()

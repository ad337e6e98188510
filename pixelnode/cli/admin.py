"""`pixelnode admin`: what the units in deploy/systemd run as root."""

import signal
import socket
import sys
import time
from pathlib import Path

import click

from pixelnode.core.errors import InputError
from pixelnode.host.card import MARKER, is_card
from pixelnode.host.system import System


@click.command("admin", hidden=True)
@click.argument("job", type=click.Choice(["request", "password-reset", "hotspot"]))
@click.option(
    "--root",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    default="/",
    help="Find files and programs below this folder instead.",
)
def command(job: str, root: Path) -> None:
    """Answer one request of the node on standard input, or do a job of a card from the image."""
    system = System(root)
    if job == "request":
        from pixelnode.host.admin.server import serve_request

        try:
            connection = socket.socket(fileno=0)
        except OSError:
            raise InputError("standard input is no socket", "pixelnode-admin.socket starts this") from None
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that an address on trial is undone
        with connection:
            serve_request(connection, system)
    elif not is_card(system):
        raise InputError(f"there is no {MARKER}", "this is only for a card from pixelnode's image")
    elif job == "password-reset":
        from pixelnode.host.admin.password_reset import reset_password

        reset_password(system)
    else:
        from pixelnode.host.admin.hotspot import LOOK_SECONDS, Hotspot

        hotspot = Hotspot(system, time.monotonic())
        while True:
            hotspot.look(time.monotonic())
            time.sleep(LOOK_SECONDS)

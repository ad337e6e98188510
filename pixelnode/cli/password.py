"""`pixelnode password`"""

import os
from pathlib import Path

import click

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.card import STATE
from pixelnode.host.setup import service
from pixelnode.host.state.password import (
    VARIABLE,
    chosen_password,
    new_password,
    password_file,
    random_password,
    stored_password,
)
from pixelnode.host.state.staff_password import set_staff_password, staff_password
from pixelnode.host.system import LIVE


@click.command("password")
@click.option("--new", is_flag=True, help="Replace the stored password. A running node follows at once.")
@click.option("--staff", is_flag=True, help="The staff password: looks, playback, the master and Blackout.")
@click.option("--set", "ask", is_flag=True, help="With --staff: choose it. It is asked for.")
@click.option("--remove", is_flag=True, help="With --staff: remove it.")
def command(new: bool, staff: bool, ask: bool, remove: bool) -> None:
    """Show the password for changes from the web page and the API.

    For the service, run it with sudo. For any other node, use that node's user and PIXELNODE_STATE_DIR.
    """
    if new + ask + remove > 1 or ((ask or remove) and not staff):
        raise click.UsageError("give one of --new, --set and --remove; the last two go with --staff")
    if staff:
        _staff(new, ask, remove)
        return
    if chosen := chosen_password():
        if new:
            raise InputError(f"the password comes from {VARIABLE}", "change it there, and restart the node")
        click.echo(chosen)
        return
    folder = None
    if "PIXELNODE_STATE_DIR" not in os.environ and LIVE.exists(service.UNIT):
        if stored_password():
            other = f"sudo PIXELNODE_STATE_DIR={STATE} pixelnode password"
            click.echo(f"This is for a node that you start yourself. For the service, run {other}", err=True)
        else:
            folder = _service_folder()
    # Never made here: under another user or state folder it would be a password of no node.
    if not (stored := stored_password(folder)):
        raise PixelnodeError(
            f"no password is stored in {password_file(folder).parent}", "start the node once"
        )
    click.echo(new_password(folder) if new else stored)


def _staff(new: bool, ask: bool, remove: bool) -> None:
    is_service = (
        "PIXELNODE_STATE_DIR" not in os.environ and LIVE.exists(service.UNIT) and not stored_password()
    )
    folder = _open_service_folder() if is_service else None
    if not (state := password_file(folder).parent).is_dir():
        raise PixelnodeError(f"no node keeps its state in {state}", "start the node once")
    if ask:
        set_staff_password(click.prompt("Staff password", hide_input=True, confirmation_prompt=True), folder)
    elif new or remove:
        set_staff_password(random_password() if new else None, folder)
    if not (ask or remove):
        if not (text := staff_password(folder)):
            raise PixelnodeError("staff have no password", "add --new or --set")
        click.echo(text)


def _open_service_folder() -> Path:
    folder = LIVE.path(STATE)
    if folder.exists() and not os.access(folder, os.X_OK):
        raise PixelnodeError("the service's password is closed to this user", "run sudo pixelnode password")
    return folder


def _service_folder() -> Path:
    """Raises PixelnodeError if the password in force cannot be read from there."""
    folder = _open_service_folder()
    if service.sets_password(LIVE):
        cause = f"the service's password is {VARIABLE} in {service.VARIABLES}"
        raise PixelnodeError(cause, "read or change it there")
    return folder

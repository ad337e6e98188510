"""`pixelnode push`."""

import asyncio
import os
import sys
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

import click

from pixelnode.cli.options import PATH
from pixelnode.cli.remote import ask_secret, progress_bar, require_password
from pixelnode.config.read.loader import ConfigText
from pixelnode.control.rig.client import open_network
from pixelnode.control.rig.members import Member, members
from pixelnode.control.rig.push import Delivery, Load, Push, read_show_files, require_one_meaning
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.spelling import suggest
from pixelnode.core.text import columns, counted, printable, quoted
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.password import chosen_password, require_fit

NEW_PASSWORD = "PIXELNODE_NEW_PASSWORD"
MOST_NAMED = 10


@click.command("push")
@click.argument("rig", type=PATH)
@click.argument("files", nargs=-1, metavar="[FILE]...", type=PATH)
@click.option("--node", "only", multiple=True, metavar="NAME", help="Only this node. May be repeated.")
@click.option(
    "--force",
    is_flag=True,
    help="Also replace a config that was edited on its node, and a file in another letter case.",
)
@click.option("--dry-run", is_flag=True, help="Check every node and say what would be sent.")
@click.option(
    "--set-password", is_flag=True, help=f"Give every node one password: {NEW_PASSWORD}, or it asks."
)
@click.option("--jobs", type=click.IntRange(1, 64), default=8, show_default=True, help="Nodes at a time.")
def command(
    rig: Path,
    files: tuple[Path, ...],
    only: tuple[str, ...],
    force: bool,
    dry_run: bool,
    set_password: bool,
    jobs: int,
) -> None:
    """Send a config, sequences and music to every node of RIG.

    A FILE may be a folder of them. Every node checks first, and none is changed if one refuses.
    The password comes from PIXELNODE_PASSWORD, or is asked for.
    """
    config = ConfigFile(rig).read()
    text = ConfigText(config, str(rig))
    nodes, show_files = _chosen(members(text, strict=True), only), read_show_files(files)
    if show_files:
        require_one_meaning(text, show_files)
    if set_password:
        new = os.environ.get(NEW_PASSWORD) or ask_secret("The rig's new password", twice=True) or ""
        require_fit(new)
        passwords = list(dict.fromkeys([chosen_password() or new, new]))
    else:
        new, passwords = None, [require_password("The rig's password")]
    asyncio.run(_push(nodes, Load(config, show_files, new, force), passwords, dry_run, jobs))


def _chosen(nodes: list[Member], names: Sequence[str]) -> list[Member]:
    known = {_label(node).lower(): node for node in nodes}
    for name in names:
        if name.lower() not in known:
            raise InputError(
                f"there is no node {quoted(name)} in this file", suggest(name, map(_label, nodes))
            )
    return list(dict.fromkeys(known[name.lower()] for name in names)) or nodes


def _label(node: Member) -> str:
    return printable(node.key or node.name)


async def _push(nodes: list[Member], load: Load, passwords: list[str], dry_run: bool, jobs: int) -> None:
    def ask_password(node: Member) -> str | None:
        # A script's input may be a pipe that never closes, so it is read only when passwords are the job.
        asks = load.new_password is not None or (sys.stdin is not None and sys.stdin.isatty())
        return ask_secret(f"The present password of {_label(node)}") if asks else None

    async with open_network() as network:
        push = Push(network, nodes, load, passwords, ask_password)
        click.echo(f"Checking {counted(len(nodes), 'node')}", err=True)
        await push.check()
        try:
            if not push.refused and not dry_run:
                await _send(push, jobs)
        finally:  # after Ctrl-C too
            for line in _report(push.deliveries):
                click.echo(printable(line))
    if push.refused:
        raise PixelnodeError(
            f"no node was changed, because {_names(push.deliveries, 'refused')} refused",
            "mend what is listed and push again, or name the other nodes with --node",
        )
    if left := _names(push.deliveries, "unreachable", "failed"):
        raise PixelnodeError(f"still to do: {left}", "push again; only what is missing will be sent")
    if dry_run:
        click.echo("This was a dry run: nothing was changed.", err=True)


async def _send(push: Push, jobs: int) -> None:
    ready, ended = sum(each.state == "checked" for each in push.deliveries), count(1)

    def say(delivery: Delivery) -> None:
        number = next(ended)
        if delivery.sent or delivery.error:
            print(f"[{number}/{ready}] {_label(delivery.member)}: {delivery.state}", file=sys.stderr)

    if push.bytes_to_send:
        click.echo(f"Sending {push.bytes_to_send / 1e6:,.1f} MB", err=True)
    with progress_bar(push.bytes_to_send) as sent:
        await push.send(jobs, sent, say)


def _names(deliveries: Sequence[Delivery], *states: str) -> str:
    names = [_label(each.member) for each in deliveries if each.state in states]
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _report(deliveries: Sequence[Delivery]) -> Iterator[str]:
    warnings = {warning: None for each in deliveries for warning in each.warnings}
    for warning in warnings:
        yield f"warning: {warning.placed}"
    for file in dict.fromkeys(file for each in deliveries for file in each.replaces):
        yield f"another version replaces {file}"
    rows = [("node", "address", "result", "sent", "left", "")]
    for each in deliveries:
        words = {"done": "updated" if each.sent else "up to date", "checked": "ready"}
        result = words.get(each.state, each.state)
        sent, left, why = ", ".join(each.sent), ", ".join(each.left), each.error.cause if each.error else ""
        rows.append((_label(each.member), each.member.url, result, sent or "-", left or "-", why))
    yield from columns(rows)
    for fix in dict.fromkeys(each.error.fix for each in deliveries if each.error and each.error.fix):
        yield f"  fix: {fix}"

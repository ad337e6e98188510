"""`pixelnode restore`."""

import asyncio
import os
from pathlib import Path
from typing import BinaryIO

import click

from pixelnode.cli.options import PATH
from pixelnode.cli.remote import node_url, progress_bar, require_password
from pixelnode.control.rig.client import Refused, open_network
from pixelnode.control.rig.replies import Listed, Reply, ReportedProblem, Said
from pixelnode.core.errors import InputError
from pixelnode.core.text import counted
from pixelnode.exchange.backup.archive import Backup


class _Restored(Reply):
    files: int
    looks: int
    notes: Listed[Said] = ()
    warnings: Listed[ReportedProblem] = ()


@click.command("restore")
@click.argument("url")
@click.argument("file", type=PATH)
@click.option(
    "--force", is_flag=True, help="Also replace an edit of the node's config file that does not run."
)
def command(url: str, file: Path, force: bool) -> None:
    """Put a backup onto a node, which may be a fresh one with another host name.

    It replaces the config, and the files and looks of the same names. A bad FILE changes nothing.
    The password comes from PIXELNODE_PASSWORD, or is asked for.
    """
    if not file.is_file() or not os.access(file, os.R_OK):
        raise InputError(f"cannot read {file}", "give the node's address first, and then the zip")
    url = node_url(url)
    with file.open("rb") as content:
        try:
            Backup(content)  # before gigabytes are sent
            done = asyncio.run(_upload(url, require_password("The node's password"), content, force))
        except Refused as refusal:
            if refusal.status not in (412, 413, 422):
                raise
            raise InputError(f"nothing was restored: {refusal.cause}", refusal.fix) from None
    for note in *done.notes, *(f"warning: {warning.placed}" for warning in done.warnings):
        click.echo(note)
    click.echo(f"Restored the config, {counted(done.files, 'file')} and {counted(done.looks, 'look')}.")


async def _upload(url: str, password: str, content: BinaryIO, force: bool) -> _Restored:
    async with open_network() as network:
        node = network.node(url, password)
        await node.ask("POST", "/api/login", Reply)
        with progress_bar(os.fstat(content.fileno()).st_size) as sent:
            return await node.upload(f"/api/backup?force={force:d}", content, _Restored, sent)

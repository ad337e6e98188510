"""`pixelnode backup`."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import click

from pixelnode.cli.options import PATH
from pixelnode.cli.remote import node_url, progress_bar, require_password
from pixelnode.control.rig.client import open_network
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.text import counted, printable
from pixelnode.exchange.backup.archive import Backup
from pixelnode.host.state.drafts import Draft
from pixelnode.inputs.net.mdns import host_label


@click.command("backup")
@click.argument("url")
@click.option(
    "-o",
    "--output",
    type=PATH,
    default=".",
    metavar="FILE",
    help="The zip to write, or its folder. The default is HOST-DATE-TIME.zip here.",
)
def command(url: str, output: Path) -> None:
    """Save a node's config, looks, sequences and music as one zip.

    The password comes from PIXELNODE_PASSWORD, or is asked for.
    """
    url = node_url(url)
    if output.is_dir():
        output /= f"{host_label(urlsplit(url).hostname or '')}-{time.strftime('%Y-%m-%d-%H%M%S')}.zip"
    elif output.exists() and not output.is_file():
        raise InputError(f"{output} is not a regular file", "name a file, such as season.zip")
    password = require_password("The node's password")
    # An older backup of that name stays until the new one has been read back.
    with _writing(output), Draft(output) as draft:
        asyncio.run(_download(url, password, draft))
        draft.sync()
        try:
            backup = Backup(draft.file)
            size = sum(len(chunk) for entry in backup.entries for chunk in backup.chunks(entry.info))
        except InputError as error:
            raise PixelnodeError(f"{url} sent no whole backup: {error.cause}", "check the address") from None
        draft.publish()
    for why in backup.manifest.left_out:
        click.echo(printable(f"warning: left out: {why[:400]}"), err=True)
    click.echo(
        printable(f"{output}: the config and {counted(len(backup.entries), 'file')}, {size / 1e6:,.1f} MB")
    )


async def _download(url: str, password: str, draft: Draft) -> None:
    def write(chunk: bytes) -> None:
        with _writing(draft.path):
            received(draft.file.write(chunk))

    async with open_network() as network:
        with progress_bar(None) as received:
            await network.node(url, password).download("/api/backup", write)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PixelnodeError(f"cannot write {path}: {error.strerror}", "choose another place") from None

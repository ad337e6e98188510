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
from pixelnode.config.read.loader import ConfigText
from pixelnode.control.rig.client import open_network
from pixelnode.control.rig.members import Member, members
from pixelnode.control.rig.replies import Reply, Said
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.text import counted, printable, quoted
from pixelnode.exchange.backup.archive import Backup
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.state.drafts import Draft
from pixelnode.inputs.net.mdns import host_label

ANSWER_SECONDS = 15.0


class _Identity(Reply):
    name: Said
    key: Said | None = None


@click.command("backup")
@click.argument("url", metavar="URL|RIG")
@click.option(
    "-o",
    "--output",
    type=PATH,
    default=".",
    metavar="FILE",
    help="The zip to write, or its folder. The default is HOST-DATE-TIME.zip here. For a RIG, a folder.",
)
def command(url: str, output: Path) -> None:
    """Save a node's config, looks, sequences and music as one zip.

    RIG is a config file, and gives one zip for each of its nodes.
    The password comes from PIXELNODE_PASSWORD, or is asked for.
    """
    if "://" not in url and (url.lower().endswith((".yaml", ".yml")) or ("/" in url and Path(url).is_file())):
        _save_rig(Path(url), output)
        return
    url = node_url(url)
    if output.is_dir():
        output /= _file_name(urlsplit(url).hostname or "", time.localtime())
    elif output.exists() and not output.is_file():
        raise InputError(f"{output} is not a regular file", "name a file, such as season.zip")
    _save(url, require_password("The node's password"), output)


def _file_name(node: str, when: time.struct_time) -> str:
    return f"{host_label(node)}-{time.strftime('%Y-%m-%d-%H%M%S', when)}.zip"


def _save_rig(rig: Path, folder: Path) -> None:
    """A node that fails does not keep the others from being saved."""
    nodes = members(ConfigText(ConfigFile(rig).read(), str(rig)))
    if folder.suffix.lower() == ".zip" or (folder.exists() and not folder.is_dir()):
        raise InputError("a rig gives one zip for each node", "name a folder with --output")
    password, began = require_password("The rig's password"), time.localtime()
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    failed, taken = [], set()
    for number, node in enumerate(nodes, 1):
        label = node.key or node.name
        # Two names may give one host label, as `Stage left` and `stage-left` do.
        if (name := _file_name(label, began)) in taken:
            name = f"{name.removesuffix('.zip')}-{number}.zip"
        taken.add(name)
        try:
            asyncio.run(_require_member(node))
            _save(node.url, password, folder / name)
        except PixelnodeError as error:
            click.echo(
                printable(f"{label}: {error.cause}") + "\n" + printable(f"  fix: {error.fix}"), err=True
            )
            failed.append(label)
    if failed:
        cause = f"{len(failed)} of {counted(len(nodes), 'node')} not saved: {', '.join(failed[:10])}"
        raise PixelnodeError(printable(cause), "mend what is listed, and back up again")


async def _require_member(node: Member) -> None:
    """A zip must not get the name of a node that it is not from."""
    async with open_network() as network:
        summary = await network.node(node.url).ask("GET", "/api/summary", _Identity, ANSWER_SECONDS)
    if not node.is_called(summary.name, summary.key):
        cause = f"another node, {quoted(summary.name)}, answers at {node.url}"
        raise PixelnodeError(cause, "check its `address` in the file")


def _save(url: str, password: str, output: Path) -> None:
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

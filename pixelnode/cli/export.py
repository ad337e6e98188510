"""`pixelnode export`: files for the sender's side."""

import re
from collections.abc import Iterable, Sequence
from functools import partial
from ipaddress import IPv4Address
from pathlib import Path

import click

from pixelnode.cli.options import config_argument
from pixelnode.config.plan.addresses import address, number_runs
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.core.errors import InputError
from pixelnode.core.spelling import suggest
from pixelnode.core.text import columns, counted, printable, quoted
from pixelnode.exchange.files import Content, write_files
from pixelnode.exchange.gdtf.fixture_types import fixture_types
from pixelnode.exchange.qlcplus.definitions import definition, file_name
from pixelnode.exchange.qlcplus.fixtures import patch_rig
from pixelnode.exchange.qlcplus.routes import PROTOCOLS, route_universes
from pixelnode.exchange.qlcplus.workspace import workspace
from pixelnode.exchange.xlights.xcontroller import FILE_NAME, controller_settings, xcontroller
from pixelnode.host.state.config_file import ConfigFile

_node_option = click.option("--node", metavar="NAME", help="Only this node of the file. The default is all.")
_output_option = click.option(
    "-o",
    "--output",
    metavar="DIR",
    required=True,
    type=click.Path(path_type=Path, file_okay=False, readable=False),
    help="The folder for the files. It is made if need be.",
)
_rows_option = click.option(
    "--rows",
    type=click.Choice(["snake", "straight"], case_sensitive=False),
    default="snake",
    show_default=True,
    help="How a matrix without `zigzag` is wired.",
)
_force_option = click.option("--force", is_flag=True, help="Replace files that are already there.")


@click.group("export")
def command() -> None:
    """Write the files that a sender needs for a config."""


@command.command()
@config_argument
@_output_option
@_node_option
@click.option(
    "--address",
    "addresses",
    metavar="[NODE=]IP",
    multiple=True,
    help="Send to the node's IP address. The default is multicast, or broadcast for Art-Net.",
)
@click.option(
    "--protocol",
    type=click.Choice(list(PROTOCOLS), case_sensitive=False),
    help="The default is sacn where QLC+ can reach the node with it, or else artnet.",
)
@click.option("--source", metavar="IP", help="The address that QLC+ sends from, if its computer has several.")
@_rows_option
@_force_option
def qlcplus(
    config: Path,
    output: Path,
    node: str | None,
    addresses: tuple[str, ...],
    protocol: str | None,
    source: str | None,
    rows: str,
    force: bool,
) -> None:
    """Write a QLC+ workspace and its fixture definitions."""
    plans = _with_outputs(_plans(config, node))
    routes = route_universes(plans, _by_node(addresses, plans), protocol, source and _ip(source, "--source"))
    patch = patch_rig(plans, rows == "snake")
    path = output / f"{config.stem}.qxw"
    models = dict.fromkeys(fixture.model for fixture in patch.fixtures)
    files: dict[Path, Content] = {output / file_name(model): definition(model) for model in models}
    write_files({path: partial(workspace, patch, routes), **files}, force)
    _warn(patch.warnings)
    lines = [f"Wrote {path}, with {counted(len(models), 'fixture definition')} to keep beside it."]
    for way in dict.fromkeys(route.description for route in routes.values()):
        lines.append(f"  {way}: universe {number_runs(u for u in routes if routes[u].description == way)}")
    lines.append(f"  {counted(len(patch.fixtures), 'fixture')} in {counted(len(patch.groups), 'group')}")
    for name, grid in ((group.name, group.grid) for group in patch.groups if group.grid.height > 1):
        wiring = "snaking (--rows straight if it does not)" if grid.snakes else "in straight rows"
        lines.append(f"  {name}: {grid.width} x {grid.height} from the top left, {wiring}")
    lines.append("Open it in QLC+ and switch to Operate mode: the sample effect starts.")
    click.echo("\n".join(map(printable, lines)))


@command.command()
@config_argument
@_output_option
@_node_option
@_rows_option
@_force_option
def gdtf(config: Path, output: Path, node: str | None, rows: str, force: bool) -> None:
    """Write a GDTF fixture type for each output, for grandMA3 and other desks."""
    types = list(fixture_types(_with_outputs(_plans(config, node)), rows == "snake"))
    write_files({output / each.file_name: each.archive for each in types}, force)
    _warn(warning for each in types for warning in each.warnings)
    table = [("File", "Mode", "Universe/channel of each break")]
    table += [
        (each.file_name, each.personality, " ".join(address(span.start) for span in each.breaks) or "none")
        for each in types
    ]
    lines = [f"Wrote {counted(len(types), 'fixture type')} to {output}. Import each, and patch it like this:"]
    click.echo("\n".join(map(printable, [*lines, *(f"  {row}" for row in columns(table))])))


@command.command()
@config_argument
@_output_option
@_node_option
@_force_option
def xlights(config: Path, output: Path, node: str | None, force: bool) -> None:
    """Write a controller definition for xLights, and print the settings to enter there."""
    plans = _plans(config, node)
    write_files({output / FILE_NAME: xcontroller(plans)}, force)
    lines = [f"Wrote {output / FILE_NAME}. Copy it into xLights' `controllers` folder, and restart xLights."]
    lines += controller_settings(plans)
    click.echo("\n".join(map(printable, lines)))


def _plans(config: Path, node: str | None) -> list[NodePlan]:
    """Planned as virtual, since pins mean nothing to a sender."""
    text = ConfigFile(config).parsed()
    names = text.nodes if text.nodes and not node else [node]
    return [plan_node(text.part(name), virtual=True) for name in names]


def _with_outputs(plans: Sequence[NodePlan]) -> list[NodePlan]:
    """A node that only forwards shows has nothing for a desk."""
    if not any(plan.outputs for plan in plans):
        raise InputError("there is no output for a desk to patch", "add one under `outputs:`")
    return [plan for plan in plans if plan.outputs]


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(printable(f"warning: {warning}"), err=True)


def _by_node(values: Sequence[str], plans: Sequence[NodePlan]) -> dict[str, str]:
    names = {
        key.lower(): plan.config.name for plan in plans for key in (plan.part.key, plan.config.name) if key
    }
    addresses = {}
    for value in values:
        node, _, ip = value.rpartition("=")
        if not node and len(plans) > 1:
            raise InputError(
                "the config has several nodes", "write --address NODE=IP for each, or add --node"
            )
        if node and node.lower() not in names:
            raise InputError(f"--address: there is no node {quoted(node)}", suggest(node, names.values()))
        addresses[names[node.lower()] if node else plans[0].config.name] = _ip(ip, "--address")
    return addresses


def _ip(text: str, option: str) -> str:
    # Desks show addresses as 002.000.000.010.
    plain = "127.0.0.1" if text.lower() == "localhost" else re.sub(r"\b0+(?=[0-9])", "", text.strip())
    try:
        return str(IPv4Address(plain))
    except ValueError:
        fix = "QLC+ takes no host names; write it like 192.0.2.10, as `pixelnode discover` shows it"
        raise InputError(f"{option}: {quoted(text)} is not an IPv4 address", fix) from None

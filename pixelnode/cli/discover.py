"""`pixelnode discover`: which nodes answer at an address or on an interface."""

import json
from dataclasses import asdict
from math import isnan

import click

from pixelnode.config.plan.addresses import number_runs
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.live_protocols import TITLES
from pixelnode.core.text import columns
from pixelnode.formats.packets import artnet, ddp
from pixelnode.inputs.net.discovery import FoundNode, broadcast_addresses, discover, find_interface
from pixelnode.inputs.net.interfaces import chosen, list_interfaces
from pixelnode.inputs.net.sender import resolve


@click.command("discover")
@click.argument("address", required=False)
@click.option("--interface", "name", metavar="NAME", help="Poll every node on this interface's subnets.")
@click.option(
    "--seconds", type=click.FloatRange(0.1, 600), default=3, show_default=True, help="How long to listen."
)
@click.option("--artnet-port", type=click.IntRange(1, 65535), default=artnet.PORT, show_default=True)
@click.option("--ddp-port", type=click.IntRange(1, 65535), default=ddp.PORT, show_default=True)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(
    address: str | None, name: str | None, seconds: float, artnet_port: int, ddp_port: int, as_json: bool
) -> None:
    """List the Art-Net and DDP nodes that answer.

    ADDRESS is a host, a subnet's broadcast address, or the name of an interface.
    """
    if isnan(seconds):
        raise click.BadParameter("use a number", param_hint="--seconds")
    names = [interface.name for interface in chosen(list_interfaces(), [])]
    if address in names and not name:
        address, name = None, address
    interface = find_interface(name) if name else None
    if address is not None:
        addresses = [resolve(address)]
    elif interface:
        addresses = broadcast_addresses(interface)
    else:
        raise InputError(
            "say where to look", f"give an address, or --interface with one of: {', '.join(names)}"
        )

    nodes, has_port = discover(addresses, interface, seconds, artnet_port, ddp_port)
    if as_json:
        click.echo(json.dumps({"nodes": [asdict(node) for node in nodes]}, indent=2))
    elif nodes:
        _print_table(nodes)
    if not has_port:
        note = f"Another program here has UDP port {artnet_port}, so nodes that reply only to it are missing."
        click.echo(note, err=True)
    if not nodes:
        fix = "check that the node is running, on this subnet, and not behind a firewall"
        raise PixelnodeError(f"no node answered at {', '.join(addresses)}", fix)


def _print_table(nodes: list[FoundNode]) -> None:
    rows = [("Address", "Name", "Answers", "Art-Net universes", "Description")]
    for node in nodes:
        answers = ", ".join(TITLES[protocol] for protocol in node.protocols)
        description = f"{node.description} {node.version}".strip()
        rows.append((node.address, node.name, answers, number_runs(node.port_addresses) or "-", description))
    click.echo("\n".join(columns(rows)))

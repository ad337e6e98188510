"""`pixelnode health`. It runs beside a live show twice a minute, so it imports nothing heavy."""

from contextlib import closing
from http.client import HTTPConnection, HTTPException

import click

from pixelnode.core.errors import PixelnodeError
from pixelnode.host.running import running_nodes

PATIENCE = 5.0


@click.command("health")
@click.option("--outputs", is_flag=True, help="Also fail while an output is failing, as /healthz does.")
def command(outputs: bool) -> None:
    """Check that the node on this machine is alive, for a container's health check.

    It finds the running node's web port by itself, and asks /livez. Run it as the node's user.
    """
    nodes = list(running_nodes())
    if not nodes:
        raise PixelnodeError("no node runs here", "start one with `pixelnode run`, or ask as the node's user")
    for node in nodes:
        if node.web:
            _ask(*node.web, "/healthz" if outputs else "/livez")
            click.echo(f"the node on port {node.web[1]} is {'healthy' if outputs else 'alive'}")
        elif outputs:
            raise PixelnodeError(f"process {node.pid} has no web server to ask", "set web.enabled: true")
        else:
            click.echo(f"process {node.pid} runs, but has no web server to ask")


def _ask(host: str, port: int, path: str) -> None:
    try:
        with closing(HTTPConnection(host, port, timeout=PATIENCE)) as connection:
            connection.request("GET", path)
            reply = connection.getresponse()
            reason = reply.read(200).decode(errors="replace").strip()
    except (OSError, HTTPException) as error:
        raise PixelnodeError(f"the node on port {port} does not answer: {error}", "restart it") from None
    if reply.status != 200:
        raise PixelnodeError(f"the node on port {port} says: {reason}", "read its log")

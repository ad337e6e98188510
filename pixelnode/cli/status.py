"""`pixelnode status`: what the web page shows of a node or a rig, in a terminal."""

import asyncio
import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from pixelnode.cli.notice_lines import notice_lines
from pixelnode.cli.remote import node_url
from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.read.loader import ConfigText
from pixelnode.control.rig.client import NotANode, Refused, open_network
from pixelnode.control.rig.members import members
from pixelnode.control.rig.overview import Overview, Row, is_on_this_machine
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.text import amperes, counted, printable
from pixelnode.host.state.config_file import ConfigFile, config_hash

TIMEOUT = 10
MOST_VALUES = 16  # of a DMX port, in its row
LARGEST_REPLY = 32 * 1024 * 1024

Json = dict[str, Any]

# Another program may answer there, with JSON of any shape.
_WRONG_SHAPE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
_HEALTH_STYLES = {"healthy": "green", "failing": "red", "down": "red", "unknown": "dim"}


@click.command("status")
@click.argument("url", default="127.0.0.1", metavar="[URL | RIG]")
@click.option("--json", "as_json", is_flag=True, help="Print the JSON of /api/status, or of /api/nodes.")
def command(url: str, as_json: bool) -> None:
    """Show a running node's outputs, sources and hints, or a row for each node of a rig.

    URL is a node's web page, or just its host or port. The default is this machine, on port 8080.
    RIG is a config file. The exit status is 1 if one of its nodes is down.
    """
    is_yaml = "://" not in url and re.search(r"\.ya?ml(\.txt|\.bak)?$", url.lower())
    if is_yaml or ("/" in url and Path(url).is_file()):
        _show_rig(Path(url), as_json)
    else:
        _show_node(node_url(url), as_json)


def _print(parts: Iterable[RenderableType]) -> None:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = 2000  # one row a line, for grep
    for part in parts:
        console.print(part)


def _show_rig(path: Path, as_json: bool) -> None:
    data = ConfigFile(path).read()
    nodes = members(ConfigText(data, str(path)))

    async def ask() -> list[Row]:
        async with open_network() as network:
            overview = Overview(network, mdns=not all(map(is_on_this_machine, nodes)))
            return await overview.rows(nodes, config_hash(data))

    rows = asyncio.run(ask())
    if as_json:
        click.echo(json.dumps({"nodes": [asdict(row) for row in rows]}, indent=2))
    else:
        heads = "node, health, version, config, source, sync, page, hint"
        _print(list(_table(heads, (_node_row(row, rows) for row in rows)))[1:])
    if down := [row for row in rows if row.found_by == "file" and row.health == "down"]:
        raise PixelnodeError(f"down: {len(down)} of {counted(len(nodes), 'node')}")


def _node_row(row: Row, rows: list[Row]) -> Iterable[object]:
    if row.role == "master":
        followers = ", ".join(other.name for other in rows if other.master == row.name)
        sync = f"master of {followers}" if followers else "master"
    else:
        sync = f"follows {row.master}" if row.master else row.role or "-"
    differs = row.found_by == "file" and row.same_config is False
    return (
        row.name + ("" if row.found_by == "file" else " (not in the file)"),
        _text(row.health, _HEALTH_STYLES[row.health]),
        row.version or "-",
        _text(f"{row.config_hash} differs", "yellow") if differs else row.config_hash or "-",
        row.source or "-",
        sync,
        row.url,
        row.hint or "",
    )


def _show_node(url: str, as_json: bool) -> None:
    async def fetch() -> bytes:
        async with open_network() as network:
            return await network.node(url).read("/api/status", TIMEOUT, LARGEST_REPLY)

    try:
        status = json.loads(asyncio.run(fetch()))
        parts = list(_report(status))
    except (NotANode, Refused, *_WRONG_SHAPE):
        cause = f"{url}/api/status does not answer with a node's status"
        raise PixelnodeError(cause, "check the host and the port") from None
    if as_json:
        click.echo(json.dumps(status, indent=2))
    else:
        _print(parts)


def _text(words: object, style: str = "") -> Text:
    """Everything from the node passes here, so none of it is read as markup or as an escape."""
    return Text(printable(str(words)), style)


def _table(heads: str, rows: Iterable[Iterable[object]]) -> Iterator[RenderableType]:
    table = Table(box=None, pad_edge=False, header_style="dim")
    for head in heads.split(", "):
        table.add_column(head, overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else _text(cell) for cell in row))
    if table.rows:
        yield from ("", table)


def _report(status: Json) -> Iterator[RenderableType]:
    health = _text("healthy", "green") if status["healthy"] else _text("failing", "red")
    minutes, seconds = divmod(int(status["uptime"]), 60)
    # With no pin in use, the board is only the one that the config was planned for.
    wired = any(output["driver"] != "virtual" for output in status["outputs"])
    board = status["board"] if wired else "virtual outputs" if status["outputs"] else "no outputs"
    about = f"  pixelnode {status['version']}, {board}, up {minutes // 60}:{minutes % 60:02}:{seconds:02}, "
    yield _text(status["name"], "bold") + _text(about) + health
    config = status["config"]
    yield _text(f"config {config['path']} ({config['hash']})" + ("" if config["writable"] else ", read-only"))
    if config["error"]:
        yield _text(f"the last change was refused: {str(config['error']).splitlines()[0]}", "yellow")
    if playing := status["show"]["playing"]:
        yield _text(
            f"playing {playing['sequence']}, {playing['position']:.0f} of {playing['duration']:.0f} s"
        )
    for hint in status["hints"]:
        yield from map(Text.from_ansi, notice_lines(hint.get("severity", "warning"), hint))

    inputs = status["inputs"]
    heads = "output, chip, pixels, showing, fps, gain, current, timing"
    yield from _table(heads, map(_output_row, status["outputs"]))
    yield from _table("DMX port, device, showing, fps, values", map(_dmx_row, status.get("dmx", ())))
    relays = (
        (r["name"], r["gpio"], "failing" if r["error"] else r["state"]) for r in status.get("relays", ())
    )
    yield from _table("relay, GPIO, state", relays)
    buttons = (
        (b["name"], b["gpio"], b["presses"] + b["holds"], b["last"] or "") for b in status.get("buttons", ())
    )
    yield from _table("button, GPIO, uses, last", buttons)
    yield from _table(
        "supply, current", ((supply["name"], _current(supply)) for supply in status["supplies"])
    )
    heads = "protocol, port, packets/s, lost, late, malformed, dropped, unpatched"
    yield from _table(heads, (_protocol_row(p) for p in inputs["protocols"] if p["enabled"]))
    heads = "source, protocol, universes, priority, state, packets/s, lost, late"
    yield from _table(heads, _source_rows(inputs["universes"]))
    if silent := inputs["silent_universes"]:
        yield from ("", _text(f"no source for {counted(len(silent), 'universe')}: {number_runs(silent)}"))


def _current(load: Json) -> str:
    return amperes(load["current_ma"]) + (f" of {amperes(load['budget_ma'])}" if load["budget_ma"] else "")


def _output_row(output: Json) -> Iterable[object]:
    margins = [pulse["margin"] for pulse in output["timing"]]
    timing = f"{min(margins):+.0f} ns" if margins else "clocked"
    limited = f", limited to {output['limit']:.0%}" if output["limit"] < 0.995 else ""
    return (
        output["name"],
        output["chip"],
        output["pixels"],
        _text("failing", "red") if output["error"] else output["showing"],
        f"{output['fps']:.0f}/{int(output['max_fps'])}",
        ",".join(map(str, output["gain"])) or "-",
        _text(_current(output) + limited, "yellow" if limited else ""),
        _text(timing, "red" if min(margins, default=0) < 0 else ""),
    )


def _dmx_row(port: Json) -> Iterable[object]:
    values = " ".join(map(str, port["values"][:MOST_VALUES])) + " ..." * (port["channels"] > MOST_VALUES)
    showing = _text("failing", "red") if port["error"] else port["showing"]
    return port["name"], port["device"] or "virtual", showing, f"{port['fps']:.0f}", values


def _protocol_row(protocol: Json) -> Iterable[object]:
    counters = (protocol[key] for key in ("lost", "late", "malformed", "kernel_drops", "unpatched"))
    return protocol["protocol"], protocol["port"], f"{protocol['rate']:.0f}", *counters


def _source_rows(universes: list[Json]) -> Iterator[Iterable[object]]:
    """One row for a sender's universes that are in the same state."""
    rows: dict[tuple[Any, ...], list[tuple[int | None, Json]]] = {}
    for universe in universes:
        for source in universe["sources"]:
            who = f"{source['name']} ({source['address']})" if source["name"] else source["address"]
            key = who, universe["protocol"], source["priority"], source["state"], source["cid"]
            rows.setdefault(key, []).append((universe["universe"], source))
    for (who, protocol, priority, state, _), heard in rows.items():
        numbers = number_runs(number for number, _ in heard if number is not None) or "-"
        sums = (f"{sum(source[key] for _, source in heard):.0f}" for key in ("rate", "lost", "late"))
        yield who, protocol, numbers, priority, state, *sums

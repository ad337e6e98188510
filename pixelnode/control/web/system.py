"""The routes under /api/system: how the machine is, and the changes that the root service makes to it."""

import asyncio
import socket
import time
from collections.abc import Awaitable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from aiohttp import web

from pixelnode.config.edit.writing import Value
from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import applied, read_keys, seen_by
from pixelnode.control.web.replies import NODE, execute, read_command
from pixelnode.core.errors import KeyPath
from pixelnode.host.system import System
from pixelnode.inputs.net.interfaces import list_interfaces
from pixelnode.node.commands import machine
from pixelnode.node.commands.command import Arguments, Command, Names
from pixelnode.node.edits.first_strip import Rating
from pixelnode.node.edits.supply import add_supply
from pixelnode.node.edits.text import set_keys
from pixelnode.node.machine.checks import Checks
from pixelnode.node.node import Node


@About("The machine's health, clock and network, and the boot settings that wait.", answer=dict)
async def read_system(request: web.Request) -> web.Response:
    node = request.app[NODE]
    await node.machine.look(survey=True)
    host = await asyncio.to_thread(_read_host, node.machine.system)
    config, change = node.plan.config, node.machine.network_change
    told = change and {
        "state": change.state,
        "what": change.what,
        "cause": change.cause,
        "seconds": change.until and max(round(change.until - time.monotonic()), 0),
    }
    return web.json_response(
        asdict(node.machine.status())
        | {
            "hostname": host["hostname"],
            "timezone": config.timezone or host["timezone"],
            "clock_chip": config.fitted_clock,
            "network": {"interfaces": host["interfaces"], "hotspot": node.machine.hotspot_on, "change": told},
            "boot": {
                "waiting": list(map(asdict, node.machine.waiting)),
                "reboot_due": node.machine.reboot_due,
                "command": machine.setup_command(node),
            },
        }
    )


def _read_host(system: System) -> dict[str, Any]:
    interfaces, zone = [], None
    with suppress(OSError):  # a sandbox may forbid the list
        interfaces = [
            {"name": each.name, "up": each.up, "addresses": list(map(str, each.addresses))}
            for each in list_interfaces()
            if not each.loopback and (each.addresses or system.exists(f"/sys/class/net/{each.name}/device"))
        ]
    with suppress(OSError):
        zone = str(system.path("/etc/localtime").readlink()).partition("zoneinfo/")[2] or None
    # The service's sandbox keeps the host name of its start, so the file is the newer.
    hostname = (system.text("/etc/hostname") or "").strip() or socket.gethostname()
    return {"hostname": hostname, "timezone": zone, "interfaces": interfaces}


def _route(method: str, name: str, kind: type[Command]) -> web.RouteDef:
    @About(kind.__doc__ or "", kind if kind.model_fields else None, dict)
    async def handler(request: web.Request) -> web.Response:
        command: Any = await read_command(request, kind)
        work: Awaitable[machine.Answer] = execute(request, command)
        return web.json_response(await asyncio.shield(work))  # a page that hangs up must not split a change

    return web.route(method, f"/api/system/{name}", handler)


class Measure(Arguments):
    output: str
    jumper_fitted: bool = False


class CheckRoutes:
    def __init__(self, node: Node) -> None:
        self._checks = Checks(node)
        self.routes = [
            web.get("/api/system/doctor", self.doctor),
            web.post("/api/system/measure", self.measure),
        ]

    @About("What `doctor` finds for the config.", answer=dict)
    async def doctor(self, request: web.Request) -> web.Response:
        return web.json_response({"findings": await self._checks.doctor()})

    @About("Which pins to join; or, once the jumper is fitted, the report of `measure`.", Measure, dict)
    async def measure(self, request: web.Request) -> web.Response:
        body = await read_command(request, Measure)
        if not body.jumper_fitted:
            return web.json_response({"report": await self._checks.jumper(body.output)})
        passed, report = await asyncio.shield(self._checks.measure(body.output))
        return web.json_response({"passed": passed, "report": report})


@About("Set keys of the config, each by its path with dots. Null removes one.", dict, dict)
async def change_keys(request: web.Request) -> web.Response:
    changes: dict[KeyPath, Value] = {
        tuple(key.split(".")): to for key, to in (await read_keys(request)).items()
    }
    await set_keys(request.app[NODE], changes, seen_by(request))
    return applied(request.app[NODE])


class NewSupply(Arguments):
    amperes: Rating
    outputs: Names = None


@About("Put outputs on a new supply of this rating; by default, those with no budget.", NewSupply, dict)
async def new_supply(request: web.Request) -> web.Response:
    body = await read_command(request, NewSupply)
    await add_supply(request.app[NODE], body.amperes, body.outputs)
    return applied(request.app[NODE])


routes = [
    web.get("/api/system", read_system),
    _route("POST", "setup", machine.ApplySetup),
    _route("POST", "reboot", machine.Reboot),
    _route("POST", "poweroff", machine.PowerOff),
    _route("POST", "restart", machine.Restart),
    _route("POST", "time", machine.SetTime),
    _route("POST", "hostname", machine.SetHostname),
    _route("GET", "network", machine.ListNetworks),
    _route("POST", "network", machine.ChangeNetwork),
    web.post("/api/config/keys", change_keys),
    web.post("/api/config/supply", new_supply),
]

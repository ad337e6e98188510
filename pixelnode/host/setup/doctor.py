"""Every check of the host, for a node's plan or for a board that has no config yet."""

from collections.abc import Iterator

from pixelnode.config.plan.boards import GENERIC
from pixelnode.config.plan.hat_ports import HAT
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.registry import PinRegistry
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.config.schema.inputs import Inputs
from pixelnode.config.schema.root import Web
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.board import model, this_board
from pixelnode.host.setup.boot_pins import config_rivals
from pixelnode.host.setup.driver_host import device_findings, host_of, host_settings
from pixelnode.host.setup.edits import host_edits, owners_lines
from pixelnode.host.setup.gpio_checks import gpio_findings
from pixelnode.host.setup.hat_checks import hat_findings
from pixelnode.host.setup.network_checks import Port, port_finding, receive_buffer_findings
from pixelnode.host.setup.wifi import wifi_findings
from pixelnode.host.system import LIVE, System

_TYPICAL_UNIVERSES = 32  # assumed without a config


def examine(plan: NodePlan | None, system: System) -> dict[str, list[Notice]]:
    """Findings by subject: the board, each device, the network."""
    found = {"board": [board_finding(system)]}
    if plan is None:
        for kind in DRIVERS.values():
            found |= (
                host_of(kind).survey(kind.name, this_board(system) or GENERIC, system) if kind.wired else {}
            )
        inputs, web, universes = Inputs(), Web(), _TYPICAL_UNIVERSES
    else:
        for device in plan.all_devices:
            if device.kind.wired:
                found[device.key] = device_findings(device, system)
                if system == LIVE:
                    found[device.key] += [*host_of(device.kind).trial(device, found[device.key])]
        # The devices' findings cover their outputs.
        others = PinRegistry(
            held for held in plan.pins if held.claimant.kind not in ("output", "DMX port", HAT)
        )
        found["pins"] = [notice for _, notice in config_rivals(others, plan.board, system)]
        if plan.gpio.pins:
            found["gpio"] = list(gpio_findings(plan.gpio, system))
        inputs, web = plan.config.inputs, plan.config.web
        universes = len(plan.universes)
    found["hat"] = list(hat_findings(plan, system))
    found["network"] = [port_finding(port, system) for port in _ports(inputs, web)]
    found["network"] += receive_buffer_findings(universes, system)
    found["network"] += wifi_findings(system)
    return found


def board_finding(system: System) -> Notice:
    name = model(system)
    if this_board(system):
        return Notice(name, severity=Severity.OK)
    unknown = "no Raspberry Pi that pixelnode knows, so only the spi and virtual drivers work here"
    return Notice(f"{name or 'this machine'} is {unknown}", severity=Severity.OK)


def lacks_boot_settings(plan: NodePlan, system: System = LIVE) -> bool:
    """Whether `setup` would change a boot file for this plan."""
    try:
        edits = host_edits(host_settings(plan, owners_lines(plan.board, system)), plan.board, system)
    except PixelnodeError:  # a file that this user cannot read
        return False
    return any(edit.needs_reboot for edit in edits)


def _ports(inputs: Inputs, web: Web) -> Iterator[Port]:
    for key, port in inputs.ports.items():
        yield Port(f"inputs.{key}.port", "udp", port)
    if web.enabled:
        yield Port("web.port", "tcp", web.port, web.host)

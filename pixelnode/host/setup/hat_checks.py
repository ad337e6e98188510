"""For `doctor`: whether the config's hat is the one that the Pi wears, and whether its ports are ready."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pixelnode.config.edit.writing import inline
from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.plan.devices import OutputWiring
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.config.schema.hats import Hat
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import quoted
from pixelnode.host.board import this_board
from pixelnode.host.setup.driver_host import device_findings
from pixelnode.host.setup.edits import owners_lines
from pixelnode.host.setup.hat_eeprom import I2C_BUS, detect_hat
from pixelnode.host.setup.spare_ports import yielding_spare_ports
from pixelnode.host.system import System


def hat_findings(plan: NodePlan | None, system: System) -> Iterator[Notice]:
    hat = plan.config.hat if plan else None
    if this_board(system):
        yield from _worn(hat, plan is not None, system)
    if plan and hat and plan.spare_ports:
        yield from _unused_ports(plan, hat, system)


def _worn(chosen: Hat | None, has_config: bool, system: System) -> Iterator[Notice]:
    found = detect_hat(system)
    if found is None:
        if not has_config and not system.exists(I2C_BUS):
            cause = "I2C is off, so no hat's EEPROM was read; the common hats have none"
            yield Notice(cause, "to look: sudo dtparam i2c_arm=on && sudo modprobe i2c-dev", Severity.OK)
    elif found.refusal:
        yield replace(found.refusal, cause=f"this Pi's hat {found.refusal.cause}")
    elif chosen and found.fits(chosen):
        yield Notice(f"the hat's EEPROM lists the pins of hat: {chosen.name}", severity=Severity.OK)
    else:
        config = f", and the config has {f'hat: {chosen.name}' if chosen else 'no hat'}" * has_config
        settings = " or ".join(f"hat: {inline(each.setting)}" for each in found.candidates)
        which = ", whichever is printed on the board" * (len(found.candidates) > 1)
        yield Notice(
            f"the hat's EEPROM says {quoted(found.name)}{config}",
            f"choose it on the page, or write {settings}{which}",
        )


def _unused_ports(plan: NodePlan, hat: Hat, system: System) -> Iterator[Notice]:
    def ports(wires: Sequence[OutputWiring]) -> str:
        numbers = [port for port, gpio in enumerate(hat.gpios, 1) if any(wire.gpio == gpio for wire in wires)]
        return f"unused port{'s' * (len(numbers) > 1)} {number_runs(numbers)}"

    kept = yielding_spare_ports(plan, owners_lines(plan.board, system)).spare_ports
    if lost := [wire for wire in plan.spare_ports if wire not in kept]:
        yield Notice(f"{ports(lost)}: left to an overlay in config.txt", severity=Severity.OK)
    for device in plan_devices(kept, plan.board)[0]:
        own = ports([wire for wire in kept if wire.driver == device.driver])
        failures = (
            n for n in device_findings(device, system) if n.severity in (Severity.ERROR, Severity.MISSING)
        )
        if failure := next(failures, None):
            yield Notice(f"{own}: not ready, since {failure.cause}", failure.fix)
        else:
            yield Notice(f"{own}: ready, with no reboot", severity=Severity.OK)

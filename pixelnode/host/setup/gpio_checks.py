"""What buttons and relays need of the host: findings for `doctor`, and boot settings."""

from collections.abc import Iterator

from pixelnode.config.plan.gpio import GpioPlan
from pixelnode.core.errors import DeviceError
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.setup.settings import HostSettings
from pixelnode.host.system import LIVE, System


def relay_settings(plan: GpioPlan) -> HostSettings:
    """The firmware switches each relay off at boot, and the kernel does when the node lets go of the pin."""
    lines = [f"gpio={relay.gpio}=op,{'dh' if relay.active == 'low' else 'dl'}" for relay in plan.relays]
    return HostSettings(("dtparam=strict_gpiod=on", *lines) if lines else ())


def crash_finding(system: System) -> Notice | None:
    """By default a Pi's kernel leaves an output at its level when its program dies."""
    for module in "pinctrl_rp1", "pinctrl_bcm2835":
        if setting := system.text(f"/sys/module/{module}/parameters/persist_gpio_outputs"):
            if setting.strip() == "N":
                return Notice("relays go off if the node crashes", severity=Severity.OK)
            fix = "run sudo pixelnode setup CONFIG --apply, and reboot"
            return Notice("a crash of the node would leave its relays as they are", fix)
    return None


def gpio_findings(plan: GpioPlan, system: System) -> Iterator[Notice]:
    if system == LIVE:
        yield from _pin_findings(plan)
    elif not any(system.path("/dev").glob("gpiochip*")):
        yield Notice("there is no /dev/gpiochip", "in a container, pass the device in", Severity.MISSING)
    if plan.relays and (finding := crash_finding(system)):
        yield finding


def _pin_findings(plan: GpioPlan) -> Iterator[Notice]:
    from pixelnode.host import gpio

    try:
        yield Notice(f"{gpio.header_chip()} has the header's pins, and opens", severity=Severity.OK)
        for pin in plan.pins:
            if (holder := gpio.holder_of(pin)) not in (None, gpio.CONSUMER):
                error = gpio.taken(pin, holder)
                yield Notice(error.cause, error.fix, Severity.ERROR)
    except DeviceError as error:
        yield Notice(error.cause, error.fix, Severity.MISSING)

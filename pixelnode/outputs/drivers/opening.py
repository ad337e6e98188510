"""Opens the driver for a plan, if the host is fit for it."""

import logging

from pixelnode.config.plan.devices import DevicePlan, ForwardSetup
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.core.notices import Notice
from pixelnode.host.setup.driver_host import device_findings
from pixelnode.host.setup.findings import enforce
from pixelnode.outputs.drivers.driver import Driver

__all__ = ["Driver", "check_host", "open_driver"]

log = logging.getLogger(__name__)

# A failing device is opened again and again, and its advice is worth reading once.
_advised: set[str] = set()


def check_host(plan: DevicePlan) -> tuple[Notice, ...]:
    """The warnings. Raises as `open_driver` does, for all that shows without taking the device."""
    return () if isinstance(plan.setup, ForwardSetup) else enforce(device_findings(plan))


def open_driver(plan: DevicePlan) -> Driver:
    """Raises DeviceRefused for a second owner or an unfit host, and DeviceError for what may pass."""
    if isinstance(plan.setup, ForwardSetup):
        from pixelnode.outputs.drivers.forward import ForwardDriver

        return ForwardDriver(plan.setup)
    warnings = check_host(plan)
    driver: Driver = DRIVERS[plan.driver].module("driver").open_device(plan)
    driver.warnings = warnings
    for advice in (f"{plan.key}: {warning}" for warning in warnings):
        if advice not in _advised:
            _advised.add(advice)
            log.warning("%s", advice)
    return driver

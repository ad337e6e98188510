"""Opens the driver for a plan, if the host is fit for it."""

import logging

from pixelnode.config.plan.devices import ChannelDevice
from pixelnode.core.notices import Notice
from pixelnode.host.setup.driver_host import device_findings
from pixelnode.host.setup.findings import enforce
from pixelnode.outputs.drivers.driver import Driver

__all__ = ["Driver", "check_host", "open_driver"]

log = logging.getLogger(__name__)

# A failing device is opened again and again, and its advice is worth reading once.
_advised: set[str] = set()


def check_host(plan: ChannelDevice) -> tuple[Notice, ...]:
    """The warnings. Raises as `open_driver` does, for all that shows without taking the device."""
    return enforce(device_findings(plan))


def open_driver(plan: ChannelDevice) -> Driver:
    """Raises DeviceRefused for a second owner or an unfit host, and DeviceError for what may pass."""
    warnings = check_host(plan)
    driver: Driver = plan.kind.module("driver").open_device(plan)
    driver.warnings = warnings
    for advice in (f"{plan.key}: {warning}" for warning in warnings):
        if advice not in _advised:
            _advised.add(advice)
            log.warning("%s", advice)
    return driver

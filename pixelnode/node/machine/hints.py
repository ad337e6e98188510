"""The hints about the machine itself. Anyone may read them, so they name no address and no network."""

import time
from collections.abc import Collection, Iterator

from pixelnode.config.plan.budgets import unbudgeted
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.core.notices import Notice, Remedy, Severity
from pixelnode.core.text import amperes, counted
from pixelnode.host.admin.notes import NetworkChange
from pixelnode.node.machine.advice import REBOOT, SET_UP
from pixelnode.node.machine.status import MachineStatus

HOT = 80.0  # °C, from which a Pi slows its processor
LEAST_FREE = 200_000_000  # bytes
DIP_REMEMBERED = 24 * 3600.0  # seconds, so that last night's dip still shows in the morning
MOST_UNBUDGETED_MA = 5000

UNSAVED_CHANGE = Notice(
    "the last change is not saved, since its pins are not set up",
    severity=Severity.ERROR,
    subject="config",
    actions=(Remedy("Save it, set up and reboot", SET_UP.route, {"reboot": True, "with_change": True}),),
)


def health_hints(status: MachineStatus, dips: int, since_dip: float | None) -> Iterator[Notice]:
    if since_dip is not None and since_dip < DIP_REMEMBERED:
        cause = f"the Pi's own supply has dipped too low {counted(dips, 'time')}, which can garble or stop it"
        fix = "give the Pi a stronger supply or thicker wires, apart from the strips' if they share one"
        yield Notice(cause, fix, subject="host")
    if status.temperature is not None and status.temperature >= HOT:
        cause = f"the processor is over {HOT:.0f} °C, so it slows down, and frames may come late"
        yield Notice(cause, "give it air, a heat sink or shade", subject="host")
    if status.disk_free is not None and status.disk_free < min(LEAST_FREE, (status.disk_size or 0) / 10):
        cause = "the disk is nearly full, so uploads and recordings may fail"
        yield Notice(cause, "delete files under Shows, or use a larger card", subject="host")


def supply_hints(plan: NodePlan) -> Iterator[Notice]:
    outputs = unbudgeted(plan.outputs, plan.config.outputs)
    if (peak_ma := sum(output.peak_ma for output in outputs)) > MOST_UNBUDGETED_MA:
        yield Notice(
            f"full white would draw {amperes(peak_ma)}, and no budget limits it",
            "give the supply's rating, and the node dims any frame that would overload it",
            subject="supply",
            actions=(Remedy("Give the supply's rating", "/api/config/supply"),),
        )


def boot_hints(pins_wait: bool, reboot_due: bool, offered: Collection[str]) -> Iterator[Notice]:
    """`offered` has the routes of the other hints' buttons, since one such button is enough."""
    if pins_wait and SET_UP.route not in offered:
        cause = "the boot settings are not those that this config needs"
        yield Notice(cause, "set the pins up, and reboot", Severity.WARNING, "host", actions=(SET_UP,))
    elif reboot_due and not pins_wait and REBOOT.route not in offered:
        yield Notice("new boot settings wait for a reboot", "", Severity.INFO, "host", actions=(REBOOT,))


def network_hints(change: NetworkChange | None) -> Iterator[Notice]:
    if change and change.state == "trial" and (change.until or 0) > time.monotonic():
        keep = Remedy("Keep this address", "/api/system/network", {"keep": True})
        cause = "the node's new address is on trial, and is undone unless you keep it"
        yield Notice(cause, "", Severity.ERROR, "host", actions=(keep,))
    elif change and change.state == "failed":
        cause = "the last change of the network was undone"
        yield Notice(cause, "the System view says why", Severity.INFO, "host")

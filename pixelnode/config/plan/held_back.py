"""Outputs that have a pin in the config, which `check` and `setup` count, but that a node leaves alone."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from pixelnode.config.plan.devices import OutputWiring, PinChoice
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import HELD_BACK
from pixelnode.config.plan.pins import pin_of_lane
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.core.notices import Notice


def as_it_runs(plan: NodePlan, closed: Collection[str] = ()) -> NodePlan:
    """With those outputs and the `closed` ones on virtual devices, and every other on the pin that it had."""
    if not closed and not any(output.dark in HELD_BACK for output in plan.config.outputs):
        return plan
    # A device whose outputs wait for `setup` cannot open, so it must not stay for a port without a model.
    darks: dict[str, set[str | None]] = {}
    for output, written in zip(plan.outputs, plan.config.outputs, strict=True):
        darks.setdefault(plan.wiring[output.name][0].key, set()).add(written.dark)
    waiting = {key for key, reasons in darks.items() if "setup" in reasons and None not in reasons}
    wires: list[OutputWiring] = []
    for output, written in zip(plan.outputs, plan.config.outputs, strict=True):
        device, lane = plan.wiring[output.name]
        is_closed = written.dark in HELD_BACK or device.key in waiting or output.name in closed
        pin = PinChoice() if is_closed else pin_of_lane(device, lane)
        wire = replace(pin.wire(output.name, output.chip, output.leds), path=output.path)
        if pin.driver == written.driver or (pin.wired and written.driver is None):
            wire = replace(wire, dma=written.dma, allow_unpinned_clock=written.allow_unpinned_clock)
        wires.append(wire)
    return replace(plan, devices=plan_devices(wires, plan.board)[0])


def held_back_hints(plan: NodePlan) -> Iterator[Notice]:
    for reason, hint in HELD_BACK.items():
        pairs = zip(plan.outputs, plan.config.outputs, strict=True)
        if names := [output.name for output, written in pairs if written.dark == reason]:
            yield Notice(f"{', '.join(names)}: {hint.cause}", hint.fix, subject="output", names=tuple(names))

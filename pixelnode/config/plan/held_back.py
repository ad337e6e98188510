"""Outputs that have a pin in the config, which `check` and `setup` count, but that a node leaves alone."""

from collections.abc import Iterator
from dataclasses import replace

from pixelnode.config.plan.devices import OutputWiring, PinChoice
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import HELD_BACK
from pixelnode.config.plan.pins import pin_of_lane
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.core.notices import Notice


def as_it_runs(plan: NodePlan) -> NodePlan:
    """With those outputs on virtual devices, and every other on the pin that it had."""
    if not any(output.dark in HELD_BACK for output in plan.config.outputs):
        return plan
    wires: list[OutputWiring] = []
    for output, written in zip(plan.outputs, plan.config.outputs, strict=True):
        pin = PinChoice() if written.dark in HELD_BACK else pin_of_lane(*plan.wiring[output.name])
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

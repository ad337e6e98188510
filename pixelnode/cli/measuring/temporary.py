"""A config that leaves SPI0 free to listen, for a node whose DPI lanes hold its pins."""

from math import inf
from typing import Any

import yaml

from pixelnode.cli.measuring.analyser.frame import allowance_ma
from pixelnode.cli.measuring.jumper import bus_pins
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.outputs.drivers.spi.planner import DEFAULT_DEVICE

_HEAD = """\
# Only for `pixelnode measure`. Unplug the strips while the Pi is set up for it: GPIO 8 to 11 carry SPI0.
# The last output has no strip. It makes `pixelnode setup` switch on the bus that listens.
"""
_LISTENER = {"chip": "SK6813", "driver": "spi", "device": DEFAULT_DEVICE, "pixels": 1000}


def temporary_config(plan: NodePlan, measured: OutputPlan) -> str:
    """The outputs of `measured`'s device stay on their pins, but for those on SPI0's.

    If `measured` is one of those, it moves to the highest free pin, or takes the last lane's place.
    """
    device, lane = plan.wiring[measured.name]
    needed = bus_pins(plan.board.spi_buses[0])
    pins = {each.gpio: each.name for each in device.lanes if each.gpio not in needed}
    if lane.gpio in needed:
        choices = [pin for pin in DRIVERS[device.driver].gpios if pin not in needed]
        pins[max(choices, key=lambda pin: (pin not in pins, pin))] = lane.name
    outputs = {output.name: output for output in plan.outputs}
    order = sorted(pins, key=lambda pin: pins[pin] != measured.name)  # the first is the default of --output
    listener = "listener"
    while listener in outputs:
        listener += "_"
    config = {"chips": chips} if (chips := plan.part.meant.plain().get("chips")) else {}
    config["outputs"] = [
        *(_output(plan, outputs[pins[pin]], pin) for pin in order),
        {"name": listener} | _LISTENER,
    ]
    return _HEAD + yaml.safe_dump(
        config, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200
    )


def _output(plan: NodePlan, output: OutputPlan, gpio: int | None) -> dict[str, Any]:
    written = plan.config.outputs[plan.outputs.index(output)]
    driver = plan.wiring[output.name][0].driver
    keys: dict[str, Any] = {"name": output.name, "chip": written.chip, "driver": driver}
    keys |= {"gpio": gpio, "pixels": output.leds} | ({} if written.dma is None else {"dma": written.dma})
    if output.gain:
        keys["gain"] = list(output.gain)
    if written.allow_overcurrent:
        keys["allow_overcurrent"] = True
    if (most_ma := allowance_ma(plan, output)) < inf:
        keys["max_current"] = f"{max(most_ma, output.idle_ma):.10g}mA"
    return keys

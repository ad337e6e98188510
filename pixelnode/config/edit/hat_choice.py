"""Gives a config another hat, or none, and rewrites the outputs' pins to suit."""

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.devices import PinChoice
from pixelnode.config.plan.hat_ports import port_drivers
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.pins import pin_of_lane
from pixelnode.config.schema.hats import Hat
from pixelnode.config.schema.xlights import hat_port, outputs_by_port
from pixelnode.core.errors import InputError, KeyPath
from pixelnode.core.text import counted, quoted


def with_hat(text: str, plan: NodePlan, hat: Hat | None, setting: Value) -> str:
    """`plan` is that of `text`, with every output on its real pin. Raises InputError.

    An output that has a port number goes to that port of the new hat. Any other stays on its pin.
    """
    changes: dict[KeyPath, Value] = {("hat",): setting}
    config = plan.config
    ports = {place: port for port, place in outputs_by_port(config.outputs, config.hat).items()}
    for place, (output, written) in enumerate(zip(plan.outputs, config.outputs, strict=True)):
        if not written.wired:
            continue
        device, lane = plan.wiring[output.name]
        pin, keys = pin_of_lane(device, lane), dict[str, Value]()
        pinned = written.model_copy(update={"driver": pin.driver, "gpio": lane.gpio, "device": pin.device})
        # A hat's port is the same socket on the next hat, however the config says which port it is.
        port = hat_port(pinned, config.hat) if config.hat else None
        port = port or (hat_port(pinned, hat) if hat else None)
        if hat and port in hat.numbers:
            assert port
            keeps_driver = written.driver not in (None, "dpi", "spi") and pin.driver in port_drivers(
                hat, port
            )
            keys = {"port": str(port), "gpio": None, "device": None}
            keys |= {} if keeps_driver else {"driver": None, "dma": None}
            keys |= {"driver": "spi"} if pin.driver == "spi" and lane.gpio == hat.gpios[port - 1] else {}
        elif hat and port and config.hat and port in config.hat.numbers:
            size = counted(len(hat.ports), "port")
            cause = f"{quoted(output.name)} is port {port}, and the {hat.title} has {size}"
            raise InputError(cause, "remove that output first, or give it another port")
        elif hat or config.hat:
            keys = _own_pin(pin, lane.gpio)
            keys |= {"port": ports[place]} if not hat and ports.get(place, "").isdecimal() else {}
        changes |= {("outputs", place, key): value for key, value in keys.items()}
    return splice.set_values(text, plan.part.key, changes)


def _own_pin(pin: PinChoice, gpio: int | None) -> dict[str, Value]:
    if pin.device:
        return {"driver": pin.driver, "device": pin.device}
    return {"driver": pin.driver, "gpio": str(gpio)}

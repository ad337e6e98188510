"""The output for a port that a config does not have yet: its pin, and its chip, gain and supply."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from pixelnode.config.edit.splice import Keys
from pixelnode.config.plan.devices import PinChoice
from pixelnode.config.plan.hat_ports import HAT, port_keys
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.config.plan.pins import WantedPort, assign_hat_pins, assign_pins, pin_of_lane
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.core.errors import ConfigError
from pixelnode.exchange.xlights.chip_choice import ChipChoice
from pixelnode.exchange.xlights.names import free_name
from pixelnode.exchange.xlights.output_keys import as_text, with_segments
from pixelnode.exchange.xlights.ports import Port
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.segments import colours_needed, port_segments
from pixelnode.formats.chips.chip import Chip


@dataclass(frozen=True)
class NewOutput:
    port: Port
    keys: Keys
    pin: PinChoice
    doubts: Sequence[str]  # the keys that the other outputs do not agree on


def _pin_keys(plan: NodePlan, port: Port, pin: PinChoice) -> Keys:
    if plan.config.hat and pin.wired:
        return {**port_keys(plan.config.hat, port.number, pin, plan.board)}
    values = {"driver": pin.driver, "gpio": pin.gpio, "device": pin.device}
    return {key: str(value) for key, value in values.items() if value is not None}


def new_outputs(
    plan: NodePlan,
    written: Sequence[Keys],
    ports: Sequence[Port],
    chips: ChipChoice,
    pins_wait: bool,
    report: Report,
) -> list[NewOutput]:
    """`written` are the keys of the plan's outputs. With `pins_wait`, the new ones wait for `setup`."""
    drafts = []
    for port in ports:
        chip, drivable, keys, doubts = copied_settings(plan, written, port, chips, report)
        drivable &= not (plan.config.hat and port.remote)  # a hat's port has no smart remotes
        if segments := port_segments(port, chip.channels, report, plan.config.inputs.artnet.offset):
            strip = WantedPort(port.number, chip, sum(segment.leds for segment in segments))
            drafts.append((port, strip if drivable else None, keys, doubts, segments))
    pins = iter(_free_pins(plan, [strip for _, strip, *_ in drafts if strip]))
    outputs, names = [], {output.name for output in plan.driven}
    for port, wanted, keys, doubts, segments in drafts:
        pin = (next(pins) if wanted else None) or PinChoice()
        name = free_name(f"port-{port.label}", names)
        head: Keys = {"name": name}
        if name != f"port-{port.label}":
            head["port"] = str(port.number)
        head |= {"chip": keys["chip"]} | _pin_keys(plan, port, pin) | keys
        if doubts or (pins_wait and pin != PinChoice()):
            head["dark"] = "new" if doubts else "setup"
        outputs.append(NewOutput(port, with_segments(head, segments), pin, doubts))
    return outputs


def copied_settings(
    plan: NodePlan, written: Sequence[Keys], port: Port, chips: ChipChoice, report: Report
) -> tuple[Chip, bool, Keys, list[str]]:
    """The chip, whether it may go on a pin, the keys to copy, and the names of those in doubt.

    A guessed chip could set an SK9816 to its highest current, and a guessed supply or budget would let the
    strip draw any current. So a limit that the other outputs have is either copied or in doubt.
    """
    others = [(o, keys) for o, keys in zip(plan.outputs, written, strict=True) if keys.get("dark") != "new"]
    chip, drivable = chips.chip_for(port, Report())
    named, doubts = chips.names_one_for(port), []
    theirs = others[0][0].chip if len({output.chip for output, _ in others}) == 1 else None
    fits = theirs and theirs.channels >= colours_needed(port) and (theirs.clocked or not chip.clocked)
    if theirs and not named and fits and drivable:
        chip = theirs
    elif not named:
        chips.chip_for(port, report)  # says why it is this one
        doubts.append("chip")
    settings: Keys = {"chip": chip.name}

    def copy(setting: str, names: Sequence[str], models: Sequence[tuple[OutputPlan, Keys]]) -> None:
        if len({getattr(output, setting) for output, _ in models}) > 1:
            doubts.append(names[0])
        elif models:
            settings.update({name: models[0][1][name] for name in names if name in models[0][1]})

    if not doubts:
        copy("chip", ["chip"], alike := [(output, keys) for output, keys in others if output.chip == chip])
        copy("gain", ["gain", "allow_overcurrent"], alike)
    copy("supply", ["supply"], others)
    copy("budget_ma", ["max_current"], others)
    if all(output.control for output, _ in others):
        copy("control", ["control"], others)
    levels = [_own_brightness(plan.config.outputs[int(output.path[1])]) for output, _ in others]
    if levels and max(levels) < 100:
        settings["brightness"] = as_text(min(levels))
    return chip, drivable, settings, doubts


def _own_brightness(output: OutputConfig) -> float:
    """The user's. One that xLights has set belongs to its models."""
    return 100 if "brightness" in output.from_xlights else output.brightness


def _free_pins(plan: NodePlan, strips: Sequence[WantedPort]) -> Sequence[PinChoice | None]:
    """A node that has only virtual outputs is a preview, and stays one."""
    outputs = plan.config.outputs
    if strips and not (outputs and all(not output.wired for output in outputs)):
        with suppress(ConfigError):  # it runs with --virtual, and does not fit this board
            real = plan_node(plan.part, plan.board)
            wired = [
                (WantedPort(0, output.chip, output.leds), pin_of_lane(*real.wiring[output.name]))
                for output in real.outputs
            ]
            taken = {claim.resource for who, claim in real.pins if who.kind not in ("output", HAT)}
            if plan.config.hat:
                return assign_hat_pins(strips, plan.board, plan.config.hat, wired, taken)
            return assign_pins(strips, plan.board, wired, taken=taken)
    return [None] * len(strips)

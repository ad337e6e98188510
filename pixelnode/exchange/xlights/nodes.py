"""Puts a controller's ports on a board's pins, on one node or spread over several."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from pixelnode.config.edit.splice import Keys
from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import PinChoice
from pixelnode.config.plan.pins import WantedPort, assign_hat_pins, assign_pins
from pixelnode.config.schema.hats import Hat
from pixelnode.core.text import counted
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.hats import hat_of
from pixelnode.exchange.xlights.ports import Port, port_list
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.segments import ImportedSegment
from pixelnode.formats.chips.chip import Chip

_MOST_TRIED = 64  # outputs at a time for one node of a split, which is more than any board has pins


@dataclass(frozen=True)
class ImportedOutput:
    port: Port
    chip: Chip
    drivable: bool
    segments: list[ImportedSegment]
    pin: PinChoice = field(default_factory=PinChoice)

    @cached_property
    def leds(self) -> int:
        return sum(segment.leds for segment in self.segments)

    @cached_property
    def channels(self) -> range:
        return range(min(s.show_channel for s in self.segments), max(s.end for s in self.segments))


@dataclass
class ImportedNode:
    name: str
    controller: Controller
    first_channel: int
    outputs: list[ImportedOutput] = field(default_factory=list)
    first_universe: int = 1
    number: int = 0  # from 1 among the nodes that share a controller
    dmx: list[Keys] = field(default_factory=list)
    forward: list[Keys] = field(default_factory=list)
    hat: Hat | None = None


def place_outputs(
    outputs: Sequence[ImportedOutput], board: Board, split: bool, report: Report
) -> list[ImportedNode]:
    """The nodes that replace one controller."""
    controller = outputs[0].port.controller
    if hat := hat_of(controller):
        return [_on_hat(outputs, board, hat, report)]
    nodes = _fill(outputs, board, split=False)
    if split and any(_is_stranded(output, board) for output in nodes[0].outputs):
        # In channel order, each node's channels are one range, which is what xLights can send to it.
        nodes = _fill(sorted(outputs, key=lambda output: output.channels.start), board, split=True)
    for output in (output for node in nodes for output in node.outputs):
        if output.drivable and output.pin == PinChoice() and not _is_stranded(output, board):
            cause = f"no pin of a {board.title} can send {counted(output.leds, 'LED')} of {output.chip.name}"
            report.warnings.append(f"{output.port} is virtual: {cause}; spread its models over more ports")
    if extra := [output.port for node in nodes for output in node.outputs if _is_stranded(output, board)]:
        report.warnings.append(
            f"{controller.name}: a {board.title} has no pin left for {port_list(extra)}; these outputs "
            "are virtual and stay dark, unless --split spreads them over more nodes"
        )
    if len(nodes) > 1:
        for number, node in enumerate(nodes, 1):
            node.number = number
    return nodes


def _on_hat(outputs: Sequence[ImportedOutput], board: Board, hat: Hat, report: Report) -> ImportedNode:
    controller = outputs[0].port.controller
    # Port 0 is on no hat. A smart remote's pixels are not the port's own.
    strips = [
        WantedPort(each.port.number if each.drivable and not each.port.remote else 0, each.chip, each.leds)
        for each in outputs
    ]
    pins = assign_hat_pins(strips, board, hat)
    for output, pin in zip(outputs, pins, strict=True):
        if output.drivable and not pin:
            cause = f"the {hat.title} has no such port"
            if output.port.number in hat.numbers and not output.port.remote:
                strip = f"{counted(output.leds, 'LED')} of {output.chip.name}"
                cause = f"a {board.title} cannot send {strip} there"
            report.warnings.append(f"{output.port} is virtual and stays dark: {cause}")
    placed = [replace(output, pin=pin or PinChoice()) for output, pin in zip(outputs, pins, strict=True)]
    return ImportedNode(controller.name, controller, controller.first, placed, hat=hat)


def _fill(outputs: Sequence[ImportedOutput], board: Board, split: bool) -> list[ImportedNode]:
    controller = outputs[0].port.controller
    nodes: list[ImportedNode] = []
    while outputs:
        pinned = _pinned(outputs[:_MOST_TRIED] if split else outputs, board)
        if split and (full := next((n for n, each in enumerate(pinned) if _is_stranded(each, board)), 0)):
            pinned = _pinned(outputs[:full], board)
        first = outputs[0].channels.start if nodes else controller.first
        nodes.append(ImportedNode(controller.name, controller, first, pinned))
        outputs = outputs[len(pinned) :]
    return nodes


def _is_stranded(output: ImportedOutput, board: Board) -> bool:
    """Virtual only because other outputs have the pins."""
    return output.pin == PinChoice() and _pinned([output], board)[0].pin != PinChoice()


def _pinned(outputs: Sequence[ImportedOutput], board: Board) -> list[ImportedOutput]:
    strips = [
        WantedPort(output.port.number, output.chip, output.leds) for output in outputs if output.drivable
    ]
    pins = iter(assign_pins(strips, board, prefer_dpi=True))
    return [
        replace(output, pin=(next(pins) if output.drivable else None) or PinChoice()) for output in outputs
    ]

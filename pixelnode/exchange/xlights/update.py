"""Brings one node's config up to date with xLights. Uploads and `import --update` both come here.

xLights owns the segments. Pins, chips, gain, supplies, limits, comments and all other keys are the user's.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from pydantic import ValidationError

from pixelnode.config.edit import splice
from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.devices import PinChoice
from pixelnode.config.plan.hat_ports import HAT
from pixelnode.config.plan.moves import hold_dmx, with_outputs
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.core.errors import ConfigError, InputError, KeyPath
from pixelnode.core.feed import SLOTS
from pixelnode.core.text import counted, quoted
from pixelnode.exchange.xlights.changes import segment_changes
from pixelnode.exchange.xlights.chip_choice import ChipChoice
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.forwards import forward_entries, replaced_forwards
from pixelnode.exchange.xlights.new_outputs import NewOutput, new_outputs
from pixelnode.exchange.xlights.output_keys import mappings, resolved, with_segments
from pixelnode.exchange.xlights.places import with_places
from pixelnode.exchange.xlights.ports import Port
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.segments import ImportedSegment, colours_needed, port_segments
from pixelnode.exchange.xlights.serial_lines import Line, dmx_entries, lines_of
from pixelnode.exchange.xlights.universes import with_universes

_FIRST_PRIVATE_PORT = 100  # a `port` from here on keeps an output from xLights, unless it has a model there


@dataclass(frozen=True)
class Updated:
    text: str
    new_pins: Sequence[str] = ()  # the names of the new outputs that have one
    display_map: bytes | None = None  # of the show's positions, if they were asked for


class NodeUpdate:
    """Collects the changes to the config that `plan` was made from. `report.updated` lists them."""

    def __init__(self, plan: NodePlan, report: Report) -> None:
        self.plan, self._report = plan, report
        self.places = outputs_by_port(plan.config.outputs, plan.config.hat)
        self.added: list[NewOutput] = []
        self._settings: Keys = plan.part.tree.plain()
        self._written = mappings(self._settings.get("outputs"))
        self._outputs = list(self._written)
        self._written_dmx = mappings(self._settings.get("dmx"))
        self._dmx = list(self._written_dmx)
        self._changes: dict[KeyPath, Value] = {}
        self._theirs: set[int] = set()  # the places of the outputs that this update speaks of
        self._offset = plan.config.inputs.artnet.offset
        self._has_pins = bool(plan.config.hat) or any(output.wired for output in plan.config.outputs)

    def applied_to(self, text: str) -> Updated:
        """The same text if nothing has changed. Raises CannotSplice."""
        self._hold_others()
        outputs = [*self._outputs, *(new.keys for new in self.added)]
        changes = dict(self._changes)
        if outputs != self._written:
            outputs = with_places(self._written, outputs, self._report)
            changes["outputs",] = [*outputs]
            self._hold_dmx(outputs)
        if self._dmx != self._written_dmx:
            changes["dmx",] = [*self._dmx] or None
        pins = [str(new.keys["name"]) for new in self.added if new.pin != PinChoice()]
        return Updated(splice.set_values(text, self.plan.part.key, changes) if changes else text, pins)

    def set_ports(self, ports: Mapping[str, Port], known: Container[str]) -> None:
        """Of those that the node has. One in `known` and not in `ports` has no model. Raises InputError."""
        for label, place in self.places.items():
            output = self.plan.outputs[place]
            if label not in ports and self._is_private(place):
                continue
            if label in ports or label in known:
                self._theirs.add(place)
            if output.personality != "pixels":
                if label in ports:
                    self._report.warnings.append(
                        f"port {label} is left as it is: {output.name} has personality: {output.personality}"
                    )
            elif label in ports and (segments := self._segments(ports[label], output)):
                keys = with_segments(self._written[place], segments)
                self._replace(place, keys)
                if self._has_pins and not self.plan.config.outputs[place].wired:
                    self._report.warnings.append(f"{output.name} has no pin: it is virtual and stays dark")
                if self.plan.config.outputs[place].dark == "empty":
                    self._outputs[place] = {key: value for key, value in keys.items() if key != "dark"}
                    self._report.updated.append(f"{output.name}: lit again")
            elif (label in ports or label in known) and output.dark in (None, "setup"):
                self._outputs[place] = self._written[place] | {"dark": "empty"}
                self._report.updated.append(f"{output.name}: dark, since port {label} has no model")

    def _is_private(self, place: int) -> bool:
        return (self.plan.config.outputs[place].port or 0) >= _FIRST_PRIVATE_PORT

    def _hold_others(self) -> None:
        """An output without an address follows the one before it. One that xLights leaves alone must not."""
        has_moved = False
        for place, (output, keys) in enumerate(zip(self.plan.outputs, self._written, strict=True)):
            if has_moved and (place not in self._theirs or output.personality != "pixels"):
                first, patch = resolved(keys)[0], output.patches[0]
                start = {
                    "universe": patch.universe_spans[0].start // SLOTS,
                    "show_channel": patch.show_span.start + 1,
                }
                self._outputs[place] = keys | {key: str(at) for key, at in start.items() if key not in first}
            has_moved |= resolved(self._outputs[place]) != resolved(keys)

    def _hold_dmx(self, outputs: Sequence[Keys]) -> None:
        """A DMX port without an address follows the last output, but the desk's patch does not."""
        if all(port.universe and port.show_channel for port in self.plan.config.dmx):
            return
        with suppress(ConfigError, ValidationError):  # the check of the new text then says what is wrong
            after = with_outputs(self.plan, list(map(OutputConfig.model_validate, outputs)), virtual=True)
            held = hold_dmx(self.plan, after)
            for keys, was, now in zip(self._written_dmx, self.plan.dmx, after.dmx, strict=True):
                place = next((n for n, entry in enumerate(self._dmx) if entry is keys), None)
                if place is None:  # xLights gives it its channels
                    continue
                own: Keys = {str(path[-1]): at for path, at in held.items() if path[:-1] == was.output.path}
                self._dmx[place] = keys | own
                if "port" in keys and "show_channel" in keys:  # xLights' own, which it reaches by DDP
                    continue
                start = now.output.universe_spans[0].start // SLOTS, now.output.show_span.start + 1
                was_at = was.output.universe_spans[0].start // SLOTS, was.output.show_span.start + 1
                for key, old, new in zip(("universe", "show_channel"), was_at, start, strict=True):
                    if key not in own and old != new:
                        self._report.warnings.append(
                            f"the DMX port {was.output.name} moves from {key.replace('_', ' ')} {old} "
                            f"to {new}, since pixels need its channels: patch its fixtures anew"
                        )

    def propose(self, ports: Sequence[Port], chips: ChipChoice, pins_wait: bool) -> list[NewOutput]:
        """The outputs that these new ports would get here."""
        return new_outputs(self.plan, self._written, ports, chips, pins_wait, self._report)

    def add(self, outputs: Sequence[NewOutput]) -> None:
        for new in outputs:
            self.added.append(new)
            name, pin, segments = new.keys["name"], new.pin, resolved(new.keys)
            where = (
                f"{pin.driver} {pin.device or f'GPIO {pin.gpio}'}" if pin.device or pin.gpio else pin.driver
            )
            pixels = counted(sum(int(str(segment["pixels"])) for segment in segments), "pixel")
            self._report.updated.append(f"{name}: new, {pixels} of {new.keys['chip']} on {where}")
            if new.doubts:
                self._report.warnings.append(
                    f"{name} stays dark: the other outputs do not settle its {' and '.join(new.doubts)}. "
                    "Set that, and remove `dark: new`"
                )
            if pin == PinChoice() and self._has_pins:
                why = self._why_no_pin(new.port.number)
                self._report.warnings.append(f"{name} got no pin, so it is virtual and stays dark{why}")

    def _why_no_pin(self, port: int) -> str:
        if not (hat := self.plan.config.hat):
            return ""
        if port not in hat.numbers:
            return f": the {hat.title} has no such port"
        for who, claim in self.plan.pins.on_pins():
            if claim.resource.number == hat.gpios[port - 1] and who.kind != HAT:
                return f": {who.kind} {quoted(who.name)} has {claim.resource}"
        return ""

    def set_universes(self, controller: Controller) -> None:
        """Give each segment the universes that carry its show channels."""
        for place in self.places.values():
            output, written = self.plan.outputs[place], self._written[place]
            if (
                output.personality == "pixels"
                and written.get("dark") != "empty"
                and not self._is_private(place)
            ):
                self._replace(place, with_universes(output, written, controller, self._offset, self._report))
        self.set_lines(lines_of(self.plan, controller))

    def set_lines(self, lines: Iterable[Line], whole: bool = False) -> None:
        """If they are the `whole` of the controller's, a serial port without a line is removed."""
        written, pins = self._written_dmx, {new.pin.gpio for new in self.added if new.pin.gpio is not None}
        if (entries := dmx_entries(self.plan, written, lines, self._report, whole, pins)) != written:
            self._dmx = entries

    def set_forwards(
        self, controllers: Sequence[Controller], contents: Contents, replaces: Callable[[int], bool]
    ) -> None:
        """Entries for these controllers, in place of those whose number `replaces` holds for."""
        written = mappings(self._settings.get("forward"))
        replaced = list(filter(replaces, range(len(written))))
        new = forward_entries(controllers, (), contents, self._report)
        if (entries := replaced_forwards(self.plan, written, replaced, new, self._report)) != written:
            self._changes["forward",] = [*entries] or None

    def set_value(self, path: KeyPath, before: object, after: object) -> None:
        if before != after:
            self._changes[path] = str(after).lower()
            self._report.updated.append(f"{'.'.join(map(str, path))} {before} -> {after}".lower())

    def _replace(self, place: int, keys: Keys) -> None:
        self._theirs.add(place)
        if resolved(keys) != resolved(self._written[place]):
            self._outputs[place] = keys
            name = self.plan.outputs[place].name
            self._report.updated += (
                f"{name}: {line}" for line in segment_changes(self._written[place], keys)
            )

    def _segments(self, port: Port, output: OutputPlan) -> list[ImportedSegment]:
        if colours_needed(port) > output.chip.channels:
            raise InputError(
                f"port {port.label} has RGBW pixels, and {output.name}'s {output.chip.name} has no white",
                "give that output a chip such as SK6812-RGBW, or mend the model's string type in xLights",
            )
        return port_segments(port, output.chip.channels, self._report, self._offset)

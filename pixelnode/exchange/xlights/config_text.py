"""Writes imported nodes as a commented config."""

from collections.abc import Iterator, Sequence
from itertools import islice

from pixelnode.config.edit.writing import Text, Value, inline
from pixelnode.config.plan.boards import Board
from pixelnode.config.schema.root import VERSION
from pixelnode.exchange.xlights.names import fit_name
from pixelnode.exchange.xlights.nodes import ImportedNode, ImportedOutput
from pixelnode.exchange.xlights.output_keys import with_segments, written_segments
from pixelnode.exchange.xlights.report import Report

MOST_REPORT_LINES = 500  # repeated in the config

_HEAD = """\
# Imported from xLights. `pixelnode check` shows the patch, the pins and the currents.
#
# chip:         xLights does not know the exact part. Name yours, to get its own timing, current and gain.
# color_order:  what the old controller did to the data. xLights has already applied the model's string type,
#               so keep this even where the chip's own order differs.
# show_channel: xLights' absolute channel, for DDP and for sequences.
#
# After a change in xLights, `pixelnode import xlights SHOW --update FILE` keeps your edits."""


def config_text(
    nodes: Sequence[ImportedNode], board: Board, report: Report, layout: str | None = None
) -> str:
    lines = [_HEAD, f"version: {VERSION}", f"board: {board.name}"]
    if layout:
        lines.append(f"layout: {inline(Text(layout))}  # where each pixel is; keep the file beside this one")
    if len(nodes) == 1:
        lines += [f"name: {inline(_name(nodes[0].name))}", "", *_node(nodes[0])]
    else:
        lines += ["", "# Each node finds its part by its host name, or by --node.", "nodes:"]
        for node in nodes:
            lines += [f"  {inline(_name(node.name))}:", *(f"    {line}" for line in _node(node)), ""]
    notes = [f"# {line[:400]}" for line in islice(report.lines(), MOST_REPORT_LINES + 1)]
    notes[MOST_REPORT_LINES:] = ["# ... and more, as the import printed."] * (len(notes) > MOST_REPORT_LINES)
    return "\n".join(["\n".join(lines).rstrip(), "", *notes]).rstrip() + "\n"


def _flow(value: Value) -> str:
    return inline(_marked(value))


def _marked(value: Value) -> Value:
    """With its names as Text, and `off`, which other YAML readers take for false."""
    if isinstance(value, dict):
        return {key: _name(str(item)) if key == "name" else _marked(item) for key, item in value.items()}
    return Text("off") if value == "off" else value


def _name(text: str) -> Text:
    return Text(fit_name(text))


def _node(node: ImportedNode) -> Iterator[str]:
    yield from _replacement(node) if node.outputs or node.dmx else ()
    if node.dmx:
        yield "dmx:"
        yield from (f"  - {_flow(entry)}" for entry in node.dmx)
    if node.forward:
        yield "# These controllers stay as they are. This node plays the sequences to them."
        yield "forward:"
        yield from (f"  - {_flow(entry)}" for entry in node.forward)


def _replacement(node: ImportedNode) -> Iterator[str]:
    old = node.controller
    product = " ".join(filter(None, (old.vendor, old.product)))
    facts = filter(None, (product, old.address, old.protocol, f"channels {old.first} to {old.end - 1}"))
    yield f"# Replaces {fit_name(old.name)}: {fit_name(', '.join(facts))}"
    if node.hat:
        yield f"hat: {node.hat.name}"
    yield f"first_channel: {node.first_channel}"
    if node.first_universe != 1:
        yield f"first_universe: {node.first_universe}  # for a desk; clear of the show's universes"
    if old.protocol == "ddp" and not old.networks[0].keeps_channel_numbers:
        yield "inputs: {ddp: {keep_channel_numbers: false}}"
    yield from ["outputs:"] * bool(node.outputs)
    for output in node.outputs:
        first, *rest = _output(output, on_hat=bool(node.hat))
        yield f"  - {first}"
        yield from (f"    {line}" for line in rest)


def _output(output: ImportedOutput, on_hat: bool) -> Iterator[str]:
    port, pin = output.port, output.pin
    yield f"name: port-{port.label}" + "  # a guess: xLights has these models on no pixel port" * port.guessed
    yield f"chip: {output.chip.name}"
    if on_hat and pin.wired:
        yield f"port: {port.number}"
    else:
        yield f"driver: {pin.driver}" + "  # on no pin, so it stays dark" * (not pin.wired)
        yield from (f"{key}: {value}" for key, value in (("gpio", pin.gpio), ("device", pin.device)) if value)
    types = dict.fromkeys(string.model.string_type for string in port.strings)
    if reordered := [name for name in types if name.upper() not in ("", "RGB NODES", "RGBW NODES")]:
        yield f"# String type in xLights: {fit_name(', '.join(reordered))}"
    keys = with_segments({}, output.segments)
    yield from (f"{key}: {_flow(value)}" for key, value in keys.items() if key != "segments")
    yield "segments:"
    yield from (f"  - {_flow(segment)}" for segment in written_segments(keys))

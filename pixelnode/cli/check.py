"""`pixelnode check`."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import click

from pixelnode.cli.options import board_option, config_argument
from pixelnode.config.pixels.personalities import Range, trigger_channel
from pixelnode.config.plan.addresses import address, number_runs
from pixelnode.config.plan.mentions import map_names
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan, SegmentPlan
from pixelnode.config.plan.report import refusal, report
from pixelnode.config.plan.rig import named_board, plan_rig
from pixelnode.config.plan.timing import pulse_line, scan_out_rows
from pixelnode.core.errors import ConfigError
from pixelnode.core.text import amperes, counted, printable
from pixelnode.host.board import this_board
from pixelnode.host.state.config_file import ConfigFile


@click.command("check")
@config_argument
@click.option("--node", metavar="NAME", help="Check only this one of the file's nodes.")
@board_option
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
def command(config: Path, node: str | None, board: str | None, as_json: bool) -> None:
    """Validate a config without hardware.

    Prints the patch, the pins, the timing against the datasheet, the top frame rate and the peak current.
    """
    try:
        rig = plan_rig(ConfigFile(config).parsed(), node, named_board(board), this_board())
    except ConfigError as error:
        if as_json:
            click.echo(json.dumps(refusal(error.problems), indent=2))
        raise
    if as_json:
        click.echo(json.dumps(report(rig), indent=2))
        return
    lines = [line for plan in rig.nodes for line in (*_node(plan), *_shows(plan, config.parent))]
    lines += _maps(rig.nodes, config.parent)
    for warning in rig.warnings:
        lines += str(warning).split("\n")
    lines.append(
        f"{config} is valid" + (f", with {counted(len(rig.warnings), 'warning')}" if rig.warnings else "")
    )
    click.echo("\n".join(map(printable, lines)))


def _node(plan: NodePlan) -> Iterator[str]:
    pixels = counted(sum(output.pixels for output in plan.outputs), "pixel")
    universes = counted(len(plan.universes), "universe")
    yield f"{plan.config.name} on a {plan.board.title}: {pixels} in {universes}"
    if offset := plan.config.inputs.artnet.offset:
        yield f"Art-Net's numbers are those below {'plus' if offset > 0 else 'minus'} {abs(offset)}"
    yield ""
    for output in plan.outputs:
        yield from _output(plan, output)
        yield ""
    for forward in plan.forwards:
        yield f"{forward.output.name}: {forward.summary()}"
    for port in plan.dmx:
        yield f"{port.output.name}: {port.summary()}"
    if plan.forwards or plan.dmx:
        yield ""
    if trigger := plan.config.trigger:
        yield f"Trigger at {trigger.universe}/{trigger.channel}"
        yield from (f"  {_range(each)}" for each in trigger_channel(trigger.choices).ranges)
        yield ""
    for name, supply in plan.config.supplies.items():
        peak = amperes(plan.supply_peak_ma(name))
        budget = f"{amperes(supply.max_current)} for {counted(len(plan.supplied[name]), 'output')}"
        yield f"Supply {name}: {budget}; full white would take {peak}"
        yield ""


def _shows(plan: NodePlan, folder: Path) -> Iterator[str]:
    if plan.config.playlists or plan.config.schedule:
        from pixelnode.cli.week import week_lines

        yield from week_lines(plan.config, folder)


def _maps(plans: Sequence[NodePlan], folder: Path) -> Iterator[str]:
    """A missing map is no mistake, since the node may have it among its uploads."""
    if names := [name for plan in plans for name in map_names(plan.config)]:
        from pixelnode.shows.files.maps import load_maps
        from pixelnode.shows.files.show_files import ShowFiles

        maps, errors = load_maps(ShowFiles(folder), names)
        for name, points in ({n: each.points for n, each in maps.displays.items()} | maps.led_maps).items():
            yield f"Map {name}: {counted(len(points), 'position')}"
        yield from (f"Map {name} cannot be used: {each.cause}; {each.fix}" for name, each in errors.items())
        yield ""


def _output(plan: NodePlan, output: OutputPlan) -> Iterator[str]:
    device, lane = plan.wiring[output.name]
    yield f"{output.name}: {counted(output.pixels, 'pixel')} of {output.chip.name}"
    rows = [("pin", lane.pin if device.driver in lane.pin.lower() else f"{device.driver}, {lane.pin}")]
    if plan.config.hat and output.hat_port:
        rows.insert(0, ("port", f"{output.hat_port} of the {plan.config.hat.title}"))
    rows.append(("universes", number_runs(output.footprint.universes)))
    rows += [("patch", _segment(segment, len(output.segments) > 1)) for segment in output.segments]
    if output.personality != "pixels":
        rows += [("channels", line) for line in _channels(output)]
    if output.control:
        rows.append(("control", f"dimmer at {address(output.control.start)}, then R, G and B gain"))
    if output.gain:
        currents = ", ".join(f"{output.chip.current_ma(level):.3g}" for level in output.gain)
        rows.append(("gain", f"{', '.join(map(str, output.gain))} ({currents} mA)"))
    rows += [("timing", pulse_line(pulse)) for pulse in lane.timing()]
    rows += scan_out_rows(device, lane)
    rows.append(("rate", f"up to {device.max_fps:.1f} fps"))
    current = f"{amperes(output.peak_ma)} at full white, {amperes(output.idle_ma)} dark"
    current += f", limited to {amperes(output.budget_ma)}" if output.budget_ma else ""
    rows.append(("current", current + (f", on supply {output.supply}" if output.supply else "")))
    if output.chip.assumed:
        rows.append(("assumed", f"this chip's {', '.join(output.chip.assumed)}"))
    last = ""
    for label, text in rows:
        yield f"  {label if label != last else '':<10} {text}"
        last = label


def _channels(output: OutputPlan) -> Iterator[str]:
    yield f"{len(output.fixture_channels)}, as the {output.personality} personality"
    for place, channel in zip(output.patches[0].universe_spans[0], output.fixture_channels, strict=True):
        yield f"{address(place):<9} {channel.name}"
        yield from (f"{'':<11} {_range(each)}" for each in channel.ranges)


def _range(values: Range) -> str:
    numbers = f"{values.first}-{values.last}" if values.last > values.first else str(values.first)
    return f"{numbers:<8} {values.name}"


def _segment(segment: SegmentPlan, named: bool) -> str:
    patch = segment.patch
    parts = [
        f"LEDs {segment.first_led + 1}-{segment.first_led + patch.pixels} from {segment.channels}",
        f"show channels {patch.show_span.start + 1}-{patch.show_span.stop}",
        f"{patch.input_order} in, {patch.color_order} out",
    ]
    optional = {
        f"rows of {segment.row}": segment.row,
        f"groups of {patch.group}": patch.group > 1,
        f"zigzag {patch.zigzag}": patch.zigzag,
        "reversed": patch.reverse,
        f"{patch.null_before} null before": patch.null_before,
        f"{patch.null_after} null after": patch.null_after,
    }
    parts += [words for words, applies in optional.items() if applies]
    return (f"{segment.name}: " if named else "") + "; ".join(parts)

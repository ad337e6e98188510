"""`pixelnode waveform`."""

import re
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

from pixelnode.cli.drawings import FILE, STANDARD_OUTPUT, require_different, save
from pixelnode.cli.options import board_option, config_argument, node_option
from pixelnode.config.plan.devices import LanePlan
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.config.plan.planner import planner_of
from pixelnode.config.plan.rig import named_board
from pixelnode.config.plan.timing import pulse_line, scan_out_rows
from pixelnode.core.errors import InputError
from pixelnode.core.feed import Bytes
from pixelnode.core.spelling import suggest
from pixelnode.core.text import printable, quoted
from pixelnode.formats.chips.picture import to_svg
from pixelnode.formats.chips.vcd import to_vcd
from pixelnode.host.board import this_board
from pixelnode.host.state.config_file import ConfigFile


@click.command("waveform")
@config_argument
@click.option("--output", "name", metavar="NAME", help="Which output. The default is the first.")
@click.option("--svg", type=FILE, help="Draw a 0 and a 1 against the datasheet here; - is standard output.")
@click.option("--vcd", type=FILE, help="Write one frame for PulseView here; - is standard output.")
@click.option(
    "--colours",
    "--colors",
    metavar="RRGGBB,...",
    default="ff0000,00ff00,0000ff",
    show_default=True,
    help="The frame's pixels, repeated along the strip. RRGGBBWW lights the white LED too.",
)
@node_option
@board_option
def command(
    config: Path,
    name: str | None,
    svg: Path | None,
    vcd: Path | None,
    colours: str,
    node: str | None,
    board: str | None,
) -> None:
    """Show the waveform that an output sends.

    Needs no hardware. Without --svg or --vcd it writes both waveform.svg and waveform.vcd.
    """
    palette = _palette(colours)
    plan = plan_node(ConfigFile(config).parsed().part(node), named_board(board), this_board())
    output = _chosen(plan, name)
    device, lane = plan.wiring[output.name]
    pulses = lane.timing()
    if svg and not pulses:
        raise InputError(f"{lane.chip.name} is clocked, so it has no pulse widths to draw", "use --vcd alone")
    if not svg and not vcd:
        svg, vcd = Path("waveform.svg") if pulses else None, Path("waveform.vcd")
    require_different(config, svg, vcd)

    title = f"{output.name}: {lane.chip.name}" + " (timing assumed)" * ("timing" in lane.chip.assumed)
    place = "virtual, drawn as on SPI" if lane.pin == "virtual" else f"{lane.pin} on a {plan.board.title}"
    lines = [f"{title}, {place}", *_figures(lane, output.gain)]
    lines += [f"  {label:<6} {text}" for label, text in scan_out_rows(device, lane)]
    if svg:
        lines += save(svg, to_svg(title, place, pulses))
    if vcd:
        transfer = planner_of(device.driver).waveform(device, lane, _frame(output, palette), output.gain)
        lines += [*save(vcd, to_vcd(lane.framing, transfer)), *_decoder_caveats(lane)]
    click.echo("\n".join(map(printable, lines)), err=STANDARD_OUTPUT in (svg, vcd))


def _figures(lane: LanePlan, levels: tuple[int, ...]) -> Iterator[str]:
    yield from (f"  {pulse_line(pulse)}" for pulse in lane.timing())
    if (gain := lane.chip.gain) and gain.word:
        word = gain.pack(levels).hex(" ")
        yield f"  The frame ends in the gain word {word}: levels {', '.join(map(str, levels))}."


def _decoder_caveats(lane: LanePlan) -> Iterator[str]:
    """What would look like a fault in PulseView."""
    if (waveform := lane.framing.plan) is None:
        return
    if 2 * waveform.high1 <= waveform.ticks:
        yield "This chip's 1 is high for only half a bit, which sigrok's WS281x decoder may read as 0."
    elif lane.chip.order != "GRB":
        yield f"sigrok's WS281x decoder assumes GRB, so it swaps the colours of this {lane.chip.order} chip."


def _palette(colours: str) -> Bytes:
    """Rows of R, G, B, W."""
    codes = [code.strip().removeprefix("#") for code in colours.split(",")]
    for code in codes:
        if not re.fullmatch(r"([0-9a-fA-F]{2}){3,4}", code):
            raise InputError(
                f"{quoted(code)} is not a colour", "write six hex digits, as in --colours ff8000,0000ff"
            )
    levels = bytes.fromhex("".join(code.ljust(8, "0") for code in codes))
    return np.frombuffer(levels, np.uint8).reshape(-1, 4)


def _chosen(plan: NodePlan, name: str | None) -> OutputPlan:
    for output in plan.outputs:
        if name in (None, output.name):
            return output
    raise InputError(f"no output is named {quoted(name)}", suggest(str(name), plan.wiring))


def _frame(output: OutputPlan, palette: Bytes) -> Bytes:
    """Uncorrected, in each segment's wire order, with null pixels dark."""
    frame = np.zeros((output.leds, output.chip.channels), np.uint8)
    for segment in output.segments:
        lit = frame[segment.first_led : segment.first_led + segment.patch.pixels]
        order = ["RGBW".index(colour) for colour in segment.patch.color_order]
        lit[:] = np.resize(palette[:, order], lit.shape)
    return frame

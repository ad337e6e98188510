"""`pixelnode measure`."""

import re
import shlex
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from pixelnode.cli.drawings import FILE, STANDARD_OUTPUT, require_different, save
from pixelnode.cli.measuring.jumper import Jumper, PinsHeld, choose_jumper
from pixelnode.cli.measuring.report import host_rows, impersonal
from pixelnode.cli.measuring.session import Measurement, Session
from pixelnode.cli.measuring.temporary import temporary_config
from pixelnode.cli.measuring.text import finding_lines, measurement_lines
from pixelnode.cli.options import config_argument, node_option
from pixelnode.config.plan.hat_ports import with_spare_ports
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.plan.output_plan import HELD_BACK, OutputPlan
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.spelling import suggest
from pixelnode.core.text import amperes, columns, counted, printable, quoted
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.formats.chips.picture import to_svg
from pixelnode.formats.chips.vcd import to_vcd
from pixelnode.host.ending_signals import uncaught_endings
from pixelnode.host.setup.driver_host import device_findings
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.system import LIVE
from pixelnode.node.limit_store import stored_limits
from pixelnode.node.reloader import RunOptions

_FREEING = """unplug the strips, measure with a temporary config that frees those pins, and go back:
    pixelnode measure {source} --output {output} --free-pins > measure.yaml
    sudo pixelnode setup measure.yaml --apply && sudo reboot
    sudo systemctl stop pixelnode; sudo pixelnode measure measure.yaml
    sudo pixelnode setup {source} --apply && sudo reboot"""


@click.command("measure")
@config_argument
@click.option("--output", "name", metavar="NAME", help="Which output. The default is the first on a pin.")
@click.option("--listen", metavar="DEVICE", help="The bus that listens, such as /dev/spidev0.0.")
@click.option("--svg", type=FILE, help="Draw the measured 0 and 1 here; - is standard output.")
@click.option("--vcd", type=FILE, help="Write one capture for PulseView here; - is standard output.")
@click.option("--report", is_flag=True, help="Add the board, boot settings and CPU, for a bug report.")
@click.option("--free-pins", is_flag=True, help="Only print a temporary config that leaves SPI0's pins free.")
@click.option("--jumper", "jumper_only", is_flag=True, help="Only say which pins to join.")
@click.option("--yes", is_flag=True, help="The jumper is in place: do not wait for Enter.")
@node_option
def command(
    config: Path,
    name: str | None,
    listen: str | None,
    svg: Path | None,
    vcd: Path | None,
    report: bool,
    free_pins: bool,
    jumper_only: bool,
    yes: bool,
    node: str | None,
) -> None:
    """Read an output back through one jumper wire, and check it against the datasheet.

    It says which two pins to join. The frame is dim and within every budget, so a strip may stay connected.
    The exit status is 1 for a fault, or for no signal.
    """
    for ending in uncaught_endings():
        signal.signal(ending, signal.default_int_handler)  # so that the strip is blanked, as at Ctrl-C
    require_different(config, svg, vcd)
    plan = RunOptions(node).plan(ConfigFile(config).read(), str(config))
    output = _chosen(plan, name)
    if free_pins:
        if not plan.board.spi_buses or plan.wiring[output.name][0].driver == "spi":
            raise InputError("an output on SPI needs no pins freed", "leave --free-pins out")
        click.echo(temporary_config(plan, output).encode(), nl=False)
        return

    plan = _under_caps(plan)
    output = _chosen(plan, output.name)
    # A report is meant to be published, so it has none of the user's names.
    source = "CONFIG" if report else shlex.join([str(config), *(["--node", node] if node else [])])
    if jumper_only:
        jumper = _jumper(plan, output, listen, source, output.name)
        _ask_for(jumper, Session(plan, output, jumper).frame.current_ma, yes=True)
        return
    try:
        measurement = _measure(plan, output, listen, yes, source, "NAME" if report else output.name)
    except PixelnodeError as error:
        if not report or isinstance(error, InputError):
            raise
        measurement = Measurement((Notice(impersonal(error.cause), error.fix, Severity.ERROR),))

    title = _title(plan, output, anonymous=report)
    place = f"{plan.wiring[output.name][1].pin} on a {plan.board.title}"
    lines = [f"{title}, {place}", *measurement_lines(measurement)]
    if report:
        lines = [_unnamed(line, output) for line in (*_host_lines(plan, output), "", *lines)]
    to_stderr = STANDARD_OUTPUT in (svg, vcd)
    click.echo("\n".join(map(printable, lines)), err=to_stderr)
    for line in _draw(measurement, title, place, svg, vcd):
        click.echo(printable(line), err=to_stderr or report)
    click.get_current_context().exit(0 if measurement.passed else 1)


def _under_caps(plan: NodePlan) -> NodePlan:
    """A gain cap may be what protects a strip, and the gain sets the current of each pulse."""
    limits = stored_limits().rewired(plan).by_name

    def capped(output: OutputPlan) -> OutputPlan:
        cap, gain = limits[output.name].cap, output.chip.gain
        return replace(output, gain=cap.value.levels_on(gain, output.gain)) if cap and gain else output

    return replace(plan, outputs=tuple(map(capped, plan.outputs)))


def _chosen(plan: NodePlan, name: str | None) -> OutputPlan:
    wired = [output for output in plan.outputs if DRIVERS[plan.wiring[output.name][0].driver].wired]
    for output in (*wired, *plan.outputs):
        if name not in (None, output.name):
            continue
        if output in wired:
            return output
        if hint := HELD_BACK.get(output.dark or ""):
            raise InputError(f"{output.name}: {hint.cause}", hint.fix)
        raise InputError(
            f"{output.name} is virtual, so it has no pin to measure", "pixelnode waveform draws it"
        )
    if name is None:
        raise InputError("this config has no output on a pin", "add one, or name another config")
    raise InputError(
        f"no output is named {quoted(name)}", suggest(name, [each.name for each in plan.outputs])
    )


def _measure(
    plan: NodePlan, output: OutputPlan, listen: str | None, yes: bool, source: str, name: str
) -> Measurement:
    jumper = _jumper(plan, output, listen, source, name)
    session = Session(plan, output, jumper)
    return session.run(partial(_ask_for, jumper, session.frame.current_ma, yes))


def _jumper(plan: NodePlan, output: OutputPlan, listen: str | None, source: str, name: str) -> Jumper:
    """`source` and `name` stand for the config and the output in the commands that it advises."""
    # An output that the node holds back may have a strip on its pin all the same, and `setup` has given
    # the pins of a hat's unused ports away.
    whole = plan_node(plan.part, plan.board)
    devices = (*plan.devices, *with_spare_ports(whole.devices, whole.spare_ports, plan.board))
    try:
        return choose_jumper(*plan.wiring[output.name], devices, listen, plan.board, LIVE)
    except PinsHeld as held:
        raise PixelnodeError(held.cause, _FREEING.format(source=source, output=shlex.quote(name))) from None


def _ask_for(jumper: Jumper, current_ma: float, yes: bool) -> None:
    click.echo(f"Join {jumper.pins}.", err=True)
    click.echo(
        "Take the signal at the board's own pin, BEFORE the level shifter: 5 V destroys the pin.", err=True
    )
    click.echo(f"A strip may stay connected. It glows dimly, and draws {amperes(current_ma)}.", err=True)
    if not yes and sys.stdin and sys.stdin.isatty():
        click.prompt("Press Enter when the jumper is in place", "", show_default=False, err=True)
    click.echo(err=True)


def _title(plan: NodePlan, output: OutputPlan, anonymous: bool) -> str:
    assumed = " (timing assumed)" * ("timing" in output.chip.assumed)
    strip = f"{counted(output.leds, 'LED')} of {output.chip.name}{assumed}"
    if anonymous:
        return f"output {plan.outputs.index(output) + 1}: {_unnamed(strip, output)}"
    return f"{output.name}: {strip}"


def _unnamed(line: str, output: OutputPlan) -> str:
    """A chip that the config defines has a name of the user's."""
    if any(output.chip.name in (chip.name, *chip.aliases) for chip in CHIPS):
        return line
    return re.sub(rf"(?<=of |nd ){re.escape(output.chip.name)}(?!\w)", "a custom chip", line)


def _host_lines(plan: NodePlan, output: OutputPlan) -> Iterator[str]:
    click.echo("Measuring the CPU for a few seconds.\n", err=True)
    drivers = Counter(device.driver for device in plan.devices for _ in device.lanes)
    outputs = ", ".join(f"{count} on {driver}" for driver, count in drivers.items())
    leds = counted(sum(each.leds for each in plan.outputs), "LED")
    yield from columns([*host_rows(plan.board, LIVE), ("outputs", f"{outputs}; {leds}")])
    yield ""
    for finding in device_findings(plan.wiring[output.name][0]):
        yield from finding_lines(finding)


def _draw(
    measurement: Measurement, title: str, place: str, svg: Path | None, vcd: Path | None
) -> Iterator[str]:
    pulses = [row.pulse for row in measurement.rows]
    if svg and {"T0H", "T0L", "T1H", "T1L"} <= {pulse.name for pulse in pulses}:
        yield from save(svg, to_svg(f"Measured {title}", place, pulses))
    elif svg:
        yield f"{svg} was not written, since no widths were measured."
    if vcd and measurement.trace:
        yield from save(vcd, to_vcd(*measurement.trace))
    elif vcd:
        yield f"{vcd} was not written, since nothing was sampled."

"""`pixelnode test`."""

from collections.abc import Iterator
from math import isnan
from pathlib import Path

import click

from pixelnode.cli.options import config_argument, node_option, virtual_option
from pixelnode.cli.serving import serve
from pixelnode.cli.strips import watch_strips
from pixelnode.core.errors import InputError
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.commands.command import PROGRAM
from pixelnode.node.commands.lights import BenchTest
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.outputs.generators.patterns import PATTERNS

_LEGEND = "\b\nPatterns:\n" + "\n".join(f"  {name:<8} {meaning}" for name, meaning in PATTERNS.items())


@click.command("test", epilog=_LEGEND)
@config_argument
@click.option(
    "--pattern",
    type=click.Choice(list(PATTERNS), case_sensitive=False),
    metavar="NAME",
    default="chase",
    show_default=True,
)
@click.option("--output", "names", metavar="NAME", multiple=True, help="Only this output. May be repeated.")
@click.option(
    "--brightness", type=click.FloatRange(0, 100), metavar="PERCENT", default=100, show_default=True
)
@click.option(
    "--seconds", type=click.FloatRange(0), metavar="N", help="Stop by itself. The default is at Ctrl-C."
)
@node_option
@virtual_option
def command(
    config: Path,
    pattern: str,
    names: tuple[str, ...],
    brightness: float,
    seconds: float | None,
    node: str | None,
    virtual: bool,
) -> None:
    """Drive the strips with a test pattern, without a sender.

    The config's gain, colour correction and power limits hold, as do the limits set on the page.
    """
    bench = Node(ConfigFile(config), RunOptions(node, virtual), listen=False)
    known = [output.name for output in bench.plan.outputs]
    for name in names:
        if name not in known:
            raise InputError(f"{config} has no output {quoted(name)}", suggest(name, known))

    if isnan(brightness):  # click lets it through
        raise InputError("nan is not a percentage", "use a number from 0 to 100")

    async def work() -> None:
        bench.view.require_healthy(names or None)
        bench.execute(BenchTest(pattern=pattern, outputs=list(names) or None, percent=brightness), PROGRAM)
        click.echo(f"{pattern}: {PATTERNS[pattern]}")
        for line in _advice(pattern, bench, names):
            click.echo(line)
        await watch_strips(bench, seconds, lambda: "Ctrl-C ends the test")
        bench.view.require_healthy(names or None)

    serve(bench, work)


def _advice(pattern: str, bench: Node, names: tuple[str, ...]) -> Iterator[str]:
    for number, output in enumerate(bench.plan.outputs, 1):
        if names and output.name not in names:
            continue
        if pattern == "outputs":
            yield f"  {number} blinking: {output.name}, on {bench.plan.wiring[output.name][1].pin}"
        elif pattern == "count":
            yield f"  {output.name}: the blinking pixel is number {output.pixels}"
        elif pattern == "order":
            groups = ", ".join(str("RGBW".index(colour) + 1) for colour in output.patches[0].color_order)
            yield f"  {output.name}: the colours of the groups of {groups} spell its color_order"

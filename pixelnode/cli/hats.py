"""`pixelnode hats`."""

import json
from collections.abc import Iterator

import click

from pixelnode.config.plan.boards import HEADER_PINS
from pixelnode.config.plan.hat_ports import port_drivers
from pixelnode.config.schema.hat_catalogue import REFUSED
from pixelnode.config.schema.hats import Hat, find_hat, shipped_hats
from pixelnode.core.text import columns
from pixelnode.exchange.xlights.hats import in_xlights, variants_for


@click.command("hats")
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print every pin as JSON.")
def command(name: str | None, as_json: bool) -> None:
    """List the hats that `hat` can name, or show one's ports and pins."""
    hats = list(shipped_hats().values()) if name is None else [find_hat(name)]
    if as_json:
        click.echo(json.dumps({"hats": [hat.model_dump() for hat in hats]}, indent=2))
    else:
        click.echo("\n".join(_listing(hats) if name is None else _details(hats[0])))


def _listing(hats: list[Hat]) -> Iterator[str]:
    rows = [(hat.name, hat.title, str(len(hat.ports)), ", ".join(_extras(hat))) for hat in hats]
    yield from columns([("hat", "Board", "Ports", "Also"), *rows])
    yield "\n`pixelnode hats NAME` shows the pins. For another hat, give its GPIOs: hat: {ports: [18, 19]}"
    yield "\nNot shipped:"
    yield from (f"  {refusal.boards}: {refusal.cause}." for refusal in REFUSED)


def _extras(hat: Hat) -> list[str]:
    parts = {"DMX": hat.serial, "buttons": hat.buttons, "relays": hat.relays, "clock": hat.clock}
    return [name for name, part in parts.items() if part]


def _details(hat: Hat) -> Iterator[str]:
    yield f"{hat.name}: {hat.title}"
    drivers = {gpio: " or ".join(port_drivers(hat, port)) for port, gpio in enumerate(hat.gpios, 1)}
    rows = [
        (use, str(gpio), str(HEADER_PINS[gpio]), drivers.get(gpio, "")) for gpio, use in hat.wiring.items()
    ]
    yield from (f"  {line}" for line in columns([("", "GPIO", "Header pin", "Driver"), *rows]))
    facts = {
        "Clock chip": hat.clock,
        "In xLights": in_xlights(variants_for(hat)[0]) if hat.ports else None,
        "Note": hat.note,
        "Source": hat.source,
    }
    yield from (f"{label}: {text}" for label, text in facts.items() if text)

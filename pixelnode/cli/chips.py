"""`pixelnode chips`."""

import json
from collections.abc import Iterator
from math import inf

import click

from pixelnode.config.schema.chips import find_chip
from pixelnode.core.text import columns
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.formats.chips.chip import Chip, Gain, Timing, Window


@click.command("chips")
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print every figure as JSON.")
def command(name: str | None, as_json: bool) -> None:
    """List the built-in chips, or show all that is known of one."""
    chips = CHIPS if name is None else (find_chip(name, {}),)
    if as_json:
        click.echo(json.dumps({"chips": [_as_json(chip) for chip in chips]}, indent=2))
    else:
        click.echo("\n".join(_listing() if name is None else _details(chips[0])))


def _listing() -> Iterator[str]:
    head = "Chip", "Order", "T0H, ns", "T1H, ns", "Reset, µs", "mA a colour", "Idle mA", "Gain"
    yield from columns([head, *map(_row, CHIPS)])
    yield "\nT0H and T1H: how long the line is high for a 0 and for a 1. Gain: levels of LED current."
    yield "* assumed: no datasheet gives it."
    aliases = "; ".join(f"{alias} is {chip.name}" for chip in CHIPS for alias in chip.aliases)
    yield f"Other names: {aliases}."
    yield "`pixelnode chips NAME` shows more."


def _row(chip: Chip) -> tuple[str, ...]:
    def marked(text: object, what: str) -> str:
        return f"{text}*" if what in chip.assumed else str(text)

    timing, gain = chip.timing, chip.gain
    widths = ("clocked", "", "")
    if timing:
        widths = marked(timing.t0h, "timing"), marked(timing.t1h, "timing"), f"{timing.reset_ns / 1000:g}"
    return (
        chip.name,
        marked(chip.order, "colour order"),
        *widths,
        marked(_current(chip), "current"),
        marked(f"{chip.idle_ma:g}", "idle current"),
        f"{gain.lowest}–{gain.highest}, default {gain.default}" if gain else "",
    )


def _current(chip: Chip) -> str:
    return (f"{chip.gain.lowest_ma:.3g}–" if chip.gain else "") + f"{chip.full_ma:g}"


def _windows(timing: Timing) -> dict[str, Window]:
    named = {
        "T0H": timing.t0h,
        "T0L": timing.t0l,
        "T1H": timing.t1h,
        "T1L": timing.t1l,
        "period": timing.period,
    }
    return {name: window for name, window in named.items() if window} | {"reset": Window(timing.reset_ns)}


def _details(chip: Chip) -> Iterator[str]:
    rows = {"also called": ", ".join(chip.aliases), "wire order": chip.order}
    if chip.timing:
        rows |= {name: f"{window} ns" for name, window in _windows(chip.timing).items()}
        rows["reset"] = f"over {chip.timing.reset_ns / 1000:g} µs"
    else:
        rows["clock"] = f"{chip.clock_hz / 1e6:g} MHz, on SPI only"
    rows["current"] = f"{_current(chip)} mA a colour, and {chip.idle_ma:g} mA idle"
    if chip.in_series:
        rows["current"] += "; its colours are in series, so a pixel draws as its brightest one"
    if chip.latch_ns:
        rows["latch"] = f"a pause of over {chip.latch_ns / 1000:g} µs"
    if gain := chip.gain:
        scope = "for each colour" if gain.per_colour else "for all colours at once"
        rows["gain"] = f"levels {gain.lowest}–{gain.highest} {scope}, in steps of {gain.step_ma:.3g} mA"
        rows["default gain"] = _level(gain, gain.default)
        rows["recommended"] = f"at most {_level(gain, gain.recommended)}" if gain.recommended else ""
    rows |= {"assumed": ", ".join(chip.assumed), "source": chip.source}
    yield chip.name
    yield from (f"  {label:<12} {text}" for label, text in rows.items() if text)


def _level(gain: Gain, level: int) -> str:
    return f"level {level}, {gain.current_ma(level):.4g} mA"


def _as_json(chip: Chip) -> dict[str, object]:
    gain, windows = chip.gain, _windows(chip.timing) if chip.timing else {}
    return {
        "name": chip.name,
        "aliases": chip.aliases,
        "order": chip.order,
        "timing": [
            {"name": name, "least_ns": window.least, "most_ns": None if window.most == inf else window.most}
            for name, window in windows.items()
        ],
        "clock_hz": chip.clock_hz or None,
        "current_ma": chip.full_ma,
        "in_series": chip.in_series,
        "idle_ma": chip.idle_ma,
        "gain": gain
        and {
            "lowest": gain.lowest,
            "highest": gain.highest,
            "default": gain.default,
            "recommended": gain.recommended,
            "per_colour": gain.per_colour,
            "currents_ma": [gain.current_ma(level) for level in range(gain.lowest, gain.highest + 1)],
        },
        "assumed": chip.assumed,
        "source": chip.source,
    }

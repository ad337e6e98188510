"""The commented config that `init` writes."""

from math import ceil

from pixelnode.config.plan.budgets import budget_of_rating
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.config.schema.hats import Hat
from pixelnode.core.feed import SLOTS
from pixelnode.core.text import amperes
from pixelnode.formats.chips.chip import Chip


def starter_config(
    chip: Chip,
    pixels: int,
    driver: str | None,
    board: str,
    hat: Hat | None = None,
    port: int = 1,
    rating: float | None = None,
) -> str:
    """With a hat, the strip is on `port`, and `driver` may be left to that. `rating` is its supply's."""
    level = chip.gain.default if chip.gain else None
    peak_ma = pixels * (chip.idle_ma + chip.channels * chip.current_ma(level))
    per_universe = SLOTS // chip.channels
    last_universe = -(-pixels // per_universe)
    spread = f"universes 1 to {last_universe}, {per_universe} pixels in each"
    universes = spread if last_universe > 1 else "one universe"

    output = [(f"chip: {chip.name}", "")]
    output += [(f"driver: {driver}", ", ".join(DRIVERS))] if driver else []
    if hat:
        output.append(
            (f"port: {port}", f"of {len(hat.ports)}; after the one `setup`, another needs no reboot")
        )
    elif driver and (starter := DRIVERS[driver].starter):
        key, value, note = starter
        note += "; clock on GPIO 11, pin 23" if chip.clocked else ""
        output.append((f"{key}: {value}", "" if board == "generic" else note))
    output += [(f"pixels: {pixels}", universes), ("universe: 1", "the sACN number")]
    if gain := chip.gain:
        most = f"; above {gain.recommended} the chip overheats" if gain.recommended else ""
        note = f"{chip.current_ma(level):.3g} mA a colour; from {gain.lowest} to {gain.highest}{most}"
        output.append((f"gain: {level}", note))
    full_white = f"full white takes {amperes(peak_ma)}"
    output += [
        ("brightness: 100", "percent"),
        ("supply: supply-1", full_white)
        if rating
        else (
            f"# max_current: {ceil(peak_ma / 2000)}A",
            f"set it to 85% of your supply's rating; {full_white}",
        ),
        (f"# color_order: {chip.order}", "if `pixelnode test --pattern order` shows wrong colours"),
    ]
    lines = [
        ("# `pixelnode check` validates this file, and `pixelnode doctor` the board's settings for it.", ""),
        ("version: 1", ""),
        (f"board: {board}", "for `check` on another machine"),
        *([(f"hat: {hat.name}", f"`pixelnode hats {hat.name}` shows its pins")] if hat else []),
        ("", ""),
        ("inputs:", "sACN, Art-Net and DDP are all on"),
        ("  artnet:", ""),
        ("    offset: 0", "-1 for QLC+, whose universe 1 is Art-Net 0"),
        ("", ""),
        ("on_loss:", ""),
        ("  action: hold", "when the data stops; or blackout, fade, pattern"),
        ("", ""),
        *(_supplies(rating) if rating else []),
        ("outputs:", ""),
        ("  - name: strip", ""),
        *((f"    {setting}", note) for setting, note in output),
    ]
    return "".join(f"{setting:<29} # {note}\n" if note else f"{setting}\n" for setting, note in lines)


def _supplies(rating: float) -> list[tuple[str, str]]:
    """A supply, and not a budget on the output, so that the outputs which are added later share it."""
    return [
        ("supplies:", "outputs that name a supply share its current"),
        ("  supply-1:", ""),
        (f"    max_current: {budget_of_rating(rating)}", f"85% of the supply's {rating:g} A"),
        ("", ""),
    ]

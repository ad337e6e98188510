"""A transfer as a value change dump (IEEE 1364), which PulseView and sigrok-cli open."""

import numpy as np

from pixelnode.core.feed import Bytes
from pixelnode.formats.chips.decoder import edges
from pixelnode.formats.chips.framing import Framing


def to_vcd(framing: Framing, transfer: Bytes) -> str:
    """The signal is `din`. A clocked chip also has `clk`, which rises in the middle of each bit."""
    ticks = len(transfer) * 8
    signals = {"!": ("din", edges(transfer) * framing.tick_ns)}
    if framing.chip.clocked:
        signals["%"] = ("clk", np.arange(1, 2 * ticks + 1) * framing.tick_ns / 2)
    changes = [
        (ns, f"{1 - number % 2}{code}")
        for code, (_, times) in signals.items()
        for number, ns in enumerate(np.rint(times).astype(np.int64).tolist())
    ]
    lines = ["$timescale 1 ns $end", "$scope module pixelnode $end"]
    lines += [f"$var wire 1 {code} {name} $end" for code, (name, _) in signals.items()]
    lines += ["$upscope $end", "$enddefinitions $end", "#0", *(f"0{code}" for code in signals)]
    now = 0
    for ns, change in sorted(changes):
        lines += [change] if ns == now else [f"#{ns}", change]
        now = ns
    # Without a last change, a reader would drop the reset.
    lines += [f"#{round((ticks + 1) * framing.tick_ns)}", "0!", ""]
    return "\n".join(lines)

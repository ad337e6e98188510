"""What a Pi runs: 24 lanes of 800 pixels through the real DPI driver and thread, on the simulated card."""

import time
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from benchmarks.desk import PI_PORT, Desk
from benchmarks.lab import cpu_seconds
from benchmarks.node import CHIP, run_node
from benchmarks.results import Row, in_turns
from benchmarks.throughput import SECONDS, olad_round, stream
from support.display import ALL_LANES
from support.simulated_pi import SimulatedPi

PIXELS, FPS = 800, 40
UNIVERSES = 5 * len(ALL_LANES)  # each lane starts a universe
DIMMED = {"gamma": 2.2, "max_current": "3.5A"}  # the desk's noise would draw 5.9 A


def dpi_pi(lab):
    return SimulatedPi(lab.folder(), "pi3", dpi=ALL_LANES, dpi_lines=1)


def dpi_outputs(**keys):
    return [{"name": f"lane-{n}", "chip": CHIP, "driver": "dpi", "pixels": PIXELS} | keys for n in ALL_LANES]


@contextmanager
def dpi_node(lab, **keys):
    """In a Pi 3's mode. `keys` go to every output."""
    pi = dpi_pi(lab)
    with run_node(lab, dpi_outputs(**keys), pi=pi) as node:
        yield node
    assert not pi.mishaps(), pi.mishaps()


def dpi_round(lab, *, sources=1, page=False, **keys):
    with ExitStack() as stack:
        node = stack.enter_context(dpi_node(lab, **keys))
        desks = [
            stack.enter_context(closing(Desk(lab, UNIVERSES, seed=n, port_speed=PI_PORT)))
            for n in range(sources)
        ]
        with ExitStack() as browser:
            if page:
                browser.enter_context(node.page_open())
            figures = stream(lab, node.running, desks, FPS)
        time.sleep(2 * page)  # the status that it was last given may be kept that long
        outputs = node.status()["outputs"]
    assert all(bool(output["limited_frames"]) == ("max_current" in keys) for output in outputs), "the limiter"
    return figures | {"shown": min(output["frames"] for output in outputs) / desks[0].frames * 100}


def effect_round(lab, effect):
    with dpi_node(lab) as node:
        node.ask("/api/look", {"effect": effect})
        time.sleep(1 / lab.haste)
        cpu, started = cpu_seconds(node.running), time.monotonic()
        time.sleep(SECONDS / lab.haste)
        return {"core": (cpu_seconds(node.running) - cpu) / (time.monotonic() - started) * 100}


def lanes(lab):
    """24 × 800 pixels on DPI at 40 fps, beside olad: plain, dimmed, merged, and an effect"""
    dimmed, olad, plain, deep, merged, fire, wave, watched = in_turns(
        lab,
        partial(dpi_round, lab, **DIMMED),
        partial(olad_round, lab, UNIVERSES, fps=FPS, port_speed=PI_PORT),
        partial(dpi_round, lab),
        partial(dpi_round, lab, **DIMMED | {"max_current": "2.2A"}),
        partial(dpi_round, lab, sources=2),
        partial(effect_round, lab, "fire"),
        partial(effect_round, lab, "wave"),
        partial(dpi_round, lab, page=True, **DIMMED),
    )

    def against(label, figure, unit, most):
        return Row(label, f"{figure:.2f} × {unit}", f"≤ {most} × {unit}", figure <= most)

    yield against(
        "CPU per packet, with gamma and a limiter that dims", dimmed.per_read / olad.per_read, "olad", 0.7
    )
    for label, rounds in ("pixelnode", dimmed), ("pixelnode, plain", plain), ("olad", olad):
        yield Row(f"  {label}", f"{rounds.spread('per_read', 'µs')}, {rounds.core:.1f}% of a core")
    yield Row("  frames shown on every lane", dimmed.spread("shown", "%"), "≥ 98%", dimmed.shown >= 98)
    yield Row("  packets lost", f"{dimmed.worst('lost'):.3g}%", "none", not dimmed.worst("lost"))
    yield against("Gamma and the limiter", dimmed.core / plain.core, "plain", 1.3)
    yield Row("  dimming to a few codes", f"{deep.core / plain.core:.2f} × plain")
    yield against("Two merged sources", merged.core / plain.core, "plain", 2.4)
    yield against("The costliest effect, fire", fire.core / plain.core, "plain", 1)
    yield against("A usual effect, wave", wave.core / plain.core, "plain", 1)
    yield Row("Memory, page open", watched.spread("megabytes", "MB"), "≤ 90 MB", watched.megabytes <= 90)

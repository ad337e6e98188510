"""Start-up time, idle CPU and memory."""

import time
from contextlib import closing
from functools import partial

from benchmarks import lanes
from benchmarks.desk import PI_PORT, Desk, play
from benchmarks.lab import cpu_seconds, megabytes, settle
from benchmarks.node import run_node, virtual_outputs
from benchmarks.results import Row, in_turns
from benchmarks.wire import PINS, SPI_STRIP, arrivals
from support.simulated_pi import SimulatedPi

UNIVERSES = 32
OUTPUTS = [SPI_STRIP, *virtual_outputs(UNIVERSES - 4)]
FLAT_MB = 1.0


def footprint_round(lab):
    """The desk is already sending when the node is started."""
    pi = SimulatedPi(lab.folder())
    with closing(Desk(lab, UNIVERSES)) as desk, run_node(lab, OUTPUTS, pi=pi, wait=False) as node:
        for _ in range(300):
            play([desk], 0.1)
            if len(pi.transfers(PINS["spi"])) > 5:
                break
        node.wait_until_ready()
        with node.page_open():
            node.ask("/metrics")
            play([desk], 3 / lab.haste)
            memory = megabytes(node.running)
        time.sleep(3 / lab.haste)  # the sources time out
        cpu, started = cpu_seconds(node.running), time.monotonic()
        time.sleep(10 / lab.haste)
        idle = (cpu_seconds(node.running) - cpu) / (time.monotonic() - started) * 100
    return {
        "black": (pi.transfers(PINS["spi"])[0].start_ns - node.started_ns) / 1e9,
        "lit": (min(arrivals(pi, PINS["spi"], desk).values()) - node.started_ns) / 1e9,
        "megabytes": memory,
        "idle": idle,
    }


def footprint(lab):
    """start to first frame, memory and idle CPU, at 32 universes"""
    with run_node(lab, virtual_outputs(4)):
        pass  # so that the bytecode is cached
    (node,) = in_turns(lab, partial(footprint_round, lab))
    yield Row(
        "Start to the first frame of the desk's data", node.spread("lit", "s", 2), "≤ 1 s", node.lit <= 1
    )
    yield Row("  to the black frame before it", node.spread("black", "s", 2))
    yield Row(
        "Memory, page open and metrics read", node.spread("megabytes", "MB"), "≤ 90 MB", node.megabytes <= 90
    )
    yield Row("Idle CPU", node.spread("idle", "% of a core", 2), "≤ 0.5%", node.idle <= 0.5)


def soak(lab):
    """24 × 800 pixels on DPI for ten minutes with the page open; it runs only when named"""
    samples = []
    with (
        lanes.dpi_node(lab, **lanes.DIMMED) as node,
        closing(Desk(lab, lanes.UNIVERSES, port_speed=PI_PORT)) as desk,
    ):
        with node.page_open():
            for _ in range(40):
                node.ask("/metrics")
                play([desk], 15 / lab.haste, lanes.FPS)
                samples.append(megabytes(node.running))
        settle(node.running)
        time.sleep(2 / lab.haste)  # the status that the page was last given may be kept that long
        shown = min(output["frames"] for output in node.status()["outputs"]) / desk.frames
    after_a_minute, most = samples[3], max(samples)
    figure = f"{after_a_minute:.1f} MB after a minute, {samples[-1]:.1f} at the end"
    yield Row("Soak: memory", figure, f"grows ≤ {FLAT_MB:g} MB", most - after_a_minute <= FLAT_MB)
    yield Row("  at most", f"{most:.1f} MB", "≤ 90 MB", most <= 90)
    yield Row("  frames shown on every lane", f"{shown:.2%} of {desk.frames:,}", "≥ 98%", shown >= 0.98)

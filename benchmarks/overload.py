"""A node that cannot keep up: two merged desks of 66 universes, and a twentieth of a core."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial

import numpy as np

from benchmarks.desk import Desk, play
from benchmarks.node import run_node, virtual_outputs
from benchmarks.results import Row, in_turns
from benchmarks.wire import PINS, SPI_STRIP, arrivals
from support.simulated_pi import SimulatedPi

UNIVERSES = 66
RUNS, PERIOD = 0.005, 0.1


class DarkDesk(Desk):
    """Its zeros are merged like any levels, and leave the other desk's frames readable."""

    def slots(self, frame):
        return np.zeros_like(super().slots(frame))


@contextmanager
def throttled(process):
    """As a cgroup's CPU quota does, but with signals, which need no cgroup."""
    over = threading.Event()

    def throttle():
        while not over.wait(RUNS):
            process.send_signal(signal.SIGSTOP)
            time.sleep(PERIOD - RUNS)
            process.send_signal(signal.SIGCONT)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(throttle)
        try:
            yield
        finally:
            over.set()


def overload_round(lab):
    pi = SimulatedPi(lab.folder())
    outputs = [SPI_STRIP, *virtual_outputs(UNIVERSES - 2)]
    outputs[-1]["pixels"] = 340
    with (
        run_node(lab, outputs, pi=pi) as node,
        closing(Desk(lab, UNIVERSES)) as desk,
        closing(DarkDesk(lab, UNIVERSES, seed=1)) as other,
        ThreadPoolExecutor(1) as pool,
    ):
        play([desk, other], 3 / lab.haste)
        node.ask("/api/blackout", {"on": False})  # the first command of all checks the password slowly
        with throttled(node.running.process):
            first = desk.frames
            play([desk, other], max(2, 8 / lab.haste))
            playing, asked = pool.submit(play, [desk, other], 3 / lab.haste), time.monotonic()
            node.ask("/api/blackout", {"on": True})
            blackout = time.monotonic() - asked
            playing.result()
        said = any("overloaded" in hint["cause"] for hint in node.status()["hints"])
    starts = arrivals(pi, PINS["spi"], desk)
    late = [(at - desk.finished_ns[n]) / 1e9 for n, at in starts.items() if n >= first] or [np.inf]
    return {"median": np.median(late), "most": max(late), "blackout": blackout, "said": said}


def overload(lab):
    """two merged desks of 66 universes, with 5% of a core"""
    (node,) = in_turns(lab, partial(overload_round, lab))
    yield Row("Overloaded: a frame's age on the wire, median", node.spread("median", "s", 2))
    yield Row("  at most", node.spread("most", "s", 2), "≤ 0.25 s", node.most <= 0.25)
    yield Row("  Blackout is answered in", node.spread("blackout", "s", 2))
    said = all(node.each("said"))
    yield Row("  the hint says that it is overloaded", "yes" if said else "no", "yes", said)

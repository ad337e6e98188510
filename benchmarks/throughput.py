"""CPU per packet, beside olad and a script on `sacn`, and what each feature adds."""

import time
from contextlib import ExitStack, closing
from functools import partial
from math import inf

import numpy as np

from benchmarks.desk import FPS, USED_SLOTS, Desk, play
from benchmarks.lab import cpu_seconds, datagrams_read, megabytes, settle
from benchmarks.node import PIXELS, run_node, virtual_outputs
from benchmarks.peers import run_olad, run_sacn_script
from benchmarks.results import Row, in_turns

WARM_UP, SECONDS = 2, 3
LARGE_BUFFER = 8 << 20

# 680 LEDs that read four universes, as the plain patch does.
COMPLICATED = [
    {"pixels": 160, "row": 16, "zigzag": 16},
    {"pixels": 200, "reverse": True, "color_order": "GRB"},
    {"pixels": 60, "group": 3, "null_before": 2, "null_after": 3},
    {"pixels": 255, "zigzag": 15, "reverse": True, "input_order": "BGR"},
]


def stream(lab, running, desks, rate=FPS):
    """Warm up, and then measure. The stream does not pause in between."""
    unread = datagrams_read(running)
    play(desks, WARM_UP / lab.haste, rate)
    sent, read, cpu = sum(desk.packets for desk in desks), datagrams_read(running), cpu_seconds(running)
    started = time.monotonic()
    fps = play(desks, SECONDS / lab.haste, rate)
    cpu, seconds = cpu_seconds(running) - cpu, time.monotonic() - started
    read, all_sent = datagrams_read(running) - read, sum(desk.packets for desk in desks)
    settle(running)
    return {
        "per_read": cpu / max(read, 1) * 1e6,
        "per_sent": cpu / (all_sent - sent) * 1e6,
        "core": cpu / seconds * 100,
        "read": datagrams_read(running) - unread,
        "lost": max(0, 1 - (datagrams_read(running) - unread) / all_sent) * 100,
        "fps": fps,
        "megabytes": megabytes(running),
    }


def node_round(lab, universes, *, sources=1, sync=0, page=False, unlike=False, greet=False, **keys):
    """`keys` go to every output. `unlike` gives each a patch of its own, so that none shares a table.

    With `greet`, the frames that are skipped while the sources are new are counted apart.
    """
    outputs = virtual_outputs(universes, **keys)
    if unlike:
        outputs = [output | {"zigzag": 2 + number} for number, output in enumerate(outputs)]
    with ExitStack() as stack:
        node = stack.enter_context(run_node(lab, outputs))
        desks = [
            stack.enter_context(closing(Desk(lab, universes, seed=n, sync=sync))) for n in range(sources)
        ]
        at_first = [0] * len(outputs)
        if greet:
            play(desks, 1)
            settle(node.running)
            at_first = [desks[0].frames - output["frames"] for output in node.status()["outputs"]]
            time.sleep(0.5)
        with ExitStack() as browser:
            if page:
                browser.enter_context(node.page_open())
            figures = stream(lab, node.running, desks)
        if page:
            time.sleep(2)  # the status that it was last given may be kept that long
        status, frames = node.status(), desks[0].frames
        sacn = next(each for each in status["inputs"]["protocols"] if each["protocol"] == "sacn")
        figures["lost"] = (1 - sacn["packets"] / sum(desk.packets for desk in desks)) * 100
        counts = zip(status["outputs"], at_first, strict=True)
        figures["unencoded"] = sum(max(0, frames - output["frames"] - skipped) for output, skipped in counts)
        figures["at_first"] = max(at_first)
        figures["limited"] = min(output["limited_frames"] for output in status["outputs"])
        if not keys and not unlike:
            sent = np.max([desk.pixels(frames - 1) for desk in desks], axis=0).reshape(-1, PIXELS * 3)
            for number in 0, len(outputs) // 2, -1:
                assert np.array_equal(node.pixels(outputs[number]["name"]), sent[number]), "wrong pixels"
    return figures


def olad_round(lab, universes, receive_buffer=None, fps=FPS, port_speed=inf):
    with (
        run_olad(lab, universes, receive_buffer) as (running, written),
        closing(Desk(lab, universes, port_speed=port_speed)) as desk,
    ):
        figures = stream(lab, running, [desk], fps)
        assert written(), "olad wrote nothing to SPI"
        return figures | {"written": written() / USED_SLOTS / desk.packets * 100}


def script_round(lab, universes):
    with run_sacn_script(lab, universes) as running, closing(Desk(lab, universes)) as desk:
        return stream(lab, running, [desk])


def whole(label, node):
    """That the desk kept its pace, and that in no round a packet was lost or a frame not encoded."""
    lost, unencoded = node.worst("lost"), node.worst("unencoded")
    figure = f"{lost:.3g}% lost, {unencoded} not encoded, at {node.fps:.1f} fps"
    return Row(label, figure, "nothing lost", not lost and not unencoded and node.fps > 0.98 * FPS)


def _peer(name, peer):
    yield Row(f"  {name}, per packet taken in", peer.spread("per_read", "µs"))
    if peer.worst("lost"):
        yield Row("    per packet sent", peer.spread("per_sent", "µs"))
    yield Row("    lost", peer.spread("lost", "%"))
    if "written" in peer.rounds[0]:
        yield Row("    written to SPI", peer.spread("written", "%"))


def _beside_peers(lab, universes, most):
    cases = node_round, olad_round, partial(olad_round, receive_buffer=LARGE_BUFFER), script_round
    node, olad, roomy, script = in_turns(lab, *(partial(case, lab, universes) for case in cases))
    ratio = node.per_read / olad.per_read
    yield Row(
        f"CPU per packet, {universes} universes", f"{ratio:.2f} × olad", f"≤ {most} × olad", ratio <= most
    )
    yield Row("  pixelnode", f"{node.spread('per_read', 'µs')}, {node.core:.1f}% of a core")
    yield whole("    packets and frames", node)
    yield from _peer("olad", olad)
    yield from _peer("olad given a large buffer", roomy)
    yield from _peer("the sacn script", script)


def large(lab):
    """512 universes beside olad and the sacn script"""
    yield from _beside_peers(lab, 512, 0.55)


def small(lab):
    """32 universes beside the same"""
    yield from _beside_peers(lab, 32, 1.5)


def scale(lab):
    """1,700 universes, against a tenth of that"""
    tenth, full = in_turns(lab, partial(node_round, lab, 172), partial(node_round, lab, 1700, greet=True))
    yield whole("1,700 universes", full)
    yield Row("  frames skipped in the desk's first second", full.spread("at_first", "frames", 0))
    for label, node in ("172 universes", tenth), ("1,700 universes", full):
        yield Row(f"  {label}", f"{node.spread('per_read', 'µs')}, {node.core:.1f}%, {node.megabytes:.0f} MB")
    cpu, memory = full.core / tenth.core, full.megabytes / tenth.megabytes
    figure = f"{cpu:.1f} × the CPU, {memory:.1f} × the memory"
    yield Row("  9.9 × the universes take", figure, "in proportion", max(cpu, memory) <= 1700 / 172)


def features(lab):
    """sync, the limiter, dither, a complicated patch and an open page"""
    cases = {
        "plain": {},
        "a complicated patch": {"segments": COMPLICATED},
        "no two patches alike": {"unlike": True},
        "universe sync": {"sync": 60000},
        "gamma": {"gamma": 2.2},
        "a power limit that is not reached": {"max_current": "30A"},
        "a power limit that dims every frame": {"max_current": "3A"},
        "gamma and dither": {"gamma": 2.2, "dither": True},
        "the page open": {"page": True},
    }
    results = in_turns(lab, *(partial(node_round, lab, 128, **keys) for keys in cases.values()))
    for (label, keys), node in zip(cases.items(), results, strict=True):
        assert bool(node.limited) == (keys.get("max_current") == "3A"), f"the limiter's part in {label}"
        figure = f"{node.spread('per_read', 'µs')}, {node.core / results[0].core:.2f} × the CPU"
        row = whole(f"128 universes, {label}", node)
        yield Row(row.measure, figure if row.met else f"{figure}; {row.figure}", row.target, row.met)

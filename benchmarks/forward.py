"""A sequence of 100,000 pixels at 40 fps, played to other controllers."""

import time
from functools import partial

import numpy as np

from benchmarks.lab import cpu_seconds
from benchmarks.node import run_node
from benchmarks.results import Row, in_turns
from support.fseq import write_fseq

CONTROLLERS, CHANNELS = 10, 30_000
FRAMES, SECONDS = 80, 5


def write_sequence(folder):
    """A moving wave with some sparkle, which compresses about as a real show does."""
    numbers, channels = np.ogrid[:FRAMES, : CONTROLLERS * CHANNELS]
    frames = (128 + 127 * np.sin(numbers / 6 + channels // 3 / 40 + channels % 3 * 2)).astype(np.uint8)
    frames[np.random.default_rng(0).random(frames.shape) < 0.02] = 255
    write_fseq(folder / "wave.fseq", [frame.tobytes() for frame in frames] * 5, block_frames=2)


def forward_round(lab, folder, protocol):
    """Each controller is a port on the desk's host. Nothing reads them, and the kernel drops the rest."""
    sockets = [lab.socket() for _ in range(CONTROLLERS)]
    entries = []
    for number, udp in enumerate(sockets):
        udp.bind((lab.desk.address, 0))
        where = {"protocol": protocol, "address": lab.desk.address, "port": udp.getsockname()[1]}
        entries.append(where | {"show_channel": number * CHANNELS + 1, "channels": CHANNELS})
    with run_node(lab, [], folder=folder, forward=entries) as node:
        node.ask("/api/shows/play", {"sequence": "wave.fseq"})
        time.sleep(1 / lab.haste)
        cpu, started = cpu_seconds(node.running), time.monotonic()
        time.sleep(SECONDS / lab.haste)
        core = (cpu_seconds(node.running) - cpu) / (time.monotonic() - started) * 100
        status = node.status()
    for udp in sockets:
        udp.close()
    assert all(each["frames"] and not each["error"] for each in status["forward"]), status["forward"]
    return {"core": core, "skipped": status["show"]["skipped"] + sum(t["skipped"] for t in status["forward"])}


def forward(lab):
    """100,000 pixels at 40 fps to ten controllers, by each protocol"""
    write_sequence(folder := lab.folder())
    protocols = {"ddp": "DDP", "sacn": "sACN", "artnet": "Art-Net"}
    results = in_turns(lab, *(partial(forward_round, lab, folder, protocol) for protocol in protocols))
    for title, node in zip(protocols.values(), results, strict=True):
        label, skipped = f"Forwarding 100,000 pixels by {title}", node.worst("skipped")
        yield Row(label, node.spread("core", "% of a core"), "under 50%", node.core < 50)
        yield Row("  frames skipped", str(skipped), "none", not skipped)

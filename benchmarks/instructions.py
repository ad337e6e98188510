"""Instructions for a frame of 24 × 800 pixels on DPI, by callgrind. The host's load hardly moves them.

Name a folder in PROFILES to keep callgrind's files, and in EFFECTS the only effects to count.
"""

import os
import re
import shutil
import subprocess
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.desk import PI_PORT, Desk, play
from benchmarks.lanes import DIMMED, FPS, PIXELS, UNIVERSES, dpi_outputs, dpi_pi
from benchmarks.node import RunningNode, run_node
from benchmarks.results import Row
from pixelnode.config.schema.looks import EFFECTS
from support.display import ALL_LANES
from support.fseq import write_fseq
from support.process import wait_for
from support.simulated_pi import SimulatedPi

SLOWDOWN = 10
FRAMES = FPS  # so that a count takes in the work that is done once a second
PLAYBACK_FRAMES = 4 * FPS  # a sequence is decompressed ahead, many frames at a time
WARM_UP = 12  # frames, in which Python specialises its bytecode
LIVE_WARM_UP = 2 * FPS  # the node adapts to the rate of packets, which it measures each second
LIVE, PLAYBACK, EFFECT = 2.3, 2.0, 3.5  # the targets, in millions
# A Pi's vectors have 128 bits, so x86 may use no wider ones. Nor `rep movsb`, which counts for each byte.
NARROW = {
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-AVX,-AVX_Fast_Unaligned_Load,-ERMS",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 AVX2 FMA3",
}


@dataclass
class CountedNode:
    node: RunningNode
    pi: SimulatedPi
    folder: Path

    def callgrind(self, *command):
        subprocess.run(
            ["vgdb", f"--pid={self.node.running.process.pid}", *command], check=True, capture_output=True
        )

    def wait_for_frames(self, frames):
        last = len(self.pi.transfers("dpi")) + frames
        wait_for(lambda: len(self.pi.transfers("dpi")) >= last, "the frames", 60 + frames)

    def count(self, name, run, frames=FRAMES):
        """Millions for each frame, in all threads. `run` returns once that many more have been sent."""
        self.callgrind("zero")
        run(frames)
        self.callgrind("dump")
        (profile,) = self.folder.glob("profile.*")
        text = profile.read_text()
        kept = Path(os.environ.get("PROFILES", self.folder))
        shutil.move(profile, kept / f"{name}.callgrind")
        return int(re.search(r"^summary: (\d+)", text, re.MULTILINE)[1]) / frames / 1e6

    def count_its_own(self, name, frames=FRAMES):
        """For frames that the node makes itself. The count starts and ends just after a flip."""
        # A strobe draws each frame, and sends only those that differ, so the clock counts its frames.
        wait = _sleep_for_frames if name == "strobe" else self.wait_for_frames
        wait(WARM_UP)
        return self.count(name, wait, frames)


def _sleep_for_frames(frames):
    time.sleep(frames * SLOWDOWN / FPS)


@contextmanager
def counted_node(lab, folder, **keys):
    pi, slow_clock = dpi_pi(lab), folder / "slow_clock.so"
    flags = "-O2", "-Wall", "-Wextra", "-shared", "-fPIC", f"-DSLOWDOWN={SLOWDOWN}"
    subprocess.run(["cc", *flags, Path(__file__).with_name("slow_clock.c"), "-o", slow_clock], check=True)
    pi.variables |= NARROW | {"LD_PRELOAD": f"{pi.variables['LD_PRELOAD']} {slow_clock}"}
    valgrind = "valgrind", "-q", "--tool=callgrind", "--instr-atstart=no"
    under = *valgrind, f"--callgrind-out-file={folder}/profile"
    with run_node(lab, dpi_outputs(**keys), pi=pi, folder=folder, under=under, wait=False) as node:
        wait_for(lambda: "the web page is at" in node.running.log, lambda: node.running.log, 300)
        counted = CountedNode(node, pi, folder)
        counted.callgrind("instrumentation", "on")
        yield counted
        node.running.process.kill()  # a stop would take long, and write one more profile


def count_live(lab, counted):
    with closing(Desk(lab, UNIVERSES, port_speed=PI_PORT / SLOWDOWN)) as desk:

        def send(frames):
            play([desk], frames * SLOWDOWN / FPS, FPS / SLOWDOWN)

        send(LIVE_WARM_UP)
        before = len(counted.pi.transfers("dpi"))
        millions = counted.count("live", send)
        # A busy host can make the node skip a frame, which must not make the others look cheaper.
        return millions * FRAMES / min(FRAMES, len(counted.pi.transfers("dpi")) - before)


def write_sequence(path):
    """A moving wave with some sparkle, which is bright enough to be dimmed."""
    numbers, channels = np.ogrid[: 2 * PLAYBACK_FRAMES, : 3 * PIXELS * len(ALL_LANES)]
    frames = (128 + 127 * np.sin(numbers / 23 + channels // 3 / 40 + channels % 3 * 2)).astype(np.uint8)
    frames[np.random.default_rng(0).random(frames.shape) < 0.02] = 255
    write_fseq(path, frames)


def _limited(node):
    return min(output["limited_frames"] for output in node.status()["outputs"])


def _row(label, millions, most):
    return Row(label, f"{millions:.2f} million", f"≤ {most} million", millions <= most)


def instructions(lab):
    """a frame's instructions on DPI, by callgrind: live, playback and each effect"""
    folder = lab.folder()
    write_sequence(folder / "wave.fseq")
    with counted_node(lab, folder, **DIMMED) as counted:
        node = counted.node
        node.ask("/api/shows/play", {"sequence": "wave.fseq"})
        yield _row("A frame of playback", counted.count_its_own("playback", PLAYBACK_FRAMES), PLAYBACK)
        node.ask("/api/shows/stop", {})
        assert _limited(node) >= FRAMES, "the limiter"
        for effect in os.environ.get("EFFECTS", "").split() or [name for name in EFFECTS if name != "color"]:
            node.ask("/api/look", {"effect": effect})
            yield _row(f"A frame of {effect}", counted.count_its_own(effect), EFFECT)
    # The chip takes its colours in the order in which they come, so its levels are copied in one piece.
    for label, keys in ("paced at 100 Mbit/s", {}), ("with its colours reordered", {"color_order": "GRB"}):
        with counted_node(lab, lab.folder(), **DIMMED | keys) as counted:
            yield _row(f"A frame of live data, {label}", count_live(lab, counted), LIVE)
            assert _limited(counted.node) >= FRAMES, "the limiter"

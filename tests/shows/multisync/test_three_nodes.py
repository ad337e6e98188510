"""Real nodes on a simulated LAN, judged by the waveforms on their pins."""

from contextlib import ExitStack
from statistics import median

from support.fseq import numbered, write_fseq
from support.netlab import lan
from support.process import PIXELNODE, Background, wait_for
from support.simulated_pi import SimulatedPi

STEP_MS = 50
CONFIG = """
web: {enabled: false}
inputs: {multisync: {enabled: true}}
outputs: [{chip: SK9816-EC20, driver: spi, pixels: 1, color_order: RGB}]
nodes:
  master: {inputs: {multisync: {role: master}}}
  one: {first_channel: 4}
  two: {first_channel: 7}
  late: {first_channel: 10}
"""


def first_seen(pi):
    """When each frame of the sequence first went out, in ms."""
    lit = [frame for frame in pi.frames("spidev0.0", "SK9816-EC20") if any(frame.data)]
    return {frame.data[0] * 256 + frame.data[1]: frame.start_ns / 1e6 for frame in reversed(lit)}


def test_three_nodes_follow_one_master(tmp_path):
    config = tmp_path / "show.yaml"
    config.write_text(CONFIG)
    song = write_fseq(tmp_path / "song.fseq", numbered(6000, 12), step_ms=STEP_MS)
    pis = {name: SimulatedPi(tmp_path / name) for name in ("master", "one", "two", "late")}
    with lan(4) as hosts, ExitStack() as stack:

        def start(name, command, *more):
            words = hosts[list(pis).index(name)].command(*PIXELNODE, command, config, *more, "--node", name)
            return stack.enter_context(Background(words, env=pis[name].env))

        for follower in start("one", "run"), start("two", "run"):
            follower.wait_for_log("is running")
        master = start("master", "play", song)
        master.wait_for_log("playing song.fseq")
        start("late", "run")
        wait_for(lambda: len(first_seen(pis["late"])) > 40, "the late node to join")
        assert master.stop() == 0
        for pi in pis.values():
            pi.wait_for_frame("spidev0.0", "SK9816-EC20", bytes(3))

    seen = {name: first_seen(pi) for name, pi in pis.items()}
    led = seen.pop("master")
    assert min(seen["one"]) < min(seen["late"])
    for name, times in seen.items():
        # The median, because a loaded machine may hold up any one frame.
        offset = median(abs(times[n] - led[n]) for n in times.keys() & led.keys())
        print(f"{name}: {offset:.2f} ms")
        assert offset < STEP_MS

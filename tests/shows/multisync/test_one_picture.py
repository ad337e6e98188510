"""Three real nodes on a simulated LAN, with clocks an hour apart, judged by the waveforms on their pins."""

import sys
from base64 import b64encode
from contextlib import ExitStack
from math import inf
from statistics import median
from urllib.request import ProxyHandler, Request, build_opener

from support.netlab import lan
from support.process import Background, wait_for
from support.simulated_pi import SimulatedPi
from support.strip import read_frame

PIN, CHIP, FRAME_MS, THIRD = "spidev0.0", "SK9816-EC20", 25, 10
SKEWS = {"left": 0, "middle": 3600, "right": -3600}
# Each strip is the node's third of the facade, and then a witness that lies along the whole facade.
NODE = """
  {name}:
    inputs: {{multisync: {{role: {role}}}}}
    web: {{enabled: {web}, host: 127.0.0.1, port: 8080}}
    outputs:
      - chip: SK9816-EC20
        driver: spi
        segments:
          - {{pixels: 10, place: {{from: [{first}, 0], to: [{last}, 0]}}}}
          - {{pixels: 30, place: {{from: [0, 0], to: [29, 0]}}}}
"""
SHARED = """
inputs: {multisync: {enabled: true}}
looks: {sweep: {effect: comet, span: rig, speed: 41, size: 30}}
nodes:"""
# Only this process's clock is skewed.
SKEWED = """
import sys, time
skew, true_time = float(sys.argv.pop(1)), time.time
time.time = lambda: true_time() + skew
from pixelnode.cli.main import main
main()
"""


def latest(pi, count):
    """When each frame began, in ms, its own third, and its witness."""
    frames = (read_frame(transfer, CHIP) for transfer in pi.transfers(PIN)[-count:])
    return [(frame.start_ns / 1e6, frame.data[: 3 * THIRD], frame.data[3 * THIRD :]) for frame in frames]


def ms_apart(master, follower):
    """How far the follower's pictures are from the master's same ones. Load may hold up any one frame."""
    led, frames = latest(master, 200), latest(follower, 100)
    if len({witness for *_, witness in frames}) < 40:
        return inf
    return median(
        min((abs(at - then) for then, _, same in led if same == witness), default=inf)
        for at, _, witness in frames
    )


def test_a_sweep_crosses_three_nodes_and_the_masters_blackout_darkens_them(tmp_path):
    config = tmp_path / "rig.yaml"
    parts = (
        NODE.format(name=name, role="follower" if n else "master", web=not n, first=10 * n, last=10 * n + 9)
        for n, name in enumerate(SKEWS)
    )
    config.write_text(SHARED + "".join(parts))
    pis = {name: SimulatedPi(tmp_path / name) for name in SKEWS}
    with lan(3) as hosts, ExitStack() as stack:

        def post(route, body):
            login = f"Basic {b64encode(b'x:the rig password').decode()}"
            headers = {"Authorization": login, "Content-Type": "application/json"}
            request = Request(f"http://127.0.0.1:8080/api/{route}", body.encode(), headers)
            hosts[0].call(lambda: build_opener(ProxyHandler({})).open(request, timeout=60).close())

        nodes = []
        for host, (name, skew) in zip(hosts, SKEWS.items(), strict=True):
            words = host.command(sys.executable, "-c", SKEWED, skew, "run", config, "--node", name)
            own = {
                "PIXELNODE_STATE_DIR": str(tmp_path / f"{name}-state"),
                "PIXELNODE_PASSWORD": "the rig password",
            }
            nodes.append(stack.enter_context(Background(words, env=pis[name].env | own)))
        nodes[0].wait_for_log("the web page is at")
        post("look", '{"look": "sweep"}')

        for name in "middle", "right":
            wait_for(lambda name=name: ms_apart(pis["left"], pis[name]) < FRAME_MS, f"{name} to keep step")
            print(f"{name}: {ms_apart(pis['left'], pis[name]):.2f} ms")
        for n, pi in enumerate(pis.values()):
            frames = latest(pi, 100)
            assert all(own == witness[3 * THIRD * n :][: 3 * THIRD] for _, own, witness in frames)
            pi.wait_for_frame(PIN, CHIP, lambda data: any(data[: 3 * THIRD]))

        post("blackout", '{"on": true}')
        for pi in pis.values():
            pi.wait_for_frame(PIN, CHIP, bytes(3 * 4 * THIRD))
        nodes[1].wait_for_log("Blackout was set by the master left (10.77.0.1)")
        post("blackout", '{"on": false}')
        for pi in pis.values():
            pi.wait_for_frame(PIN, CHIP, any)
        assert not any("Traceback" in node.log for node in nodes)

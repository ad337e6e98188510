"""DPI on the reference rig, from a stock config.txt: real QLC+, a real sequence, and 24 mixed lanes."""

import json
import os
import socket
import sys
from contextlib import contextmanager
from hashlib import sha256
from itertools import count
from pathlib import Path

import pytest

from support import packets
from support.deployment import STOCK_CONFIG
from support.netlab import lan
from support.process import PIXELNODE, Background, free_port, pixelnode, wait_for
from support.qlcplus import SACN, qlcplus, scene_workspace

REFERENCE = Path(os.environ["PIXELNODE_REFERENCE"])
sys.path.append(str(REFERENCE / "rig"))
from rig import VirtualPi  # noqa: E402

OFF = {"enabled": False}
# The gain word that follows each chip's pixels.
CHIPS = {"SK9816-EC20": b"\x33\x30", "SK6805-EC15": b"", "SK6813-05-EC20": b"", "SK9816MICRO": b"\xff\xf0"}


def lane(gpio, pixels, **keys):
    chip = list(CHIPS)[gpio % len(CHIPS)]
    return {"chip": chip, "driver": "dpi", "gpio": gpio, "pixels": pixels, "color_order": "RGB"} | keys


def levels(output):
    return bytes((7 * channel + output["gpio"]) % 256 for channel in range(3 * output["pixels"]))


def frames(pi, output):
    return pi.frames(f"gpio{output['gpio']}", output["chip"][:6], output["pixels"])


def all_show_their_levels(pi, outputs):
    return all(
        [frame.data for frame in frames(pi, each)[-1:]] == [levels(each) + CHIPS[each["chip"]]]
        for each in outputs
    )


@contextmanager
def set_up_pi(config, outputs, board="pi4", inputs=None, **options):
    """A stock Pi after `pixelnode setup` and a reboot. At the end, all that its pins have sent is judged."""
    config.write_text(json.dumps({"inputs": inputs or {}, "web": OFF, "outputs": outputs}))
    pi = VirtualPi(board, config_txt=f"dtparam=spi=on\n{STOCK_CONFIG}", **options)
    assert pixelnode("setup", config, "--root", pi.root, "--apply").returncode == 0
    pi.reboot()
    assert (pi.display.problems, pi.display.console) == ([], False)
    assert pi.display.pins == {output["gpio"] for output in outputs}
    yield pi
    assert pi.mishaps() == []
    assert {fault for output in outputs for frame in frames(pi, output) for fault in frame.faults} == set()
    pi.display.power_off()


@pytest.mark.parametrize("pitch_align", [1, 4096])
@pytest.mark.parametrize("board", ["pi3", "pi4", "pi5"])
def test_24_mixed_lanes_through_a_kill_and_a_stop(tmp_path, board, pitch_align):
    config, port, sequences = tmp_path / "node.yaml", free_port(), count(1)
    inputs = {"interface": "lo", "sacn": {"port": port}, "artnet": OFF, "ddp": OFF}
    outputs = [lane(gpio, 170 - 6 * gpio, universe=gpio) for gpio in range(4, 28)]

    def lit():
        sequence = next(sequences) % 256
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            for output in outputs:
                sender.sendto(packets.sacn(output["universe"], levels(output), sequence), ("127.0.0.1", port))
        return all_show_their_levels(pi, outputs)

    with set_up_pi(config, outputs, board, inputs, pitch_align=pitch_align) as pi:
        for killed in True, False:
            with Background([*PIXELNODE, "run", config], env=pi.env) as node:
                node.wait_for_log("is running")
                wait_for(lit, "every lane")
                assert "dpi:" not in node.log
                if killed:
                    node.process.kill()
            assert all_show_their_levels(pi, outputs) == killed


def test_real_qlcplus_lights_the_lanes(tmp_path):
    config, outputs = tmp_path / "node.yaml", [lane(4, 170), lane(9, 60), lane(18, 1), lane(27, 100)]
    with set_up_pi(config, outputs) as pi, lan(2) as (desk, host):
        variables = [
            f"{name}={value}" for name, value in pi.env.items() if name.startswith(("VPI_", "LD_PRELOAD"))
        ]
        with Background(host.command("env", *variables, *PIXELNODE, "run", config)) as node:
            node.wait_for_log("is running")
            with qlcplus(desk, scene_workspace(desk, SACN, list(map(levels, outputs)))):
                wait_for(lambda: all_show_their_levels(pi, outputs), lambda: f"the scene:\n{node.log}", 90)


def test_a_real_sequence_plays_onto_the_lanes_in_step(tmp_path):
    sequence = REFERENCE / "samples/fseq/v2-zstd-helmet.fseq"
    expected = json.loads(sequence.with_name("expected.json").read_text())[sequence.name]
    start = (expected["frame_index"]["busiest"] - 20) * expected["step_ms"] / 1000
    config, outputs = tmp_path / "node.yaml", [lane(4, 100), lane(13, 60), lane(22, 7), lane(27, 89)]

    def digests():
        """Of each refresh, with the lanes' pixels end to end."""
        lanes = [[frame.data[: 3 * each["pixels"]] for frame in frames(pi, each)] for each in outputs]
        return [sha256(b"".join(refresh)).hexdigest() for refresh in zip(*lanes, strict=False)]

    inputs = {"interface": "lo", "sacn": OFF, "artnet": OFF, "ddp": OFF}
    with set_up_pi(config, outputs, "pi5", inputs) as pi:
        # A loaded machine may skip the one frame whose digest is known, so it gets several chances.
        for _ in range(5):
            enough = len(digests()) + 200 * 40 * expected["step_ms"] / 1000
            with Background([*PIXELNODE, "play", config, sequence, "--start", start], env=pi.env) as node:
                wait_for(lambda enough=enough: len(digests()) > enough, lambda: f"frames:\n{node.log}")
                assert node.stop() == 0
            if expected["sha256"]["busiest"] in digests():
                break
        assert expected["sha256"]["busiest"] in digests()


@pytest.mark.parametrize("quirk", ["gamma-6.1", "count-jumps"])
def test_short_lanes_on_a_kernel_with_vc4s_quirks(tmp_path, quirk):
    config, port, sequences = tmp_path / "node.yaml", free_port(), count(1)
    inputs = {"interface": "lo", "sacn": {"port": port}, "artnet": OFF, "ddp": OFF}
    outputs = [lane(gpio, 20, universe=gpio) for gpio in range(4, 28)]

    def sent_and_shown():
        sequence = next(sequences) % 256
        for each in outputs:
            desk.sendto(packets.sacn(each["universe"], levels(each), sequence), ("127.0.0.1", port))
        return all_show_their_levels(pi, outputs)

    with set_up_pi(config, outputs, "pi3", inputs) as pi, socket.socket(type=socket.SOCK_DGRAM) as desk:
        pi.quirk(quirk)
        with Background([*PIXELNODE, "run", config], env=pi.env) as node:
            wait_for(sent_and_shown, lambda: node.log)
            assert node.stop() == 0 and "clock" not in node.log

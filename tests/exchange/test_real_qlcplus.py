"""Real QLC+ opens an exported workspace, and a node on a simulated Pi shows its sample effect."""

from itertools import pairwise

import pytest

from support.netlab import lan
from support.process import PIXELNODE, Background, pixelnode, wait_for
from support.qlcplus import qlcplus
from support.simulated_pi import SimulatedPi
from support.strip import read_frame

CONFIG = """
web: {enabled: false}
outputs:
  - name: panel
    chip: SK6805-EC15
    driver: spi
    pixels: 256
    universe: 7
    row: 16
    control: {universe: 20, channel: 101}
"""
PERSONALITIES = """
web: {enabled: false}
outputs:
  - {chip: SK6805-EC15, driver: spi, pixels: 100, personality: effect, universe: 3, channel: 11}
  - {chip: SK6805-EC15, driver: pwm, pixels: 20, personality: color, universe: 3, channel: 21}
"""
ORANGE = bytes([0x80, 0xFF, 0x20])  # as GRB


def column(x):
    """One lit column of a 16×16 panel whose second row runs backwards."""
    lit = {16 * y + (15 - x if y % 2 else x) for y in range(16)}
    return b"".join(ORANGE if led in lit else bytes(3) for led in range(256))


@pytest.mark.parametrize(
    ("keys", "options", "same_host"),
    [
        ("", (), False),
        ("", (), True),
        ("    zigzag: 16", ("--address", "10.77.0.2"), False),
        ("", ("--protocol", "artnet"), False),
    ],
    ids=["multicast", "one computer", "unicast with zigzag", "Art-Net"],
)
def test_the_stripe_sweeps_a_matrix_from_left_to_right(tmp_path, keys, options, same_host):
    config = tmp_path / "panel.yaml"
    config.write_text(CONFIG + keys)
    assert pixelnode("export", "qlcplus", config, "--output", tmp_path / "desk", *options).returncode == 0
    pi = SimulatedPi(tmp_path / "pi", "pi4")
    columns = {column(x): x for x in range(16)}
    shown = {}

    def steps():
        for transfer in pi.transfers("spidev0.0"):
            if transfer not in shown:
                shown[transfer] = read_frame(transfer, "SK6805-EC15")
        found = [columns[frame.data] for frame in shown.values() if frame.data in columns]
        return set(pairwise(found))

    with lan() as (first, second):
        variables = (f"{name}={value}" for name, value in pi.variables.items())
        with (
            Background(second.command("env", *variables, *PIXELNODE, "run", config)) as node,
            qlcplus(second if same_host else first, tmp_path / "desk/panel.qxw") as sender,
        ):
            sweep = {(x, x + 1) for x in range(15)}
            wait_for(
                lambda: sweep <= steps(), lambda: f"a sweep; saw {steps()}\n{node.log}\n{sender.log}", 90
            )
    assert not [frame.faults for frame in shown.values() if frame.faults]


def test_a_comet_runs_and_a_colour_stands_from_a_few_channels(tmp_path):
    config = tmp_path / "club.yaml"
    config.write_text(PERSONALITIES)
    assert pixelnode("export", "qlcplus", config, "--output", tmp_path / "desk").returncode == 0
    pi = SimulatedPi(tmp_path / "pi", "pi4")
    heads = []

    def head_has_moved():
        frame = pi.last_frame("spidev0.0", "SK6805-EC15")
        if frame and any(frame.data):
            pixels = frame.pixels()
            green, red, blue = brightest = max(pixels, key=sum)
            assert red >= green >= blue and (0, 0, 0) in pixels
            heads.append(pixels.index(brightest))
        return len(set(heads)) >= 10

    with lan() as (desk, host):
        variables = (f"{name}={value}" for name, value in pi.variables.items())
        with (
            Background(host.command("env", *variables, *PIXELNODE, "run", config)) as node,
            qlcplus(desk, tmp_path / "desk/club.qxw") as sender,
        ):
            wait_for(head_has_moved, lambda: f"a comet; saw {heads}\n{node.log}\n{sender.log}", 90)
            pi.wait_for_frame("gpio18", "SK6805-EC15", bytes([0x20, 0x3F, 0x08]) * 20)

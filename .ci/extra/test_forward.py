"""A real sequence, forwarded by each protocol to a second node's pin, and by sACN to the real olad."""

import os
from pathlib import Path

import pytest

from pixelnode.formats.fseq.frames import FrameReader
from support.netlab import lan
from support.ola import olad
from support.process import PIXELNODE, Background, wait_for
from support.simulated_pi import SimulatedPi

SEQUENCE = Path(os.environ["PIXELNODE_REFERENCE"]) / "samples/fseq/v2-zstd-helmet.fseq"
CHANNELS, CHIP = 600, "SK9816-EC20"


@pytest.fixture(scope="module")
def song():
    """Its first show channel, where it is liveliest, and the frames of the channels from there."""
    with SEQUENCE.open("rb") as file:
        reader = FrameReader(file)
        header = reader.header
        frames = [bytes(reader.read(n).frame(n)[:CHANNELS]) for n in range(header.frames)]
    start = max(range(0, len(frames), 40), key=lambda n: len(set(frames[n : n + 160])))
    return header.ranges[0].start + 1, start * header.step, frames


def play(host, folder, song, entry):
    config = folder / "master.yaml"
    config.write_text(f"forward: [{{{entry}, show_channel: {song[0]}, channels: {CHANNELS}}}]")
    return Background(host.command(*PIXELNODE, "play", config, SEQUENCE, "--start", song[1], "--loop"))


@pytest.mark.parametrize(
    "entry",
    [
        "protocol: ddp, address: 10.77.0.2, keep_channel_numbers: false",
        "protocol: sacn, address: 10.77.0.2, universe: 1",
        "protocol: sacn, universe: 1",
        "protocol: artnet, address: 10.77.0.2, universe: 1",
    ],
    ids=["ddp", "sacn", "sacn multicast", "artnet"],
)
def test_a_second_node_shows_it_byte_for_byte_and_ends_dark(tmp_path, song, entry):
    pi, config = SimulatedPi(tmp_path / "pi", "pi4"), tmp_path / "node.yaml"
    config.write_text(
        f"inputs: {{artnet: {{offset: 0}}}}\noutputs: [{{chip: {CHIP}, driver: spi, pixels: 200}}]"
    )
    with lan() as (first, second):
        variables = (f"{name}={value}" for name, value in pi.variables.items())
        with Background(second.command("env", *variables, *PIXELNODE, "run", config)) as node:
            node.wait_for_log("the web page is at")
            with play(first, tmp_path, song, entry) as master:
                wait_for(
                    lambda: len({t.ticks for t in pi.transfers("spidev0.0")}) > 60, lambda: master.log, 90
                )
            pi.wait_for_frame("spidev0.0", CHIP, bytes(CHANNELS))
    assert {frame.data for frame in pi.frames("spidev0.0", CHIP)} <= {*song[2], bytes(CHANNELS)}


def test_olad_takes_the_sacn(tmp_path, song):
    with lan() as (first, second), olad(second, "e131") as daemon:
        daemon.tool("ola_patch", "-d", 1, "-i", "-p", 0, "-u", 7)
        recording = tmp_path / "show.ola"

        def seen():
            lines = recording.read_text().split("\n")[:-1] if recording.exists() else []
            return {bytes(map(int, line[2:].split(","))) for line in lines if line.startswith("7 ")}

        with (
            Background(second.command("ola_recorder", "--record", recording, "--universes", 7)),
            play(first, tmp_path, song, "protocol: sacn, universe: 7") as master,
        ):
            wait_for(lambda: len(seen()) > 30, lambda: master.log, 90)
        assert seen() <= {frame[:510] for frame in (*song[2], bytes(510))}

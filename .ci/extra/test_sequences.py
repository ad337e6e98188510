"""Real xLights sequences, against the figures of an independent reader."""

import json
import os
from hashlib import sha256
from pathlib import Path

import pytest

from pixelnode.formats.fseq.compression import read_embedded
from pixelnode.formats.fseq.frames import FrameReader
from pixelnode.shows.playback.playback_feed import PlaybackFeed
from support.playback import Strip
from support.process import wait_for
from support.simulated_pi import SimulatedPi

FOLDER = Path(os.environ["PIXELNODE_REFERENCE"]) / "samples/fseq"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
SAMPLES = sorted({path.name for path in FOLDER.glob("*.fseq")} | EXPECTED.keys() - {"_about"})


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_matches(name):
    expected = EXPECTED[name]
    with (FOLDER / name).open("rb") as file:
        reader = FrameReader(file)
        header = reader.header
        found = {
            "version": ".".join(map(str, header.version)),
            "compression": header.compression,
            "channels": header.channels,
            "full_channels": header.ranges[-1].stop,
            "frames": header.frames,
            "step_ms": header.step_ms,
            "producer": header.producer,
            "variable_headers": [*header.variables, *header.embedded],
        }
        assert found == {key: expected[key] for key in found}
        assert [[r.start, len(r)] for r in header.ranges] == (
            expected["sparse_ranges"] or [[0, header.channels]]
        )
        assert len(header.blocks) == max(1, expected["index_entries"] - expected["empty_index_entries"])

        feed, strip = PlaybackFeed(), Strip(range(expected["full_channels"]))
        feed.attach([strip])
        feed.load(header.ranges)
        for which, number in expected["frame_index"].items():
            feed.show(reader.read(number).frame(number), 0)
            assert sha256(strip.shown[-1][1]).hexdigest() == expected["sha256"][which]

        everything, number = sha256(), 0
        while number < header.frames:
            page = reader.read(number)
            everything.update(page.data)
            number = page.frames.stop
        assert everything.hexdigest() == expected["sha256_all_stored_frames"]
        for code in header.embedded:
            assert b"<?xml" in read_embedded(file, header, code, 64 << 20)[:10]


def test_a_sample_plays_onto_the_waveform(tmp_path):
    name = "v2-zstd-helmet.fseq"
    expected, config = EXPECTED[name], tmp_path / "node.yaml"
    config.write_text("outputs: [{chip: SK6805-EC15, driver: spi, pixels: 256, color_order: RGB}]")
    start = (expected["frame_index"]["busiest"] - 20) * expected["step_ms"] / 1000
    pi = SimulatedPi(tmp_path / "pi")

    def on_the_wire():
        return [sha256(frame.data).hexdigest() for frame in pi.frames("spidev0.0", "SK6805-EC15")]

    # A loaded machine may skip the one frame whose digest is known, so it gets several chances.
    for _ in range(5):
        with pi.start("play", config, FOLDER / name, "--start", start) as node:
            before = len(on_the_wire())
            wait_for(lambda before=before: len(on_the_wire()) > before + 40, "frames")
            assert node.stop() == 0
        if expected["sha256"]["busiest"] in on_the_wire():
            break
    assert expected["sha256"]["busiest"] in on_the_wire()
    assert not any(frame.faults for frame in pi.frames("spidev0.0", "SK6805-EC15"))

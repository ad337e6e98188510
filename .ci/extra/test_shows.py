"""The import against real xLights shows, and the export against QLC+'s own schema."""

import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from pixelnode.exchange.xlights.show import show_files
from pixelnode.formats.fseq.compression import Decoder
from pixelnode.formats.fseq.header import read_header
from support.process import needs, pixelnode, wait_for
from support.simulated_pi import SimulatedPi
from support.xlights import Import, old_controller, wire_channels, wire_slots

SAMPLES = Path(os.environ["PIXELNODE_REFERENCE"]) / "samples"
SHOWS = sorted((SAMPLES / "shows").iterdir()) + sorted((SAMPLES / "fseq").glob("*embedded*"))
every_show = pytest.mark.parametrize("show", SHOWS, ids=lambda path: path.name)


class Reference:
    """A plain reading of the kinds of model that the samples have. It shares no code with the import."""

    def __init__(self, show):
        networks, layout = (ElementTree.fromstring(file.data) for file in show_files(show))
        self.models = {model.get("name").strip(): model for model in layout.findall("models/model")}
        self.slots = [None]  # by show channel: universe and channel
        self.owners = [None]  # by show channel: the Controller element, or the address in an old file
        self.firsts = {}
        parents = {network: owner for owner in networks.iter("Controller") for network in owner}
        for number, network in enumerate(networks.iter("network"), 1):
            owner, universe, address = parents.get(network), network.get("BaudRate"), network.get("ComPort")
            name = f"!{owner.get('Name')}" if owner is not None else ""
            for prefix in str(number), f"#{universe}", f"#{address}:{universe}", name:
                self.firsts.setdefault(prefix, len(self.slots))
            for channel in range(1, int(network.get("MaxChannels")) + 1):
                self.slots.append((int(universe), channel) if network.get("NetworkType") == "E131" else None)
                self.owners.append(address if owner is None else owner)

    def start(self, text):
        prefix, _, number = text.rpartition(":")
        if prefix[:1] in (">", "@"):
            strings, width = self.strings(prefix[1:].strip())
            ends = [first + nodes * width for first, nodes in strings]
            return (max(ends) if prefix[0] == ">" else min(strings)[0]) + int(number) - 1
        return (self.firsts[prefix] if prefix else 1) + int(number) - 1

    def strings(self, name):
        """Each string's first channel and nodes, and the channels of a node."""
        model = self.models[name]
        width = len(model.get("StringType").split()[0])
        first, strings = self.start(model.get("StartChannel")), []
        for number, nodes in enumerate(self.nodes(model), 1):
            own = model.get(f"String{number}") if model.get("Advanced") == "1" else None
            strings.append((self.start(own) if own else first, nodes))
            first += nodes * width
        return strings, width

    def nodes(self, model):
        def get(*names):
            return int(next((model.get(name) for name in names if model.get(name)), 1))

        kind = model.get("DisplayAs")
        a, b = (
            get("NumStrings", "NumArches", "TopNodes", "parm1"),
            get("NodesPerString", "NodesPerArch", "SideNodes", "parm2"),
        )
        c = get("StrandsPerString", "BottomNodes", "parm3")
        if kind == "Custom":
            cells = [cell.split(",")[0] for cell in model.get("CustomModelCompressed", "").split(";") if cell]
            numbers = [
                int(cell) for cell in cells or re.findall(r"\d+", model.get("CustomModel")) if int(cell)
            ]
            total, count, prefixes = (
                max(numbers) - min(numbers) + 1,
                get("CustomStrings"),
                ("NodeStart", "String"),
            )
        elif kind == "Poly Line":
            drops = [abs(int(drop)) for drop in model.get("DropPattern", "1").split(",")] * 5000
            total = 0
            if model.get("Seg1"):
                total = sum(drops[: sum(int(model.get(f"Seg{n}", 0)) for n in range(1, get("NumPoints")))])
            while not model.get("Seg1") and total < b:
                total += drops.pop(0)
            count, prefixes = get("PolyStrings"), ("PolyNode",)
        elif kind in ("Arches", "Window Frame"):
            return [a * b if kind == "Arches" else a + 2 * b + c]
        else:
            return [b // c * c if "Matrix" in kind or "Tree" in kind else b] * a
        named = [model.get(f"{prefix}{n + 1}") for n in range(count) for prefix in prefixes]
        starts = [int(node) - 1 for node in named if node] if count > 1 else []
        starts = starts or [n * total // count for n in range(count)]
        return [end - start for start, end in zip(starts, [*starts[1:], total], strict=True)]

    def ports(self):
        """By controller and port: the show channel and the brightness of every byte on the wire."""
        found = {}
        for name, model in sorted(self.models.items()):
            link = model.find("ControllerConnection")
            link = {} if link is None else {key.lower(): value for key, value in link.attrib.items()}
            if old := model.get("ControllerConnection"):
                link = dict(zip(("protocol", "port"), old.lower().split(":"), strict=False))
            if link.get("protocol") == "ws2811" and int(link.get("port", 0)):
                strings, width = self.strings(name)
                for index, (first, nodes) in enumerate(strings):
                    if first < len(self.owners):
                        key = self.owners[first], int(link["port"]) + index
                        found.setdefault(key, []).append((first, -nodes, name, width, link))
        return {key: self.wire(key[0], sorted(strings)) for key, strings in found.items()}

    def wire(self, owner, strings):
        default = 100 if isinstance(owner, str) else int(owner.get("DefaultBrightnessUnderFullControl", 100))
        wire, end = [], 0
        for first, minus_nodes, _, width, link in strings:
            if first >= end:
                end = first - minus_nodes * width
                nulls = int(link.get("nullnodes", 0)), int(link.get("endnullnodes", 0))
                order = link.get("colororder", "RGBW"[:width])
                mapping = (
                    int(link.get("groupcount", 1)),
                    int(link.get("zigzag", 0)),
                    link.get("reverse") == "1",
                )
                channels = old_controller(first, -minus_nodes, order, *mapping, nulls)
                wire += [(channel, int(link.get("brightness", default))) for channel in channels]
        return wire


def model_of(segment):
    return re.sub(r" \((string|part) \d+\)", "", segment.name)


def wire_brightness(output):
    for segment in output.segments:
        yield from [round(segment.correction.scale[0] * 100)] * segment.patch.leds * output.chip.channels


@every_show
@pytest.mark.parametrize(
    "options", [(), ("--split", "--guess-ports", "--board", "pi5")], ids=["plain", "split"]
)
def test_the_config_passes_check(show, options, tmp_path):
    config = tmp_path / "show.yaml"
    imported = pixelnode("import", "xlights", show, "--output", config, *options)
    assert imported.returncode == 0, imported.stderr
    checked = pixelnode("check", config)
    assert checked.returncode == 0, checked.stderr
    assert not options or "driver: virtual" not in config.read_text()


@every_show
def test_every_byte_of_every_wire_is_as_on_the_old_controller(show):
    reference = Reference(show)
    result = Import(*(file.data for file in show_files(show)))
    outputs = [output for plan in result.plans.values() for output in plan.outputs]
    expected, found, guessed = reference.ports(), {}, []
    has_ports = {owner for owner, _ in expected}
    for output in outputs:
        channels = wire_channels(output)
        owner = reference.owners[next(filter(None, channels))]
        wire = list(zip(channels, wire_brightness(output), strict=True))
        if owner in has_ports:
            found[owner, int(output.name.removeprefix("port-"))] = wire
        else:
            guessed.append(output)
        for channel, slot in zip(channels, wire_slots(output), strict=True):
            if channel and channel < len(reference.slots):
                assert reference.slots[channel] in (None, slot)
    assert found == expected
    # Where xLights has no ports, only the channels can be compared.
    for segment in (segment for output in guessed for segment in output.segments):
        strings, width = reference.strings(model_of(segment))
        theirs = {first + n for first, nodes in strings for n in range(nodes * width)}
        assert {offset + 1 for offset in segment.patch.show_span} <= theirs
    if not expected:
        lit = {channel for output in outputs for channel in wire_channels(output) if channel}
        assert lit == {
            first + n
            for strings, width in map(reference.strings, reference.models)
            for first, nodes in strings
            for n in range(nodes * width)
        }


@every_show
def test_every_model_is_in_the_config_or_in_the_report(show):
    result = Import(*(file.data for file in show_files(show)))
    segments = {
        model_of(segment)
        for plan in result.plans.values()
        for output in plan.outputs
        for segment in output.segments
    }
    reference = Reference(show)
    sent = {n + 1 for plan in result.plans.values() for port in plan.dmx for n in port.output.show_span}
    on_dmx = {name for name in reference.models if sent and reference.strings(name)[0][0][0] in sent}
    assert segments | on_dmx | result.left_out.keys() == reference.models.keys()
    assert len(on_dmx) == {"legacy-2017": 28, "new-names-2026": 1}.get(show.name, 0)


def test_the_helmet_plays_its_sequence_onto_the_waveform(tmp_path):
    config, sequence = tmp_path / "helmet.yaml", SAMPLES / "fseq/v2-zstd-helmet.fseq"
    assert pixelnode("import", "xlights", SAMPLES / "shows/pi-helmet-2022", "-o", config).returncode == 0
    with sequence.open("rb") as file:
        header = read_header(file)
        data = b"".join(
            Decoder(file, block.offset, block.length, "zstd").read(1 << 26) for block in header.blocks
        )
    frames = [data[at : at + header.channels] for at in range(0, len(data), header.channels)]
    # The matrix is at 20% on channel 1, and the ear at 100% on channel 2.
    expected = {
        "gpio18": [bytes(round(level * 0.2) for level in frame[:768]) for frame in frames],
        "gpio19": [frame[1:82] for frame in frames],
    }
    start = next(
        n for n in range(len(frames)) if all(len(set(each[n : n + 30])) > 20 for each in expected.values())
    )
    pi = SimulatedPi(tmp_path / "pi", "pi4", dpi=(18, 19))
    with pi.start("play", config, sequence, "--start", start * header.step) as player:
        wait_for(
            lambda: len({transfer.ticks for transfer in pi.transfers("gpio18")}) > 30, lambda: player.log
        )
    for pin, wanted in expected.items():
        shown = pi.frames(pin, "WS281x")
        assert not [frame.faults for frame in shown if frame.faults]
        lit = [frame.data for frame in shown if any(frame.data)]
        assert len(set(lit)) > 1
        at = max(0, start - 1)
        for frame in lit:
            at = wanted.index(frame, at)  # each is a frame of the file, and they come in its order
    assert not pi.mishaps()


def test_the_fixture_definitions_fit_qlcplus_schema(tmp_path):
    needs("xmllint")
    (tmp_path / "rig.yaml").write_text("""
        outputs:
          - {chip: SK9816-EC20, driver: spi, pixels: 171, control: {universe: 9}}
          - {chip: SK6812-RGBW, driver: pwm, pixels: 64, row: 8, input_order: WGRB}
    """)
    assert pixelnode("export", "qlcplus", tmp_path / "rig.yaml", "--output", tmp_path).returncode == 0
    definitions = sorted(tmp_path.glob("*.qxf"))
    assert [path.stem for path in definitions] == [
        f"pixelnode-{kind}" for kind in ("Control", "RGB-x1", "RGB-x170", "WGRB-x8")
    ]
    subprocess.run(
        ["xmllint", "--noout", "--schema", SAMPLES / "qlcplus/fixture.xsd", *definitions], check=True
    )

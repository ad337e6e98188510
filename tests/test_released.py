"""What a release has documented stays: config keys, flags, routes, status fields, metrics and waveforms.

`released.json` is the record. New names may appear, and none may go. To add those that the manual has now:

    PYTHONPATH=tests python tests/test_released.py
"""

import dataclasses
import hashlib
import json
import re
import tempfile
import typing
from pathlib import Path

import click
import numpy as np
import pytest
from pydantic import BaseModel

import pixelnode
from pixelnode.cli.main import pixelnode as command_line
from pixelnode.config.schema.root import Config
from pixelnode.control.web.app import build_app
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.node.status import NodeStatus
from support.browser import OUTPUTS, web_node
from support.live_node import LiveNode
from support.process import PROJECT, wait_for
from support.simulated_pi import SimulatedPi

RECORD = Path(__file__).with_name("released.json")
RELEASED = json.loads(RECORD.read_text()) if RECORD.exists() else {}

WIRES = """
    supplies: {psu: {max_current: 2A}}
    outputs:
      - {name: a, chip: SK9816-EC20, driver: spi, pixels: 40, gain: [4, 3, 2], gamma: 2.2, brightness: 70}
      - {name: b, chip: SK6805-EC15, driver: pwm, pixels: 40, max_current: 200mA}
      - {name: c, chip: SK6813-05-EC20, driver: pwm, gpio: 13, pixels: 30, reverse: true, supply: psu}
      - {name: d, chip: SK9816MICRO, driver: pcm, dma: 9, pixels: 20, white_balance: [100, 80, 60]}
      - {name: e, chip: SK9822, driver: spi, device: /dev/spidev3.0, pixels: 20}
"""
PINS = {"a": "spidev0.0", "b": "gpio18", "c": "gpio13", "d": "gpio21", "e": "spidev3.0"}


def fields(kind, path=""):
    """The dotted names of everything inside a model or a dataclass."""
    for inner in typing.get_args(kind):
        yield from fields(inner, path)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        found = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    elif isinstance(kind, type) and dataclasses.is_dataclass(kind):
        found = typing.get_type_hints(kind)
    else:
        return
    for name, inner in found.items():
        yield path + name
        yield from fields(inner, f"{path}{name}.")


def flags(command, path=""):
    for parameter in command.params:
        if isinstance(parameter, click.Option):
            yield from (path + flag for flag in (*parameter.opts, *parameter.secondary_opts))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield path + name
            yield from flags(command.get_command(context, name), f"{path}{name} ")


def routes(folder):
    (config := folder / "routes.yaml").write_text(OUTPUTS)
    for route in build_app(Node(ConfigFile(config), RunOptions(), listen=False)).router.routes():
        yield f"{route.method} {re.sub(r'{.*}', '*', route.resource.canonical)}"


def metrics(folder):
    """Each with its type, and each series with its labels."""
    supplied = OUTPUTS.replace("max_current: 1A", "max_current: 1A\n    supply: psu")
    config = f"supplies: {{psu: {{max_current: 2A}}}}\n{supplied}"
    with web_node(folder, config) as node, node.desk({1: bytes(30)}):
        wait_for(lambda: node.output("arch")["showing"] == "sacn", "data")
        text = node.get("/metrics").body.decode()
    yield from re.findall(r"(?m)^# TYPE (pixelnode_.*)", text)
    for name, labels in re.findall(r"(?m)^(pixelnode_\w+)\{(.*)\}", text):
        yield from (f"{name} {label}" for label in re.findall(r'(\w+)="', labels))


def waveforms(folder, lit):
    """The tick width and a digest of the ticks on each pin, once `lit` takes them."""
    pi = SimulatedPi(folder / "pi", "pi4")
    pi.plug("spidev3.0")
    node = LiveNode(pi, folder / "node.yaml")
    node.write(WIRES)

    def seen():
        for universe in range(1, 6):
            node.send(universe, (np.arange(120) * 7 + universe * 31).astype(np.uint8))
        last = {name: pi.transfers(pin)[-1] for name, pin in PINS.items()}
        return {
            f"{name} {t.tick_ns:.1f} {hashlib.sha256(t.ticks).hexdigest()[:16]}" for name, t in last.items()
        }

    with node.running():
        return wait_for(lambda: lit(node, found := seen()) and found, lambda: f"the record, not {seen()}")


NAMES = {
    "python": lambda folder: pixelnode.__all__,
    "config": lambda folder: fields(Config),
    "commands": lambda folder: flags(command_line),
    "routes": routes,
    "status": lambda folder: fields(NodeStatus),
    "metrics": metrics,
}


MANUAL = "".join(page.read_text() for page in (PROJECT / "docs").rglob("*.md"))


def documented(kind, names):
    """The page's own files, and fields that the manual does not name, may change."""
    if kind == "routes":
        return {name for name in names if "HEAD" not in name and name.split()[1].rstrip("*/") in MANUAL}
    return {name for name in names if kind != "status" or name.rpartition(".")[2] in MANUAL}


@pytest.mark.parametrize("kind", NAMES)
def test_no_released_name_has_gone(kind, tmp_path):
    assert set(RELEASED[kind]) - set(NAMES[kind](tmp_path)) == set()


def test_the_waveforms_are_the_released_ones(tmp_path):
    released = set(RELEASED["waveforms"])
    assert waveforms(tmp_path, lambda node, found: found == released) == released


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record = {
            kind: sorted({*RELEASED.get(kind, ()), *documented(kind, now(Path(scratch)))})
            for kind, now in NAMES.items()
        }
        record["waveforms"] = RELEASED.get("waveforms") or sorted(
            waveforms(Path(scratch), lambda node, _: all(o["frames"] > 3 for o in node.status()["outputs"]))
        )
    RECORD.write_text(json.dumps(record, indent=1) + "\n")

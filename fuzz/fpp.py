"""The JSON that xLights posts to port 80, through to the config that it makes."""

import json
from collections.abc import Iterator
from contextlib import suppress

from fuzz.target import Target
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.control.xlights_upload import answers, edits
from pixelnode.core.errors import InputError
from pixelnode.exchange.fpp import bodies
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.universes import patched_controller
from pixelnode.exchange.xlights.update import NodeUpdate
from support.fpp import inputs_body, string, strings_body, udp_out_body, universes

CONFIG = """\
name: yard  # stays
outputs:
  - {name: arch, chip: SK9816-EC20, gain: 2, driver: pwm, pixels: 200, zigzag: 10, null_after: 1}
  - name: port-2
    chip: SK9816-EC20
    gain: 2
    driver: spi
    universe_size: 30
    segments:
      - {name: a, pixels: 20, universe: 4, channel: 2, show_channel: 602}  # and so does this
"""


def _plan(text: str) -> NodePlan:
    return plan_node(ConfigText(text).part())


def _post(part: int, body: bytes, text: str) -> str:
    update = NodeUpdate(_plan(text), report := Report())
    if part == 0:
        edits.set_strings(update, bodies.read_strings(body, patched_controller(update.plan)), False, report)
    elif part == 1:
        edits.set_inputs(update, bodies.read_inputs(body, "yard"), report)
    elif part == 2:
        edits.set_udp_out(update, bodies.read_udp_out(body), Contents(), ())
    elif part == 3:
        bodies.read_others(body, patched_controller(update.plan), report)
    else:
        bodies.read_playlist(body)
    return update.applied_to(text).text


def post(data: bytes) -> None:
    """The first byte picks the route. A body may be refused. If not, it changes only what is xLights'."""
    part, body = (data[0] % 5 if data else 0), data[1:]
    with suppress(InputError):
        before, after = _plan(CONFIG), _plan(text := _post(part, body, CONFIG))
        assert "# stays" in text and "# and so does this" in text
        assert after.config.model_fields_set <= {"name", "outputs", "forward"}
        for old, new in zip(before.outputs, after.outputs, strict=False):
            assert (old.name, old.chip, old.gain) == (new.name, new.chip, new.gain)
            assert before.wiring[old.name][1].gpio == after.wiring[new.name][1].gpio
        json.dumps([answers.system_info(after, ""), answers.pixel_strings(after, "")])
        assert part == 0 or _post(part, body, text) == text


def posts() -> Iterator[bytes]:
    odd = string("b-str-2", 602, 24, groupCount=2, zigZag=4, nullNodes=1, endNulls=2, reverse=1, gamma="2.2")
    remotes = {"differentialType": 2, "virtualStrings": [string("c", 7, 5)], "virtualStringsB": [odd]}
    seeds = [
        (0, strings_body([string("a", 1, 9, brightness=50), string("relay", 28, 4, colorOrder="W")], [odd])),
        (0, strings_body([], remotes, [string("w", 99, 3, colorOrder="GRBW")], variant="pixelnode")),
        (1, inputs_body(universes(1, 2, 100), universes(9, 3, 512, start=201, kind=3))),
        (1, inputs_body()),
        (
            2,
            udp_out_body(universes(5, 2, kind=0, priority=90), universes(1, 1, kind=5, address="wled.local")),
        ),
        (3, {"channelOutputs": [{"type": "DMX-Open", "enabled": 1, "description": "fog"}]}),
        (4, {"mainPlaylist": [{"type": "both", "sequenceName": "a.fseq", "mediaName": "a.mp3"}]}),
    ]
    for part, body in seeds:
        for cape in body.get("channelOutputs", []) if part == 0 else ():  # type: ignore[attr-defined]
            del cape["outputs"][4:]
        yield bytes([part]) + json.dumps(body).encode()


FPP = Target(post, posts, values=rb': "?([^",\]}\[{]+)')

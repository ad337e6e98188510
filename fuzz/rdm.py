"""A desk's RDM requests, from the Art-Net packet to the config's text.

An input is steps joined by GAP: a byte that picks a fixture, then a packet. An even byte also mends the
message's UID, length and sum, which random changes would hardly ever get right.
"""

from collections.abc import Iterator
from contextlib import suppress

from fuzz.packets import GAP
from fuzz.target import Target
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.control.rdm.fixture import Fixture
from pixelnode.control.rdm.parameters import answer_to, setting_of
from pixelnode.formats.packets import artnet, rdm
from pixelnode.formats.packets.fields import Malformed
from pixelnode.host.state.rdm_originals import Originals
from pixelnode.node.edits.rdm import DoesNotFit, Revision, Setting
from support import rdm as desk

MOST_STEPS = 8
UID = bytes.fromhex("7ff0 00000001")
CONFIG = """\
outputs:
  - {name: a, chip: SK6813, driver: virtual, pixels: 200, row: 20}  # a matrix
  - name: b
    chip: SK6812-RGBW
    driver: virtual
    segments: [{pixels: 2, channel: 9}, {pixels: 3, input_order: RGB}]
  - {name: c, chip: SK6813, driver: virtual, pixels: 9, personality: effect, label: third}
"""


def planned(text: str) -> NodePlan:
    return plan_node(ConfigText(text).part("node"), virtual=True)


FIRST_PLAN = planned(CONFIG)


class Node:
    def __init__(self) -> None:
        self.text, self.plan = CONFIG, FIRST_PLAN
        self.originals: Originals = {}

    def identifying(self, fixture: Fixture) -> bool:
        return False

    def programmed(self, fixture: Fixture) -> bool:
        return Revision(self.plan, self.originals, True).programmed(fixture.output.name)

    def answer(self, request: rdm.RdmRequest, place: int) -> bytes | rdm.Reason:
        fixture = Fixture(self.plan, place, UID)
        try:
            if request.command_class == rdm.GET:
                return answer_to(request, fixture, self)
            setting = setting_of(request, fixture)
            if setting.key != "identify":
                self.set(place, setting)
            if setting.key not in ("identify", "reset", "label"):
                read = answer_to(
                    request._replace(sub_device=0, data=b""), Fixture(self.plan, place, UID), self
                )
                assert read.startswith(request.data)
        except rdm.Nack as nack:
            return nack.reason
        except DoesNotFit:
            return rdm.Reason.DATA_OUT_OF_RANGE
        return b""

    def set(self, place: int, setting: Setting) -> None:
        before, revision = self.plan, Revision(self.plan, self.originals, True)
        revision.apply(before.outputs[place].name, setting)
        if (text := revision.edit(self.text)) != self.text:
            self.text, self.plan, self.originals = text, planned(text), revision.originals
        assert all(n == place or output == before.outputs[n] for n, output in enumerate(self.plan.outputs))


def mended(message: bytes) -> bytes:
    body = message[:-2].ljust(23, b"\0")[: 23 + rdm.MOST_DATA]
    body = bytes([1, len(body) + 1]) + UID + body[8:22] + bytes([len(body) - 23]) + body[23:]
    return body + (0xCC + sum(body)).to_bytes(2)


def run(data: bytes) -> None:
    node = Node()
    for step in filter(None, data.split(GAP)[:MOST_STEPS]):
        with suppress(Malformed):
            packet = artnet.parse(step[1:])
            if not isinstance(packet, artnet.Rdm):
                continue
            if request := rdm.parse(packet.message if step[0] & 1 else mended(packet.message)):
                answer = node.answer(request, (step[0] >> 1) % len(FIRST_PLAN.outputs))
                response = desk.read_response(artnet.rdm(packet.port_address, rdm.response(request, answer)))
                assert response[1:4] == (request.source, request.destination, request.transaction)
    for place in range(len(FIRST_PLAN.outputs)):
        node.set(place, Setting("reset", 0))
    assert node.plan.config == FIRST_PLAN.config and "# a matrix" in node.text


def seeds() -> Iterator[bytes]:
    gets = [desk.request(1, UID, desk.GET, pid, data) for pid in rdm.Pid for data in (b"", b"\1", b"\0\2")]
    sets = [
        desk.request(1, UID, desk.SET, pid, data)
        for pid, data in (
            (desk.PERSONALITY, b"\2"),
            (desk.ADDRESS, desk.word(400)),
            (desk.UNIVERSE, desk.word(7)),
            (desk.LABEL, b"left: {x}"),
            (desk.PERSONALITY, b"\1"),
            (desk.FACTORY, b""),
            (desk.IDENTIFY, b"\1"),
        )
    ]
    yield from (b"\1" + packet for packet in (*gets, *sets, desk.tod_request(1, 2), desk.tod_control(1)))
    for stride in range(3):
        yield GAP.join(bytes([2 * stride * n]) + packet for n, packet in enumerate(sets))


RDM = Target(run, seeds)

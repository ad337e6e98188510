"""A node's RDM responder with its real engine, reloader and config file, in simulated time."""

import asyncio
import json
from contextlib import asynccontextmanager
from textwrap import dedent

import pytest

from pixelnode.control.desks import DESK
from pixelnode.control.rdm import programmer
from pixelnode.control.rdm.fixture import node_identity
from pixelnode.control.rdm.responder import RdmResponder
from pixelnode.formats.packets import artnet
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.system import System
from pixelnode.inputs.net.responder import Desk
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from support import rdm
from support.clock import LoopClock, simulated
from support.rdm import ADDRESS, FACTORY, GET, IDENTIFY, LABEL, PERSONALITY, SET, UNIVERSE, word

CLUB = """\
inputs: {artnet: {rdm: program}}
outputs:
  # Over the bar.
  - name: bar
    chip: SK6813
    driver: virtual
    pixels: 200  # two universes
  - {name: door, chip: SK6813, driver: virtual, pixels: 10}
  - {name: booth, chip: SK6812-RGBW, driver: virtual, pixels: 10}
"""
AS_WRITTEN = {"bar": "1/1-2/90", "door": "3/1-3/30", "booth": "4/1-4/40"}


class Bench:
    def __init__(self, node):
        self.node, self.path = node, node.reloader.file.path
        self.responder = RdmResponder(node, DESK)
        self.packets, self.poll_replies = [], []
        self.desk = Desk("192.0.2.1", self.packets.append, lambda: self.poll_replies.append(1), self._port)

    def _port(self, port_address):
        return (1, 1) if port_address in self.node.plan.universes else None

    def send(self, packet):
        self.responder.handle(artnet.parse(packet), self.desk)

    def discover(self, port_address):
        self.send(rdm.tod_request(port_address))
        found, uids = rdm.read_tod(self.packets.pop())
        assert found == port_address
        return uids

    def where(self, name):
        """The Port-Address and the UID of an output that is alone there, or the first."""
        output = next(output for output in self.node.plan.outputs if output.name == name)
        universe = output.patches[0].universe_spans[0].start // 512
        port_address = universe + self.node.plan.config.inputs.artnet.offset
        return port_address, self.discover(port_address)[0]

    async def responses(self):
        await asyncio.sleep(2)  # as long as a desk waits
        found = [rdm.read_response(packet) for packet in self.packets if packet[9] == 0x83]
        self.packets[:] = [packet for packet in self.packets if packet[9] != 0x83]
        return found

    async def ask(self, name, command_class, pid, data, **fields):
        self.send(rdm.request(*self.where(name), command_class, pid, data, **fields))
        (response,) = await self.responses()
        return response.answer

    async def get(self, name, pid, data=b""):
        return await self.ask(name, GET, pid, data)

    async def set(self, name, pid, data=b""):
        return await self.ask(name, SET, pid, data)

    async def edit(self, old, new):
        assert await self.node.reloader.edit(lambda text: text.replace(old, new))

    @property
    def addresses(self):
        return {output.name: output.segments[0].channels for output in self.node.plan.outputs}

    @property
    def saves(self):
        return self.node.reloader.status().reloads_ok

    @property
    def hint(self):
        return "".join(map(str, self.responder.hints(self.node.clock.now())))


@asynccontextmanager
async def running(folder, text=None, node=None):
    if text:
        (folder / "node.yaml").write_text(dedent(text))
    options = RunOptions(node, virtual=True)
    started = Node(ConfigFile(folder / "node.yaml"), options, listen=False, clock=LoopClock())
    await started.start()
    bench = Bench(started)
    try:
        yield bench
    finally:
        await started.stop()


@simulated
async def test_each_output_is_found_where_it_starts(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        bench.send(rdm.tod_request(1, 2, 3, 3, 9))
        bench.send(rdm.tod_control(4))
        tables = [rdm.read_tod(packet) for packet in bench.packets]
        assert [(port, len(uids)) for port, uids in tables] == [(1, 1), (2, 0), (3, 1), (4, 1)]
        uids = {uid for _, uids in tables for uid in uids}
        assert len(uids) == 3 and {uid[:2] for uid in uids} == {b"\x7f\xf0"}


@simulated
async def test_a_long_table_comes_in_blocks(tmp_path):
    output = "  - {chip: SK6813, driver: virtual, pixels: 1, universe: 300}\n"
    async with running(tmp_path, f"outputs:\n{output * 201}") as bench:
        bench.send(rdm.tod_request(300))
        assert [tuple(packet[24:28]) for packet in bench.packets] == [(0, 201, 0, 200), (0, 201, 1, 1)]
        assert len({uid for packet in bench.packets for uid in rdm.read_tod(packet)[1]}) == 201


@simulated
async def test_a_uid_outlasts_settings_other_outputs_and_a_restart(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        uid = bench.where("booth")[1]
        for pid, data in (LABEL, b"DJ"), (UNIVERSE, word(9)), (PERSONALITY, b"\3"):
            assert await bench.set("booth", pid, data) == b""
        await bench.edit("  - {name: door, chip: SK6813, driver: virtual, pixels: 10}\n", "")
    async with running(tmp_path) as bench:
        assert (bench.where("booth"), await bench.get("booth", LABEL)) == ((9, uid), b"DJ")


def test_a_board_is_known_by_its_serial_number_and_not_by_its_card(tmp_path):
    def identity(serial, config):
        (tmp_path / "proc").mkdir(exist_ok=True)
        (tmp_path / "proc/cpuinfo").write_text(f"Revision\t: c03111\nSerial\t\t: {serial}\n")
        return node_identity(tmp_path / config, None, System(tmp_path))

    assert (
        identity("10000000abcdef01", "a")
        == identity("10000000abcdef01", "b")
        != identity("00000000abcdef01", "a")
    )
    assert identity("0000000000000000", "a") != identity("0000000000000000", "b")


@simulated
async def test_a_response_goes_back_with_the_requests_numbers(tmp_path):
    async with running(tmp_path, CLUB.replace("program", "read, offset: 600")) as bench:
        port, uid = bench.where("door")
        bench.send(rdm.request(port, uid, GET, UNIVERSE, transaction=201) + bytes(9))
        assert await bench.responses() == [(603, rdm.DESK, uid, 201, 0x21, UNIVERSE, word(603))]


@simulated
async def test_what_a_fixture_reads(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        assert (await bench.get("bar", rdm.INFO))[10:] == word(510) + b"\1\3" + word(1) + bytes(3)
        assert [await bench.get("booth", rdm.PERSONALITY_TEXT, bytes([n])) for n in range(5)] == [
            "range", b"\1\0\x28pixels", b"\2\0\4color", b"\3\0\x0aeffect", "range",
        ]  # fmt: skip
        assert await bench.get("booth", rdm.MODEL) == b"10 x SK6812-RGBW"
        assert await bench.get("booth", rdm.SLOT_TEXT, word(7)) == word(7) + b"White 2"
        assert await bench.get("booth", rdm.SLOT_TEXT, word(40)) == "range"
        assert (await bench.get("bar", rdm.SLOT_INFO))[:10] == bytes.fromhex("0000 00 0205 0001 00 0206")
        await bench.set("bar", PERSONALITY, b"\3")
        assert await bench.get("bar", rdm.SLOT_TEXT, word(1)) == word(1) + b"Effect"
        assert await bench.get("bar", rdm.PERSONALITY_TEXT, b"\1") == b"\1" + word(510) + b"pixels"
        await bench.edit("name: door", "name: Tür 舞台")
        assert await bench.get("Tür 舞台", LABEL) == b"Tur ??"


@simulated
async def test_bad_messages_and_others_messages_get_no_response(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        port, uid = bench.where("door")
        good = rdm.request(port, uid, SET, ADDRESS, word(7))
        for packet in (
            *(good[:length] for length in range(24, len(good))),
            good[:-1] + bytes([good[-1] ^ 1]),
            good[:24] + b"\xcc" + good[24:],
            rdm.request(port, uid, SET + 1, ADDRESS, word(7)),
            rdm.request(port, uid, 0x10, 2),
            rdm.request(port + 1, uid, SET, ADDRESS, word(7)),
            rdm.request(port, b"\x7a\x70" + b"\xff" * 4, SET, ADDRESS, word(7)),
            rdm.request(port, rdm.EVERYONE, GET, ADDRESS),
        ):
            bench.send(packet)
        assert (await bench.responses(), bench.saves) == ([], 0)


@simulated
async def test_a_setting_moves_one_output_and_a_reset_leaves_the_file_as_it_was(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        shows = [output.footprint.show_spans for output in bench.node.plan.outputs[1:]]
        for pid, data, address in (
            (PERSONALITY, b"\3", "1/1-1/10"),
            (ADDRESS, word(101), "1/101-1/110"),
            (UNIVERSE, word(20), "20/101-20/110"),
            (PERSONALITY, b"\2", "20/101-20/103"),
        ):
            assert await bench.set("bar", pid, data) == b""
            assert bench.addresses == AS_WRITTEN | {"bar": address}
            assert [output.footprint.show_spans for output in bench.node.plan.outputs[1:]] == shows
        assert "# two universes" in bench.path.read_text()
        assert [await bench.get(name, FACTORY) for name in ("bar", "door")] == [b"\0", b"\1"]
        assert await bench.set("door", FACTORY) == b""
        assert bench.addresses == AS_WRITTEN | {"bar": "20/101-20/103"}
    async with running(tmp_path) as bench:
        assert await bench.set("bar", FACTORY) == b""
        assert (bench.path.read_text(), await bench.get("bar", FACTORY)) == (CLUB, b"\1")


@simulated
async def test_a_reset_goes_back_to_the_old_universe_while_another_output_is_moved(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        await bench.set("door", UNIVERSE, word(30))
        await bench.set("bar", UNIVERSE, word(20))
        await bench.set("door", FACTORY)
        assert bench.addresses == AS_WRITTEN | {"bar": "20/1-21/90"}
        await bench.set("bar", FACTORY)
        assert bench.path.read_text() == CLUB


@simulated
async def test_a_reset_keeps_what_the_user_wrote_before_or_since(tmp_path):
    async with running(tmp_path, CLUB.replace("name: door", "name: door, channel: 4, label: Exit")) as bench:
        for pid, data in (ADDRESS, word(31)), (ADDRESS, word(61)), (LABEL, b"Left"), (PERSONALITY, b"\2"):
            await bench.set("door", pid, data)
        await bench.edit("personality: color", "personality: effect, gamma: 2")
        await bench.set("door", FACTORY)
        door = bench.node.plan.config.outputs[1]
        assert (door.channel, door.label, door.personality, door.gamma) == (4, "Exit", "effect", 2)


@simulated
async def test_the_address_is_changed_in_the_segment_that_has_it(tmp_path):
    segments = "segments: [{pixels: 2, universe: 5, channel: 10}, {pixels: 3}, {pixels: 5, universe: 8}]"
    text = CLUB.replace("pixels: 10}\n  -", f"{segments}}}\n  -")
    async with running(tmp_path, text) as bench:
        assert (await bench.get("door", rdm.INFO))[10:16] == word(15) + b"\1\3" + word(10)
        await bench.set("door", ADDRESS, word(100))
        await bench.set("door", UNIVERSE, word(6))
        door = bench.node.plan.outputs[1]
        assert [segment.channels for segment in door.segments] == ["6/100-6/105", "6/106-6/114", "8/1-8/15"]
        await bench.set("door", FACTORY)
        assert bench.path.read_text() == text


@simulated
async def test_in_a_rig_file_only_this_node_changes(tmp_path):
    async with running(
        tmp_path, CLUB + "nodes:\n  left: {first_universe: 1}\n  right: {first_universe: 11}\n", "right"
    ) as bench:
        assert await bench.set("door", ADDRESS, word(31)) == b""
        assert bench.addresses["door"] == "13/31-13/60"
    async with running(tmp_path, node="left") as bench:
        assert bench.addresses == AS_WRITTEN


@pytest.mark.parametrize(
    "label", ["", "null", "~", "a: b # c", "'\"}, {driver: spi", "*x", "\\n", "007", "x" * 32]
)
@simulated
async def test_a_label_stays_text(tmp_path, label):
    async with running(tmp_path, CLUB) as bench:
        assert await bench.set("door", LABEL, label.encode()) == b""
        assert (await bench.get("door", LABEL), bench.addresses) == (label.encode(), AS_WRITTEN)


@pytest.mark.parametrize(
    ("name", "pid", "data", "reason"),
    [
        ("door", ADDRESS, word(484), "range"),  # its last channel would be 513
        ("bar", ADDRESS, word(511), "range"),
        ("door", ADDRESS, word(0), "range"),
        ("door", ADDRESS, b"\1", "format"),
        ("bar", UNIVERSE, word(32767), "range"),
        ("door", UNIVERSE, word(32768), "range"),
        ("door", LABEL, b"a\nb", "range"),
        ("door", LABEL, b"x" * 33, "format"),
        ("door", rdm.INFO, b"", "class"),
        ("door", 0x8001, b"", "unknown"),
    ],
)
@simulated
async def test_what_cannot_be_is_refused(tmp_path, name, pid, data, reason):
    async with running(tmp_path, CLUB) as bench:
        assert (await bench.set(name, pid, data), bench.path.read_text()) == (reason, CLUB)


@simulated
async def test_a_personality_must_fit_at_the_address(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        await bench.set("door", PERSONALITY, b"\2")
        assert await bench.set("door", ADDRESS, word(510)) == b""
        assert await bench.set("door", PERSONALITY, b"\3") == "range"
        assert "takes 10 channels" in bench.hint


@pytest.mark.parametrize(
    ("keys", "identify", "fix"),
    [
        ("rdm: read", b"", "rdm: program"),
        ("rdm: program, remote_programming: false", "protected", "remote_programming"),
    ],
)
@simulated
async def test_settings_are_write_protected_unless_allowed(tmp_path, keys, identify, fix):
    async with running(tmp_path, CLUB.replace("rdm: program", keys)) as bench:
        assert await bench.set("door", IDENTIFY, b"\1") == identify
        assert (bench.node.engine.showing()["door"] == "identify") == (identify == b"")
        settings = (
            (ADDRESS, word(4)),
            (UNIVERSE, word(4)),
            (LABEL, b"a"),
            (PERSONALITY, b"\2"),
            (FACTORY, b""),
        )
        assert {await bench.set("door", *setting) for setting in settings} == {"protected"}
        assert (bench.saves, await bench.get("door", ADDRESS)) == (0, word(1))
        assert fix in bench.hint
        await asyncio.sleep(60)
        assert bench.hint == ""


@simulated
async def test_a_file_that_cannot_be_saved_is_write_protected(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        bench.path.chmod(0o444)
        assert await bench.set("door", ADDRESS, word(4)) == "protected"
        assert "read-only" in bench.hint
        bench.path.chmod(0o644)
        bench.path.write_text(CLUB + "# not yet applied\n")
        assert await bench.set("door", ADDRESS, word(4)) == "protected"
        assert (bench.addresses, await bench.get("door", FACTORY)) == (AS_WRITTEN, b"\1")
        assert bench.path.read_text().endswith("applied\n")


@simulated
async def test_identify_is_the_engines_and_ends_when_no_desk_could_end_it(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        engine = bench.node.engine
        engine.identify(["bar"], 1000)
        await bench.set("door", IDENTIFY, b"\1")
        await bench.set("door", ADDRESS, word(4))
        engine.blackout(True)
        assert [await bench.get(name, IDENTIFY) for name in AS_WRITTEN] == [b"\1", b"\1", b"\0"]
        engine.blackout(False)
        await bench.edit("rdm: program", "rdm: off")
        assert engine.showing() == {"bar": "identify", "door": "dark", "booth": "dark"}


@simulated
async def test_a_broadcast_is_one_save_without_a_response_and_a_get_waits_for_it(tmp_path):
    async with running(tmp_path, CLUB.replace("pixels: 10}", "pixels: 10, universe: 7}")) as bench:
        door, booth = bench.discover(7)
        bench.send(rdm.request(7, b"\x7f\xf0\xff\xff\xff\xff", SET, ADDRESS, word(480)))
        for uid in door, booth:
            bench.send(rdm.request(7, uid, GET, ADDRESS))
        answers = [(response.source, response.answer) for response in await bench.responses()]
        assert (answers, bench.saves) == ([(door, word(480)), (booth, word(1))], 1)  # 40 channels do not fit


@simulated
async def test_desks_hear_of_a_move(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        uid = bench.where("door")[1]
        bench.responder.handle(artnet.Readdress(((3, 0x123), (2, 8), (4, 4))), bench.desk)
        await asyncio.sleep(1)
        assert bench.addresses == AS_WRITTEN | {"door": "291/1-291/30"}
        assert [*map(rdm.read_tod, bench.packets), bench.poll_replies] == [(3, []), (0x123, [uid]), [1]]


@simulated
async def test_a_value_that_is_already_set_costs_no_save(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        for pid, data in (ADDRESS, word(1)), (UNIVERSE, word(3)), (LABEL, b"door\0"), (FACTORY, b""):
            assert await bench.set("door", pid, data) == b""
        assert bench.saves == 0


@simulated
async def test_saves_are_bounded_and_the_last_ack_is_what_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(programmer, "SAVES_AT_ONCE", 5)
    async with running(tmp_path, CLUB) as bench:
        where = bench.where("door")
        for number in range(2, 202):  # for 4 s
            bench.send(rdm.request(*where, SET, ADDRESS, word(number), transaction=number))
            await asyncio.sleep(0.02)
        responses = await bench.responses()
        assert [response.transaction for response in responses] == list(range(2, 202))
        assert (bench.saves, {response.answer for response in responses}) == (5, {b"", "full"})
        last = [response.transaction for response in responses if response.answer == b""][-1]
        assert last > 40 and await bench.get("door", ADDRESS) == word(last)
        await asyncio.sleep(10)
        assert await bench.set("door", ADDRESS, word(300)) == b""


@simulated
async def test_responses_and_the_queue_are_bounded(tmp_path):
    async with running(tmp_path, CLUB) as bench:
        where = bench.where("door")
        await asyncio.sleep(1)
        for _ in range(1500):
            bench.send(rdm.request(*where, SET, ADDRESS, word(4)))
            bench.send(rdm.tod_request(1))
        answers = [response.answer for response in await bench.responses()]
        assert (len(bench.packets), answers.count(b""), answers.count("full")) == (500, 256, 244)


@pytest.mark.parametrize("stored", ["", "{", '{"version": 2, "originals": []}', "[]"])
@simulated
async def test_a_damaged_record_only_loses_the_undo(tmp_path, state_dir, caplog, stored):
    state_dir.mkdir()
    (state_dir / "rdm.json").write_text(stored)
    async with running(tmp_path, CLUB) as bench:
        assert await bench.set("door", ADDRESS, word(4)) == b""
    assert "will not undo" in caplog.text
    entry = {
        "output": "door",
        "segment": None,
        "key": "channel",
        "value": 1,
        "implied": True,
        "replaced_by": 4,
    }
    assert json.loads((state_dir / "rdm.json").read_text()) == {"version": 1, "originals": [entry]}

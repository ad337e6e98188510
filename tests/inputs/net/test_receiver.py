"""The receiver on real sockets, on loopback."""

import asyncio
import json
import logging
import socket
from dataclasses import asdict
from math import inf
from time import monotonic, sleep

import pytest

from pixelnode.config.schema.inputs import Inputs
from pixelnode.core.clock import Clock
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notice_log import NoticeLog
from pixelnode.core.notices import Notice
from pixelnode.core.steps import finish
from pixelnode.inputs.frames.incomplete import Recurrence
from pixelnode.inputs.input import BUSY_RATE
from pixelnode.inputs.net import datagrams, listener, sockets
from pixelnode.inputs.net.receiver import Receiver
from support import packets
from support.inputs import Recorder, udp_socket, until
from support.process import free_port


class Rig:
    def __init__(self):
        self.located = []
        self.receiver = Receiver(Clock(), lambda on, address: self.located.append(on))
        self.desk = udp_socket()
        self.ports = {}
        while len(set(self.ports.values())) < 3:
            self.ports = {protocol: free_port() for protocol in ("sacn", "artnet", "ddp")}

    def configure(self, *targets, **settings):
        for protocol, port in self.ports.items():
            settings[protocol] = {"port": port} | settings.get(protocol, {})
        inputs = Inputs.model_validate({"interface": "lo"} | settings)
        self.receiver.prepare(inputs, "truss", 1, targets).commit()

    def send(self, protocol, *datagrams):
        for datagram in datagrams:
            self.desk.sendto(datagram, ("127.0.0.1", self.ports[protocol]))

    async def reply(self):
        return await asyncio.to_thread(self.desk.recv, 2000)

    def totals(self, protocol):
        return next(each for each in self.receiver.status(monotonic()).protocols if each.protocol == protocol)

    @property
    def hints(self):
        return "\n".join(map(str, self.receiver.hints(monotonic())))


@pytest.fixture
async def rig():
    rig = Rig()
    with rig.desk:
        yield rig
    rig.receiver.close()


@pytest.mark.parametrize("reader", [datagrams.Reader, datagrams.PlainReader])
async def test_every_protocol_arrives_through_either_reader(reader, monkeypatch):
    monkeypatch.setattr(listener, "Reader", reader)
    rig, by_universe, by_channel = Rig(), Recorder([1], slots=2), Recorder(range(9000))
    rig.configure(by_universe, by_channel)
    rig.send("sacn", b"", packets.sacn(1, [1, 2]))
    await until(lambda: by_universe.frames)
    rig.send("artnet", packets.artdmx(1, [3, 4]))
    rig.send("ddp", packets.ddp(0, [5] * 9000))
    await until(lambda: len(by_universe.frames) == 2 and by_channel.frames)
    assert by_universe.frames == [[1, 2], [3, 4]]
    assert by_channel.frames == [[5] * 9000]
    assert rig.receiver.levels("artnet", 1) == bytes([3, 4]) + bytes(510)
    assert rig.receiver.levels("sacn", 2) is None
    assert rig.totals("sacn").malformed == 1
    assert rig.receiver.alive
    rig.receiver.close()
    rig.desk.close()
    assert not rig.receiver.alive


async def test_an_incomplete_frame_is_shown_after_the_wait(rig):
    target = Recorder([1, 2])
    rig.configure(target)
    rig.send("sacn", packets.sacn(1, [7]))
    assert await until(lambda: target.frames) == [[7, 0]]


@pytest.mark.parametrize("busy_rate", [0, BUSY_RATE])
async def test_a_backlog_longer_than_a_batch_comes_out_as_whole_frames(rig, monkeypatch, busy_rate):
    monkeypatch.setattr("pixelnode.inputs.input.BUSY_RATE", busy_rate)
    monkeypatch.setattr(listener, "BEHIND", inf)
    target = Recorder([1, 2, 3])
    rig.configure(target, frame_wait="1s")
    rig.send("sacn", *(packets.sacn(universe, [n], n) for n in range(50) for universe in (1, 2, 3)))
    await until(lambda: rig.totals("sacn").packets == 150)
    assert target.frames == [[n] * 3 for n in range(50)]


async def test_a_backup_takes_over_when_the_timer_finds_the_main_silent(rig):
    target = Recorder([1])
    rig.configure(target, sacn={"timeout": "200ms"})
    rig.send("sacn", packets.sacn(1, [10], priority=200))
    for sequence in range(3000):
        rig.send("sacn", packets.sacn(1, [255], sequence, cid=packets.CID_B))
        await asyncio.sleep(0.01)
        if target.frames[-1:] == [[255]]:
            break
    assert target.looks == [[10], [255]]


async def test_a_failing_target_stops_nothing_and_is_logged_once(rig, caplog):
    broken, sound = Recorder([1]), Recorder([1])
    broken.show = lambda *_: 1 / 0
    rig.configure(broken, sound)
    rig.send("sacn", packets.sacn(1, [1], 1), packets.sacn(1, [2], 2))
    await until(lambda: len(sound.frames) == 2)
    assert caplog.text.count("failed to hand a frame to an output") == 1


async def test_a_taken_port_refuses_the_reload_and_leaves_the_old_set_up(rig):
    old, new = Recorder([1]), Recorder([1])
    rig.configure(old)
    spare = free_port()
    with udp_socket() as holder, pytest.raises(PixelnodeError, match=r"is in use.*\n.*inputs\.ddp\.port"):
        rig.configure(new, sacn={"port": spare}, ddp={"port": holder.getsockname()[1]})
    udp_socket(port=spare).close()
    rig.send("sacn", packets.sacn(1, [9]))
    assert await until(lambda: old.frames) == [[9]]
    assert not new.frames


async def test_a_reload_moves_one_port_and_closes_another(rig):
    target = Recorder([1])
    rig.configure(target)
    before, rig.ports["sacn"] = rig.ports["sacn"], free_port()
    rig.configure(target, artnet={"enabled": "false"})
    for port in before, rig.ports["artnet"]:
        udp_socket(port=port).close()
    rig.send("sacn", packets.sacn(1, [9]))
    assert await until(lambda: target.frames) == [[9]]


async def test_unpatched_traffic_is_logged_once_with_the_fix(rig, caplog, monkeypatch):
    monkeypatch.setattr("pixelnode.inputs.net.receiver.TICK", 0.01)
    rig.configure(Recorder([1]))
    line = (
        "Art-Net universe 0 from 127.0.0.1 is not patched; outputs start at 1: set inputs.artnet.offset: -1"
    )
    with caplog.at_level(logging.WARNING):
        for _ in range(3):
            rig.send("artnet", packets.artdmx(0, [1, 2]))
            await until(lambda: line in caplog.text)
            await asyncio.sleep(0.03)
    assert caplog.text.count(line) == 1


def test_a_flood_of_hints_makes_few_lines_and_a_lasting_one_is_logged_later(caplog):
    hint_log = NoticeLog(logging.getLogger("pixelnode"))
    for second in range(100):
        hint_log.tell([Notice(f"junk {second} {n}") for n in range(100)], second)
    assert len(caplog.records) == 34
    for second in range(100, 200):
        hint_log.tell([Notice("real")], second)
    assert caplog.messages[34:] == ["real"]


async def test_the_status_is_json(rig):
    target = Recorder([1, 2], range(3))
    rig.configure(target)
    rig.send("sacn", packets.sacn(1, [1], name=b"\x1b[2J\xff"), packets.sacn(9, [1]))
    rig.send("ddp", packets.ddp(0, [1, 2, 3]))
    await until(lambda: len(target.frames) == 2)
    status = json.loads(json.dumps(asdict(rig.receiver.status(monotonic())), allow_nan=False))
    assert [(each["protocol"], each["universe"]) for each in status["universes"]] == [
        ("sacn", 1),
        ("ddp", None),
    ]
    assert status["universes"][0]["sources"][0]["name"] == "\ufffd[2J\ufffd"
    assert status["silent_universes"] == [2]
    assert [each["wire_universe"] for each in status["unpatched"]] == [9]
    assert status["protocols"][0]["groups"] == 2


async def test_a_small_buffer_and_its_drops_are_reported(rig, monkeypatch):
    monkeypatch.setattr(
        sockets, "grow_buffer", lambda udp, _: udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8192)
    )
    rig.configure(Recorder(tuple(range(1, 41))))
    assert "sACN receive buffer of 16,384 bytes holds less than one frame" in rig.hints
    assert "`sysctl -w net.core.rmem_max=8388608`" in rig.hints  # as doctor and setup have it
    rig.send("sacn", *(packets.sacn(universe, bytes(512)) for universe in range(1, 41)))
    await until(lambda: rig.totals("sacn").packets + rig.totals("sacn").kernel_drops == 40)
    assert rig.totals("sacn").kernel_drops > 0
    assert "the kernel is dropping sACN packets" in rig.hints


async def test_a_missing_interface_is_named(rig):
    rig.configure(Recorder([1]), interface=["lo", "nothere0"])
    assert "there is no interface nothere0" in rig.hints


async def test_taking_unicast_from_an_earlier_program_is_logged(rig, caplog):
    with socket.socket(type=socket.SOCK_DGRAM) as elder:
        elder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        elder.bind(("0.0.0.0", rig.ports["artnet"]))
        rig.configure(Recorder([1]))
    assert caplog.text.count(f"another program had UDP port {rig.ports['artnet']} first") == 1


async def test_a_later_program_on_our_port_is_reported(rig, monkeypatch):
    monkeypatch.setattr("pixelnode.inputs.net.receiver.TICK", 0.01)
    monkeypatch.setattr("pixelnode.inputs.net.receiver.NETWORK_CHECK", 0.01)
    rig.configure(Recorder([1]))
    assert not rig.hints
    with socket.socket(type=socket.SOCK_DGRAM) as rival:
        rival.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        rival.bind(("127.0.0.1", rig.ports["artnet"]))
        await until(lambda: f"another program shares UDP port {rig.ports['artnet']}" in rig.hints)
    await until(lambda: not rig.hints)


async def test_case_14_the_short_poll_of_xlights_is_answered(rig):
    rig.configure(Recorder([1]), artnet={"oem": "0x1234", "esta": "0x7FF1"})
    rig.send("artnet", bytes.fromhex("41 72 74 2d 4e 65 74 00 00 20 00 0e 10 00"))
    packet = await rig.reply()
    reply = packets.read_poll_reply(packet)
    assert len(packet) == 239
    assert (reply["address"], reply["port"], reply["outputs"]) == ("127.0.0.1", 6454, [1])
    assert (reply["short_name"], reply["long_name"]) == ("truss", "pixelnode truss")
    assert (reply["oem"], reply["esta"]) == (0x1234, 0x7FF1)
    assert reply["report"].startswith("#0001 [0001] ")


async def test_art_address_is_answered_and_locates(rig):
    located = rig.located
    rig.configure(Recorder([1]))
    rig.send("artnet", packets.artaddress(0x04, short_name="arch"))
    reply = packets.read_poll_reply(await rig.reply())
    assert (reply["short_name"], reply["status1"] & 0xC0, located) == ("arch", 0x40, [True])


async def test_a_controller_that_asked_hears_of_a_reload(rig):
    rig.configure(Recorder([1]))
    rig.send("artnet", packets.artpoll(0x02))
    assert packets.read_poll_reply(await rig.reply())["outputs"] == [1]
    rig.configure(Recorder([5]))
    assert packets.read_poll_reply(await rig.reply())["outputs"] == [5]


async def test_a_flood_of_polls_gets_a_few_replies_a_second(rig):
    rig.configure(Recorder([1]))
    start = monotonic()
    for _ in range(50):
        rig.send("artnet", *[packets.artpoll()] * 20)
        await asyncio.sleep(0.005)
    await rig.reply()
    rig.desk.setblocking(False)
    replies = 1 + len(datagrams.PlainReader(300).read(rig.desk).sizes)
    assert replies <= 1 + 4 * (monotonic() - start)


@pytest.mark.parametrize("flags", [0x42, 0x41])
async def test_ddp_queries_are_answered_for_xlights(rig, flags):
    rig.configure(Recorder(range(3)))
    answers = {}
    for device in 251, 250:
        rig.send("ddp", packets.ddp_query(device, flags))
        packet = await rig.reply()
        assert packet[:8] == bytes([0x45, 0, 0, device, 0, 0, 0, 0])
        assert len(packet) == 10 + int.from_bytes(packet[8:10]) == 522
        answers |= json.loads(packet[10:])
    assert (answers["status"]["man"], answers["status"]["mod"]) == ("pixelnode", "pixelnode")
    assert answers["config"] == {"ip": "127.0.0.1", "nm": "255.0.0.0"}
    rig.send("ddp", packets.ddp_query(246))
    assert await rig.reply() == bytes([0x45, 0, 0, 246]) + bytes(6)


async def test_a_status_in_steps_pauses_at_each_universe_and_outlasts_a_reload(rig):
    strip = Recorder([1, 2, 3])
    rig.configure(strip)
    rig.send("sacn", *(packets.sacn(universe, [1]) for universe in (1, 2, 3)))
    await until(lambda: rig.totals("sacn").packets == 3)
    assert len(list(rig.receiver.status_steps(monotonic()))) == 3
    steps = rig.receiver.status_steps(monotonic())
    next(steps)
    rig.configure(Recorder([3]))
    rig.send("sacn", packets.sacn(3, [1], 1), packets.sacn(9, [1]))
    await until(lambda: rig.totals("sacn").packets == 5)
    status = finish(steps)
    assert [(each.universe, each.packets) for each in status.universes] == [(1, 1), (2, 1), (3, 2)]
    assert [each.age for each in status.unpatched] == [0]


async def test_a_frame_that_comes_whole_leaves_no_timer_behind(rig):
    strip = Recorder([1, 2])
    rig.configure(strip, frame_wait="1s")
    alarm = rig.receiver._listeners[rig.receiver._sacn]._frame_alarm
    rig.send("sacn", packets.sacn(1, [1]))
    await until(lambda: alarm.when < inf)
    rig.send("sacn", packets.sacn(2, [2]))
    await until(lambda: strip.frames)
    assert alarm.when == inf


async def test_a_node_that_is_behind_shows_only_the_newest_whole_frame_and_says_so(rig, monkeypatch):
    monkeypatch.setattr(Recurrence, "APART", 0)
    target, universes = Recorder(tuple(range(1, 11))), range(1, 11)
    rig.configure(target, frame_wait="1s")
    await asyncio.sleep(0.05)  # the kernel takes a moment to start stamping
    stream = [packets.sacn(universe, [n], n) for n in range(1, 30) for universe in universes]
    for turn in range(3):
        rig.send("sacn", *stream[turn * 84 : (turn + 1) * 84])
        sleep(2 * listener.BEHIND)  # with the event loop
        await until(lambda turn=turn: rig.totals("sacn").packets == (turn + 1) * 84)
    assert target.frames == [[8] * 10, [16] * 10, [25] * 10]
    totals = rig.totals("sacn")
    assert (totals.skipped, totals.lost, totals.overloaded) == (3 * 64, 0, True)
    assert "the node is overloaded" in rig.hints


@pytest.mark.parametrize("protocol", ["sacn", "artnet", "ddp"])
async def test_a_node_is_behind_a_small_desk_long_before_a_batch_is_full(rig, protocol):
    build = {
        "sacn": lambda n: packets.sacn(1, [n], n),
        "artnet": lambda n: packets.artdmx(1, [n], n),
        "ddp": lambda n: packets.ddp(0, [n], n),
    }[protocol]
    target = Recorder(range(1) if protocol == "ddp" else [1])
    rig.configure(target)
    await asyncio.sleep(0.05)  # the kernel takes a moment to start stamping
    rig.send(protocol, build(1))
    await until(lambda: target.frames)
    for n in range(2, 8):
        rig.send(protocol, build(n))
        sleep(0.025)  # with the event loop
    await until(lambda: rig.totals(protocol).packets == 7)
    totals = rig.totals(protocol)
    assert (target.frames, totals.skipped, totals.lost) == ([[1], [7]], 4, 0)


async def test_a_reload_that_failed_half_way_is_done_again_by_the_next(rig, monkeypatch):
    old, new = Recorder([1]), Recorder([2])
    rig.configure(old)
    with monkeypatch.context() as faulty, pytest.raises(ZeroDivisionError):
        faulty.setattr(rig.receiver._sacn, "configure", lambda *_: 1 / 0)
        rig.configure(new)
    rig.configure(new)
    rig.send("sacn", packets.sacn(2, [7]))
    assert await until(lambda: new.frames) == [[7]]

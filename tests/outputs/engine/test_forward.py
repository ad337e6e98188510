"""Playback to other controllers, read back from a socket on loopback by the node's own parsers."""

import asyncio
from contextlib import asynccontextmanager, suppress
from itertools import chain, pairwise
from random import Random

import numpy as np
import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.core.feed import Policy, Rank
from pixelnode.formats.packets import artnet, ddp, sacn
from pixelnode.outputs.drivers.forward.entries import Entries
from pixelnode.outputs.drivers.opening import open_driver
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.engine.scheduler import Scheduler
from pixelnode.outputs.generators.patterns import Pattern
from support.inputs import udp_socket, until
from support.looks import look_bench
from support.plans import mistakes, plan, strip
from support.process import free_port
from support.workbench import workbench

SHOW = Random(1).randbytes(4000)
PARSE = {"ddp": ddp.parse, "sacn": sacn.parse, "artnet": artnet.parse}


class Controller:
    def __init__(self, udp, protocol):
        self.udp, self.parse = udp, PARSE[protocol]
        udp.setblocking(False)

    async def packets(self, count):
        loop = asyncio.get_running_loop()
        async with asyncio.timeout(30):
            return [self.parse(await loop.sock_recv(self.udp, 2000)) for _ in range(count)]

    async def is_silent(self):
        await asyncio.sleep(0.1)
        with pytest.raises(BlockingIOError):
            self.udp.recv(2000)
        return True


@asynccontextmanager
async def forwarding(protocol, *entries, outputs=""):
    with udp_socket() as udp:
        where = f"protocol: {protocol}, address: 127.0.0.1, port: {udp.getsockname()[1]}"
        text = f"{outputs}\nforward: [{', '.join(f'{{{where}, {entry}}}' for entry in entries)}]"
        async with workbench(text) as bench:
            bench.text = text
            yield bench, Controller(udp, protocol)


def stop(bench):
    for target in bench.targets:
        target.end(bench.feeds["show"], (1 << len(target.footprints)) - 1, bench.clock.now())


@pytest.mark.parametrize(("keys", "offset"), [("", 100), (", keep_channel_numbers: false", 0)])
async def test_ddp_carries_the_range_and_pushes_once(keys, offset):
    entries = f"show_channel: 101, channels: 3001{keys}", "show_channel: 3901, channels: 2"
    async with forwarding("ddp", *entries) as (bench, controller):
        bench.play(SHOW)
        packets = await controller.packets(4)
        assert [(p.offset, p.sequence, p.push) for p in packets] == [
            (offset, 1, False), (offset + 1440, 2, False), (offset + 2880, 3, False), (3900, 4, True),
        ]  # fmt: skip
        assert b"".join(p.data for p in packets) == SHOW[100:3101] + SHOW[3900:3902]


async def test_sacn_is_synchronised_and_ends_dark_and_terminated():
    async with forwarding("sacn", "universe: 10, show_channel: 11, channels: 700") as (bench, controller):
        bench.play(SHOW)
        first, second, sync = await controller.packets(3)
        assert (first.universe, second.universe, first.sync_address, sync.sync_address) == (10, 11, 10, 10)
        assert (first.slots, second.slots) == (SHOW[10:520], SHOW[520:710])
        stop(bench)
        while any(getattr(packet := (await controller.packets(1))[0], "slots", b"sync")):
            pass
        data = [p for p in [packet, *await controller.packets(14)] if isinstance(p, sacn.Data)]
        assert [(any(p.slots), p.options) for p in data] == [(False, 0)] * 6 + [(False, sacn.TERMINATED)] * 6
        assert await controller.is_silent()


async def test_artnet_pads_to_an_even_length_and_syncs():
    async with forwarding("artnet", "universe: 255, universe_size: 512, channels: 515") as (
        bench,
        controller,
    ):
        bench.play(SHOW)
        first, second, sync = await controller.packets(3)
        assert (first.port_address, second.port_address, type(sync)) == (255, 256, artnet.ArtSync)
        assert first.slots + second.slots == SHOW[:515] + b"\0"


async def test_it_is_silent_until_something_plays_and_carries_blackout_but_no_test():
    async with forwarding("ddp", "channels: 3", outputs=strip()) as (bench, controller):
        bench.engine.test("white", None, 60)
        bench.engine.identify(None, 60)
        assert await controller.is_silent()
        bench.engine.blackout(True)
        bench.play(SHOW)
        assert (await controller.packets(1))[0].data == bytes(3)
        assert bench.engine.forward_status()[0].showing == "blackout"


async def test_a_reload_of_something_else_does_not_interrupt_the_stream():
    async with forwarding("ddp", "channels: 3", outputs=strip()) as (bench, controller):
        bench.play(SHOW)
        await bench.apply(bench.text.replace("pixels: 10", "pixels: 20"))
        assert {packet.data for packet in await controller.packets(2)} == {SHOW[:3]}


async def test_a_controller_that_does_not_listen_gets_a_hint_and_costs_the_strips_nothing():
    entry = f"forward: [{{protocol: ddp, address: 127.0.0.1, port: {free_port()}, channels: 3000}}]"
    async with workbench(strip(pixels=1, top=entry)) as bench:
        await until(lambda: bench.play(SHOW) or bench.engine.device_hints())
        assert "does not listen on UDP port" in bench.engine.forward_status()[0].error
        assert (sorted(bench.wire()), bench.engine.healthy) == (sorted(SHOW[:3]), True)


async def test_a_name_that_cannot_be_found_gets_a_hint(monkeypatch):
    def unknown(name):
        raise OSError

    monkeypatch.setattr("socket.gethostbyname", unknown)
    async with workbench("forward: [{protocol: ddp, address: wled.local, channels: 3}]") as bench:
        bench.play(SHOW)
        (hint,) = await until(bench.engine.device_hints)
        assert hint.cause == "cannot find the host wled.local to forward to"


@pytest.mark.parametrize(
    ("entries", "key", "words"),
    [
        ("{protocol: ddp, channels: 3}", "forward[0].address", "only sACN can multicast"),
        ("{protocol: ddp, address: 'a:4048', channels: 3}", "forward[0].address", "a host and a port"),
        ("{protocol: ddp, address: a, universe: 1, channels: 3}", "forward[0].universe", "takes no universe"),
        ("{protocol: sacn, universe: 0, channels: 3}", "forward[0].universe", "sACN has 1 to 63999"),
        ("{protocol: e131, channels: 600}, {protocol: sacn, universe: 2, channels: 3}", "forward[1].universe",
         "forward-1 sends the same universes"),
    ],
)  # fmt: skip
def test_mistakes(entries, key, words):
    (problem,) = mistakes(f"forward: [{entries}]")
    assert problem.key == key
    assert words in str(problem)


async def test_pixels_obey_the_master_even_where_the_channels_end_inside_a_pixel():
    async with forwarding("ddp", "channels: 4") as (bench, controller):
        bench.engine.set_master(None, 50)
        bench.play([200, 255, 1, 100, 77])
        assert list((await controller.packets(1))[0].data) == [100, 128, 1, 50]


@pytest.mark.parametrize(
    ("protocol", "keys", "are_pixels"),
    [
        ("artnet", "", False),
        ("sacn", "", False),
        ("ddp", "", True),
        ("ddp", ", data: dmx", False),
        ("sacn", ", data: pixels", True),
        ("artnet", ", color_order: RGB", True),
        ("artnet", ", color_order: RGB, data: dmx", False),
    ],
)
async def test_only_pixels_get_the_master_and_a_look_and_all_get_blackout(protocol, keys, are_pixels):
    with udp_socket() as udp:
        where = f"protocol: {protocol}, address: 127.0.0.1, port: {udp.getsockname()[1]}"
        async with look_bench(f"forward: [{{{where}, channels: 4{keys}}}]") as bench:
            controller = Controller(udp, protocol)

            async def next_other_than(old):
                while True:
                    (packet,) = await controller.packets(1)
                    if (levels := list(getattr(packet, "slots", getattr(packet, "data", old)))) != old:
                        return levels

            assert bench.looks.hints() == []
            bench.engine.set_master(None, 50)
            bench.play([200] * 4)
            assert (last := await next_other_than([])) == [100 if are_pixels else 200] * 4
            bench.looks.put_on(Look(color="ff8800"))
            bench.play([201] * 4)
            assert (last := await next_other_than(last)) == ([128, 68, 0, 128] if are_pixels else [201] * 4)
            assert len(bench.looks.hints()) == (not are_pixels and "data" not in keys)
            bench.engine.blackout(True)
            assert await next_other_than(last) == [0] * 4


async def test_a_look_leaves_a_target_that_turns_out_to_be_dmx():
    with udp_socket() as udp:
        text = f"forward: [{{protocol: ddp, address: 127.0.0.1, port: {udp.getsockname()[1]}, channels: 3}}]"
        async with look_bench(text) as bench:
            bench.looks.put_on(Look(color="ff8800"))
            controller = Controller(udp, "ddp")
            await controller.packets(1)
            await bench.apply(text.replace("channels: 3", "channels: 3, data: dmx"))
            while any((await controller.packets(1))[0].data):
                pass
            assert bench.engine.forward_status()[0].showing == "dark"


@pytest.mark.parametrize(("order", "kind"), [("RGB", 0x0B), ("RGBW", 0x1B), ("GRBW", 0x1B)])
async def test_ddp_says_whether_pixels_have_white(order, kind):
    async with forwarding("ddp", f"channels: 12, color_order: {order}") as (bench, controller):
        controller.parse = bytes
        bench.play(SHOW)
        assert (await controller.packets(1))[0][2] == kind


@pytest.mark.parametrize(
    ("keys", "size"),
    [("color_order: RGBW", 512), ("color_order: RGBW, universe_size: 510", 510), ("color_order: GRB", 510)],
)
async def test_a_universe_holds_whole_pixels(keys, size):
    async with forwarding("sacn", f"channels: 600, {keys}") as (bench, controller):
        bench.play(SHOW)
        assert [packet.slots for packet in await controller.packets(2)] == [SHOW[:size], SHOW[size:600]]


async def test_a_still_frame_is_due_again_so_soon_that_two_may_be_lost_within_fpps_second():
    async with forwarding("ddp", "channels: 3") as (bench, _):
        scheduler = bench.targets[0].writer._scheduler
        still = Scheduler(0, scheduler._repeat)
        still.opened(0)
        still.writing(10)
        assert 3 * (still.due() - 10) < 0.9


async def test_artnet_leaves_from_its_own_port_and_still_hears_that_nobody_listens():
    async with forwarding("artnet", "channels: 2") as (bench, controller):
        bench.play(SHOW)
        _, peer = await asyncio.wait_for(asyncio.get_running_loop().sock_recvfrom(controller.udp, 2000), 30)
        assert peer == ("127.0.0.1", 6454)
        controller.udp.close()
        await until(lambda: "does not listen" in (bench.engine.forward_status()[0].error or ""))


@pytest.mark.parametrize("protocol", PARSE)
async def test_the_start_after_a_crash_darkens_a_target_and_no_other_start_does(protocol):
    with udp_socket() as udp:
        where = f"protocol: {protocol}, address: 127.0.0.1, port: {udp.getsockname()[1]}"
        text, controller = f"forward: [{{{where}, channels: 2}}]", Controller(udp, protocol)
        sending = open_driver(plan(text).controllers[0])
        sending.present([np.array([9, 9], np.uint8)], [()])
        await controller.packets(1 if protocol == "ddp" else 2)
        async with workbench(text):  # such as `pixelnode test`, beside the service
            assert await controller.is_silent()
        sending.close()  # as the kernel would
        async with workbench(text):
            packets = await controller.packets({"ddp": 23, "artnet": 46, "sacn": 49}[protocol])
            levels = [getattr(packet, "slots", getattr(packet, "data", None)) for packet in packets]
            assert {bytes(each) for each in levels if each is not None} == {bytes(2)}
        async with workbench(text):
            assert await controller.is_silent()


async def test_a_universe_that_a_new_size_leaves_out_goes_dark():
    async with forwarding("sacn", "channels: 4, universe_size: 2, sync: false") as (bench, controller):
        bench.play(SHOW)
        await controller.packets(2)
        await bench.apply(bench.text.replace("universe_size: 2", "universe_size: 4"))
        last = {}
        while len(last.get(1, b"")) < 4:
            (packet,) = await controller.packets(1)
            last[packet.universe] = bytes(packet.slots)
        assert last.get(2) == bytes(2)


@pytest.mark.parametrize("protocol", PARSE)
async def test_a_look_on_one_entry_sends_nothing_to_the_controllers_other_channels(protocol):
    places = ("", "") if protocol == "ddp" else (", universe: 1, sync: false", ", universe: 2, sync: false")
    pixels, heads = "channels: 3, data: pixels", "show_channel: 4, channels: 2, data: dmx"
    red = Cover("look", Pattern("red"), Policy(Rank.LOOK))

    async def levels(count):
        packets = await controller.packets(count)
        assert protocol != "ddp" or all(each.push for each in packets if any(each.data[:1]) and alone)
        return [bytes(each.data if protocol == "ddp" else each.slots)[:3] for each in packets]

    async with forwarding(protocol, pixels + places[0], heads + places[1]) as (bench, controller):
        alone = True
        bench.engine.cover(red, None)
        assert await levels(2) == [b"\xff\0\0"] * 2
        alone = False
        bench.play(SHOW)
        while await levels(1) != [SHOW[3:5]]:
            pass
        stop(bench)
        owed = 6 if protocol == "sacn" else 3  # with those that end the stream
        while owed:
            owed -= await levels(1) == [bytes(2)]
        assert await levels(2) == [b"\xff\0\0"] * 2
        assert [each.showing for each in bench.engine.forward_status()] == ["look", "dark"]


async def test_a_target_takes_no_test_or_limit_over_from_a_strip_of_its_name():
    async with forwarding("ddp", "name: a, channels: 3") as (bench, controller):
        await bench.apply(strip())
        bench.engine.set_master("a", 20)
        bench.engine.test("white", None, 60)
        await bench.apply(bench.text)
        assert bench.engine.forward_status()[0].showing == "dark"
        bench.play(SHOW)
        assert (await controller.packets(1))[0].data == SHOW[:3]
        await bench.apply(strip())
        assert bench.status().master == 20


async def test_a_stream_that_starts_again_is_not_dropped_as_late():
    async with forwarding("sacn", "channels: 3, sync: false") as (bench, controller):
        bench.play(SHOW)
        await controller.packets(1)
        await bench.apply(bench.text.replace("sync: false", "sync: false, priority: 90"))
        bench.engine.blackout(True)
        while any((packet := (await controller.packets(1))[0]).slots):
            pass
        assert packet.priority == 90 and packet.sequence > 20  # E1.31 has a receiver drop so many at most


@pytest.mark.parametrize("protocol", PARSE)
@pytest.mark.parametrize("event", ["reload", "crash"])
async def test_a_new_driver_sends_nothing_to_an_entry_that_the_last_one_left_alone(protocol, event):
    places = ("", "") if protocol == "ddp" else (", universe: 1, sync: false", ", universe: 2, sync: false")
    pixels, heads = "channels: 6, data: pixels", "show_channel: 7, channels: 2, data: dmx"
    async with forwarding(protocol, pixels + places[0], heads + places[1]) as (bench, controller):
        text = bench.text
        if event == "reload":
            bench.engine.cover(Cover("look", Pattern("red"), Policy(Rank.LOOK)), None)
            await controller.packets(1)
            await bench.apply(text.replace("channels: 2", "channels: 4"))
        else:
            dying = open_driver(plan(text).controllers[0])
            dying.note_idle([False, True])
            dying.present([np.full(6, 255, np.uint8), np.zeros(2, np.uint8)], [(), ()])
            dying.close()
            async with workbench(text):
                pass
        await bench.apply(strip())
        levels = []
        with suppress(BlockingIOError):
            while packet := controller.parse(controller.udp.recv(2000)):
                levels.append(bytes(packet.data if protocol == "ddp" else packet.slots))
        assert {len(each) for each in levels} == {6} and levels[-1] == bytes(6)


@pytest.mark.parametrize("protocol", PARSE)
def test_sequence_numbers_go_on_without_a_gap_as_entries_come_and_go(protocol):
    where = f"protocol: {protocol}, address: 127.0.0.1, channels: 2"
    places = ("", "") if protocol == "ddp" else (", universe: 1, sync: false", ", universe: 2, sync: false")
    text = f"forward: [{{{where}{places[0]}}}, {{{where}, show_channel: 3{places[1]}}}]"
    entries, codes, numbers = Entries(plan(text).controllers[0].setup), [np.ones(2, np.uint8)] * 2, {}
    for playing, ending in ({0, 1}, {1}), ({0}, ()), ({0}, ()), ({0, 1}, {0}), ({1}, ()), ({0, 1}, ()):
        for packet, _ in chain(entries.frame(codes, frozenset(playing)), entries.ending(frozenset(ending))):
            read = PARSE[protocol](bytes(packet))
            stream = getattr(read, "universe", getattr(read, "port_address", None))
            numbers.setdefault(stream, []).append(read.sequence)
    assert {after - before for each in numbers.values() for before, after in pairwise(each)} == {1}

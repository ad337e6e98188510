"""A runner on a loopback socket, in simulated time."""

import asyncio
import socket
import struct
import time
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from ipaddress import IPv4Interface

import pytest

from pixelnode.inputs.net.interfaces import list_interfaces
from pixelnode.shows.shows import NotNow
from support.clock import simulated
from support.fseq import numbered, sync_packet, write_fseq
from support.playback import hints, playing, running
from support.process import free_port

BLANK = b"FPPD\x03\0\0"


@asynccontextmanager
async def follower(folder, inputs="", more=""):
    write_fseq(folder / "a.fseq", numbered(2000))
    write_fseq(folder / "b.fseq", numbered(5040)[5000:])
    port = free_port()

    async def send(*fields, wait=0.001, source="127.0.0.1", **options):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind((source, 0))
            sender.sendto(options.get("raw") or sync_packet(*fields, **options), ("127.0.0.1", port))
        await asyncio.sleep(wait)

    text = f"inputs: {{interface: lo, multisync: {{enabled: true, port: {port}}}, {inputs}}}\n{more}"
    async with running(folder, text) as (runner, strip):
        send.port = port
        yield runner, strip, send


@simulated
async def test_open_start_and_stop_without_a_blink_between_songs(tmp_path):
    async with follower(tmp_path) as (_, strip, send):
        await send("open", "a.fseq", wait=1)
        assert not strip.shown
        await send("start", "a.fseq", wait=0.06)
        await send("stop", "b.fseq", wait=0.025)
        await send("stop", "a.fseq")
        await send("sync", "a.fseq", 3, 0.075, wait=0.1)  # it trailed the stop
        await send("start", "b.fseq", wait=0.03)
        await send("stop", "b.fseq", wait=1)
        assert strip.numbers == [0, 1, 2, 3, 5000, 5001, None]


@pytest.mark.parametrize(("frame", "seconds", "joined"), [(800, 0, 800), (400, 20.0, 800)])
@simulated
async def test_a_late_join_takes_the_seconds_or_else_the_frame(tmp_path, frame, seconds, joined):
    async with follower(tmp_path) as (_, strip, send):
        await send("sync", "a.fseq", frame, seconds)
        assert strip.numbers == [joined]


@pytest.mark.parametrize("rate", [0.95, 0.999, 1.001, 1.05])
@simulated
async def test_it_stays_within_a_frame_of_a_drifting_master(tmp_path, rate):
    async with follower(tmp_path) as (_, strip, send):
        began = time.monotonic()
        for frame in range(0, 1500, 10):
            await send("sync", "a.fseq", frame, frame * 0.025, wait=0.25 / rate)
        assert strip.numbers == sorted(set(strip.numbers))
        for (when, _), number in zip(strip.shown, strip.numbers, strict=True):
            assert abs((when - began) * rate / 0.025 - number) <= 1


@simulated
async def test_one_delayed_packet_is_ignored_and_seeks_are_followed(tmp_path):
    async with follower(tmp_path) as (_, strip, send):
        await send("start", "a.fseq", wait=0.4)
        await send("sync", "a.fseq", 10, 0.25, wait=0.11)
        assert strip.latest == 20
        await send("sync", "a.fseq", 1500, 37.5, wait=0.03)
        assert strip.latest == 1501
        await send("sync", "a.fseq", 100, 2.5, wait=0.03)
        assert strip.latest == 101
        await send("start", "a.fseq")
        assert strip.latest == 0
        await send(raw=BLANK)
        assert strip.latest is None


@simulated
async def test_when_the_master_dies_the_song_plays_out_and_the_schedule_returns(tmp_path):
    more = "playlists: {p: [a.fseq]}\nschedule: [{playlist: p}]"
    async with follower(tmp_path, more=more) as (_, strip, send):
        await asyncio.sleep(0.01)
        await send("start", "b.fseq", wait=4)
        assert strip.numbers[:43] == [0, *range(5000, 5040), None, 0]


@simulated
async def test_a_copy_shorter_than_the_masters_ends_dark_and_follows_it_back(tmp_path):
    async with follower(tmp_path) as (_, strip, send):
        for frame in range(0, 200, 10):
            await send("sync", "b.fseq", frame, wait=0.25)
        assert strip.numbers == [*range(5000, 5040), None]
        await send("sync", "b.fseq", 0, wait=0.21)
        assert strip.latest == 5008


@simulated
async def test_a_missing_sequence_is_named_and_joined_when_it_arrives(tmp_path):
    async with follower(tmp_path) as (runner, strip, send):
        for frame in range(0, 400, 10):
            await send("sync", "new.fseq", frame, wait=0.25)
            if frame == 50:
                assert "the master plays 'new.fseq', but there is no such sequence" in hints(runner)
                write_fseq(tmp_path / "new.fseq", numbered(1000))
        assert strip.latest in (399, 400)
        assert not hints(runner)
        write_fseq(tmp_path / "fallback.fseq", numbered(720)[700:])
        await send("start", "other.fseq")
        assert strip.latest == 700


@simulated
async def test_a_name_never_leaves_the_folders(tmp_path):
    secret = write_fseq(tmp_path / "secret.fseq", numbered(10))
    write_fseq(tmp_path / "node/sub/secret.fseq", numbered(10))
    async with follower(tmp_path / "node") as (_, strip, send):
        for name in "../secret.fseq", str(secret), "..\\secret.fseq", "sub/secret.fseq", "..", "x" * 900:
            await send("start", name, wait=0.5)
        assert not strip.shown
        await send("start", "C:\\Show\\B.fseq")
        assert strip.numbers == [5000]


@simulated
async def test_media_sync_and_a_second_master_change_nothing(tmp_path):
    async with follower(tmp_path) as (runner, strip, send):
        await send("start", "a.fseq")
        await send("start", "b.fseq", media=True)
        await send("start", "b.fseq", source="127.0.0.2", wait=0.03)
        assert strip.numbers == [0, 1]
        assert "127.0.0.2 is a second MultiSync master" in hints(runner)


@simulated
async def test_unlisted_masters_are_ignored(tmp_path):
    async with follower(tmp_path, "sources: [{address: 127.0.0.2}], unlisted_sources: ignore") as (
        _,
        strip,
        send,
    ):
        await send("start", "a.fseq")
        await send("start", "b.fseq", source="127.0.0.2")
        assert strip.numbers == [5000]


@simulated
async def test_a_stop_by_hand_lasts_until_the_next_start(tmp_path):
    async with follower(tmp_path) as (runner, strip, send):
        await send("start", "a.fseq")
        runner.stop()
        await asyncio.sleep(1)
        await send("sync", "a.fseq", 40)
        await send("start", "a.fseq")
        assert strip.numbers == [0, None, 0]


@simulated
async def test_a_follower_answers_a_discover(tmp_path):
    async with follower(tmp_path) as (_, _, send):
        with socket.socket(type=socket.SOCK_DGRAM) as asker:
            asker.sendto(b"FPPD\x04\xc8\0\x02\x01" + bytes(198), ("127.0.0.1", send.port))
            await asyncio.sleep(0.01)
            ping = asker.recv(1000, socket.MSG_DONTWAIT)
    assert (ping[:10], len(ping), ping[14:19]) == (b"FPPD\x04\x26\x01\x03\0\x7f", 301, b"\x08\x7f\0\0\x01")
    assert (ping[19:29], ping[125:135], ping[166:170]) == (b"pixelnode\0", b"pixelnode\0", b"0-2\0")


@simulated
async def test_a_discover_from_a_spare_port_is_answered_where_fpp_listens(tmp_path):
    async with follower(tmp_path) as (_, _, send):
        with socket.socket(type=socket.SOCK_DGRAM) as asker, socket.socket(type=socket.SOCK_DGRAM) as fpp:
            fpp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            fpp.bind(("127.0.0.2", send.port))
            asker.bind(("127.0.0.2", 0))
            asker.sendto(b"FPPD\x04\xc8\0\x02\x01" + bytes(198), ("127.0.0.1", send.port))
            await asyncio.sleep(0.01)
            assert fpp.recv(1000, socket.MSG_DONTWAIT)[19:29] == b"pixelnode\0"


@simulated
async def test_a_taken_port_is_a_hint_and_is_tried_again(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as squatter:
        squatter.bind(("127.0.0.1", 0))
        text = f"inputs: {{interface: lo, multisync: {{enabled: true, port: {squatter.getsockname()[1]}}}}}"
        async with running(tmp_path, text) as (runner, _):
            assert "is in use by a program" in hints(runner)
            squatter.close()
            await asyncio.sleep(10)
            assert not hints(runner)


@simulated
async def test_what_a_master_sends(tmp_path):
    write_fseq(tmp_path / "a.fseq", numbered(60))
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        keys = f"enabled: true, role: master, followers: 127.0.0.1, port: {listener.getsockname()[1]}"
        async with running(tmp_path, f"inputs: {{interface: lo, multisync: {{{keys}}}}}") as (runner, _):
            await runner.play([str(tmp_path / "a.fseq")]).done.wait()
        packets = []
        with suppress(BlockingIOError):
            while True:
                packets.append(listener.recv(1000, socket.MSG_DONTWAIT))
    assert packets.pop(0)[4:15:10] == b"\x04\x06"  # a ping, as a player that sends sync
    assert packets[:2] == [sync_packet("open", "a.fseq"), sync_packet("start", "a.fseq")]
    assert packets[-2:] == [sync_packet("stop", "a.fseq"), b"FPPD\x03\0\0"]
    syncs = [struct.unpack_from("<BxIf", packet, 7) for packet in packets[2:-2]]
    assert syncs == [(2, n, pytest.approx(n * 0.025, abs=1e-4)) for n in (*range(0, 33, 4), 42, 52)]


@simulated
async def test_fpps_resume_shows_no_frame_from_the_top_and_a_restart_still_starts(tmp_path):
    async with follower(tmp_path) as (_, strip, send):
        for told, first in (16.4, 656), (None, 6):
            await send("sync", "a.fseq", 600, 15.0, wait=0.5)
            await send("stop", "a.fseq", wait=0.005)
            await send(raw=BLANK)
            assert strip.latest is None
            await asyncio.sleep(2)
            strip.shown.clear()
            await send("open", "a.fseq")
            await send("start", "a.fseq", wait=0.05)
            if told:
                await send("sync", "a.fseq", 656, told)
            await asyncio.sleep(0.2)
            assert strip.numbers[0] == first


@simulated
async def test_after_a_blank_another_song_starts_at_once(tmp_path):
    async with follower(tmp_path) as (_, strip, send):
        await send("start", "a.fseq", wait=0.01)
        await send(raw=BLANK)
        await send("start", "b.fseq")
        assert strip.numbers == [0, None, 5000]


@pytest.mark.parametrize(
    ("song", "seconds", "own_plays"), [("a", 0.2, False), ("b", 1.0, False), ("a", 49.9, True)]
)
@simulated
async def test_a_follower_leaves_out_its_hours_after_a_stop_or_a_show_that_it_shares(
    tmp_path, song, seconds, own_plays
):
    async with follower(tmp_path, more="playlists: {p: [b]}\nschedule: [{playlist: p}]") as (
        runner,
        strip,
        send,
    ):
        await send("sync", f"{song}.fseq", 1, seconds, wait=0.01)
        await send("stop", f"{song}.fseq", wait=0.005)
        await send(raw=BLANK, wait=30)
        assert (strip.latest is not None, "leaves out" in hints(runner)) == (own_plays, not own_plays)
        runner.resume()
        await asyncio.sleep(0.1)
        assert strip.latest >= 5000


@simulated
async def test_a_node_pings_unasked_when_its_address_changes(tmp_path, monkeypatch):
    (loopback,) = [each for each in list_interfaces() if each.loopback]
    async with follower(tmp_path) as (_, _, send):
        with socket.socket(type=socket.SOCK_DGRAM) as fpp:
            fpp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            fpp.bind(("239.70.80.80", send.port))
            group = socket.inet_aton("239.70.80.80") + socket.inet_aton("127.0.0.1")
            fpp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
            moved = replace(loopback, addresses=(IPv4Interface("127.0.0.9/8"),))
            monkeypatch.setattr("pixelnode.shows.multisync.sockets.list_interfaces", lambda: [moved])
            await asyncio.sleep(20)
            ping = fpp.recv(1000, socket.MSG_DONTWAIT)
            assert (ping[7:10], ping[14:19]) == (b"\3\0\x7f", b"\x08\x7f\0\0\x09")
            with pytest.raises(BlockingIOError):
                fpp.recv(1000, socket.MSG_DONTWAIT)


SHARED = """
timezone: UTC
playlists: {p: ITEMS}
schedule: [{playlist: p, from: "00:00", to: "23:00", brightness: 50, volume: 40}]
"""


@asynccontextmanager
async def pair(folder, items="[b, {pause: 5s}, {look: warm, for: 5s}, a]"):
    """A master and its follower, with one schedule."""
    write_fseq(folder / "a.fseq", numbered(2000))
    write_fseq(folder / "b.fseq", numbered(5040)[5000:])
    inputs = "inputs: {{interface: lo, multisync: {{enabled: true, port: {}, {}}}}}".format
    port, noon = free_port(), 1_800_014_400
    shared = SHARED.replace("ITEMS", items)
    own = shared.replace(", brightness: 50, volume: 40", "") + "audio: {device: 'null'}\n"
    async with (
        running(folder, own + inputs(port, "role: follower"), wall=noon) as following,
        running(folder, shared + inputs(port, "role: master, followers: 127.0.0.1"), wall=noon) as leading,
    ):
        yield *leading, *following


@simulated
async def test_a_follower_keeps_step_through_every_item_and_command(tmp_path):
    async with pair(tmp_path) as (master, lead, node, strip):

        async def after(seconds):
            await asyncio.sleep(seconds)
            assert strip.shown[-1][1] == lead.shown[-1][1]
            return lead.latest

        assert await after(0.51) == 5020
        assert (strip.policy.brightness, node.reporter.status(0).volume) == (0.5, 40)
        await after(5)
        assert strip.shown[-1][1] == bytes(3)
        await after(5)
        assert [look[1:] for look in strip.looks] == [("warm", 0.5)]
        assert await after(1.5) == 40
        master.pause(True)
        assert await after(20) == 40
        master.seek(0.8)
        assert await after(1) == 32
        master.pause(False)
        master.set_volume(10)
        assert await after(1.01) == 72
        assert node.reporter.status(0).volume == 10
        with pytest.raises(NotNow, match="follows the master"):
            node.next()
        master.next()
        assert await after(0.01) == 5000


@simulated
async def test_a_request_plays_between_two_songs_on_a_master_and_its_follower(tmp_path):
    write_fseq(tmp_path / "wish.fseq", numbered(7040)[7000:])
    async with pair(tmp_path, "[b, a]") as (master, lead, node, strip):
        await asyncio.sleep(0.5)
        master.enqueue("wish.fseq")
        with pytest.raises(NotNow, match="follows the master"):
            node.enqueue("wish.fseq")
        await asyncio.sleep(2.01)
        wanted = [*range(5020, 5040), *range(7000, 7040), *range(21)]
        assert lead.numbers[-81:] == strip.numbers[-81:] == wanted
        master.enqueue("wish.fseq", at_once=True)
        await asyncio.sleep(1.11)
        assert lead.numbers[-45:] == strip.numbers[-45:] == [*range(7000, 7040), *range(20, 25)]


@simulated
async def test_a_follower_is_silent_while_its_master_plays_a_sequence_without_its_music(tmp_path):
    async with pair(tmp_path, "[{sequence: b, music: none}, a]") as (_, _, node, _):
        for wait, volume in (0.5, 0), (1, 40):
            await asyncio.sleep(wait)
            assert node.reporter.status(0).volume == volume


@simulated
async def test_a_follower_that_its_master_has_stopped_plays_its_own_schedule_the_next_day(tmp_path):
    more = "timezone: UTC\nplaylists: {p: [b]}\nschedule: [{playlist: p}]"
    async with follower(tmp_path, more=more) as (runner, strip, send):
        await send("sync", "a.fseq", 1, 0.2, wait=0.01)
        await send("stop", "a.fseq", wait=1)
        (hold,) = runner.reporter.status(0).holds
        assert (strip.latest, hold.kind, hold.by, hold.until[11:16]) == (None, "stopped", "master", "00:00")
        asyncio.get_running_loop().clock.now += 86_400
        await asyncio.sleep(1.1)
        assert strip.latest >= 5000


@pytest.mark.parametrize("at", [0.99, 3, 8, 20])
@simulated
async def test_the_masters_stop_darkens_a_follower_at_any_moment(tmp_path, at):
    async with pair(tmp_path) as (master, lead, node, strip):
        await asyncio.sleep(at)
        master.stop()
        for wait in 0.02, 60:
            await asyncio.sleep(wait)
            assert (strip.latest, playing(node)) == (None, None)
        master.resume()
        await asyncio.sleep(0.1)
        assert strip.shown[-1][1] == lead.shown[-1][1]
        assert [look[1] for look in strip.looks] == [look[1] for look in lead.looks]


@simulated
async def test_a_node_that_xlights_may_find_answers_but_follows_nobody(tmp_path):
    write_fseq(tmp_path / "a.fseq", numbered(10))
    port = free_port()
    text = f"xlights: {{enabled: true}}\ninputs: {{interface: lo, multisync: {{port: {port}}}}}"
    async with running(tmp_path, text) as (_, strip):
        with socket.socket(type=socket.SOCK_DGRAM) as asker:
            for packet in sync_packet("start", "a.fseq"), b"FPPD\x04\xc8\0\x02\x01" + bytes(198):
                asker.sendto(packet, ("127.0.0.1", port))
            await asyncio.sleep(0.1)
            assert asker.recv(1000, socket.MSG_DONTWAIT)[9:15:5] == b"\x7f\x02"
    assert not strip.shown


@asynccontextmanager
async def master_of_an_fpp(folder):
    """Yields the master, and a function that gives what an FPP remote has heard since its last call."""
    with socket.socket(type=socket.SOCK_DGRAM) as remote:
        remote.bind(("127.0.0.1", 0))

        def heard():
            packets = []
            with suppress(BlockingIOError):
                while packet := remote.recv(1000, socket.MSG_DONTWAIT):
                    if packet[4] == 1:
                        action, _, _, seconds = struct.unpack_from("<BBIf", packet, 7)
                        name, word = packet[17:-1].decode(), ("start", "stop", "sync", "open")[action]
                        assert packet[8] == name.endswith(".mp3")
                        packets.append((word, name, round(seconds, 1)) if word == "sync" else (word, name))
            return packets

        keys = f"enabled: true, role: master, followers: 127.0.0.1, port: {remote.getsockname()[1]}"
        async with running(folder, f"inputs: {{interface: lo, multisync: {{{keys}}}}}") as (runner, _):
            yield runner, heard


@simulated
async def test_an_fpp_remote_gets_the_music_and_is_stopped_for_a_pause_and_a_seek_back(tmp_path):
    write_fseq(tmp_path / "a.fseq", numbered(2000), media="C:\\Show\\a.mp3")
    stops = [("stop", "a.mp3"), ("stop", "a.fseq")]

    def starts(at):
        opens = [("open", "a.mp3"), ("open", "a.fseq")]
        return [*opens, ("start", "a.fseq"), ("sync", "a.fseq", at), ("start", "a.mp3")]

    async with master_of_an_fpp(tmp_path) as (master, heard):

        async def after(seconds):
            await asyncio.sleep(seconds)
            return heard()

        master.play(["a.fseq"])
        assert await after(0.01) == starts(0)
        syncs = [packet[2] for packet in await after(2.19) if packet[1] == "a.mp3"]
        assert syncs == pytest.approx([0.5, 1, 1.5, 2], abs=0.11)
        master.seek(20)
        assert await after(0.01) == [("sync", "a.fseq", 20), ("sync", "a.mp3", 20)]
        master.seek(10)
        assert await after(0.01) == [*stops, *starts(10), ("sync", "a.mp3", 10)]
        master.pause(True)
        assert await after(5) == stops
        master.seek(3)
        assert await after(5) == []
        master.pause(False)
        assert await after(0.01) == [*starts(3), ("sync", "a.mp3", 3)]
        master.stop()
        assert await after(1) == stops


@simulated
async def test_a_follower_keeps_its_picture_through_a_seek_back_and_a_pause(tmp_path):
    async with pair(tmp_path, "[a]") as (master, lead, _, strip):
        await asyncio.sleep(5)
        for step in lambda: master.seek(1), lambda: master.pause(True), lambda: master.pause(False):
            step()
            await asyncio.sleep(4.01)
            assert strip.latest == lead.latest
        assert None not in strip.numbers[strip.numbers.index(100) :]


@pytest.mark.parametrize(("told", "first"), [(656, 656), (4, 4)])
@simulated
async def test_a_sync_at_0_on_fpps_resume_flashes_no_frame(tmp_path, told, first):
    async with follower(tmp_path) as (_, strip, send):
        await send("sync", "a.fseq", 600, 15.0, wait=0.5)
        await send("stop", "a.fseq", wait=0.005)
        await send(raw=BLANK, wait=2)
        strip.shown.clear()
        await send("open", "a.fseq")
        await send("start", "a.fseq", wait=0.01)
        await send("sync", "a.fseq", wait=0.2)
        await send("sync", "a.fseq", told, told * 0.025)
        assert strip.numbers == [first]


@simulated
async def test_music_alone_leaves_a_follower_without_sound_to_its_schedule(tmp_path):
    async with follower(tmp_path, more="playlists: {p: [a]}\nschedule: [{playlist: p}]") as (_, strip, send):
        await send("start", "news.mp3", media=True, wait=1.01)
        assert strip.numbers == list(range(41))


@simulated
async def test_a_follower_names_music_that_it_lacks_and_goes_on_when_the_master_dies(tmp_path):
    more = "audio: {device: 'null'}\nplaylists: {p: [a]}\nschedule: [{playlist: p}]"
    async with follower(tmp_path, more=more) as (runner, _, send):
        await send("sync", "../news.mp3", 0, 5.0, media=True, wait=1)
        assert "the master plays 'news.mp3', which this node does not have" in hints(runner)
        await asyncio.sleep(3)
        assert playing(runner).source == "schedule"

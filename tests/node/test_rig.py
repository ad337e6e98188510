"""A master and its followers as whole nodes, on loopback and in simulated time."""

import asyncio
import json
import socket
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import replace
from unittest import mock

import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.control.mqtt.entities import Entities
from pixelnode.formats.packets.multisync import HandLook, RigState, build
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.commands.lights import Blackout, Brightness
from pixelnode.node.commands.looks import KeepLook, PutOn, TakeOff
from pixelnode.node.commands.playback import Play
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from support.clock import LoopClock, simulated
from support.fseq import numbered, write_fseq
from support.process import free_port
from support.wired_node import OWNER

NOON = 1_800_014_400
CONFIG = """
name: NAME
timezone: UTC
inputs: {interface: lo, sacn: {enabled: false}, artnet: {enabled: false}, ddp: {enabled: false},
  multisync: {enabled: true, MULTISYNC}}
outputs: [{name: a, chip: SK6805-EC15, driver: virtual, pixels: 8, gamma: 1},
  {name: b, chip: SK6805-EC15, driver: virtual, pixels: 1}]
"""
LOOKS = "looks: {white: white, sweep: {effect: rainbow, speed: 60}}\n"
RED = Look(color="red")


class Pair:
    """The master `porch` and the follower `garage`, each with a state folder of its own."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.port, self._monkeypatch, self.nodes = folder, free_port(), monkeypatch, {}
        self.source = "none"
        monkeypatch.setattr("pixelnode.node.rig.own_clock.clock_source", lambda: self.source)

    def text(self, name, more=""):
        role = "role: master, followers: 127.0.0.2" if name == "porch" else "role: follower"
        return CONFIG.replace("NAME", name).replace("MULTISYNC", f"port: {self.port}, {role}") + more

    async def start(self, name, more="", wall=NOON):
        self._monkeypatch.setenv("PIXELNODE_STATE_DIR", str(self.folder / name))
        (path := self.folder / f"{name}.yaml").write_text(self.text(name, more))
        node = self.nodes[name] = Node(ConfigFile(path), RunOptions(), clock=LoopClock(wall))
        await node.start()
        await asyncio.sleep(0.6)

    async def stop(self, name):
        await self.nodes.pop(name).stop()

    async def do(self, name, command, wait=0.05):
        if result := self.nodes[name].execute(command, OWNER):
            await result
        await asyncio.sleep(wait)

    async def send(self, state, source, wait=0.05):
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind((source, 0))
            sender.sendto(build(state), ("127.0.0.1", self.port))
            await asyncio.sleep(wait)

    def pixels(self, name="garage"):
        return self.nodes[name].view.pixels("a")[:, :3].tolist()

    def colour(self, name="garage"):
        return tuple(self.pixels(name)[0])

    async def status(self, name):
        self.nodes[name].snapshot.forget()
        return await self.nodes[name].snapshot.read()

    async def hints(self, name):
        return "\n".join(hint.cause for hint in (await self.status(name)).hints)


@pytest.fixture
def pair(tmp_path, monkeypatch):
    @asynccontextmanager
    async def running(**configs):
        rig = Pair(tmp_path, monkeypatch)
        async with AsyncExitStack() as stack:
            try:
                for name, more in configs.items():
                    await rig.start(name, more)
                yield rig
            finally:
                for node in rig.nodes.values():
                    stack.push_async_callback(node.stop)

    return running


DARK, WHITE = (0, 0, 0), (255, 255, 255)


@simulated
async def test_a_follower_obeys_at_once_and_says_who_darkened_it(pair):
    async with pair(garage="", porch=LOOKS) as rig:
        await rig.do("porch", PutOn(look="white"))
        assert rig.colour() == WHITE
        await rig.do("porch", Brightness(percent=40))
        assert rig.colour() == rig.colour("porch") != WHITE
        await rig.do("porch", Blackout(on=True))
        assert (rig.colour(), (await rig.status("garage")).blackout) == (DARK, True)
        assert "Blackout was set by the master porch (127.0.0.1)" in await rig.hints("garage")
        for command in Blackout(on=False), Brightness(percent=100), PutOn(look=RED):
            await rig.do("porch", command)
        assert rig.colour() == (255, 0, 0)
        await rig.do("porch", PutOn(look="white", outputs=["a"]))
        await rig.do("porch", TakeOff(outputs=["a"]))
        assert rig.colour() == (255, 0, 0)
        await rig.do("porch", TakeOff(fade=2), wait=1)
        assert DARK != rig.colour() != (255, 0, 0)
        await asyncio.sleep(1.1)
        assert rig.colour() == DARK


@simulated
async def test_a_late_follower_catches_up_and_stores_none_of_it(pair):
    async with pair(porch=LOOKS) as rig:
        for command in PutOn(look="white"), Brightness(percent=40), Blackout(on=True):
            await rig.do("porch", command)
        await rig.start("garage")
        status = await rig.status("garage")
        assert (status.blackout, status.master, status.show.multisync.master) == (True, 40, "127.0.0.1")
        await rig.do("garage", Brightness(output="b", percent=50))
        await rig.do("garage", PutOn(look=RED, outputs=["b"]))
        await rig.stop("porch")
        await rig.stop("garage")
        limits = json.loads((rig.folder / "garage/limits.json").read_text())
        assert (limits["blackout"], limits["master"]) == (None, None)
        await rig.start("garage")
        status = await rig.status("garage")
        assert (status.blackout, status.master, rig.colour()) == (False, 100, DARK)


@simulated
async def test_a_lost_masters_blackout_holds_until_it_is_ended_on_the_follower(pair):
    async with pair(garage="", porch=LOOKS) as rig:
        await rig.do("garage", PutOn(look=RED))
        await rig.do("porch", Blackout(on=True))
        await rig.stop("porch")
        await asyncio.sleep(60)
        await rig.nodes["garage"].reloader.replace(rig.text("garage", LOOKS))
        await rig.send(RigState("porch", NOON), "127.0.0.9")
        assert rig.colour() == DARK
        assert "porch (127.0.0.1), which is no longer heard" in await rig.hints("garage")
        await rig.do("garage", Blackout(on=False))
        assert rig.colour() == (255, 0, 0)
        await rig.start("porch", LOOKS)  # with the Blackout that it has stored
        assert rig.colour() == DARK
        await rig.do("garage", Blackout(on=False), wait=3)
        assert rig.colour() == (255, 0, 0)
        assert "Blackout was ended on the follower garage" in await rig.hints("porch")


@simulated
async def test_a_master_lifts_no_limit_of_the_followers_own(pair):
    async with pair(garage="", porch=LOOKS) as rig:
        await rig.do("garage", Brightness(percent=20))
        await rig.do("garage", Blackout(on=True))
        for command in PutOn(look="white"), Blackout(on=True), Blackout(on=False), Brightness(percent=70):
            await rig.do("porch", command)
            assert (rig.colour(), (await rig.status("garage")).master) == (DARK, 20)
        await rig.do("porch", Blackout(on=True))
        await rig.do("garage", Blackout(on=False))
        assert rig.colour() == DARK


@simulated
async def test_a_second_master_is_not_obeyed(pair):
    async with pair(garage="", porch=LOOKS) as rig:
        await rig.do("porch", PutOn(look="white"))
        await rig.send(RigState("shed", NOON, blackout=True), "127.0.0.9")
        assert rig.colour() == WHITE
        assert "127.0.0.9 is a second MultiSync master" in await rig.hints("garage")


@simulated
async def test_a_node_that_stops_following_drops_what_its_master_set(pair):
    async with pair(garage="", porch=LOOKS) as rig:
        await rig.do("porch", PutOn(look="white"))
        await rig.do("porch", Blackout(on=True))
        await rig.nodes["garage"].reloader.replace(rig.text("garage").replace("enabled: true, ", ""))
        await asyncio.sleep(1)
        assert ((await rig.status("garage")).blackout, rig.colour()) == (False, DARK)


@contextmanager
def brightest_codes(node):
    """Of each frame that the node's first strip is sent."""
    codes, driver = [], node.targets[0].writer._driver
    present = driver.present

    def note(frame, gains):
        codes.append(int(frame[0].max()))
        present(frame, gains)

    with mock.patch.object(driver, "present", note):
        yield codes


@pytest.mark.parametrize("limit", [Blackout(on=True), Brightness(percent=0)], ids=["blackout", "master"])
@simulated
async def test_the_masters_look_does_not_flash_as_a_node_stops_following(pair, limit):
    async with pair(garage="", porch="looks: {white: {color: white, fade: 2s}}") as rig:
        await rig.do("porch", PutOn(look="white"), wait=3)
        await rig.do("porch", limit)
        with brightest_codes(rig.nodes["garage"]) as codes:
            await rig.nodes["garage"].reloader.replace(rig.text("garage").replace("enabled: true, ", ""))
            await asyncio.sleep(3)
        assert set(codes) == {0}


@simulated
async def test_a_level_that_rises_with_a_new_look_does_not_light_the_old_one(pair):
    white, dim = (HandLook("", json.dumps({"color": color}), False, 1.0) for color in ("ffffff", "101010"))
    async with pair(garage="") as rig:
        await rig.send(RigState("shed", NOON, level=0.2, look=white), "127.0.0.9")
        with brightest_codes(rig.nodes["garage"]) as codes:
            await rig.send(RigState("shed", NOON + 1, look=dim), "127.0.0.9")
            await rig.send(RigState("shed", NOON + 2, level=0.2, look=white), "127.0.0.9")
        assert 16 in codes and max(codes) == codes[-1] == 51


@simulated
async def test_a_followers_own_look_of_that_name_comes_first_and_a_missing_one_is_named(pair):
    async with pair(garage="looks: {white: blue}", porch=LOOKS) as rig:
        await rig.do("porch", PutOn(look="white"))
        assert rig.colour() == (0, 0, 255)
        await rig.do("porch", KeepLook(name="snap", look=None))
        await rig.do("porch", PutOn(look="snap"))
        assert "shows the look 'snap', which this node does not have" in await rig.hints("garage")
        await rig.do("garage", KeepLook(name="snap", look=RED), wait=0.6)
        assert (rig.colour(), "snap" in await rig.hints("garage")) == ((255, 0, 0), False)
        await rig.do("garage", TakeOff(), wait=2)
        assert rig.colour() == DARK


@pytest.mark.parametrize(
    "keys", ["", "[", "[]", '{"speed": 1e999}', '{"color": {}}', '{"new": 1}', "[" * 800]
)
@simulated
async def test_a_look_that_cannot_be_read_does_not_keep_a_blackout_out(pair, keys):
    async with pair(garage="") as rig:
        state = RigState("porch", NOON, look=HandLook("", keys))
        await rig.send(replace(state, blackout=True), "127.0.0.9")
        assert (await rig.status("garage")).blackout
        assert "shows a look, which this node does not have" in await rig.hints("garage")


@simulated
async def test_a_master_says_when_a_listed_follower_is_gone(pair):
    async with pair(porch="") as rig:
        await asyncio.sleep(6)
        assert "the follower 127.0.0.2 has not answered" in await rig.hints("porch")
        await rig.start("garage")
        await asyncio.sleep(30)
        assert "follower" not in await rig.hints("porch")
        await rig.stop("garage")
        await asyncio.sleep(6)
        assert "the follower garage (127.0.0.2) is gone" in await rig.hints("porch")


@simulated
async def test_clocks_an_hour_apart_show_the_same_frames_even_after_the_masters_is_set(pair):
    async with pair(porch=LOOKS) as rig:
        rig.source = "ntp"
        await rig.start("garage", wall=NOON - 3600.4)
        await rig.do("porch", PutOn(look="sweep"))
        clock = rig.nodes["porch"].clock
        for step in 0, 777.7, -5000.3:
            clock.wall = lambda wall=clock.wall, step=step: wall() + step
            await asyncio.sleep(3.011)
            seen = set()
            for _ in range(5):
                await asyncio.sleep(0.1)
                assert rig.pixels() == rig.pixels("porch")
                seen.add(rig.colour())
            assert len(seen) == 5


@pytest.mark.parametrize(("source", "colour"), [("none", WHITE), ("rtc", DARK)])
@simulated
async def test_the_schedule_takes_the_masters_time_only_if_the_own_is_unconfirmed(pair, source, colour):
    async with pair(porch="") as rig:
        rig.source = source
        hours = 'schedule: [{look: white, from: "11:30", to: "13:00"}]'
        await rig.start("garage", LOOKS + hours, wall=NOON - 3600)
        await asyncio.sleep(2)
        assert rig.colour() == colour
        rig.source = "ntp"
        await asyncio.sleep(8)
        assert rig.colour() == DARK


@pytest.mark.parametrize(("source", "stored"), [("none", False), ("rtc", True)])
@simulated
async def test_a_place_that_was_reached_by_the_masters_time_is_not_stored(pair, source, stored):
    async with pair(porch="") as rig:
        rig.source = source
        write_fseq(rig.folder / "a.fseq", numbered(40))
        await rig.start(
            "garage", 'playlists: {p: [a]}\nschedule: [{playlist: p, from: "12:01", to: "13:00"}]'
        )
        await asyncio.sleep(62)
        assert (await rig.status("garage")).show.playing
        await rig.stop("garage")
        assert (rig.folder / "garage/schedule.json").exists() == stored


@simulated
async def test_a_followers_relay_and_song_events_go_with_the_masters_song(pair, monkeypatch):
    monkeypatch.setattr("pixelnode.host.gpio.RelayLine", lambda relay: mock.Mock())
    relay = "relays: [{name: r, gpio: 27, while: playing, before: 2s, after: 5s}]"
    async with pair(garage=relay, porch="") as rig:
        write_fseq(rig.folder / "carol.fseq", numbered(40, 27), step_ms=250)
        songs = []
        rig.nodes["garage"].view.listen_to_songs(lambda song: songs.append((song.event, song.title)))
        await rig.do("porch", Play(sequence="carol.fseq"), wait=1.1)
        assert (await rig.status("garage")).relays[0].state == "starting"
        assert rig.pixels() == rig.pixels("porch") != [[0, 0, 0]] * 8  # the master waits for no relay
        await asyncio.sleep(12)
        assert (await rig.status("garage")).relays[0].on
        await asyncio.sleep(6)
        assert not (await rig.status("garage")).relays[0].on
        assert songs == [("song", "carol"), ("stop", None)]


@simulated
async def test_a_lost_masters_blackout_outlasts_a_reload_that_opens_the_sockets_anew(pair):
    async with pair(garage="", porch="") as rig:
        await rig.do("garage", PutOn(look=RED))
        await rig.do("porch", Blackout(on=True))
        await rig.stop("porch")
        rig.port = free_port()
        await rig.nodes["garage"].reloader.replace(rig.text("garage").replace("pixels: 8", "pixels: 9"))
        await asyncio.sleep(10)
        await rig.send(RigState("shed", NOON), "127.0.0.9")
        assert rig.pixels() == [list(DARK)] * 9
        await rig.do("garage", Blackout(on=False))
        assert rig.colour() == (255, 0, 0)


@simulated
async def test_the_masters_mqtt_light_reaches_followers_while_its_outputs_differ(pair):
    async with pair(garage="", porch="") as rig:
        master = rig.nodes["porch"]
        await master.reloader.replace(
            rig.text("porch").replace("b, chip: SK6805-EC15", "b, chip: SK6812RGBW")
        )
        entities = Entities(master)
        for entity, command, follower in (
            ("light", {"color": {"r": 255, "g": 0, "b": 0}}, (255, 0, 0)),
            ("output-a", {"color": {"r": 0, "g": 255, "b": 0}}, (255, 0, 0)),
            ("light", {"brightness": 51}, (51, 0, 0)),
            ("light", {"state": "OFF"}, DARK),
            ("light", {"state": "ON"}, (51, 0, 0)),
            ("light", {"color": {"r": 0, "g": 0, "b": 100, "w": 50}, "brightness": 255}, (50, 50, 150)),
            ("light", {"brightness": 51}, (10, 10, 30)),
        ):
            await entities.obey(entity, json.dumps(command).encode(), over_live=False)
            await asyncio.sleep(0.1)
            assert rig.colour() == follower, command

"""Relays and button commands on a whole node in simulated time. Only the pins are stand-ins."""

import asyncio
import subprocess
import sys
from contextlib import asynccontextmanager
from unittest import mock

import numpy as np
import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.core.errors import InputError
from pixelnode.host.admin.boot_settings import require_known_shapes
from pixelnode.host.setup.driver_host import host_settings
from pixelnode.node.commands.gpio import PressButton, SwitchRelay
from pixelnode.node.commands.lights import BenchTest, Blackout
from pixelnode.node.commands.looks import PutOn, TakeOff
from pixelnode.node.commands.playback import Play, Stop
from pixelnode.outputs.drivers.dpi.transposer import Transposer
from support.clock import simulated
from support.fseq import numbered, write_fseq
from support.plans import plan
from support.playback import write_wav
from support.wired_node import wired_node

STRIPS = """
looks: {warm: {color: red}, sea: {color: blue}}
outputs:
  - {name: a, chip: SK9816-EC20, driver: dpi, gpio: 4, pixels: 1, gain: 2}
  - {name: b, chip: SK9816-EC20, driver: dpi, gpio: 5, pixels: 1}
"""
SUPPLY = STRIPS + "relays: [{name: r, gpio: 27, while: lit, before: 1s, after: 10s, outputs: a}]"
AMPLIFIER = STRIPS + "relays: [{name: r, gpio: 27, while: playing, before: 2s, after: 10s}]"


@asynccontextmanager
async def with_pins(folder, text):
    """The node, and each relay's pin: True for on."""
    pins = {}

    class Line:
        def __init__(self, relay):
            self.gpio, pins[relay.gpio] = relay.gpio, False

        def switch(self, on):
            pins[self.gpio] = on

        def close(self):
            del pins[self.gpio]

    write_fseq(folder / "carol.fseq", numbered(40, 6), step_ms=250)
    with mock.patch("pixelnode.host.gpio.RelayLine", Line):
        async with wired_node(folder, text) as rig:
            await asyncio.sleep(0.1)
            yield rig, pins
    assert pins == {}


@simulated
async def test_a_strip_gets_no_data_without_its_supply_and_its_gain_before_any_light(tmp_path):
    async with with_pins(tmp_path, SUPPLY) as (rig, pins):
        rig.watch = lambda latched: 4 not in latched or pins[27] or pytest.fail("data without power")
        for _ in range(2):
            rig.frames.clear()
            await rig.do(PutOn(look="warm"))
            await asyncio.sleep(0.9)
            assert pins[27] and 4 not in rig.frames and rig.level(5) == 255
            await asyncio.sleep(0.5)
            assert (rig.frames[4][0].data, rig.frames[4][0].gain, rig.level(4)) == (bytes(3), (2, 2, 2), 255)
            await rig.do(Blackout(on=True))
            await asyncio.sleep(9.9)
            assert pins[27]
            await asyncio.sleep(1)
            assert not pins[27] and rig.node.healthy
            await rig.do(TakeOff())
            await rig.do(Blackout(on=False))


@simulated
async def test_a_reload_that_opens_the_device_anew_keeps_the_supply_as_it_is(tmp_path):
    async with with_pins(tmp_path, SUPPLY) as (rig, pins):
        await rig.reload(SUPPLY.replace("gpio: 5, pixels: 1", "gpio: 5, pixels: 9"))
        await asyncio.sleep(3)
        assert 4 not in rig.frames
        await rig.do(PutOn(look="warm"))
        await asyncio.sleep(3)
        rig.forget()
        await rig.reload(SUPPLY.replace("name: r", "name: renamed"))
        await asyncio.sleep(3)
        assert pins[27] and {max(frame.data) for frame in rig.frames[4]} == {255}

        await rig.do(SwitchRelay(name="renamed", on=False))
        await asyncio.sleep(1)
        assert not pins[27] and "relay 'renamed' is off, so a cannot light" in await rig.hints()
        rig.frames.clear()
        await rig.reload(STRIPS)
        await asyncio.sleep(1)
        assert pins == {} and rig.level(4) == 255


@pytest.mark.parametrize("dither", ["false", "true"])
@pytest.mark.parametrize("other", ["driver: spi", "driver: dpi, gpio: 5"])
@simulated
async def test_a_lit_strip_is_blanked_before_its_supply_goes_and_its_share_is_given_away(
    tmp_path, other, dither
):
    text = f"""
        looks: {{white: white}}
        supplies: {{p: {{max_current: 500mA}}}}
        outputs:
          - {{name: a, chip: SK6813, driver: dpi, gpio: 4, pixels: 20, supply: p, dither: {dither}}}
          - {{name: b, chip: SK6813, {other}, pixels: 20, supply: p}}
        relays: [{{name: r, gpio: 27, outputs: a}}]
    """
    b = 10 if "spi" in other else 5
    async with with_pins(tmp_path, text) as (rig, pins):
        await rig.do(SwitchRelay(name="r", on=True))
        await rig.do(PutOn(look="white"))
        await asyncio.sleep(1)
        shared, sums = rig.level(4) + rig.level(b), []
        assert rig.level(4) > 0
        rig.watch = lambda latched: sums.append(rig.level(4) + rig.level(b))
        await rig.do(SwitchRelay(name="r", on=False))
        await asyncio.sleep(0.1)
        assert pins[27] and rig.level(4) == 0 and max(sums) <= shared + 2  # each is rounded down
        rig.frames[4] = rig.frames[4][-1:]
        await asyncio.sleep(3)
        assert not pins[27] and len(rig.frames[4]) == 1


def test_dpi_holds_one_lane_low_and_sends_the_others():
    (device,) = plan(STRIPS).devices
    transposer = Transposer(device.setup.mode, device.lanes)
    frame = [np.full(3, 255, np.uint8)] * 2, [(2, 2, 2)] * 2
    whole = transposer.picture(*frame)
    transposer.hold_low(frozenset({0}))
    assert (whole & 1).any() and (transposer.picture(*frame) == whole & 2).all()
    transposer.hold_low(frozenset())
    assert (transposer.picture(*frame) == whole).all()


@simulated
async def test_before_delays_the_show_and_cuts_no_frame(tmp_path):
    async with with_pins(tmp_path, AMPLIFIER) as (rig, pins):
        await rig.do(Play(sequence="carol.fseq"))
        await asyncio.sleep(1.9)
        assert pins[27] and rig.level(4) == 0
        await asyncio.sleep(11)
        show = (await rig.status()).show
        assert (show.frames, show.skipped, pins[27]) == (40, 0, True)
        await asyncio.sleep(10)
        assert not pins[27]


@pytest.mark.parametrize("ending", ["stop", "removed", "by hand"])
@simulated
async def test_a_show_never_waits_for_ever(tmp_path, ending):
    async with with_pins(tmp_path, AMPLIFIER.replace("2s", "1min")) as (rig, pins):
        await rig.do(Play(sequence="carol.fseq"))
        await asyncio.sleep(1)
        if ending == "removed":
            await rig.reload(STRIPS)
        else:
            await rig.do(Stop() if ending == "stop" else SwitchRelay(name="r", on=False))
        await asyncio.sleep(1)
        assert bool((await rig.status()).show.playing) == (ending != "stop")
        await asyncio.sleep(70)
        assert not pins.get(27)


@simulated
async def test_a_command_holds_until_what_the_relay_follows_changes(tmp_path):
    async with with_pins(tmp_path, AMPLIFIER) as (rig, pins):
        await rig.do(SwitchRelay(name="r", on=True))
        await asyncio.sleep(60)
        assert pins[27] and (await rig.status()).relays[0].by_hand
        await rig.do(Play(sequence="carol.fseq"))
        await asyncio.sleep(21)
        assert not pins[27] and not (await rig.status()).relays[0].by_hand
        with pytest.raises(InputError, match="no relay"):
            await rig.do(SwitchRelay(name="x", on=True))


@simulated
async def test_a_renamed_button_keeps_its_cooldown(tmp_path):
    text = STRIPS + "buttons: [{name: fog, gpio: 23, press: {look: warm}, cooldown: 1h}]"
    async with with_pins(tmp_path, text) as (rig, _):
        await rig.do(PressButton(name="fog"))
        await rig.reload(text.replace("fog", "smoke"))
        with pytest.raises(InputError, match="cooldown"):
            await rig.do(PressButton(name="smoke"))


@simulated
async def test_the_open_status_names_what_a_button_played_without_its_folder(tmp_path):
    press = f"[{{play: {tmp_path}/carol.fseq}}, {{play: AC/DC}}]"
    text = f"{STRIPS}playlists: {{AC/DC: [carol.fseq]}}\nbuttons: [{{name: b, gpio: 23, press: {press}}}]"
    async with with_pins(tmp_path, text) as (rig, _):
        for told in "play carol.fseq", "play AC/DC":
            await rig.do(PressButton(name="b"))
            assert (await rig.status()).buttons[0].last == told


@simulated
async def test_a_list_steps_on_through_a_reload_and_a_failure_starts_no_cooldown(tmp_path):
    text = f"""{STRIPS}relays: [{{name: fog, gpio: 27}}]
buttons:
  - {{name: wall, gpio: 22, press: [{{look: warm}}, {{look: sea}}, {{look: null}}], hold: blackout}}
  - {{name: fog, gpio: 23, press: {{relay: fog}}}}
  - {{name: bell, gpio: 24, press: {{play: new.fseq}}, cooldown: 1h}}"""
    async with with_pins(tmp_path, text) as (rig, pins):

        async def press(name, gesture="press"):
            await rig.do(PressButton(name=name, gesture=gesture))
            await asyncio.sleep(0.1)
            status = await rig.status()
            return status.outputs[0].look and status.outputs[0].look.name, status.blackout, pins[27]

        assert await press("wall") == ("warm", False, False)
        await rig.reload(text + "\nname: other")
        assert await press("wall") == ("sea", False, False)
        assert await press("wall", "hold") == ("sea", True, False)
        assert await press("wall", "hold") == ("sea", False, False)
        assert await press("wall") == (None, False, False)
        assert [(await press("fog"))[2] for _ in range(3)] == [True, False, True]
        with pytest.raises(InputError, match="no such sequence"):
            await press("bell")
        write_fseq(tmp_path / "new.fseq", numbered(40, 6))
        await press("wall")
        assert (await press("bell"))[0] is None and (await rig.status()).show.playing
        with pytest.raises(InputError, match="cooldown"):
            await press("bell")


def test_the_root_service_writes_the_settings_that_keep_a_relay_off():
    settings = host_settings(plan(AMPLIFIER, board=find_board("pi5")))
    assert {"dtparam=strict_gpiod=on", "gpio=27=op,dl"} <= set(settings.config_lines)
    require_known_shapes(settings)


@simulated
async def test_a_bench_test_switches_its_strips_supply_on_whatever_that_follows(tmp_path):
    async with with_pins(tmp_path, SUPPLY.replace("while: lit", "while: scheduled")) as (rig, pins):
        await rig.stop()
        await rig.start(listen=False)
        await rig.do(BenchTest(pattern="white"))
        await asyncio.sleep(2)
        assert pins[27] and rig.level(4) > 0


@simulated
async def test_live_data_and_a_restart_in_the_middle(tmp_path):
    async with with_pins(tmp_path, SUPPLY) as (rig, pins):
        for _ in range(2):
            for level, is_on in (0, False), (80, True):
                for _ in range(20):
                    await rig.send({1: [level] * 3}, gap=0.1)
                assert pins[27] == is_on
            assert (rig.frames[4][0].data, rig.level(4)) == (bytes(3), 80)
            await rig.stop()
            assert (pins, rig.level(4)) == ({}, 0)
            rig.frames.clear()
            await rig.start()


def test_a_node_without_buttons_or_relays_does_not_import_gpiod():
    code = "import sys, pixelnode.cli.service, pixelnode.control.web.server; print('gpiod' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code]) == b"False\n"


@simulated
async def test_a_silent_sequence_neither_needs_nor_waits_for_the_amplifier(tmp_path):
    text = AMPLIFIER.replace("playing", "sound") + '\naudio: {device: "null"}'
    async with with_pins(tmp_path, text) as (rig, pins):
        await rig.do(Play(sequence="carol.fseq"))
        await asyncio.sleep(0.5)
        assert rig.level(4) > 0 and not pins[27]


@pytest.mark.parametrize("after", ["0s", "3s"])
@pytest.mark.parametrize("silent", ["carol", "{pause: 10s}"])
@simulated
async def test_the_amplifier_is_on_in_time_for_the_song_after_a_silent_item(tmp_path, silent, after):
    write_fseq(tmp_path / "song.fseq", numbered(40, 6), step_ms=250, media="song.wav")
    write_wav(tmp_path / "song.wav", 1)
    text = AMPLIFIER.replace("playing", "sound").replace("10s", after)
    text += f"\naudio: {{device: 'null'}}\nplaylists: {{p: [song, {silent}, song, carol, carol]}}"
    starts, now = [], asyncio.get_running_loop().time

    async def accompany(music, name, path, timeline, start, patience):
        starts.append(now())
        timeline.set(start, now())

    with mock.patch("pixelnode.shows.playback.music.Music.accompany", accompany):
        async with with_pins(tmp_path, text) as (rig, pins):
            await rig.do(Play(playlist="p"))
            for seconds, is_on in (11, True), (6, False), (4, True), (10, True), (10, False):
                await asyncio.sleep(seconds)
                assert pins[27] == is_on
            assert starts[1] - starts[0] == pytest.approx(20, abs=0.1)
            assert (await rig.status()).relays[0].switchings == 4

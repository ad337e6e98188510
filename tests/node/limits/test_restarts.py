"""What a restart or a crash keeps: the limits, and the current of strips that may still be lit."""

import asyncio
import json
from unittest import mock

import pytest

from pixelnode.host.state import state_file
from pixelnode.node.commands import lights
from pixelnode.node.commands.lights import Blackout, Brightness, CapGain
from support.clock import simulated
from support.wired_node import wired_node

ONE = "outputs: [{name: a, chip: SK9816-EC20, driver: spi, pixels: 2}]"
WHITE = lights.Test(pattern="white", seconds=600)
SPI, PWM = 10, 18


@pytest.fixture
def writes():
    with mock.patch.object(state_file, "write_atomic", wraps=state_file.write_atomic) as write:
        yield write


@pytest.mark.parametrize("how", ["stop", "kill"])
@simulated
async def test_the_page_says_what_is_still_in_force_until_it_is_changed(tmp_path, how):
    async with wired_node(tmp_path, ONE) as rig:
        for command in Blackout(on=True), Brightness(percent=40), Brightness(output="a", percent=50):
            await rig.do(command)
        await rig.do(CapGain(output="a", levels=[2]))
        for _ in range(2):
            await rig.restart(how)
        status = await rig.status()
        (output,) = status.outputs
        assert (status.blackout, status.master, output.master, output.gain_cap) == (True, 40, 50, (2, 2, 2))
        assert await rig.hints() == [
            "blackout is on, as the test left it before the restart",
            "the master is at 40%, as the test left it before the restart",
            "a: the brightness is at 50%, as the test left it before the restart",
            "a: the gain is capped, as the test left it before the restart",
        ]
        for command in Blackout(on=False), Brightness(percent=100), Brightness(output="a", percent=100):
            await rig.do(command)
        await rig.do(CapGain(output="a", levels=None))
        await rig.restart(how)
        await rig.do(WHITE)
        assert (rig.level(SPI), rig.last(SPI).gain, await rig.hints()) == (255, (4, 4, 4), [])


@simulated
async def test_a_slider_spares_the_card_and_blackout_never_waits_behind_it(tmp_path, writes):
    async with wired_node(tmp_path, ONE) as rig:
        assert writes.call_count == 0
        for step in range(100):
            await rig.do(Brightness(percent=100 - step * 0.9))
            await asyncio.sleep(0.05)
        await asyncio.sleep(1)
        assert writes.call_count <= 7
        await rig.restart("kill")
        assert (await rig.status()).master == 10.9

        for step in range(1500):  # a script that works every control, for ten minutes
            await rig.do([Brightness(percent=step % 97), Blackout(on=False)][step % 2])
            await asyncio.sleep(0.4)
        assert writes.call_count < 300
        await rig.do(Blackout(on=True))
        await rig.restart("kill")
        assert (await rig.status()).blackout


@simulated
async def test_a_clean_stop_keeps_a_slider_that_was_still_moving(tmp_path):
    async with wired_node(tmp_path, ONE) as rig:
        for percent in 90, 50, 10:
            await rig.do(Brightness(percent=percent))
        await rig.restart()
        assert (await rig.status()).master == 10


VERSION_1 = {
    "version": 1,
    "blackout": None,
    "master": {"value": 0.5, "by": "MQTT"},
    "outputs": [
        {
            "wire": {
                "name": "a",
                "named": True,
                "pin": "GPIO 10",
                "pinned": True,
                "address": "512",
                "size": 6,
            },
            "brightness": {"value": 0.4, "by": "MQTT"},
            "cap": {"levels": [1, 2, 3], "milliamps": [1.75, 2.9, 4.05], "by": "MQTT"},
            "removed": False,
        }
    ],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@simulated
async def test_version_1_opens(tmp_path, state_dir, encoding):
    state_dir.mkdir()
    (state_dir / "limits.json").write_text(json.dumps(VERSION_1, indent=2), encoding, newline="\r\n")
    async with wired_node(tmp_path, ONE) as rig:
        await rig.do(WHITE)
        assert (rig.level(SPI), rig.last(SPI).gain) == (51, (1, 2, 3))


DAMAGE = {
    "empty": "",
    "cut": json.dumps(VERSION_1)[:90],
    "zeros": "\0" * 200,
    "a list": "[]",
    "too bright": json.dumps(VERSION_1).replace("0.5", "7"),
    "not a number": json.dumps(VERSION_1).replace("0.5", "NaN"),
    "two levels": json.dumps(VERSION_1).replace("1, 2, 3", "1, 2"),
    "later": json.dumps(VERSION_1 | {"version": 2}),
    "a folder": None,
}


@pytest.mark.parametrize("damage", DAMAGE)
@simulated
async def test_a_damaged_file_stops_nothing_and_is_told(tmp_path, state_dir, damage):
    state_dir.mkdir()
    for path in state_dir / "limits.json", state_dir / "lit.json":
        path.mkdir() if DAMAGE[damage] is None else path.write_text(DAMAGE[damage])
    async with wired_node(tmp_path, ONE) as rig:
        await rig.do(WHITE)
        assert rig.level(SPI) == 255
        assert "limits.json is left out" in (await rig.hints())[0]
        await rig.do(Blackout(on=True))
        assert rig.level(SPI) == 0
        troubles = [hint for hint in await rig.hints() if "limits.json" in hint]
        assert ["so a restart loses Blackout" in hint for hint in troubles] == [True, False] * (
            damage == "a folder"
        )


@simulated
async def test_a_command_that_runs_the_strips_obeys_the_limits_and_changes_none(tmp_path, state_dir, caplog):
    async with wired_node(tmp_path, ONE) as rig:
        await rig.do(Brightness(output="a", percent=40))
        await rig.stop()
        stored = (state_dir / "limits.json").read_bytes()
        await rig.start(ONE.replace("name: a", "name: b"), listen=False)
        await rig.do(lights.BenchTest(pattern="white", percent=50))
        assert rig.level(SPI) == 51
        await rig.stop()
        assert (state_dir / "limits.json").read_bytes() == stored
        assert f"remove {state_dir}/limits.json" in caplog.text


LOST = "  - {name: lost, chip: SK6805-EC15, driver: spi, pixels: 100, supply: psu}\n"
SHARED = (
    "supplies: {psu: {max_current: 2A}}\noutputs:\n"
    f"{LOST}  - {{name: left, chip: SK6805-EC15, driver: pwm, pixels: 100, supply: psu}}\n"
)


def drawn(rig, pin):
    return 100 + sum(rig.last(pin).data) / 255 * 5


RESTARTS = {
    "as it was": SHARED,
    "renamed": SHARED.replace("lost", "other").replace("psu", "other"),
    "dimmer in the config": SHARED.replace("name: lost,", "name: lost, brightness: 1,"),
    "removed": SHARED.replace(LOST, ""),
    "held back": SHARED.replace("name: lost,", "name: lost, dark: setup,"),
}


@pytest.mark.parametrize("how", ["stop", "kill"])
@pytest.mark.parametrize("then", RESTARTS)
@simulated
async def test_a_strip_that_a_restart_cannot_reach_keeps_its_current(tmp_path, then, how):
    async with wired_node(tmp_path, SHARED) as rig:
        await rig.do(WHITE)
        await asyncio.sleep(0.1)
        rig.failing.add("spi0")
        await asyncio.sleep(1.5)
        for _ in range(2):
            await rig.restart(how, RESTARTS[then])
            await rig.do(WHITE)
            await asyncio.sleep(1.5)
            status = await rig.status()
            assert 1000 < drawn(rig, SPI) + drawn(rig, PWM) - 0.1 <= status.supplies[0].current_ma <= 2000
            assert drawn(rig, PWM) > (890 if how == "stop" else 290)  # a clean stop knows what was lit
            assert any("may still be lit" in hint.cause and hint.actions for hint in status.hints)

        rig.failing.clear()
        await rig.reload(SHARED)
        await rig.do(WHITE)
        await asyncio.sleep(3)
        assert [drawn(rig, SPI), drawn(rig, PWM)] == pytest.approx([1000, 1000], abs=10)
        assert ((await rig.status()).supplies[0].reserved_ma, await rig.hints()) == (0, [])


@simulated
async def test_a_strip_that_was_left_dark_reserves_nothing_but_only_once(tmp_path):
    async with wired_node(tmp_path, SHARED) as rig:
        await rig.do(WHITE)
        await rig.stop()
        rig.failing.add("spi0")
        await rig.start()
        await rig.do(WHITE)
        assert rig.level(PWM) == 255
        rig.failing.clear()
        await asyncio.sleep(2)
        rig.failing.add("spi0")
        await rig.restart("kill")
        await rig.do(WHITE)
        assert 1000 < drawn(rig, SPI) + drawn(rig, PWM) <= 2000


@simulated
async def test_with_no_record_a_strip_counts_as_lit_until_its_owner_says_otherwise(tmp_path):
    async with wired_node(tmp_path) as rig:
        rig.failing.add("spi0")
        await rig.start(SHARED)
        await rig.do(WHITE)
        assert drawn(rig, PWM) <= 400
        await rig.do(lights.ReleaseSupply(supply="psu"))
        await asyncio.sleep(0.1)
        assert rig.level(PWM) == 255
        await rig.restart()
        await rig.do(WHITE)
        assert rig.level(PWM) == 255


@simulated
async def test_a_failed_strip_brings_the_frame_that_it_last_took_to_a_new_supply(tmp_path):
    async with wired_node(tmp_path, SHARED.replace(", supply: psu", "")) as rig:
        await rig.do(WHITE)
        rig.failing.add("spi0")
        await rig.do(lights.Test(pattern="black", outputs=["lost"]))
        await rig.reload(SHARED)
        await asyncio.sleep(0.1)
        assert 1900 < drawn(rig, SPI) + drawn(rig, PWM) <= 2000


@simulated
async def test_a_supply_with_nothing_left_keeps_its_other_strips_dark_and_at_rest(tmp_path):
    async with wired_node(tmp_path, SHARED) as rig:
        await rig.do(WHITE)
        rig.failing.add("spi0")
        third = "  - {name: third, chip: SK6805-EC15, driver: pcm, dma: 9, pixels: 1, supply: psu}\n"
        await rig.restart("kill", SHARED.replace("2A", "500mA") + third)
        rig.forget()

        def never_busy(latched):
            assert len(rig.frames[PWM]) < 20

        rig.watch = never_busy
        await rig.do(WHITE)
        await asyncio.sleep(2)
        assert rig.level(PWM) == 0 and (await rig.status()).alive


@simulated
async def test_a_device_that_opens_late_starts_black_with_the_gain_that_is_then_in_force(tmp_path):
    async with wired_node(tmp_path) as rig:
        rig.failing.add("spi0")
        await rig.start(ONE)
        await rig.do(CapGain(output="a", levels=[1]))
        await rig.do(WHITE)
        rig.failing.clear()
        await asyncio.sleep(1.5)
        assert [(max(each.data), each.gain) for each in rig.frames[SPI]] == [(0, (1, 1, 1)), (255, (1, 1, 1))]

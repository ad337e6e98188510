"""The live limits hold through a restore, a push and a desk's RDM settings."""

import asyncio
import io

import pytest

from pixelnode.exchange.backup.archive import Backup
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.node.commands import lights
from pixelnode.node.commands.lights import Blackout, Brightness, CapGain
from pixelnode.node.edits import backup, push
from pixelnode.node.edits.rdm import DeskSettings, Setting
from support.clock import simulated
from support.wired_node import wired_node

SPI = 10
CONFIG = "outputs: [{name: a, chip: SK9816-EC20, driver: spi, pixels: 2}]\n"
OTHER = CONFIG.replace("name: a", "name: b, universe: 7").replace("pixels: 2", "pixels: 3")


async def restore(rig, season):
    async with DiskThread() as disk:
        await backup.restore(rig.node, Backup(io.BytesIO(season)), disk)


async def pushed(rig, _):
    await push.replace(rig.node, rig.path.read_text().replace(CONFIG, OTHER).encode(), force=False)


async def set_by_rdm(rig, *settings):
    await DeskSettings(rig.node.reloader).save({("a", each.key): each for each in settings}, pytest.fail)


EDITS = {
    "restore": restore,
    "push": pushed,
    "RDM": lambda rig, _: set_by_rdm(
        rig, Setting("label", "porch"), Setting("personality", "color"), Setting("universe", 7)
    ),
}


@pytest.mark.parametrize("blackout", [False, True])
@pytest.mark.parametrize("edit", EDITS)
@simulated
async def test_no_frame_passes_a_limit_during_the_edit_or_after_a_crash(tmp_path, edit, blackout):
    async with wired_node(tmp_path, OTHER) as rig:
        season = b"".join(await backup.zip_pieces(rig.node))  # from a time with no limits
        await rig.reload(CONFIG)
        await rig.do(Brightness(percent=50))
        await rig.do(Brightness(output="a", percent=40))
        await rig.do(CapGain(output="a", levels=[1, 2, 1]))
        await rig.do(Blackout(on=blackout))
        await rig.do(lights.Test(pattern="white"))
        rig.forget()
        await EDITS[edit](rig, season)
        assert rig.node.plan.outputs[0].footprint.universes == (7,)
        for _ in range(2):
            await rig.do(lights.Test(pattern="white"))
            await asyncio.sleep(0.1)
            assert rig.level(SPI) == (0 if blackout else 51)
            await rig.restart("kill")
        lit = {(max(frame.data), frame.gain) for frame in rig.frames[SPI] if any(frame.data)}
        assert lit == (set() if blackout else {(51, (1, 2, 1))})


@simulated
async def test_an_rdm_setting_moves_no_dmx_port(tmp_path):
    async with wired_node(tmp_path, CONFIG + "dmx: [{kind: virtual}]") as rig:
        before = rig.node.plan.dmx[0].summary()
        await set_by_rdm(rig, Setting("universe", 7), Setting("personality", "color"))
        assert rig.node.plan.outputs[0].footprint.universes == (7,)
        assert rig.node.plan.dmx[0].summary() == before

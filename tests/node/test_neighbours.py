"""DMX ports, buttons and the limits, where an edit or a restart meets them."""

import asyncio

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.held_back import as_it_runs
from pixelnode.node.commands.gpio import PressButton
from pixelnode.node.commands.lights import Blackout, Brightness
from pixelnode.node.commands.playback import Play
from pixelnode.node.edits.outputs import OutputEdit
from pixelnode.node.edits.waiting_pins import with_pins_waiting
from pixelnode.outputs.drivers.driver import Driver
from pixelnode.outputs.engine import writer
from pixelnode.shows.files.show_files import NotFound
from support.clock import simulated
from support.fseq import write_fseq
from support.plans import plan, strip
from support.wired_node import wired_node


@pytest.mark.parametrize("verb", ["play", "queue"])
@simulated
async def test_a_button_plays_the_file_in_the_folder_that_it_names(tmp_path, verb):
    for path, level in ("intro.fseq", 1), ("xmas/intro.fseq", 2), ("private/song.fseq", 3):
        write_fseq(tmp_path / path, [bytes([level] * 3)] * 200)
    button = f"buttons: [{{name: bell, gpio: 17, press: {{{verb}: xmas/intro}}}}]"
    async with wired_node(tmp_path, strip(pixels=1, top=button)) as rig:
        await rig.do(PressButton(name="bell"))
        await asyncio.sleep(1)
        assert rig.level("a") == 2
        with pytest.raises(NotFound):
            await rig.do(Play(sequence="private/song"))


@simulated
async def test_keeping_the_others_where_they_are_keeps_a_dmx_port_too(tmp_path):
    lane = "{chip: SK6813, driver: virtual, pixels: 200}"
    async with wired_node(tmp_path, f"outputs: [{lane}, {lane}]\ndmx: [{{kind: virtual}}]") as rig:
        before, edit = rig.node.plan.dmx[0].summary(), OutputEdit(rig.node, 1, None)
        preview = await edit.preview()
        assert "dmx-1 moves" in preview.warnings[0].cause
        assert preview.keep["others"].warnings == []
        await edit.save("others")
        assert rig.node.plan.dmx[0].summary() == before


def test_a_restored_hat_with_a_port_that_has_no_model_opens_no_device_before_setup():
    port = "{{port: {}, chip: SK6813, pixels: 2{}}}".format
    text, board = f"hat: pi-hat\noutputs: [{port(1, '')}, {port(2, ', dark: empty')}]", find_board("pi4")
    waiting = as_it_runs(plan(with_pins_waiting(text, plan(text, board=board)), board=board))
    assert {device.driver for device in waiting.devices} == {"virtual"}
    assert [output.dark for output in waiting.config.outputs] == ["setup", "empty"]


class _Line(Driver):
    """A DMX port or a gateway. It notes the first channel of each frame."""

    def __init__(self, sent):
        self._sent = sent

    def present(self, codes, gains):
        self._sent.append(int(codes[0][0]))

    def wait_ready(self):
        pass

    def close(self):
        pass


CHANNELS = {
    "dmx": "dmx: [{name: heads, kind: virtual, show_channel: 1, channels: 3}]",
    "forward": "forward: [{name: heads, protocol: artnet, address: 127.0.0.1, channels: 3, data: dmx}]",
}


@pytest.mark.parametrize("how", ["reload", "stop", "kill"])
@pytest.mark.parametrize("kind", CHANNELS)
@simulated
async def test_only_blackout_changes_plain_channels_through_a_rename(tmp_path, kind, how):
    write_fseq(tmp_path / "song.fseq", [bytes([200] * 3)] * 400)
    text, sent = (
        CHANNELS[kind] + "\nplaylists: {all: [song]}\nschedule: [{playlist: all, brightness: 50}]",
        [],
    )

    async def renamed(name):
        new = text.replace("heads", name)
        await (rig.reload(new) if how == "reload" else rig.restart(how, new))
        await asyncio.sleep(1)

    async with wired_node(tmp_path) as rig:
        writer.open_driver = lambda device: _Line(sent)  # the rig puts the real one back
        await rig.start(text)
        await rig.do(Brightness(percent=10))
        await asyncio.sleep(1)
        sent.clear()
        await renamed("spots")
        assert sent[-1] == 200 and set(sent) <= ({200} if how == "reload" else {0, 200})
        await rig.do(Blackout(on=True))
        await asyncio.sleep(0.1)
        assert sent[-1] == 0
        sent.clear()
        await renamed("fog")
        assert not any(sent)
        await rig.do(Blackout(on=False))
        await asyncio.sleep(0.1)
        assert sent[-1] == 200

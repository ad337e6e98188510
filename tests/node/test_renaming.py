"""All that names an output, a playlist or any other entry follows it to a new name."""

import asyncio
import socket

import pytest

from pixelnode.config.edit.splice import written
from pixelnode.config.plan.mentions import mentions
from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import ConfigError
from pixelnode.host.state import rdm_originals
from pixelnode.host.state.rdm_originals import Key, Original
from pixelnode.node.commands.playback import Stop
from pixelnode.node.edits import season, text
from pixelnode.node.edits.outputs import OutputEdit
from pixelnode.node.edits.settings import SettingsEdit
from pixelnode.node.reloader import RunOptions
from support.clock import simulated
from support.wired_node import wired_node

CONFIG = """\
outputs: [{name: a, chip: SK6813, driver: virtual, pixels: 2}]
playlists: {old: [{pause: 5s}], other: [{pause: 6s}]}
looks: {warm: ff8800}
"""
USERS = {
    "lists": """\
schedule: [{playlist: other, from: "1:00", to: "2:00"}, {playlist: old}]
trigger: {universe: 8, choices: [warm, old, other]}  # the desk's fader
buttons:
  - {name: bell, gpio: 17, press: [{look: null}, {queue: old}, stop], hold: [{play: old}]}
""",
    "without brackets": """\
schedule: [{playlist: old}]
trigger: {universe: 8, choices: old}  # the desk's fader
buttons: [{name: bell, gpio: 17, press: {Queue: old}, hold: {play: old}}]
""",
}


@pytest.mark.parametrize("users", USERS)
@simulated
async def test_the_schedule_the_trigger_and_buttons_follow(tmp_path, users):
    async with wired_node(tmp_path, CONFIG + USERS[users]) as rig:
        keys = {"playlists": {"old": None, "new": [{"pause": "5s"}]}, "renamed": {"old": "new"}}
        await season.change(rig.node, keys)
        found = [each.user.kind for each in mentions(rig.node.plan.config) if each.name == "new"]
        assert found == ["schedule", "trigger", "button", "button"]
        assert rig.path.read_text().endswith(USERS[users].replace("old}", "new}").replace("old,", "new,"))


@pytest.mark.parametrize("stopped", [False, True])
@simulated
async def test_a_triggered_playlist_neither_starts_again_nor_ends(tmp_path, stopped):
    async def desk(seconds):
        for _ in range(seconds * 5):
            await rig.send({8: [10]}, gap=0.2)
        return (await rig.status()).show.playing

    async with wired_node(tmp_path, CONFIG + "trigger: {universe: 8, choices: [old]}\n") as rig:
        assert (await desk(3)).playlist == "old"
        if stopped:
            await rig.do(Stop())
        items = [{"pause": "5s"}, {"pause": "9s"}]
        await season.change(rig.node, {"playlists": {"old": None, "new": items}, "renamed": {"old": "new"}})
        playing = await desk(3)
        assert playing is None if stopped else (playing.playlist, playing.duration) == ("new", 9)


EVERY_NAME = """\
chips: {my-chip: {like: SK6813}}
supplies:
  my-supply: {max_current: 1A}
outputs:
  - {name: my-strip, chip: my-chip, driver: virtual, pixels: 2, supply: my-supply}  # by the door
  - {name: tree, chip: SK6813, driver: virtual, pixels: 2, on_loss: {action: look, look: my-look}}
forward: [{name: my-target, protocol: ddp, address: 127.0.0.1, port: 9, show_channel: 900, channels: 3}]
on_loss: {action: look, look: my-look}
looks: {my-look: {color: ff8800, fade: 1s}, sea: 0000ff}
playlists:
  my-list: [{look: my-look, for: 5s}]
  other: {items: [{pause: 6s}], lead_in: {look: my-look, for: 2s}}
schedule:
  - {look: my-look, outputs: [tree, my-strip, my-target], from: "1:00", to: "2:00"}
  - {look: sea, outputs: my-strip, from: "3:00", to: "4:00"}
  - {playlist: my-list, from: "5:00", to: "6:00"}
trigger: {universe: 8, choices: [my-look, my-list]}
buttons: [{name: bell, gpio: 17, press: [{look: my-look}, {play: my-list}], hold: {relay: my-relay}}]
relays: [{name: my-relay, gpio: 27, while: lit, outputs: [my-strip]}]
"""


@pytest.fixture
def no_gpio(monkeypatch):
    """Relays and buttons open no device on a node that runs with --virtual."""
    monkeypatch.setattr("support.wired_node.RunOptions", lambda: RunOptions(virtual=True))


@simulated
async def test_every_key_follows_an_output_that_its_form_renames(tmp_path, no_gpio):
    async with wired_node(tmp_path, EVERY_NAME) as rig:
        before, edit = rig.path.read_text(), OutputEdit(rig.node, 0, {"name": "gate", "pixels": "3"})
        assert (await edit.preview()).warnings == []
        await edit.save()
        assert rig.path.read_text() == before.replace("my-strip", "gate").replace("2, supply", "3, supply")


@pytest.mark.parametrize(
    ("key", "old"),
    [
        ("outputs", "my-strip"),
        ("forward", "my-target"),
        ("relays", "my-relay"),
        ("supplies", "my-supply"),
        ("chips", "my-chip"),
        ("looks", "my-look"),
        ("playlists", "my-list"),
    ],
)
@simulated
async def test_every_key_follows_an_entry_that_the_settings_rename(tmp_path, no_gpio, key, old):
    async with wired_node(tmp_path, EVERY_NAME) as rig:
        wanted = rig.path.read_text().replace(old, "new")
        await SettingsEdit(rig.node, {key: written(wanted, None, (key,))}, None, "own").save()
        assert written(rig.path.read_text(), None, ()) == written(wanted, None, ())
        assert "# by the door" in rig.path.read_text()


@pytest.mark.parametrize(("look", "name"), [({"color": "ff8800"}, "new"), ({"effect": "rainbow"}, "my-look")])
@simulated
async def test_a_look_that_is_edited_too_is_renamed_but_an_unlike_one_is_not(tmp_path, no_gpio, look, name):
    async with wired_node(tmp_path, EVERY_NAME) as rig:
        await SettingsEdit(rig.node, {"looks": {"new": look, "sea": "0000ff"}}, None, "own").save()
        assert rig.node.plan.config.schedule[0].look == name


UNNAMED = "outputs:\n" + "  - {chip: SK6813, driver: virtual, pixels: 1}\n" * 3


@simulated
async def test_removing_an_unnamed_output_gives_no_relay_another_strip(tmp_path, no_gpio):
    relay = "relays: [{name: r, gpio: 27, while: lit, outputs: output-2}]\n"
    async with wired_node(tmp_path, UNNAMED + relay) as rig:
        with pytest.raises(ConfigError, match="there is no output 'output-2'"):
            await OutputEdit(rig.node, 1, None).save()
        await OutputEdit(rig.node, 0, None).save()
        assert [output.name for output in rig.node.plan.outputs] == ["output-2", "output-3"]


@simulated
async def test_one_of_several_outputs_that_are_written_alike_gets_a_name(tmp_path, no_gpio):
    relay = "relays: [{name: r, gpio: 27, while: lit, outputs: output-1}]\n"
    async with wired_node(tmp_path, UNNAMED + relay) as rig:
        await OutputEdit(rig.node, 0, {"name": "roof"}).save()
        assert [output.name for output in rig.node.plan.outputs] == ["roof", "output-2", "output-3"]
        assert rig.node.plan.config.relays[0].outputs == ("roof",)


@simulated
async def test_an_output_that_had_its_port_from_its_name_keeps_the_port(tmp_path):
    async with wired_node(tmp_path, "hat: pi-hat\noutputs: [{name: port-2, chip: SK6813, pixels: 1}]") as rig:
        await OutputEdit(rig.node, 0, {"name": "tree"}).save()
        assert rig.node.plan.wiring["tree"][1].gpio == 19


ROOF = "outputs: [{name: roof, chip: SK6813, driver: virtual, pixels: 1}]"


@pytest.mark.parametrize(
    ("other", "scope", "theirs", "schedules"),
    [
        ("{}", "all", "gate", 1),
        ("{schedule: [{look: warm, outputs: roof}]}", "all", "gate", 2),
        ("{}", "own", "roof", 2),
        (f"{{{ROOF}}}", "all", "roof", 2),
    ],
)
@simulated
async def test_in_a_rig_each_node_follows_its_own_outputs(tmp_path, other, scope, theirs, schedules):
    shared = f"{ROOF}\nlooks: {{warm: ff8800}}\nschedule: [{{look: warm, outputs: roof}}]\n"
    host = socket.gethostname()
    async with wired_node(tmp_path, f"{shared}nodes:\n  {host}: {{}}\n  other: {other}\n") as rig:
        await OutputEdit(rig.node, 0, {"name": "gate"}, scope=scope).save()
        saved = rig.path.read_text()
        for node, name in (host, "gate"), ("other", theirs):
            assert written(saved, node, ("outputs", 0, "name")) == name
            assert written(saved, node, ("schedule", 0, "outputs")) == name
        assert saved.count("schedule") == schedules


TWO = """\
on_loss: {action: hold, restore: true}
outputs:
  - {name: arch, chip: SK6813, driver: virtual, pixels: 1, universe: 1}
  - {name: tree, chip: SK6813, driver: virtual, pixels: 1, universe: 2}
"""


@pytest.mark.parametrize("where", ["form", "YAML"])
@simulated
async def test_captures_the_held_look_and_rdm_follow_an_output(tmp_path, where):
    rdm_originals.save({Key("tree", None, "universe"): Original(7, False, 2)})
    async with wired_node(tmp_path, TWO) as rig:
        for _ in range(10):
            await rig.send({1: [10] * 3, 2: [20] * 3}, gap=0.1)
        await rig.node.looks.keep("evening")
        rig.node.looks.put_on(Look(color="000001"), over_live=True)  # so that the held look is not taken anew
        if where == "form":
            await OutputEdit(rig.node, 1, {"name": "fir"}).save()
        else:
            await text.replace(rig.node, rig.path.read_bytes().replace(b"tree", b"fir"))
        await OutputEdit(rig.node, 0, None).save()  # now its place in the list cannot stand in for its name
        rig.node.looks.take_off()
        await rig.restart()
        await asyncio.sleep(1)
        assert rig.level("fir") == 20
        await rig.send({2: [1] * 3})
        rig.node.looks.put_on("evening", over_live=True)
        await asyncio.sleep(1)
        assert rig.level("fir") == 20
    assert list(rdm_originals.load()) == [Key("fir", None, "universe")]

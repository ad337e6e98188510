"""All that plays a playlist follows it to a new name."""

import pytest

from pixelnode.config.plan.mentions import mentions
from pixelnode.node.commands.playback import Stop
from pixelnode.node.edits import season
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

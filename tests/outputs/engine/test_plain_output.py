"""An output of plain channels, without a device."""

from pixelnode.config.plan.channels import ChannelsPlan
from pixelnode.config.schema.outputs import OnLoss
from pixelnode.core.feed import SLOTS, Feed, Policy, Rank
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.engine.output import PlainOutput
from pixelnode.outputs.generators.patterns import Pattern
from support.clock import LoopClock


async def test_playback_and_live_data_go_out_as_they_are_until_blackout():
    plan = ChannelsPlan("heads", (), range(2, 4), OnLoss(), (range(SLOTS + 1, SLOTS + 3),))
    output = PlainOutput(plan, 0, None, LoopClock())
    show, desk = Feed("show", Policy(Rank.PLAYBACK, brightness=0.5)), Feed("sacn")
    show.memory[:5], desk.memory[SLOTS : SLOTS + 4] = bytes([1, 2, 200, 201, 5]), bytes([6, 7, 8, 9])

    def sent():
        output.advance(0)
        return list(output.frame.levels), output.frame.master

    output.take(show, 0)
    assert sent() == ([200, 201], 1)
    output.take(desk, 0)
    assert sent() == ([7, 8], 1)
    output.arbiter.cover(Cover("blackout", Pattern("black"), Policy(Rank.BLACKOUT)))
    assert sent() == ([0, 0], 1)

from math import inf

import pytest

from pixelnode.core.feed import SLOTS, Policy, Rank
from pixelnode.outputs.engine.arbiter import Arbiter
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.generators.patterns import Pattern
from support.plans import plan, strip
from support.workbench import feeds

TIMEOUTS = {"sacn": 2.5, "artnet": 10, "ddp": 10}


class Timeline:
    """An arbiter of one pixel, advanced exactly when it asks to be. Silence ends a feed, as the inputs do."""

    def __init__(self, keys=""):
        self.output = plan(strip(keys, pixels=1)).outputs[0]
        self.arbiter, self.feeds = Arbiter(self.output, 0, 0), feeds()
        self.due, self.silences = self.arbiter.advance(0), {}

    def at(self, now):
        while (moment := min([self.due, *(lost for lost, _ in self.silences.values())])) <= now:
            for name, (lost, heard) in list(self.silences.items()):
                if lost == moment:
                    del self.silences[name]
                    self.arbiter.end(self.feeds[name], heard)
            self.due = self.arbiter.advance(moment)
        return self.arbiter.showing, round(int(self.arbiter.levels[0]) * self.arbiter.brightness)

    def send(self, name, level, now):
        self.at(now)
        feed = self.feeds[name]
        feed.levels[SLOTS * feed.by_universe :][:3] = level
        if name in TIMEOUTS:
            self.silences[name] = now + min(TIMEOUTS[name], self.output.footprint.loss_after), now
        return self.at(now) if self.arbiter.take(feed, now) else self.review(now)

    def end(self, name, now):
        self.silences.pop(name, None)
        self.arbiter.end(self.feeds[name], -inf)
        return self.review(now)

    def cover(self, rank, pattern, now, until=inf):
        self.arbiter.cover(Cover(rank.name.lower(), Pattern(pattern), Policy(rank), until))
        return self.review(now)

    def review(self, now):
        self.due = self.arbiter.advance(now)
        return self.at(now)


def test_hold_is_the_default_and_needs_no_timer():
    line = Timeline()
    assert line.at(100) == ("dark", 0)
    line.send("sacn", 9, 100)
    assert line.at(1000) == ("hold", 9)
    assert line.due == inf


@pytest.mark.parametrize(("name", "after"), [("sacn", 2.5), ("artnet", 10), ("ddp", 10)])
def test_loss_comes_after_the_protocols_own_silence(name, after):
    line = Timeline("on_loss: blackout")
    line.send(name, 8, 0)
    line.send(name, 9, 1)
    assert line.at(0.99 + after) == (name, 9)
    assert line.at(1 + after) == ("dark", 0)
    assert line.send(name, 7, 20) == (name, 7)


@pytest.mark.parametrize("after", [0.2, 30])
def test_after_sets_the_silence(after):
    line = Timeline(f"on_loss: {{action: blackout, after: {after}s}}")
    line.send("sacn", 9, 0)
    assert line.at(after - 0.01) == ("sacn", 9)
    assert line.at(after) == ("dark", 0)


def test_termination_acts_at_once():
    line = Timeline("on_loss: {action: blackout, after: 30s}")
    line.send("sacn", 9, 0)
    assert line.end("sacn", 0.1) == ("dark", 0)


def test_a_fade_runs_down_and_live_data_ends_it():
    line = Timeline("on_loss: {action: fade, after: 1s, fade_time: 4s}")
    line.send("sacn", 200, 0)
    assert line.at(3.001) == ("fade", 100)
    assert line.at(5.1) == ("dark", 0)
    line.send("sacn", 200, 6)
    assert line.at(8)[0] == "fade"
    assert line.send("sacn", 200, 8) == ("sacn", 200)


def test_the_loss_pattern_also_runs_from_boot_but_gives_a_desk_time():
    line = Timeline("on_loss: {action: pattern, pattern: green}")
    assert line.at(2) == ("dark", 0)
    assert line.at(3) == ("pattern", 255)
    assert line.send("artnet", 9, 4) == ("artnet", 9)
    assert line.at(14) == ("pattern", 255)


def test_the_protocol_that_is_showing_keeps_the_output_until_it_is_lost():
    line = Timeline("on_loss: blackout")
    for step in range(100):
        assert line.send("sacn", 1, step / 10) == ("sacn", 1)
        assert line.send("artnet", 2, step / 10) == ("sacn", 1)
    assert line.at(12.39) == ("sacn", 1)
    assert line.at(12.41) == ("artnet", 2)
    assert line.send("sacn", 1, 13) == ("artnet", 2)


def test_another_protocol_need_not_wait_for_a_long_after():
    line = Timeline("on_loss: {after: 60s}")
    line.send("sacn", 1, 0)
    assert line.send("show", 3, 5) == ("sacn", 1)
    assert line.send("ddp", 2, 5) == ("ddp", 2)


def test_live_data_takes_over_from_a_show_which_returns_without_a_gap():
    line = Timeline("on_loss: blackout")
    assert line.send("show", 3, 0) == ("show", 3)
    assert line.send("sacn", 1, 1) == ("sacn", 1)
    assert line.send("show", 4, 2) == ("sacn", 1)
    assert line.at(3.5) == ("show", 4)


def test_the_end_of_a_show_is_dark_even_with_hold():
    line = Timeline()
    line.send("show", 3, 0)
    assert line.end("show", 1) == ("dark", 0)


def test_blackout_then_identify_then_test_then_data():
    line = Timeline()
    line.send("sacn", 1, 0)
    assert line.cover(Rank.TEST, "green", 0, until=2) == ("test", 255)
    assert line.cover(Rank.IDENTIFY, "identify", 0, until=1) == ("identify", 96)
    assert line.cover(Rank.BLACKOUT, "black", 0) == ("blackout", 0)
    assert line.send("sacn", 2, 0.1) == ("blackout", 0)
    line.arbiter.uncover(Rank.BLACKOUT)
    assert line.review(0.2) == ("identify", 96)
    assert line.at(1.5) == ("test", 255)
    assert line.at(2) == ("sacn", 2)


def test_a_failover_shows_the_last_whole_frame_and_not_the_half_that_has_come():
    line = Timeline()
    line.send("sacn", 1, 0)
    line.send("artnet", 2, 0)
    line.feeds["artnet"].levels[SLOTS:][:3] = 3
    assert line.end("sacn", 1) == ("artnet", 2)


def test_a_feeds_policy_gives_its_rank_and_brightness():
    line = Timeline()
    line.send("sacn", 1, 0)
    assert line.send("show", 200, 0) == ("sacn", 1)
    line.feeds["show"].policy = Policy(Rank.OVER_LIVE, brightness=0.5)
    assert line.send("show", 200, 1) == ("show", 100)
    line.feeds["show"].policy = Policy(Rank.PLAYBACK)
    assert line.send("show", 200, 2) == ("sacn", 1)

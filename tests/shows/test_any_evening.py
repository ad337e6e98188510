"""After any run of commands, edits, restarts and clock jumps, the next hours play as the week says.

The expected show is worked out here, from whole hours, and the node's own week must agree with it.
`PIXELNODE_EVENINGS=1000` tries that many seeds.
"""

import os
import random
from contextlib import suppress
from typing import NamedTuple

import pytest

from pixelnode.core.errors import InputError
from pixelnode.shows.agenda import Agenda
from pixelnode.shows.schedule.holds import Hold
from pixelnode.shows.schedule.hours import Calendar
from pixelnode.shows.schedule.schedule import Schedule
from support.clock import simulated
from support.evening import PLAYLISTS, SONG, day

HOUR, DAY = 3600, 86_400
SEEDS = range(int(os.environ.get("PIXELNODE_EVENINGS", 16)))


class Entry(NamedTuple):
    playlist: str
    start: int = 0  # whole hours
    to: int = 0
    volume: int | None = None
    repeat: bool = True
    end: str = "song"

    def __str__(self):
        volume = f", volume: {self.volume}" if self.volume else ""
        hours = f"from: '{self.start}:00', to: '{self.to}:00'"
        return f"{{playlist: {self.playlist}, {hours}, repeat: {self.repeat}, end: {self.end}{volume}}}"

    def holds(self, hour):
        return (hour - self.start) % 24 < ((self.to - self.start) % 24 or 24)


def any_schedule(dice):
    start, to, end = (
        dice.choice([16, 17, 18]),
        dice.choice([22, 23, 1]),
        dice.choice(["song", "cut", "round"]),
    )
    entries = [Entry("evening", start, to, dice.choice([None, 60]), end=end)]
    if dice.random() < 0.4:
        entries.insert(0, Entry("evening", 21, to, 20))
    if dice.random() < 0.4:
        entries.insert(0, Entry("chime", dice.choice([12, 19, 20]), 21, repeat=False))
    return entries + dice.choice(
        [[], [Entry("ambient")], [Entry("ambient", 6, 23), Entry("ambient", 23, 6, 10)]]
    )


def winner(entries, instant):
    """Of the entries that repeat."""
    return next((entry for entry in entries if entry.repeat and entry.holds(instant // HOUR % 24)), None)


async def meddle(node, dice, entries):
    """One thing that a user, the power or a time server may do. Returns the schedule after it."""
    shows, now = node.shows, node.clock.wall()
    far = now + dice.choice([-1, 1]) * dice.choice([90, HOUR, 5 * HOUR, DAY, DAY + HOUR, 40 * DAY])
    commands = [
        shows.stop,
        shows.stop,
        shows.resume,
        shows.next,
        lambda: shows.pause(True),
        lambda: shows.pause(True),
        lambda: shows.set_volume(5),
        lambda: shows.play(["wish"], loop=dice.random() < 0.7),
        lambda: shows.play_playlist("chime", loop=True),
        lambda: shows.conductor.resume_playlist(dice.choice(["evening", "ambient", "chime"])),
        lambda: shows.enqueue("wish", at_once=dice.random() < 0.5),
    ]
    kind = dice.choices(["command", "wait", "edit", "restart", "jump", "wrong clock"], [10, 6, 3, 2, 3, 1])[0]
    if kind == "command":
        with suppress(InputError):  # it has nothing to act on
            dice.choice(commands)()
        await node.settle(dice.choice([0, 0.3]))
    elif kind == "wait":
        seconds = dice.choice([30, 10 * 60, HOUR - now % HOUR + 60, 3 * HOUR])
        await node.until(now + seconds, stride=seconds / 4)
    elif kind == "edit":
        entries = any_schedule(dice)
        items = dice.choice(["[a, b, c]", "[c, a]", "[b, {pause: 1min}, a], shuffle: true"])
        await node.edit(*map(str, entries), playlists=PLAYLISTS.replace("[a, b, c]", items))
    elif kind == "restart":
        await node.restart(dice.choice([None, far]))
    elif kind == "jump":
        await node.set_clock(far)
    else:  # it shows the next 20:00 for some minutes
        await node.set_clock(now + (20 * HOUR - now) % DAY)
        await node.until(node.clock.wall() + 4 * SONG, stride=SONG)
        await dice.choice([node.set_clock, node.restart])(now)
    return entries


async def any_run(folder, seed):
    dice = random.Random(seed)
    entries = any_schedule(dice)
    async with day(folder, dice.choice(["12:00", "17:30", "20:00", "21:50"]), *map(str, entries)) as node:
        for _ in range(dice.randint(1, 15)):
            entries = await meddle(node, dice, entries)
        await node.until(node.clock.wall() + 10 * SONG, stride=SONG)  # for requests that end by themselves
        now, week = node.clock.wall(), (await node.shows.reporter.week.ask()).stretches

        def show(instant):
            return (entry := winner(entries, instant)) and entry.playlist

        # From the first hours that begin, and for a whole day.
        hours = range(int(now // HOUR + 1) * HOUR, int(now) + 3 * DAY, HOUR)
        first = next(hour for hour in hours if show(hour) and show(hour) != show(hour - 1))
        await node.skip_to(first - 10)
        for hour in range(first, first + DAY, HOUR):
            entry, before = winner(entries, hour), winner(entries, hour - 1)
            chimes = any(not each.repeat and each.start == hour // HOUR % 24 for each in entries)
            node.heard.clear()
            if entry != before or chimes:
                await node.until(hour + 8 * SONG, stride=SONG)
            await node.skip_to(hour + HOUR - 10)

            when = f"{hour // HOUR % 24}:00 of {entries}"
            begins = show(hour) == "evening" != show(hour - 1)
            assert (node.heard.count("hello"), node.heard.count("bell")) == (begins, chimes), when
            assert node.playlist == show(hour), when
            assert not entry or node.volume == (entry.volume or 80), when
            assert await node.holds() == [], when
            said = [each.hours.entry.playlist for each in week if each.begin <= hour + HOUR / 2 < each.end]
            assert said == [show(hour)] * bool(entry), when


@pytest.mark.parametrize("seed", SEEDS)
@simulated
async def test_the_next_evening_plays_as_the_week_says(tmp_path, seed):
    await any_run(tmp_path, seed)


def always_carrying_on(self, show, begin, end, now):
    return next((hours for hours in self.open_hours(now) if hours.show == show), None)


FAULTS = {
    "a hold never ends": (Hold, "at", lambda self, *_: self),
    "a place outlives its evening": (Calendar, "carrying_on", always_carrying_on),
    "a wrong clock's places stay": (Schedule, "forget_future", lambda *_: None),
    "a volume stays": (Agenda, "live_volume", lambda self, _: self._volume and self._volume.percent),
}


@pytest.mark.parametrize("fault", FAULTS)
@simulated
async def test_a_fault_is_found(tmp_path, monkeypatch, fault):
    monkeypatch.setattr(*FAULTS[fault])
    with pytest.raises(AssertionError, match=":00 of "):
        await any_run(tmp_path, seed=4)

"""One patched universe in one protocol: its sources, and which of them reach the feed."""

from collections.abc import Hashable, Sequence
from math import inf

import numpy as np

from pixelnode.feed import SLOTS, Feed
from pixelnode.inputs import merge
from pixelnode.inputs.backups import RETURN_WAIT, LostBackups
from pixelnode.inputs.frames import Assembly, Sender
from pixelnode.inputs.source import Source, Tally

MOST_SOURCES = 6
PRIORITY_WAIT = 1.5  # for a newcomer's per-address priorities, which senders repeat once a second
PRIORITY_TIMEOUT = 2.5
_LAPSE_GRACE = 0.5

# A frame that this universe is in, its bit there, and the lanes that read it.
Part = tuple[Assembly, int, int]


class Universe:
    __slots__ = (
        "_backups", "_memory", "_start", "_turn", "departed", "ltp", "number", "only_assembly",
        "only_lanes", "only_part", "outputs", "parts", "past", "shown", "sole", "sources",
        "timeout", "wire_number",
    )  # fmt: skip

    def __init__(self, wire_number: int, feed: Feed) -> None:
        self.wire_number = wire_number
        self.number = self._start = 0
        self._memory = feed.memory
        self.parts: tuple[Part, ...] = ()
        self.only_assembly: Assembly | None = None  # and the rest of that part, if there is just one
        self.only_part = self.only_lanes = 0
        self.outputs: tuple[str, ...] = ()
        self.ltp = False
        self.timeout = inf

        self.sources: dict[Hashable, Source] = {}
        self.shown: merge.Winners = {}
        self.sole: Source | None = None  # its packets go straight to `draw`
        self.departed: Source | None = None  # the last to go, for the status
        self.past = Tally()  # of the sources that have gone
        self._turn = 0
        self._backups = LostBackups(MOST_SOURCES)

    @property
    def levels(self) -> bytes:
        return bytes(self._memory[self._start : self._start + SLOTS])

    @property
    def last_heard(self) -> float:
        """When levels last came. A sender of priorities alone does not count."""
        return max([self.past.heard, *(source.heard for source in self.sources.values() if source.packets)])

    def place(self, number: int, levels: bytes) -> None:
        """Take the place of config universe `number` in the feed."""
        self.number, self._start = number, number * SLOTS
        if levels != self.levels:  # unwritten pages take no memory
            self._memory[self._start : self._start + SLOTS] = levels

    def connect(self, parts: Sequence[Part]) -> None:
        self.parts = tuple(parts)
        self.only_assembly, self.only_part, self.only_lanes = parts[0] if len(parts) == 1 else (None, 0, 0)

    def draw(self, levels: bytes | memoryview, sender: Sender, now: float) -> None:
        """Put a packet's worth of levels into the frames."""
        parts, start = self.parts, self._start
        for assembly, part, _ in parts:
            if assembly.seen & part:
                assembly.repeat(part, sender, now)
        self._memory[start : start + len(levels)] = levels
        for assembly, part, lanes in parts:
            assembly.add(part, lanes, sender, now)

    def welcome(self, source: Source, now: float) -> None:
        """Before the first levels of a source, and the first after it was doubtful."""
        was_backup, main = self._backups.returned(source.key) or source.doubtful, self.departed
        if was_backup and not self.shown and main and main.priority > source.priority:
            source.doubtful, source.trusted_at = True, min(source.trusted_at, now + RETURN_WAIT)

    def has_host(self, address: str) -> bool:
        return any(source.address == address for source in self.sources.values())

    def take(self, source: Source, levels: bytes, now: float) -> None:
        """Levels from any source, shown or not."""
        self._turn += 1
        merge.note_changes(source, levels, self._turn)
        news = source.levels is None or source.doubtful
        source.levels, source.doubtful = levels, source.trusted_at < inf
        changed = news and self._choose()
        if source is self.sole and not changed:
            self.draw(levels, source.sender, now)
        elif source in self.shown:
            self.draw(self._merged(), source.sender, now)
        elif changed:
            self.redraw(now)

    def reconsider(self, now: float) -> None:
        """Priorities or settings have changed."""
        if self._choose():
            self.redraw(now)

    def set_merge(self, ltp: bool, now: float) -> None:
        if ltp != self.ltp:
            self.ltp = ltp
            self._choose()
            if len(self.shown) > 1:
                self.redraw(now)

    def redraw(self, now: float) -> None:
        """Show the levels that the sources last sent."""
        if self.shown or self._withdrawn():
            self._memory[self._start : self._start + SLOTS] = self._merged()
            self._touch(now)

    def clear(self, now: float) -> None:
        """Go dark until a source sends again."""
        for source in self.sources.values():
            source.levels, source.held = source.levels and bytes(len(source.levels)), None
        self._memory[self._start : self._start + SLOTS] = bytes(SLOTS)
        self._touch(now)

    def remove(self, sources: list[Source], now: float, *, silent: bool) -> None:
        """Take out sources that timed out (`silent`), or that were stopped."""
        for source in sources:
            del self.sources[source.key]
            self.past.absorb(source)
            if source in self.shown or not self.departed:
                self.departed = source
            if silent and source not in self.shown and source.levels is not None:
                self._backups.add(source.key)
        if shown := [source for source in sources if source in self.shown]:
            if not silent:  # no cable took it
                self._backups.forget()
            for other in self.sources.values():
                together = any(self._fell_silent_with(other, lost) for lost in shown)
                other.doubtful = silent and (other.doubtful or together)
        self.reconsider(now)

    def end(self, now: float) -> None:
        """Tell the targets, if the last sender has gone."""
        if not self.shown:
            for assembly, _, lanes in self.parts:
                assembly.end(lanes, now)

    def review(self, now: float) -> float:
        """End the waits that are over. Returns when the next thing is due."""
        due, news = inf, False
        for source in self.sources.values():
            if now >= source.trusted_at:
                source.doubtful, source.trusted_at, news = False, inf, True
            due = min(due, source.heard + self.timeout, source.trusted_at)
            if source.waiting:
                if now < source.joined + PRIORITY_WAIT:
                    due = min(due, source.joined + PRIORITY_WAIT)
                # A single stray packet must not mix into a running stream.
                elif source.packets > 1 or all(other.heard <= source.joined for other in self.shown):
                    source.waiting, news = False, True
            elif source.priorities is not None:
                # Judged by its levels, not by the clock: a pulled cable must not undo its priorities first.
                lapse = source.priorities_heard + PRIORITY_TIMEOUT
                if source.heard >= lapse:
                    source.priorities, news = None, True
                elif now < lapse + _LAPSE_GRACE:
                    due = min(due, max(lapse, now) + 0.05)
        if news:
            self.reconsider(now)
        return due

    def announce_feeders(self) -> None:
        for assembly, part, _ in self.parts:
            assembly.set_feeders(part, tuple(source.sender for source in self.shown))

    def _fell_silent_with(self, other: Source, lost: Source) -> bool:
        """One cable may have taken both. Then the backup, a few packets younger, must not flash."""
        took_its_place = other.joined > lost.heard and other.priority >= lost.priority
        return not took_its_place and other.heard < lost.heard + self.timeout / 2

    def _choose(self) -> bool:
        """Work out who is shown. True if that has changed."""
        sending = [source for source in self.sources.values() if source.levels is not None]
        if all(source.waiting for source in sending):
            for source in sending:
                source.waiting = False
        before, shown = self.shown, merge.winners([source for source in sending if not source.waiting])
        if all(source.doubtful for source in shown):
            shown = {}
        self.shown = shown
        self.sole = next(iter(shown)) if [won is None for won in shown.values()] == [True] else None
        for source in sending:
            if not self.ltp or len(shown) < 2 or source not in shown:
                source.changed = None
            elif source.changed is None:
                self._turn += 1
                source.changed = np.full(SLOTS, 0 if source in before else self._turn)
        if shown.keys() != before.keys():
            self.announce_feeders()
            return True
        return any(
            won is not before[source] and not np.array_equal(won, before[source])  # type: ignore[arg-type]
            for source, won in shown.items()
        )

    def _withdrawn(self) -> bool:
        """Sources are there, but their per-address priorities give up every slot."""
        sending = [source for source in self.sources.values() if source.levels is not None]
        return bool(sending) and not any(source.doubtful for source in sending)

    def _merged(self) -> memoryview:
        return (merge.latest if self.ltp and len(self.shown) > 1 else merge.highest)(self.shown).data

    def _touch(self, now: float) -> None:
        for assembly, _, lanes in self.parts:
            assembly.touch(lanes, now)

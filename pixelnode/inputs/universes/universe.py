"""One patched universe in one protocol: its sources, and which of them reach the feed."""

from collections.abc import Callable, Collection, Hashable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from pixelnode.core.feed import SLOTS, Feed
from pixelnode.inputs.frames.assembler import FrameAssembler
from pixelnode.inputs.frames.assembly import Assembly
from pixelnode.inputs.frames.layout import bits
from pixelnode.inputs.tally import Tally
from pixelnode.inputs.universes import merge
from pixelnode.inputs.universes.backups import LostBackups
from pixelnode.inputs.universes.source import Presence, Source

MOST_SOURCES = 6
SAMPLING_PERIOD = 1.5  # for a newcomer's per-address priorities, which senders repeat once a second
PRIORITY_TIMEOUT = 2.5
_LAPSE_GRACE = 0.5


class UniverseReader(NamedTuple):
    """Where a target reads the universe."""

    assembly: Assembly
    part: int
    lanes: int
    lane: int  # any one of `lanes`, which share a frame

    @property
    def frame(self) -> FrameAssembler:
        return self.assembly.frames[self.lane]


class Universe:
    """Ranks and merges its sources, and writes the result to its place in the feed."""

    __slots__ = (
        "_backups", "_memory", "_on_change", "_start", "_turn", "departed", "lost_main", "ltp", "number",
        "only_place", "outputs", "past", "places", "plain", "shown", "sole", "sources", "timeout",
        "wire_number",
    )  # fmt: skip

    def __init__(self, wire_number: int, feed: Feed, on_change: Callable[[], None]) -> None:
        """`on_change` is called when other sources are shown than before."""
        self.wire_number, self._memory, self._on_change = wire_number, feed.memory, on_change
        self.number = self._start = 0
        self.places: tuple[UniverseReader, ...] = ()
        # For the fast path, if just one target reads the universe: that target's frames, lane and part.
        self.only_place: tuple[list[FrameAssembler], int, int] | None = None
        self.outputs: tuple[str, ...] = ()
        self.ltp = False
        self.timeout = inf

        self.sources: dict[Hashable, Source] = {}
        self.shown: merge.Winners = {}
        self.sole: Source | None = None  # the source that alone is shown, in every slot
        self.plain: Collection[Source] = ()  # the shown sources, if all are ONLINE and HTP merges every slot
        self.departed: Source | None = None  # the last to go, for the status
        self.lost_main: Source | None = (
            None  # it has gone, and sources of lower priority are shown in its place
        )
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

    def patch(self, number: int, levels: bytes, places: Sequence[UniverseReader], timeout: float) -> None:
        """Be config universe `number`, with these levels in the feed."""
        self.number, self._start, self.timeout = number, number * SLOTS, timeout
        if levels != self.levels:  # unwritten pages take no memory
            self._memory[self._start : self._start + SLOTS] = levels
        self.places, self.only_place = tuple(places), None
        if len(places) == 1:
            self.only_place = places[0].assembly.frames, places[0].lane, places[0].part
        names = (assembly.target.footprints[n].name for assembly, _, lanes, _ in places for n in bits(lanes))
        self.outputs = tuple(dict.fromkeys(names))
        self.announce_senders()

    def unpatch(self) -> None:
        self.places, self.only_place = (), None

    def add(self, source: Source) -> None:
        self.sources[source.key] = source

    def has_host(self, address: str) -> bool:
        return any(source.address == address for source in self.sources.values())

    def note_return(self, source: Source, now: float) -> None:
        """Call before a source's first levels, and before any levels of a source that is not ONLINE."""
        was_backup, main = self._backups.returned(source.key) or not source.online, self.departed
        if was_backup and not self.shown and main and main.priority > source.priority:
            source.become(Presence.RETURNING, now)

    def take(self, source: Source, levels: bytes, now: float) -> None:
        """A packet's levels from any source, shown or not, as a part of the frames in progress."""
        first = source.levels is None and not self.shown
        drawn = self._reckon(source, levels)
        if source in self.shown:
            number = source.number
            for place in self.places:
                if first:
                    place.frame.follow_start(place.part, source.sequence, now)
                place.frame.make_way(place.part, number, now)
            self.draw(drawn)
            for place in self.places:
                place.frame.add(place.part, number, now)
        elif drawn is not None:
            self.draw(drawn)
            self._touch(now)

    def put(self, source: Source, levels: bytes) -> bool:
        """Levels of a frame that is known to be over. True if the levels have reached the feed."""
        drawn = self._reckon(source, levels)
        self.draw(drawn)
        return drawn is not None

    def draw(self, levels: bytes | memoryview | None) -> None:
        """Write to the feed. A short packet leaves the other slots as they are."""
        if levels:
            self._memory[self._start : self._start + len(levels)] = levels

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
            self.draw(self._merged())
            self._touch(now)

    def clear(self, now: float) -> None:
        """Go dark until a source sends again."""
        for source in self.sources.values():
            source.clear()
        self.draw(bytes(SLOTS))
        self._touch(now)

    def remove(self, sources: list[Source], now: float, *, silent: bool) -> None:
        """Take out sources that timed out (`silent`), or that were stopped."""
        for source in sources:
            del self.sources[source.key]
            source.become(Presence.LOST)
            self.past.absorb(source)
            if source in self.shown or not self.departed:
                self.departed = source
            if silent and source not in self.shown and source.levels is not None:
                self._backups.add(source.key)
        if shown := [source for source in sources if source in self.shown]:
            if not silent:  # the source ended its stream, so no cable was pulled
                self._backups.forget()
            for other in self.sources.values():
                if not silent:
                    other.become(Presence.ONLINE)
                elif other.online and any(self._fell_silent_with(other, lost) for lost in shown):
                    other.become(Presence.UNKNOWN)
            self.lost_main = max(filter(None, (self.lost_main, *shown)), key=lambda each: each.priority)
        self.reconsider(now)
        if not self.sources:
            self.lost_main = None

    def end(self, now: float) -> None:
        """Tell the targets, if the last sender has gone."""
        if not self.shown:
            for assembly, _, lanes, _ in self.places:
                assembly.end(lanes, now)

    def review(self, now: float) -> float:
        """End the waits that are over. Returns when the next thing is due."""
        due, news = inf, False
        for source in self.sources.values():
            if now >= source.online_at:
                source.become(Presence.ONLINE)
                news = True
            due = min(due, source.heard + self.timeout, source.online_at)
            if source.sampling:
                if now < source.joined + SAMPLING_PERIOD:
                    due = min(due, source.joined + SAMPLING_PERIOD)
                # A single stray packet must not mix into a running stream.
                elif source.packets > 1 or all(other.heard <= source.joined for other in self.shown):
                    source.sampling = False
                    news = True
            elif source.priorities is not None:
                # Priorities lapse only while levels keep coming. Otherwise a pulled cable would first
                # drop them, and show the source's last levels where it should have none.
                lapse = source.priorities_heard + PRIORITY_TIMEOUT
                if source.heard >= lapse:
                    source.drop_priorities()
                    news = True
                elif now < lapse + _LAPSE_GRACE:
                    due = min(due, max(lapse, now) + 0.05)
        if news:
            self.reconsider(now)
        return due

    def announce_senders(self) -> None:
        for assembly, part, _, _ in self.places:
            assembly.set_senders(part, [source.sender for source in self.shown])
        self._on_change()

    def _reckon(self, source: Source, levels: bytes) -> bytes | memoryview | None:
        """Put a source's levels in force. Returns what the feed should now hold, if that is affected."""
        news = source.levels is None or source.presence is Presence.UNKNOWN
        self._turn += 1
        source.set_levels(levels, self._turn)
        if news and source.presence is Presence.UNKNOWN:
            source.become(Presence.ONLINE)
        changed = news and self._choose()
        if source is self.sole and not changed:
            return levels
        if source in self.shown or (changed and (self.shown or self._withdrawn())):
            return self._merged()
        return None

    def _fell_silent_with(self, other: Source, lost: Source) -> bool:
        """One pulled cable may have cut off both. The backup times out a little later, and must not flash."""
        took_its_place = other.joined > lost.heard and other.priority >= lost.priority
        return not took_its_place and other.heard < lost.heard + self.timeout / 2

    def _choose(self) -> bool:
        """Work out who is shown. True if that has changed."""
        sending = [source for source in self.sources.values() if source.levels is not None]
        if all(source.sampling for source in sending):
            for source in sending:
                source.sampling = False
        before, shown = self.shown, merge.winners([source for source in sending if not source.sampling])
        if not any(source.online for source in shown):
            shown = {}
        self.shown = shown
        if (main := self.lost_main) and any(s.key == main.key or s.priority >= main.priority for s in shown):
            self.lost_main = None
        self.sole = next(iter(shown)) if [won is None for won in shown.values()] == [True] else None
        plain = all(won is None and source.online for source, won in shown.items())
        self.plain = shown if plain and (self.sole or not self.ltp) else ()
        for source in sending:
            if not self.ltp or len(shown) < 2 or source not in shown:
                source.track_changes(None)
            elif source.changed is None:
                self._turn += 1
                source.track_changes(0 if source in before else self._turn)
        if shown.keys() != before.keys():
            self.announce_senders()
            return True
        return any(
            won is not before[source] and not np.array_equal(won, before[source])  # type: ignore[arg-type]
            for source, won in shown.items()
        )

    def _withdrawn(self) -> bool:
        """Sources are there, but their per-address priorities give up every slot."""
        sending = [source for source in self.sources.values() if source.levels is not None]
        return bool(sending) and all(source.online for source in sending)

    def _merged(self) -> memoryview:
        return (merge.latest if self.ltp and len(self.shown) > 1 else merge.highest)(self.shown).data

    def _touch(self, now: float) -> None:
        for assembly, _, lanes, _ in self.places:
            assembly.touch(lanes, now)

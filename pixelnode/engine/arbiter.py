"""Who has an output.

Frames come in streams, one for each feed, and generators are laid over the output as covers. The highest
rank has it, and a cover wins a tie. Among streams of one rank, the one that is showing keeps the output
until it ends. With neither, the loss action has it.

Nothing here does I/O or notices silence: a feed's owner ends its stream, and the arbiter's owner calls
`advance` at the time that it last returned.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from pixelnode.feed import Bytes, Feed, Policy, Rank
from pixelnode.generators.generator import Canvas, Generator
from pixelnode.generators.patterns import Pattern
from pixelnode.pixels.patch import Patch
from pixelnode.plan.addresses import joined
from pixelnode.plan.output_plan import OutputPlan

ANIMATION_STEP = 0.025
BOOT_WAIT = 2.5  # before the loss pattern starts on a node that has had no data, so that a desk comes first

LOSS_ACTION = Policy(Rank.LOSS_ACTION)


@dataclass(frozen=True)
class Cover:
    """A generator's claim to an output."""

    name: str  # for `showing`
    generator: Generator
    policy: Policy
    until: float = inf


class Stream:
    """One feed's frames, as one output reads them."""

    __slots__ = ("_index", "_window", "feed", "heard", "levels", "policy", "until")

    def __init__(self, feed: Feed, patch: Patch, now: float) -> None:
        self.feed, self._window, self._index = feed, feed.levels[patch.first :], patch.table
        self.take(now)

    def take(self, now: float) -> None:
        """Copy the frame even while another feed is shown. At a failover, the feed may hold half of one."""
        self.levels: Bytes = self._window.take(self._index)
        self.policy, self.heard, self.until = self.feed.policy, now, inf

    def end(self, until: float) -> None:
        """It has no sender. It may keep the output for a while yet, which is `on_loss.after`."""
        self.until = min(self.until, until)

    def inherit(self, old: "Stream", levels: bool, until: float) -> None:
        self.policy, self.heard, self.until = old.policy, old.heard, until
        if levels:
            self.levels = old.levels


class Arbiter:
    __slots__ = (
        "_canvas", "_covers", "_drawn", "_forgotten", "_last", "_loss_cover", "_lost_at", "_patches",
        "_streams", "black", "brightness", "last_data", "levels", "plan", "policy", "showing", "source",
        "stream",
    )  # fmt: skip

    def __init__(self, plan: OutputPlan, number: int, now: float) -> None:
        self.plan, self._canvas = plan, Canvas(plan.patches, number)
        self.black: Bytes = np.zeros(plan.leds * plan.chip.channels, np.uint8)
        self.last_data: float | None = None

        # What has the output, as of the last `advance`.
        self.showing, self.policy, self.brightness = "dark", LOSS_ACTION, 1.0
        self.levels = self.black  # in wire order; replaced and never changed
        self.stream: Stream | None = None  # that the levels came from, also while they are held or fading
        self.source: Stream | None = None  # the best stream, even under a cover

        self._streams: dict[Feed, Stream] = {}
        self._covers: dict[Rank, Cover] = {}
        self._patches = {(kind := bool(plan.footprint.universes)): Patch(plan.patches, by_universe=kind)}
        self._drawn: tuple[Cover, float] | None = None  # the cover in `levels`, and when it moves on
        self._last: Stream | None = None  # the source that was lost, until another comes
        self._forgotten = False  # the loss action has ended its frame, and no reload brings that back
        self._lost_at = now + (plan.on_loss.after or BOOT_WAIT)
        self._loss_cover = None
        if plan.on_loss.action == "pattern":
            self._loss_cover = Cover("pattern", Pattern(plan.on_loss.pattern), LOSS_ACTION)

    @property
    def number(self) -> int:
        return self._canvas.number

    @property
    def lost_sender(self) -> bool:
        """Its last source was live data, and nothing has taken its place."""
        return self._last is not None and self._last.policy.held

    def take(self, feed: Feed, now: float) -> bool:
        """A frame has come. True if `levels` is now that frame; otherwise `advance` is due."""
        self.last_data = now
        stream = self.stream
        if stream and stream.feed is feed and stream is self.source and feed.policy is self.policy:
            stream.take(now)
            self.levels = stream.levels
            return True
        if feed in self._streams:
            self._streams[feed].take(now)
        else:
            self._streams[feed] = self._new_stream(feed, now)
        return False

    def end(self, feed: Feed, silent_since: float) -> None:
        """The feed has no sender for this output any more. `advance` is due."""
        if stream := self._streams.get(feed):
            stream.end(silent_since + (self.plan.on_loss.after or 0))

    def cover(self, cover: Cover) -> None:
        """In place of any of the same rank. `advance` is due."""
        self._covers[cover.policy.rank] = cover

    def uncover(self, rank: Rank) -> None:
        self._covers.pop(rank, None)

    def cover_at(self, rank: Rank) -> Cover | None:
        """Whether or not a higher rank hides it."""
        return self._covers.get(rank)

    def advance(self, now: float) -> float:
        """Work out what has the output. Returns when to call again."""
        due, source = self._choose_source(now), self.source
        if self._covers:
            self._covers = {rank: cover for rank, cover in self._covers.items() if now < cover.until}
            due = min([due, *(cover.until for cover in self._covers.values())])
        top = max(self._covers, default=None)
        if top and not (source and source.policy.rank > top):
            return min(due, self._draw(self._covers[top], now))
        if source:
            self._show(source.feed.name, source)
            return due
        return min(due, self._act_on_loss(now))

    def _choose_source(self, now: float) -> float:
        before, best, best_claim = self.source, None, None
        for feed, stream in list(self._streams.items()):
            if now >= stream.until or (stream.until < inf and stream is not before):
                del self._streams[feed]
                continue
            claim = stream.policy.rank, stream.until == inf, stream is before, stream.heard
            if not best_claim or claim > best_claim:
                best, best_claim = stream, claim
        self.source = best
        if best:
            self._last = None
        elif before:
            self._last, self._lost_at, self._forgotten = before, now, False
        return best.until if best else inf

    def _act_on_loss(self, now: float) -> float:
        on_loss, last = self.plan.on_loss, None if self._forgotten else self._last
        if on_loss.action == "hold" and last and last.policy.held:
            self._show("hold", last)
            return inf
        faded_at = self._lost_at + on_loss.fade_time
        if on_loss.action == "fade" and last and now < faded_at:
            self._show("fade", last, (faded_at - now) / on_loss.fade_time)
            return now + ANIMATION_STEP
        self._forgotten = True
        if self._loss_cover and now >= self._lost_at:
            return self._draw(self._loss_cover, now)
        self.showing, self.policy, self.levels = "dark", LOSS_ACTION, self.black
        self.stream = self._drawn = None
        return self._lost_at if self._loss_cover else inf

    def _show(self, showing: str, stream: Stream, fade: float = 1.0) -> None:
        self.showing, self.policy, self.brightness = showing, stream.policy, stream.policy.brightness * fade
        self.stream, self.levels, self._drawn = stream, stream.levels, None

    def _draw(self, cover: Cover, now: float) -> float:
        # Data that arrives under a cover calls `advance` too, and must not speed the cover's frames up.
        if not self._drawn or self._drawn[0] is not cover or now >= self._drawn[1]:
            levels = self._canvas.levels(cover.generator.draw(self._canvas, now))
            if not np.array_equal(levels, self.levels):
                self.levels = levels
            self.showing, self.policy, self.brightness = cover.name, cover.policy, cover.policy.brightness
            self.stream, self._drawn = None, (cover, now + ANIMATION_STEP if cover.generator.moving else inf)
        return self._drawn[1]

    def _new_stream(self, feed: Feed, now: float) -> Stream:
        if feed.by_universe not in self._patches:
            self._patches[feed.by_universe] = Patch(self.plan.patches, feed.by_universe)
        return Stream(feed, self._patches[feed.by_universe], now)

    def succeed(self, old: "Arbiter", same_target: bool) -> None:
        """Go on from the arbiter that a reload replaces.

        To the inputs a new target is a stranger: they have just shown it the feeds that are live, and
        will never end the others.
        """
        self._covers, self._lost_at, self._forgotten = dict(old._covers), old._lost_at, old._forgotten
        same_patch = old.plan.patches == self.plan.patches
        for stream in filter(None, (*old._streams.values(), old._last)):
            feed = stream.feed
            # What was sent to other channels says nothing of these.
            if not self._shares_channels(old.plan, feed):
                continue
            self.last_data = self.last_data or old.last_data
            heir, until = self._new_stream(feed, stream.heard), stream.until
            if stream is not old._last and stream.policy.held and not same_target:
                until = inf if feed in self._streams else min(until, stream.heard)
            heir.inherit(stream, same_patch, until)
            if stream is old._last:
                self._last = heir
            else:
                self._streams[feed] = heir
                self.source = heir if stream is old.source else self.source

    def _shares_channels(self, other: OutputPlan, feed: Feed) -> bool:
        mine, theirs = self.plan.footprint, other.footprint
        if feed.by_universe:
            return not set(mine.universes).isdisjoint(theirs.universes)
        spans = (*mine.show_spans, *theirs.show_spans)
        return sum(map(len, joined(spans))) < sum(map(len, spans))

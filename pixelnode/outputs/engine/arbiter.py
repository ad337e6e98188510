"""Who has an output.

Frames come in streams, one for each feed, and generators are laid over the output as covers. The highest
rank has the output; the newest cover wins a tie. Among streams of one rank, the stream that is showing keeps
the output until that stream ends. With no stream and no cover, the loss action has the output.

Nothing here does I/O or notices silence: a feed's owner ends its stream, and the arbiter's owner calls
`advance` at the time that `advance` last returned.
"""

from dataclasses import replace
from math import inf

import numpy as np

from pixelnode.config.pixels.positions import Placement
from pixelnode.config.plan.addresses import joined
from pixelnode.config.plan.channels import Driven
from pixelnode.core.feed import Bytes, Feed, Policy, Rank
from pixelnode.core.live_protocols import FAILOVER_TOLD_FOR
from pixelnode.outputs.engine.claims import Claim, Cover, EffectStream, Layer, Stream, WallTime
from pixelnode.outputs.generators.generator import FRAME_TIME, Canvas, Generator, frame_at
from pixelnode.outputs.generators.patterns import Pattern
from pixelnode.outputs.render.gather import Gather

# Seconds before a loss pattern or look starts on a node that has had no data, so that a desk comes first.
BOOT_WAIT = 2.5
# Seconds that the look of a lost trigger stays over new live data. A desk that returns may send its pixels
# just before its trigger channel, and they would flash through the look.
TRIGGER_RETURN = 0.08

LOSS_ACTION = Policy(Rank.LOSS_ACTION)


class Arbiter:
    """Keeps one output's streams and covers, and the levels of whichever has it. For the event loop."""

    __slots__ = (
        "_covers", "_drawn", "_failover", "_forgotten", "_gathers", "_last", "_loss_cover", "_lost_at",
        "_streams", "_wall_time", "black", "brightness", "canvas", "claim", "last_data", "levels", "live",
        "plan", "policy", "showing", "source", "stream",
    )  # fmt: skip

    def __init__(self, plan: Driven, number: int, now: float, wall_time: WallTime = float) -> None:
        self.plan, self.canvas, self._wall_time = plan, Canvas(plan.patches, number), wall_time
        self.black: Bytes = np.zeros(plan.size, np.uint8)
        self.last_data: float | None = None

        # What has the output, as of the last `advance`.
        self.showing, self.policy, self.brightness = "dark", LOSS_ACTION, 1.0
        self.claim: Claim | None = None  # None while the output is dark
        self.levels = self.black  # in wire order; replaced and never changed
        self.stream: Stream | None = None  # where `levels` came from, also while they are held or fading
        self.source: Stream | None = None  # the best stream, even under a cover
        self.live: Stream | None = None  # the best stream of live data, even under a show
        self._failover: tuple[Feed, float] | None = None  # the feed that `live` took over from, and when

        self._streams: dict[Feed, Stream] = {}
        self._covers: dict[Layer, Cover] = {}  # the oldest first
        self._gathers = {(kind := bool(plan.footprint.universes)): _gather(plan, kind)}
        self._drawn: tuple[Generator, float] | None = None  # what drew `levels`, and when it next changes
        self._last: Stream | None = None  # the source that was lost, until another comes
        self._forgotten = False  # the loss action has ended the last frame, so no reload may restore it
        self._lost_at = now + (plan.on_loss.after or BOOT_WAIT)
        self._loss_cover: Cover | None = None
        if plan.on_loss.action == "pattern":
            self._loss_cover = Cover("pattern", Pattern(plan.on_loss.pattern), LOSS_ACTION)

    @property
    def number(self) -> int:
        return self.canvas.number

    @property
    def lost_sender(self) -> bool:
        """The output's last source was live data, and no other source has come since."""
        return self._last is not None and self._last.policy.held

    def relocate(self, placement: Placement) -> None:
        """The pixels have these positions from now on. `advance` is due."""
        if not placement.same_as(self.canvas.placement):
            self.canvas, self._drawn = Canvas(self.plan.patches, self.number, placement), None

    def hears(self, feed: Feed) -> bool:
        """The feed has a sender for this output."""
        return feed in self._streams and self._streams[feed].until == inf

    @property
    def lost_protocol(self) -> str | None:
        """The protocol that has lately stopped, if another that was waiting has the output in its place."""
        if not (self._failover and self.live):
            return None
        feed, at = self._failover
        is_back = feed in self._streams and self._streams[feed].until == inf
        return None if is_back or self.live.heard > at + FAILOVER_TOLD_FOR else feed.name

    def take(self, feed: Feed, now: float) -> bool:
        """A frame has come. True if `levels` is now that frame; otherwise `advance` is due."""
        self.last_data = now
        stream = self.stream
        if stream and stream.feed is feed and stream is self.source and feed.policy is self.policy:
            stream.take(now)
            if stream.generator:
                return False
            self.levels = stream.levels
            return True
        if self._covers:
            self._yield_to_frame(feed.policy.rank, now)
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
        """In place of any in the same layer. `advance` is due, as after the next three."""
        self._covers.pop(cover.layer, None)
        for other in self._stand_ins(cover.policy.rank) if cover.selection else ():
            if other.policy.rank > cover.policy.rank:  # the higher cover would hide the new look
                self.uncover(other.layer)
        self._covers[cover.layer] = cover

    def amend(self, cover: Cover) -> None:
        """Change the settings of a cover that is on. The output keeps its owner, so nothing fades."""
        if self.claim is self._covers[cover.layer]:
            self.claim = cover
        self._covers[cover.layer] = cover

    def uncover(self, layer: Layer, fade: float | None = None) -> None:
        """`fade` is in place of the cover's own."""
        if cover := self._covers.get(layer):
            self.amend(replace(cover, until=-inf, fade=cover.fade if fade is None else fade))
            del self._covers[layer]

    def set_loss_look(self, cover: Cover | None) -> None:
        if cover != self._loss_cover:
            self._loss_cover = cover

    def cover_at(self, layer: Layer) -> Cover | None:
        """The cover in this layer, whether or not a higher rank hides it."""
        return self._loss_cover if layer == "loss" else self._covers.get(layer)

    @property
    def look(self) -> Cover | None:
        """The look that has the output, or else the highest that waits for it. A loss look does not wait."""
        if isinstance(self.claim, Cover) and self.claim.selection:
            return self.claim
        looks = [cover for cover in reversed(self._covers.values()) if cover.selection]
        return max(looks, key=lambda cover: cover.policy.rank, default=None)

    def frame_time(self, now: float) -> tuple[float, float]:
        """For all that moves: the Unix time to draw, and when the next frame is due."""
        seconds = self._wall_time(now)
        began = frame_at(seconds)
        return began, now + (began + FRAME_TIME - seconds)

    def advance(self, now: float) -> float:
        """Work out what has the output. Returns when to call again."""
        due, source, top = self._choose_source(now), self.source, None
        for cover in list(self._covers.values()):
            if now >= cover.until:
                del self._covers[cover.layer]
            else:
                due = min(due, cover.until)
                top = cover if not top or cover.policy.rank >= top.policy.rank else top
        if top and not (source and source.policy.rank > top.policy.rank):
            return min(due, self._show_cover(top, now))
        if source:
            return min(due, self._show(source.feed.name, source, now))
        return min(due, self._act_on_loss(now))

    def _stand_ins(self, rank: Rank) -> list[Cover]:
        """The covers that yield to this rank."""
        return [cover for cover in self._covers.values() if cover.yields_to and rank >= cover.yields_to]

    def _yield_to_frame(self, rank: Rank, now: float) -> None:
        for cover in self._stand_ins(rank):
            if cover.layer == "trigger" and rank == Rank.LIVE:
                self.amend(replace(cover, until=min(cover.until, now + TRIGGER_RETURN), fade=0))
            else:
                self.uncover(cover.layer, 0)

    def _choose_source(self, now: float) -> float:
        before, best, best_claim, live, live_claim = self.source, None, None, None, None
        for feed, stream in list(self._streams.items()):
            if now >= stream.until or (stream.until < inf and stream is not before):
                del self._streams[feed]
                continue
            claim = stream.policy.rank, stream.until == inf, stream is self.live, stream.heard
            if not best_claim or claim > best_claim:
                best, best_claim = stream, claim
            if claim[0] is Rank.LIVE and (not live_claim or claim > live_claim):
                live, live_claim = stream, claim
        if live is not self.live:
            self._failover = (self.live.feed, now) if self.live and live else None
        self.source, self.live = best, live
        if best:
            self._last = None
        elif before:
            self._last, self._lost_at, self._forgotten = before, now, False
        return best.until if best else inf

    def _act_on_loss(self, now: float) -> float:
        on_loss, last = self.plan.on_loss, None if self._forgotten else self._last
        if on_loss.action == "hold" and last and last.policy.held:
            return self._show("hold", last, now)
        faded_at = self._lost_at + on_loss.fade_time
        if on_loss.action == "fade" and last and now < faded_at:
            self._show("fade", last, now, (faded_at - now) / on_loss.fade_time)
            return self.frame_time(now)[1]
        self._forgotten = True
        if self._loss_cover and now >= self._lost_at:
            return self._show_cover(self._loss_cover, now)
        self.showing, self.policy, self.levels = "dark", LOSS_ACTION, self.black
        self.brightness = 1.0
        self.claim = self.stream = self._drawn = None
        return self._lost_at if self._loss_cover else inf

    def _show(self, showing: str, stream: Stream, now: float, fade: float = 1.0) -> float:
        self.showing, self.policy, self.claim, self.stream = showing, stream.policy, stream, stream
        self.brightness = stream.policy.brightness * stream.dimmer * fade
        if stream.generator:
            return self._draw(stream.generator, now)
        self.levels, self._drawn = stream.levels, None
        return inf

    def _show_cover(self, cover: Cover, now: float) -> float:
        self.showing, self.policy, self.claim, self.stream = cover.name, cover.policy, cover, None
        self.brightness = cover.policy.brightness
        return self._draw(cover.generator, now)

    def _draw(self, generator: Generator, now: float) -> float:
        # Data that arrives under a cover calls `advance` too, and must not speed the cover's frames up.
        if not self._drawn or self._drawn[0] is not generator or now >= self._drawn[1]:
            seconds, due = self.frame_time(now)
            canvas = self.canvas  # plain channels have no pixels, and their only cover is Blackout
            levels = canvas.levels(generator.draw(canvas, seconds)) if canvas.pixels else self.black
            if levels.tobytes() != self.levels.tobytes():
                self.levels = levels
            self._drawn = generator, due if generator.moving else inf
        return self._drawn[1]

    def _new_stream(self, feed: Feed, now: float) -> Stream:
        if feed.by_universe not in self._gathers:
            self._gathers[feed.by_universe] = _gather(self.plan, feed.by_universe)
        if self.plan.personality == "effect":
            return EffectStream(feed, self._gathers[feed.by_universe], now, self._wall_time)
        return Stream(feed, self._gathers[feed.by_universe], now)

    def succeed(self, old: "Arbiter", same_target: bool) -> None:
        """Go on from the arbiter that a reload replaces.

        The inputs know nothing of a new target's past. They have just shown it the feeds that are live, and
        will never call `end` for the old target's other feeds.
        """
        self._covers = dict(old._covers) if self.canvas.pixels else {}
        self._lost_at, self._forgotten, self._failover = old._lost_at, old._forgotten, old._failover
        if self.plan.on_loss.action == old.plan.on_loss.action == "look":
            self._loss_cover = old._loss_cover
        same_patch = old.plan.patches == self.plan.patches if self.canvas.pixels else old.plan == self.plan
        for stream in filter(None, (*old._streams.values(), old._last)):
            feed = stream.feed
            # An output that has moved to other channels does not inherit the sender of its old ones.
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
                self.live = heir if stream is old.live else self.live

    def _shares_channels(self, other: Driven, feed: Feed) -> bool:
        mine, theirs = self.plan.footprint, other.footprint
        if feed.by_universe:
            return not set(mine.universes).isdisjoint(theirs.universes)
        spans = (*mine.show_spans, *theirs.show_spans)
        return sum(map(len, joined(spans))) < sum(map(len, spans))


def _gather(plan: Driven, by_universe: bool) -> Gather:
    has_leds = plan.patches and plan.personality != "effect"
    return Gather(plan.index_table(by_universe), len(plan.patches[0].color_order) if has_leds else 1)

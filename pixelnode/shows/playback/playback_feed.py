"""Where a sequence's frames meet the outputs."""

from collections.abc import Iterable, Sequence

from pixelnode.config.plan.addresses import joined
from pixelnode.core.feed import PLAYBACK, Feed, Policy, Target
from pixelnode.core.notices import Notice
from pixelnode.core.text import quoted

MOST_SPANS_NAMED = 4


class PlaybackFeed:
    """Copies the channels that the outputs read into the show feed, and tells the outputs."""

    def __init__(self) -> None:
        self._feed = Feed("show", PLAYBACK)
        self._targets: list[tuple[Target, int]] = []  # with the lanes that read show channels
        self._ranges: Sequence[range] = ()
        self._copies: list[tuple[slice, slice]] = []  # in the feed, in the frame
        self._frame: memoryview | None = None  # the frame that is showing
        self.spans: Sequence[range] = ()

    def attach(self, targets: Sequence[Target]) -> None:
        """The outputs, at the start and after a reload."""
        lanes = [sum(bool(f.show_spans) << n for n, f in enumerate(target.footprints)) for target in targets]
        self._targets = [pair for pair in zip(targets, lanes, strict=True) if pair[1]]
        self.spans = joined(span for target in targets for f in target.footprints for span in f.show_spans)
        self.load(self._ranges)
        if self._frame is not None:  # new outputs need this frame, since in a pause no other follows
            self._copy(self._frame)

    def set_policy(self, policy: Policy) -> None:
        """The policy applies from the next frame, or from `repeat`."""
        if policy != self._feed.policy:
            self._feed.policy = policy

    def repeat(self, now: float) -> None:
        if self._frame is not None:
            self.show(self._frame, now)

    def black(self, now: float) -> None:
        """Dark, but still playing, so that `on_loss` does not act in the middle of a playlist."""
        self.load(())
        self.show(memoryview(b""), now)

    def load(self, ranges: Sequence[range]) -> None:
        """The channels of the frames to come. All others are dark, whatever the last song left in them."""
        self._ranges, self._copies = ranges, []
        for span in self.spans:
            self._feed.levels[span.start : span.stop] = 0
        at = 0
        for stored in ranges:
            for span in self.spans:
                first, end = max(span.start, stored.start), min(span.stop, stored.stop)
                if first < end:
                    shift = at - stored.start
                    self._copies.append((slice(first, end), slice(first + shift, end + shift)))
            at += len(stored)

    def show(self, frame: memoryview, now: float) -> None:
        self._copy(frame)
        self._frame = frame
        for target, lanes in self._targets:
            target.show(self._feed, lanes, now)

    def _copy(self, frame: memoryview) -> None:
        memory = self._feed.memory
        for in_feed, in_frame in self._copies:
            memory[in_feed] = frame[in_frame]

    def end(self, now: float) -> None:
        """Playback is over."""
        if self._frame is not None:
            self._frame = None
            for target, lanes in self._targets:
                target.end(self._feed, lanes, now)

    def coverage(self, name: str, ranges: Sequence[range]) -> Notice | None:
        """Says which of the node's channels a sequence leaves dark."""
        stored = joined(ranges)
        footprints = [each for target, _ in self._targets for each in target.footprints if not each.unused]
        missing = _without(joined(span for each in footprints for span in each.show_spans), stored)
        if not missing:
            return None
        outputs = [quoted(f.name) for f in footprints if _without(f.show_spans, stored)]
        cause = (
            f"{quoted(name)} does not cover show channels {_spelled(missing)} of {_listed(outputs)}, "
            f"which stay dark; it has channels {_spelled(stored)}"
        )
        return Notice(
            cause, "render it again with the current layout, or correct first_channel or show_channel"
        )


def _without(spans: Iterable[range], holes: Sequence[range]) -> list[range]:
    """Both are sorted and disjoint."""
    left = []
    for span in spans:
        at = span.start
        for hole in holes:
            left.append(range(at, min(hole.start, span.stop)))
            at = max(at, hole.stop)
        left.append(range(at, span.stop))
    return list(filter(None, left))


def _spelled(spans: Sequence[range]) -> str:
    return _listed([f"{span.start + 1}-{span.stop}" for span in spans])


def _listed(words: Sequence[str]) -> str:
    more = len(words) - MOST_SPANS_NAMED
    return (", ".join(words[:MOST_SPANS_NAMED]) or "none") + (f" and {more} more" if more > 0 else "")

"""Which show channels are pixels, and which are fixtures, relays and the like."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from pixelnode.config.plan.addresses import joined
from pixelnode.exchange.xlights.show import Show


class Contents:
    """Each model is given as its show channels, from 1, and whether they are pixels."""

    def __init__(self, models: Iterable[tuple[range, bool]] = ()) -> None:
        models = list(models)
        self._pixels = joined(channels for channels, are_pixels in models if are_pixels)
        self._others = joined(channels for channels, are_pixels in models if not are_pixels)

    @classmethod
    def of(cls, show: Show) -> "Contents":
        return cls(
            (string, placed.model.shape.is_pixels and placed.model.shape.width >= 3)
            for placed in show.models
            for string in placed.strings
        )

    def has_pixels(self, channels: range) -> bool:
        return _overlaps(self._pixels, channels)

    def has_others(self, channels: range) -> bool:
        return _overlaps(self._others, channels)


def _overlaps(spans: Sequence[range], channels: range) -> bool:
    after = bisect_right(spans, channels.start, key=lambda span: span.stop)
    return after < len(spans) and spans[after].start < channels.stop

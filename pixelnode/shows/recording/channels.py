"""The patch backwards: from the outputs' levels in wire order to one frame of show channels."""

from collections.abc import Mapping, Sequence

import numpy as np

from pixelnode.config.plan.addresses import joined
from pixelnode.config.plan.channels import Driven
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.feed import DARK, Bytes
from pixelnode.outputs.engine.output import LiveFrame

MOST_RANGES = 255  # FSEQ counts its sparse ranges in one byte


class ShowChannels:
    """An output that has had no data stays dark, and one that has lost its sender keeps its levels."""

    def __init__(self, outputs: Sequence[Driven]) -> None:
        spans = joined(span for output in outputs for span in output.footprint.show_spans)
        self.ranges = spans if len(spans) <= MOST_RANGES else (range(spans[0].start, spans[-1].stop),)
        stored = np.concatenate([np.arange(span.start, span.stop) for span in self.ranges])
        self._frame = np.zeros(len(stored) + 1, np.uint8)  # null pixels go to the spare byte at the end
        self._strips = {output.name: output for output in outputs if isinstance(output, OutputPlan)}
        self._places = {}
        for output in outputs:
            table = output.index_table(by_universe=False)
            self._places[output.name] = np.where(table == DARK, DARK, np.searchsorted(stored, table))

    def frame(self, live: Mapping[str, LiveFrame]) -> bytes:
        for name, (levels, _, dimmer) in live.items():
            self._frame[self._places[name]] = levels if dimmer == 1 else self._dimmed(name, levels, dimmer)
        return self._frame[:-1].tobytes()

    def _dimmed(self, name: str, levels: Bytes, dimmer: float) -> Bytes:
        """The desk's dimmer is not there at playback. It acts after gamma, and these levels come before."""
        if self._strips[name].personality == "effect":  # it has a dimmer of its own, in its first channel
            return np.array([round(int(levels[0]) * dimmer), *levels[1:]], np.uint8)
        segments = self._strips[name].segments
        factors = [dimmer ** (1 / segment.correction.gamma) for segment in segments]
        sizes = [segment.patch.leds * len(segment.patch.color_order) for segment in segments]
        dimmed: Bytes = (levels * np.repeat(factors, sizes) + 0.5).astype(np.uint8)
        return dimmed

"""Holding data until a sync packet: E1.31 universe synchronisation, and ArtSync."""

from pixelnode.inputs.frames import close_all
from pixelnode.inputs.source import Source

MOST_GATES = 64


class Gate:
    """The sync packets of one host for one sync address, and the sources that wait for them."""

    def __init__(self, address: str, sync_address: int, now: float) -> None:
        self.address, self.sync_address, self.heard = address, sync_address, now
        self.cid, self.sequence = b"", -1
        self.holding: dict[Source, None] = {}  # in the order of arrival

    def hold(self, source: Source, levels: bytes, now: float) -> None:
        source.held = levels
        self.holding[source] = None

    def release(self, now: float) -> None:
        """Show all that is held, as one frame on each target."""
        holding, self.holding = self.holding, {}
        assemblies = {assembly for source in holding for assembly, _, _ in source.universe.parts}
        for assembly in assemblies:
            assembly.pause()
        for source in holding:
            levels, source.held = source.held, None
            if levels is None:
                continue
            if source is source.universe.sole:
                source.levels = levels
                source.universe.draw(levels, source.sender, now)
            else:
                source.universe.take(source, levels, now)
        for assembly in assemblies:
            assembly.resume()
        close_all([assembly for assembly in assemblies if assembly.seen], now)

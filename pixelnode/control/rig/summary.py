"""`/api/summary`: the fields of a node's status that an overview shows, at the same paths."""

from collections import Counter
from typing import Literal

from pixelnode.control.rig.replies import Listed, Reply, Said
from pixelnode.node.status import NodeStatus

MOST_SOURCES = 3


class _Hint(Reply):
    cause: Said
    severity: Said = "warning"


class _Output(Reply):
    showing: Said


class _Config(Reply):
    hash: Said


class _Playing(Reply):
    sequence: Said | None = None


class _Multisync(Reply):
    role: Literal["follower", "master"]
    master: Said | None = None


class _Show(Reply):
    playing: _Playing | None = None
    multisync: _Multisync | None = None


class _Interface(Reply):
    addresses: Listed[Said]


class _Inputs(Reply):
    interfaces: Listed[_Interface] = ()


class Summary(Reply):
    name: Said
    key: Said | None = None
    version: Said
    healthy: bool
    config: _Config
    hints: Listed[_Hint] = ()
    outputs: Listed[_Output] = ()
    dmx: Listed[_Output] = ()
    forward: Listed[_Output] = ()
    show: _Show = _Show()
    inputs: _Inputs = _Inputs()

    @classmethod
    def of(cls, status: NodeStatus) -> "Summary":
        return cls.model_validate(status, from_attributes=True)

    @property
    def worst_hint(self) -> str | None:
        order = {"error": 0, "warning": 1}
        worst = min(self.hints, key=lambda hint: order.get(hint.severity, 2), default=None)
        return worst.cause if worst else None

    @property
    def source(self) -> str:
        """What the outputs show, the commonest first: ``sacn, dark`` or ``show carol.fseq``."""
        song = self.show.playing and self.show.playing.sequence
        counts = Counter(output.showing for output in (*self.outputs, *self.dmx, *self.forward)).most_common(
            MOST_SOURCES
        )
        return ", ".join(f"show {song}" if song and what == "show" else what for what, _ in counts) or "none"

    @property
    def addresses(self) -> frozenset[str]:
        """Those that other machines can reach."""
        found = (address.partition("/")[0] for each in self.inputs.interfaces for address in each.addresses)
        return frozenset(address for address in found if not address.startswith("127."))

"""The outputs of one plan as RDM responders: their UIDs, their Port-Addresses and their slots."""

import re
import socket
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from pixelnode.config.pixels.personalities import PERSONALITIES, Channel
from pixelnode.config.plan.fixtures import cells, start, with_personality
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.core.errors import ConfigError
from pixelnode.core.feed import SLOTS
from pixelnode.host.state.folder import state_dir
from pixelnode.host.system import LIVE, System

_DEVICE_IDS = 0xFFFFFFFF  # the one above them is for broadcasts


class Slot(NamedTuple):
    """RDM's word for a DMX channel."""

    name: str
    channel: Channel


@dataclass(frozen=True, eq=False)
class Fixture:
    plan: NodePlan
    place: int  # among the plan's outputs
    uid: bytes

    @property
    def output(self) -> OutputPlan:
        return self.plan.outputs[self.place]

    @property
    def label(self) -> str:
        label = self.plan.config.outputs[self.place].label
        return self.output.name if label is None else label

    @property
    def port_address(self) -> int:
        return start(self.output)[0] + self.plan.config.inputs.artnet.offset

    @cached_property
    def slots(self) -> list[Slot]:
        return _slots(self.output)

    def footprint(self, personality: str) -> int:
        """How many slots it has, or would have, with this personality."""
        return self._footprints.get(personality, 0)

    @cached_property
    def _footprints(self) -> dict[str, int]:
        footprints = {}
        for each in PERSONALITIES:
            with suppress(ConfigError):
                footprints[each] = len(_slots(with_personality(self.plan, self.place, each)))
        return footprints


def _slots(output: OutputPlan) -> list[Slot]:
    """A footprint is one block in one universe. So it ends where the output's channels leave that block."""
    slots: list[Slot] = []
    universe, channel = start(output)
    block = iter(range(universe * SLOTS + channel - 1, (universe + 1) * SLOTS))
    for number, cell in enumerate(cells(output), 1):
        for each, place in zip(cell.channels, cell.places, strict=True):
            if place != next(block, None):
                return slots
            slots.append(Slot(f"{each.name} {number}" if output.personality == "pixels" else each.name, each))
    return slots


def fixtures_by_port(plan: NodePlan, identity: str) -> dict[int, list[Fixture]]:
    """Each output is on the Port-Address where it starts."""
    manufacturer = plan.config.inputs.artnet.esta.to_bytes(2)
    ids = _device_ids(identity, (output.name for output in plan.outputs))
    ports: dict[int, list[Fixture]] = {}
    for place, output in enumerate(plan.outputs):
        fixture = Fixture(plan, place, manufacturer + ids[output.name].to_bytes(4))
        ports.setdefault(fixture.port_address, []).append(fixture)
    return ports


def _device_ids(identity: str, names: Iterable[str]) -> dict[str, int]:
    """By name, so that adding, removing or reordering outputs leaves the others theirs."""
    owners: dict[int, str] = {}
    for name in sorted(names):
        number = int.from_bytes(sha256(f"{identity}\0{name}".encode(errors="replace")).digest()) % _DEVICE_IDS
        while number in owners:
            number = (number + 1) % _DEVICE_IDS
        owners[number] = name
    return {name: number for number, name in owners.items()}


def node_identity(config: Path, node: str | None, system: System = LIVE) -> str:
    """What tells this node from every other. It is stored nowhere, since SD cards get cloned."""
    serial = re.search(
        r"^Serial\s*:\s*0*([1-9a-f][0-9a-f]*)", system.text("/proc/cpuinfo") or "", re.MULTILINE
    )
    return serial[1] if serial else f"{socket.gethostname()} {config.absolute()} {node} {state_dir()}"

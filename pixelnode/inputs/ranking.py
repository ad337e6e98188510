"""`inputs.sources`: senders ranked by address."""

from ipaddress import IPv4Network
from socket import inet_aton

from pixelnode.config.schema.inputs import Inputs, RankedSource
from pixelnode.formats.packets.sacn import DEFAULT_PRIORITY


class Ranking:
    def __init__(self, inputs: Inputs) -> None:
        self._listed_only = inputs.unlisted_sources == "ignore"
        by_mask: dict[int, dict[int, RankedSource]] = {}
        for source in inputs.sources:
            subnet = IPv4Network(source.address)
            by_mask.setdefault(int(subnet.netmask), {})[int(subnet.network_address)] = source
        self._narrowest_first = sorted(by_mask.items(), reverse=True)

    def ignores(self, address: str) -> bool:
        return self._listed_only and not self.lists(address)

    def lists(self, address: str) -> bool:
        return self._entry(address) is not None

    def priority(self, address: str) -> int | None:
        """None if the sender keeps the priority that it sends."""
        entry = self._entry(address)
        return entry.priority if entry else None

    def priority_or_default(self, address: str) -> int:
        """For a protocol that has no priorities of its own."""
        priority = self.priority(address)
        return DEFAULT_PRIORITY if priority is None else priority

    def _entry(self, address: str) -> RankedSource | None:
        number = int.from_bytes(inet_aton(address))
        for mask, entries in self._narrowest_first:
            if entry := entries.get(number & mask):
                return entry
        return None

"""One row for each node: those of a file, a master's followers, and those that mDNS finds.

It only reads, and sends no password.
"""

import asyncio
import ipaddress
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal
from urllib.parse import urlsplit

from pixelnode.config.schema.address import page_url
from pixelnode.config.schema.root import Web
from pixelnode.control.rig.client import Network
from pixelnode.control.rig.members import Member
from pixelnode.control.rig.resolver import is_mdns_name
from pixelnode.control.rig.summary import Summary
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.text import printable, quoted
from pixelnode.inputs.net.mdns import host_label

AT_A_TIME = 64
ANSWER_SECONDS = 7.0  # with the time to find the name
MOST_UNLISTED = 200  # nodes that are not in the file

FoundBy = Literal["file", "followers", "mdns"]


@dataclass(frozen=True)
class Row:
    """These fields are the JSON of `/api/nodes` and of `status RIG --json`."""

    name: str
    url: str
    found_by: FoundBy
    health: Literal["healthy", "failing", "down", "unknown"]
    version: str | None = None
    config_hash: str | None = None
    same_config: bool | None = None  # as the file's, or the asking node's
    source: str | None = None
    hint: str | None = None  # its worst, or why it does not answer
    role: Literal["follower", "master"] | None = None
    master: str | None = None  # whom it last followed: a name if that node is known, else an address
    follower: bool = False  # of the asking node


@dataclass(frozen=True)
class _Sighting:
    name: str
    url: str
    found_by: FoundBy
    summary: Summary | None = None
    silence: str | None = None  # why there is no summary
    asked: bool = True
    member: Member | None = None  # who should answer
    displaced: bool = False  # another node answers at its address

    @property
    def addresses(self) -> frozenset[str]:
        if self.displaced:
            return frozenset()
        return frozenset({_host(self.url), *(self.summary.addresses if self.summary else ())})


class Overview:
    """`mdns` says whether it may multicast."""

    def __init__(self, network: Network, mdns: bool) -> None:
        self._network, self._mdns = network, mdns
        self._turns = asyncio.Semaphore(AT_A_TIME)

    async def rows(
        self, members: Sequence[Member], config_hash: str, asker: tuple[Member, Summary] | None = None
    ) -> list[Row]:
        """A node that asks gives itself as `asker`, and gets no row."""
        own = [_Sighting(asker[0].name, asker[0].url, "file", asker[1])] if asker else []
        listed = asker[0].followers if asker else ()
        followers = [*listed, *(address for member in members for address in member.followers)]
        in_file, announced = await asyncio.gather(
            self._ask(_Sighting(each.name, each.url, "file", member=each) for each in members),
            self._announced(),
        )
        known = [*own, *in_file]
        for strangers in announced, list(_followers(followers)):
            new = [each for each in strangers if not any(_is_known(each, other) for other in known)]
            known += await self._ask(new[:MOST_UNLISTED])
        names = {address: each.name for each in reversed(known) for address in each.addresses}
        rows = []
        for each in known[len(own) :]:
            row = _row(each, config_hash)
            follows = bool(each.addresses & set(listed)) or any(row.master in me.addresses for me in own)
            rows.append(
                replace(row, master=row.master and names.get(row.master, row.master), follower=follows)
            )
        return rows

    async def _announced(self) -> list[_Sighting]:
        found = await self._network.finder.nodes() if self._mdns else []
        return [_Sighting(printable(n.label), page_url(n.address, n.port), "mdns") for n in found]

    async def _ask(self, sightings: Iterable[_Sighting]) -> list[_Sighting]:
        async def ask(each: _Sighting) -> _Sighting:
            if is_mdns_name(_host(each.url)) and not self._mdns:
                return replace(each, silence="it has no `address`, and mDNS is off here", asked=False)
            try:
                async with self._turns:
                    summary = await self._network.node(each.url).ask(
                        "GET", "/api/summary", Summary, ANSWER_SECONDS
                    )
            except PixelnodeError as error:
                return replace(each, silence=error.cause)
            if each.member and not each.member.is_called(summary.name, summary.key):
                silence = f"another node, {quoted(summary.name)}, answers at its address"
                return replace(each, silence=silence, displaced=True)
            return replace(each, summary=summary, name=each.name if each.found_by == "file" else summary.name)

        return await asyncio.gather(*map(ask, sightings))


def own_row(member: Member, summary: Summary) -> Row:
    return _row(_Sighting(member.name, member.url, "file", summary), summary.config.hash)


def is_on_this_machine(member: Member) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(_host(member.url)).is_loopback
    return _host(member.url) == "localhost"


def _host(url: str) -> str:
    return urlsplit(url).hostname or ""


def _followers(addresses: Iterable[str]) -> Iterable[_Sighting]:
    for address in dict.fromkeys(addresses):
        # MultiSync may also be sent to a group or a whole subnet.
        if not ipaddress.ip_address(address).is_multicast and not address.endswith(".255"):
            yield _Sighting(address, page_url(address, Web().port), "followers")


def _is_known(stranger: _Sighting, known: _Sighting) -> bool:
    """One node may be reached by a name and by an address. A machine may run several, on their own ports."""
    if stranger.found_by == "followers":
        return _host(stranger.url) in known.addresses
    if host_label(known.summary.name if known.summary else known.name) == stranger.name and known.summary:
        return not known.summary.addresses or _host(stranger.url) in known.addresses
    return _host(stranger.url) in known.addresses and urlsplit(stranger.url).port == urlsplit(known.url).port


def _row(each: _Sighting, config_hash: str) -> Row:
    if not (summary := each.summary):
        # A follower need not be a pixelnode.
        is_down = each.asked and each.found_by != "followers"
        return Row(each.name, each.url, each.found_by, "down" if is_down else "unknown", hint=each.silence)
    multisync = summary.show.multisync
    return Row(
        each.name,
        each.url,
        each.found_by,
        "healthy" if summary.healthy else "failing",
        summary.version,
        summary.config.hash,
        summary.config.hash == config_hash,
        summary.source,
        summary.worst_hint,
        multisync.role if multisync else None,
        multisync.master if multisync else None,
    )

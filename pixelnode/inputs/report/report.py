"""The status and the advice that every protocol gives. A subclass adds what its protocol knows.

A notice's text holds no counter and no time, so that the text stays the same while its cause lasts.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, islice
from math import inf
from typing import Generic, TypeVar

from pixelnode.core.live_protocols import FAILOVER_TOLD_FOR, PROTOCOLS
from pixelnode.core.notices import Notice, Severity, setting
from pixelnode.formats.packets.fields import read_text
from pixelnode.inputs.ddp.ddp_sender import DdpSender
from pixelnode.inputs.input import Input
from pixelnode.inputs.report.status import (
    IncompleteStatus,
    ProtocolStatus,
    SourceState,
    SourceStatus,
    UniverseStatus,
    UnpatchedStatus,
)
from pixelnode.inputs.strays import Kind, Stray
from pixelnode.inputs.tally import Tally
from pixelnode.inputs.universes.source import Source

Showing = Mapping[str, str]  # the protocol that has each output, or else what does, by the output's name
Sender = Source | DdpSender
Reported = TypeVar("Reported", bound=Input)

MOST_PER_KIND = 4
GRACE = 0.3  # beyond the time within which a sender repeats every universe
TO_SHOW_IT = "to show it, stop the other sender or rank this one higher in inputs.sources"


class Report(ABC, Generic[Reported]):
    """One input at one moment."""

    def __init__(self, input_: Reported, showing: Showing, now: float) -> None:
        input_.settle()
        self.input, self.title, self.showing, self.now = input_, input_.title, showing, now

    @abstractmethod
    def universes(self) -> Iterator[UniverseStatus]:
        """Packets and reloads may come between one and the next."""

    @abstractmethod
    def _senders(self) -> tuple[int, bool, list[Tally]]:
        """How many senders are live, whether any is synchronised, and the tallies of all, past ones too."""

    @abstractmethod
    def _fed(self) -> Iterable[tuple[str, str]]:
        """Each winning sender's address, with each output that it sends to."""

    @abstractmethod
    def _stand_ins(self) -> Iterable[tuple[Sender, Sender]]:
        """Each sender that has stopped, with the backup that is shown in its place."""

    @abstractmethod
    def _own_advice(self) -> list[Iterator[Notice]]: ...

    @abstractmethod
    def _limit(self, stray: Stray) -> str:
        """Why there was no room for a sender."""

    def _universe_and_offset(self, stray: Stray) -> tuple[int | None, int | None]:
        return stray.number, None

    def totals(self, *, drops: int, buffer: int, groups: int) -> ProtocolStatus:
        input_, (senders, synchronised, tallies) = self.input, self._senders()
        return ProtocolStatus(
            protocol=input_.name,
            enabled=input_.settings.enabled,
            port=input_.settings.port,
            rate=round(input_.tally.rate, 1),
            kernel_drops=drops,
            unpatched=input_.unpatched,
            ignored=input_.ignored,
            sync_packets=input_.sync_packets,
            synchronised=synchronised,
            sources=senders,
            age=self._age(*tallies),
            receive_buffer=buffer,
            groups=groups,
            skipped=input_.skipped,
            overloaded=input_.overload.lasts(self.now),
            incomplete=tuple(IncompleteStatus(*n) for n in input_.open_frames.incomplete.counts.items()),
            **_counts(input_.tally),
        )

    def unpatched(self) -> Iterator[UnpatchedStatus]:
        for stray in self.input.strays.of("unpatched", self.now):
            place, age = self._universe_and_offset(stray), self._age(stray) or 0.0
            yield UnpatchedStatus(self.input.name, *place, stray.address, stray.packets, age)

    def advice(self) -> list[Notice]:
        """Why data that arrives is not shown, or not whole, and the likely fix."""
        kinds = [self._failovers(), *self._own_advice(), self._other_protocols(), self._spoilt_frames()]
        kinds += [self._unlisted(), self._over_limit(), self._malformed()]
        notices = (notice for kind in kinds for notice in islice(kind, MOST_PER_KIND))
        return [notice.about("input", self.input.name) for notice in notices]

    def _age(self, *senders: Tally | Stray) -> float | None:
        heard = max((each.heard for each in senders), default=-inf)
        return None if heard == -inf else round(max(self.now - heard, 0), 3)

    def _source(
        self,
        source: Sender,
        state: SourceState,
        reason: str,
        slots: int,
        name: str = "",
        cid: str = "",
        per_address_priority: bool = False,
    ) -> SourceStatus:
        return SourceStatus(
            address=source.address,
            name=name,
            cid=cid,
            priority=source.priority,
            per_address_priority=per_address_priority,
            state=state,
            winning=state in ("live", "merged"),
            reason=reason,
            slots=slots,
            rate=0.0 if state == "lost" else round(source.rate, 1),
            age=self._age(source) or 0.0,
            **_counts(source),
        )

    def _universe(
        self,
        numbers: tuple[int | None, int | None],
        outputs: tuple[str, ...],
        sources: tuple[SourceStatus, ...],
        merge: str,
        *tallies: Tally,
    ) -> UniverseStatus:
        total, rate = Tally(), round(sum(source.rate for source in sources), 1)
        for tally in tallies:
            total.absorb(tally)
        age = self._age(total)
        return UniverseStatus(
            self.input.name, *numbers, outputs, sources, merge, rate, age=age, **_counts(total)
        )

    def _rival_protocol(self, outputs: Iterable[str]) -> str:
        """Why data for these outputs is not shown, if other protocols have them all. Otherwise empty."""
        holders = {name: self.showing.get(name) for name in outputs}
        if not holders or any(each == self.input.name or each not in PROTOCOLS for each in holders.values()):
            return ""
        name, holder = next(iter(holders.items()))
        return f"{PROTOCOLS[str(holder)].title} came first, and keeps {name} until it stops"

    def _has_output(self, name: str) -> bool:
        return self.showing.get(name, self.input.name) == self.input.name

    def _strays(self, kind: Kind) -> Iterator[Stray]:
        return first_by_address(self.input.strays.of(kind, self.now))

    def _failovers(self) -> Iterator[Notice]:
        """A sender that the config does not list may have been a visitor, so its notice ends by itself."""
        pairs = (
            (named(main), named(backup))
            for main, backup in self._stand_ins()
            if self.input.ranking.lists(main.address) or self.now - main.heard < FAILOVER_TOLD_FOR
        )
        for main, backup in dict.fromkeys(pairs):
            cause = f"{self.title} from {main} has stopped, and the backup {backup} has taken over"
            yield Notice(cause, "check the main sender and its cable")

    def _other_protocols(self) -> Iterator[Notice]:
        if all(holder == self.input.name or holder not in PROTOCOLS for holder in self.showing.values()):
            return
        told = set()
        for address, name in self._fed():
            if address in told or self.input.ranking.lists(address):
                continue
            if reason := self._rival_protocol([name]):
                told.add(address)
                fix = f"to show it, stop the other sender or set inputs.{self.showing[name]}.enabled: false"
                yield Notice(f"{self.title} from {address} is not shown on {name}; {reason}", fix)

    def _spoilt_frames(self) -> Iterator[Notice]:
        frames = self.input.open_frames
        if self.input.overload.lasts(self.now):
            fix = "send fewer universes or frames, or stop other programs on this host"
            yield Notice(f"the node is overloaded, and skips {self.title} frames to keep up", fix)
        if frames.incomplete.lasts("lost", self.now):
            fix = "use a cable in place of Wi-Fi, and check the switch"
            yield Notice(f"{self.title} frames go out incomplete because packets are lost", fix)
        if frames.incomplete.lasts("late", self.now):
            cause = f"{self.title} frames go out incomplete because some of their packets come late"
            fix = "check the load on the sender and the network, or turn on its sync packets"
            actions = setting({"inputs.frame_wait": None}, "Remove it") if frames.fixed_wait else ()
            if frames.fixed_wait:
                cause += f", after the frame_wait of {frames.fixed_wait * 1000:g}ms"
                fix = "remove inputs.frame_wait so that the node learns the sender's pace, or raise it"
            yield Notice(cause, fix, actions=actions)

    def _unlisted(self) -> Iterator[Notice]:
        for stray in self._strays("unlisted"):
            cause = f"{self.title} from {stray.address} is ignored because the sender is not listed"
            yield Notice(
                cause,
                "add it to inputs.sources, or set inputs.unlisted_sources: accept",
                Severity.INFO,
                actions=setting({"inputs.unlisted_sources": "accept"}, "Accept every sender"),
            )

    def _over_limit(self) -> Iterator[Notice]:
        for stray in self._strays("over_limit"):
            yield Notice(self._limit(stray), "stop another sender, or rank this one higher in inputs.sources")

    def _malformed(self) -> Iterator[Notice]:
        for stray in self._strays("malformed"):
            cause = f"{stray.address} sends malformed packets to the {self.title} port ({stray.detail})"
            yield Notice(cause, "check that sender's protocol and port, or update it")


def named(sender: Sender) -> str:
    name = read_text(sender.name) if isinstance(sender, Source) else ""
    return f"{sender.address} ({name})" if name else sender.address


def first_by_address(strays: Iterable[Stray]) -> Iterator[Stray]:
    return (next(of_host) for _, of_host in groupby(strays, lambda stray: stray.address))


def _counts(tally: Tally) -> dict[str, int]:
    return {"packets": tally.packets, "lost": tally.lost, "late": tally.late, "malformed": tally.malformed}

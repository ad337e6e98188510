"""The status and the advice of DDP, which has offsets in place of universes."""

from collections.abc import Iterable, Iterator
from functools import cache

from pixelnode.core.notices import Notice, Severity, setting
from pixelnode.inputs.ddp.ddp_input import MOST_SENDERS, DdpInput
from pixelnode.inputs.ddp.ddp_sender import DdpSender
from pixelnode.inputs.report.report import GRACE, TO_SHOW_IT, Report
from pixelnode.inputs.report.status import SourceStatus, UniverseStatus
from pixelnode.inputs.strays import Stray
from pixelnode.inputs.tally import Tally

KEEP_ALIVE = 1.0  # the protocol names none

_KEEP_NUMBERS = "inputs.ddp.keep_channel_numbers"


class DdpReport(Report[DdpInput]):
    def universes(self) -> Iterator[UniverseStatus]:
        if (live := self._live()) or self.input.past.packets:
            outputs, sources = tuple(lane.name for lane in self.input.lanes), tuple(map(self._status, live))
            yield self._universe((None, None), outputs, sources, "none", self.input.past, *live)

    def _live(self) -> list[DdpSender]:
        return [sender for sender in self.input.senders.values() if sender.packets]

    def _status(self, sender: DdpSender) -> SourceStatus:
        reason = "another sender has taken over"
        if owned := [lane.name for lane in self.input.lanes if lane.owner is sender]:
            reason = self._rival_protocol(owned)
        elif rival := sender.beaten_by:
            advantage = f"has priority {rival.priority}" if rival.priority > sender.priority else "came first"
            reason = f"{rival.address} {advantage}"
        return self._source(sender, "outranked" if reason else "live", reason, sender.size)

    def _senders(self) -> tuple[int, bool, list[Tally]]:
        live = self._live()
        return len(live), any(sender.pushes for sender in live), [self.input.past, *live]

    def _fed(self) -> Iterable[tuple[str, str]]:
        return ((lane.owner.address, lane.name) for lane in self.input.lanes if lane.owner)

    def _stand_ins(self) -> Iterable[tuple[DdpSender, DdpSender]]:
        for lane in self.input.lanes:
            main = lane.lost_owner
            # A main sender of the same rank that is back has to wait its turn, and is no longer missed.
            if main and lane.owner and main.address not in self.input.senders:
                yield main, lane.owner

    def _own_advice(self) -> list[Iterator[Notice]]:
        return [self._offsets(), self._silent(), self._rivals(), self._destinations()]

    def _limit(self, stray: Stray) -> str:
        return f"DDP from {stray.address} is ignored; {MOST_SENDERS} senders is the limit"

    def _universe_and_offset(self, stray: Stray) -> tuple[int | None, int | None]:
        return None, stray.number

    def _offsets(self) -> Iterator[Notice]:
        channels, base = self.input.channels, self.input.base
        first, last = channels.start - base, channels.stop - 1 - base
        for stray in self._strays("unpatched"):
            cause = f"DDP offset {stray.number} from {stray.address} is not patched"
            if channels:
                cause += f"; outputs take offsets {first} to {last}"
            sender = self.input.senders.get(stray.address)
            if sender and sender.packets > 1 and sender.joined > stray.heard:
                continue  # the sender has been corrected since
            if sender and sender.packets:
                for_others = stray.number > first
            else:
                for_others = all(lane.owner for lane in self.input.lanes)
            if for_others:
                yield Notice(cause, "add pixels or an output, if it is meant for this node", Severity.INFO)
            elif not self.input.settings.keep_channel_numbers:
                fix = "set inputs.ddp.keep_channel_numbers: true"
                keys: dict[str, object] = {_KEEP_NUMBERS: True}
                if stray.number + 1 != self.input.first_channel:
                    fix += f" and first_channel: {stray.number + 1}"
                    keys["first_channel"] = stray.number + 1
                yield Notice(cause, fix, actions=setting(keys))
            elif stray.number == 0:
                yield Notice(
                    cause,
                    "set inputs.ddp.keep_channel_numbers: false",
                    actions=setting({_KEEP_NUMBERS: False}),
                )
            else:
                fix = f"set first_channel: {stray.number + 1}, or turn off Keep Channel Numbers in the sender"
                yield Notice(cause, fix, actions=setting({"first_channel": stray.number + 1}))

    def _silent(self) -> Iterator[Notice]:
        unused = {f.name for lane in self.input.lanes for f in lane.assembly.target.footprints if f.unused}
        stale_parts = cache(self.input.stale_parts)
        for lane in self.input.lanes:
            if lane.name in unused or not lane.owner or lane.owner_heard - lane.since < KEEP_ALIVE + GRACE:
                continue
            stale = stale_parts(lane.assembly, lane.owner.heard - KEEP_ALIVE - GRACE)
            if lane.parts & ~stale == 0:
                continue  # the whole output has lost its data, which has a notice of its own
            if (silent := lane.parts & (~lane.assembly.fed | stale)) and self._has_output(lane.name):
                first = lane.assembly.layout.addresses(silent).start - self.input.base
                cause = f"{lane.name}: DDP from {lane.owner.address} leaves out offset {first}"
                fix = "compare the sender's channels with `pixelnode check`"
                yield Notice(f"{cause}, so part of it is dark or frozen", fix)

    def _rivals(self) -> Iterator[Notice]:
        for sender in self.input.senders.values():
            if sender.beaten_by and not (sender.is_backup and self.input.ranking.lists(sender.address)):
                cause = f"DDP from {sender.address} is outranked by {sender.beaten_by.address}"
                yield Notice(cause, TO_SHOW_IT)

    def _destinations(self) -> Iterator[Notice]:
        for stray in self._strays("destination"):
            cause = f"DDP from {stray.address} is for id {stray.number}, not for the display"
            yield Notice(cause, "send to id 1")

"""The status and the advice of sACN and Art-Net."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from uuid import UUID

import numpy as np

from pixelnode.core.notices import Notice, Severity, setting
from pixelnode.formats.packets.fields import read_text
from pixelnode.inputs.frames.layout import bits
from pixelnode.inputs.report.report import GRACE, TO_SHOW_IT, Report, first_by_address, named
from pixelnode.inputs.report.status import SourceState, SourceStatus, UniverseStatus
from pixelnode.inputs.strays import Stray
from pixelnode.inputs.tally import Tally
from pixelnode.inputs.universes.artnet_input import MOST_MERGED
from pixelnode.inputs.universes.source import Presence, Source
from pixelnode.inputs.universes.universe import MOST_SOURCES, Universe
from pixelnode.inputs.universes.universe_input import UniverseInput

MOST_NAMED = 4


class UniverseReport(Report[UniverseInput]):
    source_limit = f"{MOST_SOURCES} sources is the limit"

    def universes(self) -> Iterator[UniverseStatus]:
        self.input.settle()
        for universe in list(self.input.universes.values()):
            live = list(universe.sources.values())
            if live or universe.departed or universe.past.malformed:
                gone = universe.lost_main if live else universe.departed
                listed = [*live, gone] if gone and gone.key not in universe.sources else live
                rival = self._rival_protocol(universe.outputs)
                sources = tuple(self._status(source, rival) for source in listed)
                numbers, merge = (universe.number, universe.wire_number), "ltp" if universe.ltp else "htp"
                yield self._universe(numbers, universe.outputs, sources, merge, universe.past, *live)

    def _status(self, source: Source, rival: str) -> SourceStatus:
        state, reason = standing(source)
        if rival and not reason:
            state, reason = "outranked", rival
        slots, name, cid = len(source.levels or b""), read_text(source.name), _cid(source.cid)
        return self._source(source, state, reason, slots, name, cid, source.priorities is not None)

    def _senders(self) -> tuple[int, bool, list[Tally]]:
        live = list(self.input.sources())
        tallies = [*live, *(universe.past for universe in self.input.universes.values())]
        return len({source.sender for source in live}), any(source.gate for source in live), tallies

    def _fed(self) -> Iterable[tuple[str, str]]:
        universes = self.input.universes.values()
        return (
            (source.address, name) for each in universes for source in each.shown for name in each.outputs
        )

    def _stand_ins(self) -> Iterable[tuple[Source, Source]]:
        for universe in self.input.universes.values():
            if (main := universe.lost_main) and main.key not in universe.sources:
                yield from ((main, backup) for backup in universe.shown)

    def _own_advice(self) -> list[Iterator[Notice]]:
        dark = self._silent(), self._uncovered()
        return [self._unpatched(), *dark, self._rivals(), self._previews(), self._frozen()]

    def _limit(self, stray: Stray) -> str:
        return f"{self.title} universe {stray.number} from {stray.address} is ignored; {self.source_limit}"

    def _shifted(self, cause: str, start: int, shift: int) -> Notice:
        fix = f"send from universe {max(start, 1)} on, or give the first output universe: {start + shift}"
        return Notice(cause, fix)

    def _unpatched(self) -> Iterator[Notice]:
        strays = self.input.strays.of("unpatched", self.now)
        if not strays:
            return
        # No notice for a host that has been corrected: since its last stray packet, the host has begun
        # to send a patched universe, and has sent it more than once.
        moved: dict[str, float] = {}
        for source in self.input.sources():
            if source.packets > 1:
                moved[source.address] = max(source.joined, moved.get(source.address, source.joined))
        strays = [stray for stray in strays if stray.heard >= moved.get(stray.address, stray.heard)]
        footprints = (each for assembly in self.input.assemblies for each in assembly.target.footprints)
        first = min((number for each in footprints for number in each.universes), default=None)
        start = (first or 0) + self.input.offset
        for stray in first_by_address(strays):
            cause = f"{self.title} universe {stray.number} from {stray.address} is not patched"
            shift = None if first is None else self._likely_shift(strays, stray, start)
            if shift is None:
                number = stray.number - self.input.offset
                fix = "change inputs.artnet.offset" if number < 0 else f"give an output universe: {number}"
                yield Notice(cause, f"{fix}, if it is meant for this node", Severity.INFO)
            else:
                yield self._shifted(f"{cause}; outputs start at {start}", start, shift)

    def _likely_shift(self, strays: list[Stray], lowest: Stray, start: int) -> int | None:
        """How far a sender's numbers are off the outputs'. None if its strays are for other nodes."""
        patched = self.input.universes
        if patched and all(universe.sources for universe in patched.values()):
            return -1 if (lowest.number, start) == (0, 1) else None  # the usual mistake
        fed = [number for number, universe in patched.items() if universe.has_host(lowest.address)]
        if fed:
            sent = {*fed, *(each.number for each in strays if each.address == lowest.address)}
            for shift in max(fed) - max(patched), min(fed) - min(patched):
                if all(number + shift in sent for number in patched):
                    return shift
        return None if fed and lowest.number > start else lowest.number - start

    def _silent(self) -> Iterator[Notice]:
        """Lanes that are shown although part of them is dark or frozen."""
        for assembly in self.input.assemblies:
            for lane in bits(assembly.live):
                footprint = assembly.target.footprints[lane]
                name, universes = footprint.name, self.input.lane_universes(assembly, lane)
                shown = [source for universe in universes for source in universe.shown]
                if footprint.unused or not shown or not self._has_output(name):
                    continue
                # Judged by the lane's other universes, so a sender that stops altogether gives no notice.
                since = max(source.heard for source in shown) - self.input.keep_alive - GRACE
                if min(source.joined for source in shown) < since and (
                    silent := [each.wire_number for each in universes if each.last_heard < since]
                ):
                    cause = f"{name}: {self.title} {_universes(silent)} silent"
                    fix = "compare the sender's universes and their size with `pixelnode check`"
                    yield Notice(f"{cause}, so part of it is dark or frozen", fix)

    def _uncovered(self) -> Iterator[Notice]:
        """Lanes that read channels which their senders leave out of a universe."""
        for assembly in self.input.assemblies:
            for footprint in (assembly.target.footprints[lane] for lane in bits(assembly.live)):
                if footprint.unused or not self._has_output(footprint.name):
                    continue
                for number, slots in zip(footprint.universes, footprint.slots, strict=False):
                    universe = self.input.universes.get(number + self.input.offset)
                    if universe and (gap := self._gap(universe, slots)):
                        place = f"{footprint.name}: {self.title} universe {universe.wire_number}"
                        yield Notice(f"{place} {gap.cause}", gap.fix)
                        break

    def _gap(self, universe: Universe, slots: range) -> Notice | None:
        """Why the senders that are shown do not set all of these slots."""
        shown = universe.shown
        if not shown or all(self.now - source.joined < GRACE for source in shown):
            return None
        longest = max(shown, key=lambda source: source.slots_sent)
        if longest.slots_sent < slots.stop:
            # The text has no count of what was sent, since some senders' packets keep changing in length.
            how = "it is" if longest.slots_sent <= slots.start else "part of it is"
            cause = f"from {named(longest)} is too short, so {how} dark or frozen"
            fix = f"send {slots.stop} channels in that universe, or give the output fewer pixels"
            return Notice(cause, fix)
        won = [mask[slots.start : slots.stop] for mask in shown.values() if mask is not None]
        if len(won) == len(shown) and not (covered := np.any(won, axis=0)).all():
            cause = f"has a per-address priority of 0 at channel {slots.start + int(covered.argmin()) + 1}"
            return Notice(f"{cause}, so pixels stay dark", f"patch those channels on {named(longest)}")
        return None

    def _rivals(self) -> Iterator[Notice]:
        told = set()
        for universe in self.input.universes.values():
            if not universe.sources or (universe.sole and len(universe.sources) == 1):
                continue
            place = f"{self.title} universe {universe.wire_number}"
            for source in universe.sources.values():
                state, reason = standing(source)
                if state == "outranked" and source.sender not in told and not self._stands_by(source):
                    told.add(source.sender)
                    fix = TO_SHOW_IT if universe.shown else ""
                    yield Notice(f"{place} from {named(source)} is outranked; {reason}", fix)
            senders = frozenset(source.sender for source in universe.shown)
            merged = len(universe.shown) > 1 and all(won is None for won in universe.shown.values())
            if merged and senders not in told:
                told.add(senders)
                names = " and ".join(sorted(map(named, universe.shown)))
                cause = f"{place} is merged ({'LTP' if universe.ltp else 'HTP'}) from {names}"
                yield Notice(cause, "if one is a backup, rank them in inputs.sources", Severity.INFO)

    def _stands_by(self, source: Source) -> bool:
        """The source is a backup that the config knows of, so being outranked is its job."""
        outranked = any(shown.priority > source.priority for shown in source.universe.shown)
        return outranked and self.input.ranking.lists(source.address)

    def _previews(self) -> Iterator[Notice]:
        for stray in self._strays("preview"):
            if not self.input.universes[stray.number].shown:
                cause = f"sACN universe {stray.number} from {stray.address} is preview data"
                yield Notice(f"{cause}, which is never shown", "take the desk out of blind or preview mode")

    def _frozen(self) -> Iterator[Notice]:
        for gate in self.input.gates.values():
            if gate.holding and self.now - gate.heard > 1:
                cause = f"{self.title} data is held because the sync packets from {gate.address} have stopped"
                key = f"inputs.{self.input.name}.sync"
                button = setting({key: False}, "Ignore sync packets")
                yield Notice(cause, f"check the sender, or set {key}: false", actions=button)


class ArtnetReport(UniverseReport):
    source_limit = f"at most {MOST_MERGED} senders are merged, and one after a cancelled merge"

    def _shifted(self, cause: str, start: int, shift: int) -> Notice:
        key, offset = "inputs.artnet.offset", self.input.offset + shift
        return Notice(cause, f"set {key}: {offset}", actions=setting({key: offset}))

    def _own_advice(self) -> list[Iterator[Notice]]:
        return [*super()._own_advice(), self._refused()]

    def _refused(self) -> Iterator[Notice]:
        for stray in self.input.strays.of("refused", self.now):
            cause = f"ArtAddress from {stray.address} is ignored"
            fix = "set inputs.artnet.remote_programming: true to allow it"
            keys: dict[str, object] = {"inputs.artnet.remote_programming": True}
            if stray.number:
                cause = f"{stray.address} tried to change a universe with ArtAddress"
                fix = "set it in the node's config, or allow this with inputs.artnet.rdm: program"
                keys = {"inputs.artnet.rdm": "program"}
            yield Notice(cause, fix, actions=setting(keys, "Allow it for every desk"))


def standing(source: Source) -> tuple[SourceState, str]:
    """A source's state among those of its universe, and why it is not shown."""
    universe = source.universe
    if source.presence is Presence.LOST:
        return "lost", "it has stopped sending"
    if source in universe.shown:
        return "merged" if len(universe.shown) > 1 else "live", ""
    if source.levels is None:
        return "waiting", "it has sent no levels yet" if source.held is None else "no sync packet yet"
    if not source.online:
        return "waiting", "it fell silent together with the source that was shown"
    winner = max(universe.shown, key=lambda shown: shown.priority, default=None)
    if source.sampling and not (winner and winner.priority > source.priority and not winner.priorities):
        return "waiting", "it has just joined, and may yet send per-address priorities"
    if winner is None:
        return "outranked", "its per-address priorities are all 0"
    if source.priorities is not None or winner.priorities is not None:
        return "outranked", f"{winner.address} has higher per-address priorities"
    return "outranked", f"{winner.address} has priority {winner.priority}"


@lru_cache(maxsize=64)
def _cid(cid: bytes) -> str:
    return str(UUID(bytes=cid)) if cid else ""


def _universes(numbers: Sequence[int]) -> str:
    if len(numbers) == 1:
        return f"universe {numbers[0]} is"
    first = ", ".join(map(str, numbers[:MOST_NAMED]))
    return f"universes {first}{' and more' * (len(numbers) > MOST_NAMED)} are"

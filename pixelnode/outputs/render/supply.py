"""The power supplies' budgets, shared by devices that write at their own moments.

Each device has an account. Before a frame, the device requests the current of all its lanes at once. Until
the frame has latched, the account holds the most that the strips can draw on the way. No rise is granted out
of what another device holds, so the sum on a supply is within its budget at every moment. A device that got
less than its share, or whose share has changed, is asked to repaint.

All currents here are in mA above the strips' idle current. Any thread may call anything.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby, pairwise
from threading import Lock
from typing import NamedTuple

# Fractions of the budget. A share that has changed by less than _NOTICEABLE needs no repaint, and one
# that has changed by less than _URGENT can wait for the device's next frame.
_NOTICEABLE = 0.01
_URGENT = 0.1
_TINY = 1e-6

Currents = Sequence[float]  # one for each lane


class Strip(NamedTuple):
    """A lane, as its supply sees it."""

    supply: str | None
    length: int  # in bytes. The lanes of a device start together, so the shorter one latches first.


@dataclass
class _Share:
    """What one device takes from one supply."""

    groups: list[list[int]]  # the lanes that latch together, in the order of latching
    wanted: float = 0.0
    allowed: float = 0.0
    held: float = 0.0
    factor: float = 1.0  # the fraction of `wanted` that is due once the other devices are at their shares

    def total(self, currents: Currents) -> float:
        return sum([currents[lane] for group in self.groups for lane in group])

    def peak(self, before: Currents, after: Currents) -> float:
        most = drawn = self.total(before)
        for group in self.groups:
            for lane in group:
                drawn += after[lane] - before[lane]
            most = max(most, drawn)
        return most


class Account:
    """One device's entry in the ledger. Only the ledger writes it."""

    def __init__(self, repaint: Callable[[bool], None]) -> None:
        self.repaint = repaint  # called with whether the repaint is urgent
        self.shares: dict[str, _Share] = {}
        self.frames: list[Currents] = []  # the frame that the strips show, then the frames on their way
        self.stuck = False  # the device has failed, and its strips may stay lit
        self.asked = 0  # how the device was asked to repaint since its last request: 1 in time, 2 urgently


class Ledger:
    """Holds every device's account, under one lock."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._available: Mapping[str, float] = {}
        self._accounts: dict[str, list[Account]] = {}  # by supply

    def rewire(
        self, available: Mapping[str, float], wiring: Mapping[Account, tuple[Sequence[Strip], Currents]]
    ) -> None:
        """Take a new config: each supply's current, and each device's strips with what they draw now."""
        with self._changing(None):
            self._available, self._accounts = available, {supply: [] for supply in available}
            for account, (strips, currents) in wiring.items():
                # An account that was in use keeps its own record, which has the frames not yet latched.
                before = account.shares
                account.frames = account.frames if before else [currents]
                account.shares = {}
                for supply in available.keys() & {strip.supply for strip in strips}:
                    share = account.shares[supply] = _Share(_latching_order(strips, supply))
                    share.wanted = share.allowed = share.total(account.frames[-1])
                    if supply in before and before[supply].groups == share.groups:
                        share.wanted, share.allowed = before[supply].wanted, before[supply].allowed
                    self._accounts[supply].append(account)
                _hold(account)

    def request(self, account: Account, wanted: Currents) -> Currents:
        """What each lane may draw in the device's next frame."""
        allowed = list(wanted)
        with self._changing(account):
            if not account.shares:
                return allowed
            last, account.asked = account.frames[-1], 0
            for supply, share in account.shares.items():
                share.wanted, drawn = share.total(wanted), share.total(last)
                factor, free = self._totals(supply)
                share.factor = factor
                # Under a budget that was just lowered, a device falls to its share and not by way of black.
                room = drawn if account.stuck else max(drawn, share.held + free)
                factor = min(1 if account.stuck else factor, room / share.wanted if share.wanted else 1)
                # A lane may use what is given up by the lanes that latch no later than it does.
                for group in share.groups:
                    before = sum([last[lane] for lane in group])
                    due = sum([wanted[lane] for lane in group]) * factor
                    most = before + max(0.0, room - drawn)
                    scale = factor if due <= most + _TINY else factor * most / due
                    for lane in group:
                        allowed[lane] *= scale
                    drawn += min(due, most) - before
                share.allowed = share.total(allowed)
            account.frames.append(allowed)
            _hold(account)
        return allowed

    def sending(self, account: Account, currents: Currents) -> None:
        """The frame that was last requested draws this much, which is no more than it was allowed."""
        with self._lock:
            if account.shares:
                account.frames[-1] = currents

    def latched(self, account: Account) -> None:
        """The strips show the oldest frame that was on its way."""
        with self._changing(account, latched=True):
            if account.stuck:
                account.stuck, account.frames = False, account.frames[-1:]
            elif len(account.frames) > 1:
                del account.frames[0]
            _hold(account)

    def stick(self, account: Account) -> None:
        """The device has failed, and each strip may show any of its frames. Other devices share the rest."""
        with self._changing(account):
            account.stuck = True
            account.frames = [[max(lane) for lane in zip(*account.frames, strict=True)]]
            _hold(account)

    def _totals(self, supply: str) -> tuple[float, float]:
        """The one factor that keeps the strips' brightness in proportion, and the current that is free."""
        wanted = 0.0
        shared = free = self._available[supply]
        for account in self._accounts[supply]:
            share = account.shares[supply]
            free -= share.held
            if account.stuck:
                shared -= share.held
            else:
                wanted += share.wanted
        return max(0.0, shared) / wanted if wanted > max(0.0, shared) else 1.0, free

    @contextmanager
    def _changing(self, cause: Account | None, latched: bool = False) -> Iterator[None]:
        """Holds the lock, and afterwards asks each device whose share has changed to repaint."""
        with self._lock:
            yield
            supplies = cause.shares if cause else self._available
            stale = [each for supply in supplies for each in self._stale(supply, cause, latched)]
        for account, urgent in stale:
            account.repaint(urgent)

    def _stale(self, supply: str, cause: Account | None, latched: bool) -> Iterator[tuple[Account, bool]]:
        factor, free = self._totals(supply)
        available, accounts = self._available[supply], self._accounts[supply]
        for account in accounts:
            share = account.shares[supply]
            due = min(share.wanted * factor, share.held + max(0.0, free))
            change = due - share.allowed
            # Once a device's frame has latched, its dimmed lanes may have freed current for its others.
            if account.stuck or (account is cause and not (latched and change > 0)):
                continue
            whole_again = change > _TINY and due == share.wanted
            over = cause is None and change < -_TINY
            if abs(change) > _NOTICEABLE * available / len(accounts) or whole_again or over:
                urgent = over or abs(change) > _URGENT * available
                if account.asked < 1 + urgent:
                    account.asked = 1 + urgent
                    yield account, urgent


def _latching_order(strips: Sequence[Strip], supply: str) -> list[list[int]]:
    fed = sorted((strip.length, lane) for lane, strip in enumerate(strips) if strip.supply == supply)
    return [[lane for _, lane in group] for _, group in groupby(fed, key=lambda pair: pair[0])]


def _hold(account: Account) -> None:
    for share in account.shares.values():
        peaks = [share.peak(before, after) for before, after in pairwise(account.frames)]
        share.held = max(peaks) if peaks else share.total(account.frames[0])

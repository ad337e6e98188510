"""Limits on how often something may happen: a burst at once, and then a steady rate."""

from math import inf

MOST_ADDRESSES = 4096


class Allowance:
    """A token bucket. It starts full."""

    def __init__(self, burst: float, per_second: float) -> None:
        self._burst, self._per_second = burst, per_second
        self._left, self._counted_at = burst, -inf

    def take(self, amount: float, now: float) -> bool:
        """Spend so many tokens if they are there."""
        if self._left_at(now) < amount:
            return False
        self.spend(amount, now)
        return True

    def spend(self, amount: float, now: float) -> None:
        """Whether they are there or not. Later callers wait until the debt is made up."""
        self._left, self._counted_at = self._left_at(now) - amount, now

    def wait(self, now: float) -> float:
        """Seconds until there is a token."""
        return max(0.0, 1 - self._left_at(now)) / self._per_second

    def _left_at(self, now: float) -> float:
        return min(self._burst, self._left + (now - self._counted_at) * self._per_second)


class Allowances:
    """An Allowance for each address. With too many, the one that has been quiet longest is forgotten."""

    def __init__(self, burst: float, per_second: float) -> None:
        self._burst, self._per_second = burst, per_second
        self._by_address: dict[str, Allowance] = {}

    def wait(self, address: str, now: float) -> float:
        return allowance.wait(now) if (allowance := self._by_address.get(address)) else 0.0

    def spend(self, address: str, now: float) -> None:
        allowance = self._by_address.pop(address, None) or Allowance(self._burst, self._per_second)
        allowance.spend(1, now)
        self._by_address[address] = allowance
        if len(self._by_address) > MOST_ADDRESSES:
            del self._by_address[next(iter(self._by_address))]

"""The ledger, with devices that request and latch in any order."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelnode.outputs.render.supply import Account, Ledger, Strip


class Supply:
    """One device for each list of lanes' lengths."""

    def __init__(self, available, *devices):
        self.ledger, self.repaints, self.devices = Ledger(), [], devices
        self.accounts = [
            Account(lambda urgent, n=n: self.repaints.append((n, urgent))) for n in range(len(devices))
        ]
        self.set(available)

    def set(self, available):
        wiring = [([Strip("psu", length) for length in lanes], [0] * len(lanes)) for lanes in self.devices]
        self.ledger.rewire({"psu": available}, dict(zip(self.accounts, wiring, strict=True)))

    def request(self, number, *wanted):
        return self.ledger.request(self.accounts[number], wanted)

    def latch(self, number):
        self.ledger.latched(self.accounts[number])

    def write(self, number, *wanted):
        allowed = self.request(number, *wanted)
        self.latch(number)
        return allowed

    def settle(self, wanted):
        """Write each device once, and again whenever it is asked for. Returns every current that was sent."""
        sent = []
        self.repaints[:] = [(number, True) for number in range(len(self.accounts))]
        while self.repaints:
            sent += self.write(self.repaints.pop(0)[0], wanted)
        return sent


def test_a_rise_waits_until_the_fall_has_latched():
    supply = Supply(1000, [1], [1])
    supply.write(0, 1000)
    supply.request(0, 0)
    assert supply.write(1, 1000) == [0]
    assert supply.repaints == []
    supply.latch(0)
    assert supply.repaints == [(1, True)]
    assert supply.request(1, 1000) == [1000]


def test_the_lanes_of_a_device_get_one_factor_from_the_first_frame():
    assert Supply(1000, [30, 10, 20]).request(0, 1000, 500, 500) == [500, 250, 250]


def test_a_lane_takes_over_from_another_at_once_unless_it_latches_first():
    supply = Supply(1000, [10, 10, 20])
    supply.write(0, 1000, 0, 0)
    assert supply.write(0, 0, 1000, 0) == [0, 1000, 0]
    assert supply.write(0, 0, 0, 1000) == [0, 0, 1000]
    assert (supply.write(0, 1000, 0, 0), supply.repaints) == ([0, 0, 0], [(0, True)])
    assert supply.write(0, 1000, 0, 0) == [1000, 0, 0]


@given(
    st.lists(st.tuples(st.integers(0, 2), st.booleans(), st.tuples(*[st.integers(0, 900)] * 2)), max_size=40)
)
def test_a_supply_holds_in_any_order_of_events_and_settles_in_proportion(events):
    supply = Supply(1000, [1, 2], [2, 1], [1, 1])
    frames, wanted = [[[0, 0]] for _ in range(3)], [(0, 0)] * 3

    def most(number):
        """A device may be anywhere between the frame that it shows and its newest."""
        (first, second), sent = supply.devices[number], frames[number]
        halves = [new[first > second] + old[first < second] for old, new in pairwise(sent)]
        return max([*map(sum, sent), *(halves if first != second else ())])

    def step(number, latch):
        if not latch:
            frames[number].append(supply.request(number, *wanted[number]))
        elif frames[number][1:]:
            del frames[number][0]
            supply.latch(number)
        assert sum(map(most, range(3))) <= 1000 + 1e-3

    for number, latch, currents in events:
        wanted[number] = wanted[number] if latch else currents
        step(number, latch)
    for _ in range(20):
        due = {number for number, _ in supply.repaints}
        supply.repaints.clear()
        for number in range(3):
            if number in due:
                step(number, latch=False)
            while frames[number][1:]:
                step(number, latch=True)
    assert supply.repaints == []
    factor = min(1, 1000 / max(sum(map(sum, wanted)), 1))
    for (lit,), currents in zip(frames, wanted, strict=True):
        assert lit == pytest.approx([current * factor for current in currents], abs=15)


def test_a_lowered_budget_dims_without_passing_through_black():
    supply = Supply(1000, [1], [1])
    supply.settle(1000)
    supply.set(400)
    assert set(supply.settle(1000)) == {200}


def test_many_outputs_leave_little_of_a_budget_unused():
    supply = Supply(1000, *[[1]] * 250)
    supply.write(0, 1000)
    supply.settle(1000)
    assert [account.shares["psu"].held for account in supply.accounts] == pytest.approx([4] * 250, abs=0.05)


def test_the_others_get_all_that_a_failed_output_does_not_hold():
    supply = Supply(1000, [1], [1])
    supply.write(1, 100)
    supply.write(0, 1000)
    assert supply.request(1, 1000) == [100]
    supply.ledger.stick(supply.accounts[1])
    assert supply.request(0, 1000) == [900]
    # Trying the device again must not dim the others.
    assert (supply.request(1, 1000), supply.request(0, 1000)) == ([100], [900])
    supply.latch(1)
    assert supply.request(0, 1000) == [500]

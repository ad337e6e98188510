from contextlib import ExitStack

import pytest

from support.driver_process import DriverProcess
from support.simulated_pi import SimulatedPi


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi", "pi4", guard_copies=True)


@pytest.fixture
def on():
    """`on(pi)` is a new process on that board."""
    with ExitStack() as processes:
        yield lambda pi, prefix=(): processes.enter_context(DriverProcess(pi, prefix))

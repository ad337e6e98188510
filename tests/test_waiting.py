"""A wait that fails says why."""

from types import SimpleNamespace

import pytest

from support.inputs import until
from support.process import wait_for


def test_wait_for_names_what_its_condition_called():
    def state():
        return "idle"

    with pytest.raises(AssertionError, match=r"(?s)for the show.*state\(\) = 'idle'"):
        wait_for(lambda: state() == "playing", "the show", seconds=0)


async def test_until_names_what_its_condition_read():
    target = SimpleNamespace(frames=[[1], [2]])
    with pytest.raises(AssertionError, match=r"target.frames = \[\[1\], \[2\]\]"):
        await until(lambda: [3] in target.frames, seconds=0)

"""The mark by which a node knows that it died while it sent to a controller."""

import json

import pytest

from pixelnode.host.state.folder import state_dir
from pixelnode.outputs.drivers.forward.lit_mark import LitMark


@pytest.mark.parametrize("left", [None, b"", b'{"version": 2}'], ids=["whole", "power cut", "later release"])
def test_a_mark_has_a_version_and_counts_whatever_it_holds(left):
    path = state_dir() / "forwarding" / "ddp-4048-porch"
    dead, heir = LitMark(path.name), LitMark(path.name)
    dead.set([range(3, 9)])
    assert json.loads(path.read_bytes()) == {"version": 1, "lit": [[3, 9]]}
    assert not heir.take_over()  # its node still lives
    dead.close()
    if left is not None:
        path.write_bytes(left)
    assert heir.take_over()
    assert heir.lit() == ([range(3, 9)] if left is None else None)
    heir.clear()
    assert not path.exists()

import pytest

import pixelnode
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.formats.chips.catalogue import CHIPS
from support.process import PROJECT

EXAMPLES = sorted((PROJECT / "universes").glob("*.yaml"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
@pytest.mark.parametrize("board", ["pi3", "pi4"])
def test_every_example_is_valid_without_a_warning(path, board):
    assert pixelnode.check(path, board=board)["warnings"] == []


def test_there_is_an_example_for_each_chip_and_each_driver():
    outputs = [output for path in EXAMPLES for output in pixelnode.check(path)["outputs"]]
    assert {output["chip"] for output in outputs} == {chip.name for chip in CHIPS}
    assert {output["driver"] for output in outputs} == set(DRIVERS)

import re

import pytest

import pixelnode
from pixelnode.chips.catalogue import CHIPS
from pixelnode.config.drivers import DRIVERS
from pixelnode.config.outputs import Output, Segment
from pixelnode.config.schema import Config
from support.plans import plan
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


def test_every_whole_config_in_the_manual_is_valid():
    pages = [PROJECT / "README.md", PROJECT / "docs/config.md", PROJECT / "docs/pixels.md"]
    blocks = [block for page in pages for block in re.findall(r"(?s)```yaml\n(.*?)```", page.read_text())]
    assert len([plan(block) for block in blocks if re.search(r"(?m)^outputs:", block)]) >= 3


def test_the_manual_names_every_key():
    manual = (PROJECT / "docs/config.md").read_text()
    keys = {*Config.model_fields, *Output.model_fields, *Segment.model_fields}
    assert {key for key in keys if f"`{key}`" not in manual} == set()

from textwrap import dedent

import pytest

from pixelnode.config.plan.rig import plan_rig
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import ConfigError
from support.plans import mistakes, plan

RIG = """\
inputs: {artnet: {offset: -1, merge: ltp}}
outputs:
  - {chip: SK6813, driver: spi, pixels: 200}
nodes:
  left:
  Right:
    first_universe: 3
    inputs: {artnet: {offset: 0}}
  own:
    first_universe: 5
    outputs: [{chip: SK6805-EC15, driver: pwm, pixels: 7}]
"""


def rig(text):
    return plan_rig(ConfigText(dedent(text), "rig.yaml"), None, None, None)


def test_mappings_merge_key_by_key_and_lists_replace():
    left, right, own = rig(RIG).nodes
    assert [node.config.name for node in (left, right, own)] == ["left", "Right", "own"]
    assert (right.config.inputs.artnet.offset, right.config.inputs.artnet.merge) == (0, "ltp")
    assert [node.outputs[0].footprint.universes for node in (left, right, own)] == [(1, 2), (3, 4), (5,)]
    assert [output.pixels for output in own.outputs] == [7]
    assert rig(RIG).warnings == ()


def test_a_host_name_finds_its_node():
    assert plan(RIG, "right.local").config.name == "Right"
    (problem,) = mistakes(RIG, "rigth")
    assert (problem.line, "did you mean Right?" in problem.fix) == (4, True)


@pytest.mark.parametrize("fault", ["{first_universe: many}", "{name: a, name: b}", "*nowhere", "3", "{a: b}"])
def test_a_mistake_in_one_part_stops_only_that_node(fault):
    text = f"{RIG}  bad: {fault}\n"
    assert plan(text, "left").outputs[0].pixels == 200
    with pytest.raises(ConfigError) as refusal:
        rig(text)
    assert [(p.line, "(node bad)" in p.cause) for p in refusal.value.problems] == [(12, True)]


def test_a_mistake_in_the_defaults_is_told_once():
    with pytest.raises(ConfigError) as refusal:
        rig(RIG.replace("ltp", "lpt"))
    assert [(p.line, "left and 2 more" in p.cause) for p in refusal.value.problems] == [(1, True)]


@pytest.mark.parametrize("pixels", [8000, 9000], ids=["each node valid", "each node too large"])
def test_a_huge_rig_is_refused_long_before_its_last_node(pixels, monkeypatch):
    read, part = [], ConfigText.part
    monkeypatch.setattr(ConfigText, "part", lambda text, node: read.append(node) or part(text, node))
    nodes = ", ".join(f"n{number}" for number in range(1000))
    output = f"{{chip: SK6813, driver: virtual, pixels: {pixels}, universe_size: 3}}"
    with pytest.raises(ConfigError, match="together read over 131,072 universes"):
        rig(f"outputs: [{output}]\nnodes: {{{nodes}}}")
    assert len(read) < 20


def test_mirrored_segments_cannot_multiply_the_patch_without_limit():
    output = "{chip: SK6813, driver: virtual, pixels: 2000, universe: 1, universe_size: 1}"
    (problem,) = mistakes(f"outputs: [{', '.join([output] * 400)}]")
    assert "65,536 universes" in problem.cause


def test_nodes_that_overlap_are_pointed_out():
    (warning,) = rig(RIG.replace("first_universe: 3", "first_universe: 2")).warnings
    assert warning.cause == "Right's output-1 overlaps left's output-1 at universe/channel 2/1 to 2/90"


def test_show_channels_of_nodes_count_once_the_rig_uses_them():
    warnings = rig(RIG.replace("first_universe: 3", "first_universe: 3\n    first_channel: 601")).warnings
    assert [w.cause for w in warnings] == ["own's output-1 overlaps left's output-1 at show channels 1 to 21"]


def test_a_supply_in_the_defaults_is_each_nodes_own():
    text = "supplies: {a: {max_current: 5A}}\n" + RIG.replace("pixels:", "supply: a, pixels:")
    (warning,) = rig(text).warnings
    assert "each of 3 nodes" in warning.cause

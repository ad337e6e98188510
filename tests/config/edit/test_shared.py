"""Edits to what the nodes of one file share."""

from pixelnode.config.edit.splice import changed_nodes, set_for_all, set_output, sharers, written

RIG = """\
# every node
mqtt: {host: broker, topic: house}  # in the cellar
outputs:
  - {chip: SK6813, driver: virtual, pixels: 5}  # the same on each
  - {chip: SK6813, driver: virtual, pixels: 6}
nodes:
  left:
    mqtt: {topic: left}
  right: {}
  own:
    outputs: [{chip: SK6813, driver: virtual, pixels: 7}]
"""


def test_a_list_is_shared_with_the_nodes_that_have_none_and_a_mapping_with_all():
    assert sharers(RIG, "left") == {"mqtt": ["right", "own"], "outputs": ["right"]}
    assert sharers(RIG, "own") == {"mqtt": ["left", "right"]}


def test_a_key_changes_where_it_is_written():
    edited = set_for_all(RIG, "left", {"mqtt": {"host": "hub", "topic": "porch"}})
    assert edited == RIG.replace("broker", "hub").replace("topic: left", "topic: porch")
    assert changed_nodes(RIG, edited, "left") == ["right", "own"]


def test_a_key_that_the_defaults_lack_is_the_nodes_own():
    assert changed_nodes(RIG, set_for_all(RIG, "left", {"first_universe": "9"}), "left") == []


def test_the_last_default_can_be_removed():
    text = "mqtt: {host: broker}\nnodes:\n  a: {first_universe: 2}\n  b: {}\n"
    assert set_for_all(text, "a", {"mqtt": None}) == text.partition("\n")[2]


def test_a_shared_output_changes_for_all_or_in_a_copy():
    assert set_output(RIG, "left", 0, {"pixels": "8"}, "all") == RIG.replace("pixels: 5", "pixels: 8")
    for keys, lengths in ({"pixels": "8"}, ["8", "6"]), (None, ["6"]):
        edited = set_output(RIG, "left", 0, keys, "own")
        assert [output["pixels"] for output in written(edited, "left", ("outputs",))] == lengths
        assert edited.startswith(RIG.partition("  right")[0])
        assert changed_nodes(RIG, edited, "left") == []

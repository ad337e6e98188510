import re

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from pixelnode.config.edit.splice import (
    CannotSplice,
    set_output,
    set_value,
    written,
    written_outputs,
)
from pixelnode.core.errors import InputError

BLOCK = """\
# Bühne: the rig
outputs:
  # over the door
  - name: arch   # the big one
    chip: SK6813
    driver: virtual
    pixels: 300  # counted twice
    gain:  # cooled
      - 4  # red
      - 4
      - 3  # blue - dim
    # gamma: 2.2

  # by the gate
  - name: "tree #2"
    chip: SK6813
    driver: virtual
    segments:
      - {pixels: 10}  # trunk
      - pixels: 20    # crown
        reverse: true
web: {port: 8080}  # the end"""

FLOW = """\
outputs: [  # two
  {name: a, chip: SK6813, driver: virtual, pixels: 1},  # first, really
  {name: b, chip: SK6813, driver: virtual, pixels: 2}   # second
]
"""
ONE_LINE = (
    "{outputs: [{chip: SK6813, driver: virtual, pixels: 1}, {chip: SK6813, driver: virtual, pixels: 2}]}"
)
FLUSH = """\
outputs:
- chip: SK6813 # one
  driver: virtual
  pixels: 1
-
  chip: SK6813
  driver: virtual
  pixels: 2"""
JSON = """\
{"outputs": [
  {
    "chip": "SK6813",
    "driver": "virtual",
    "pixels": 1
  },
  {"chip": "SK6813", "driver": "virtual", "pixels": 2,},
]}
"""
FOLDED = "outputs:\n- name: >- # long\n    a #1\n  pixels: 1\n"
ANCHORS = """\
x-strip: &strip {chip: SK6813, driver: virtual, pixels: &n 50, gamma: 2.2}  # shared
outputs:
  - <<: *strip
    name: a
  - *strip  # as it is
  - {chip: SK6813, driver: virtual, pixels: *n}
"""
NODES = """\
outputs:
  - {chip: SK6813, driver: virtual, pixels: 1}
nodes:
  left: {first_universe: 1}
  right:
  own:
    outputs:
      - {chip: SK6813, driver: virtual, pixels: 7}  # mine
"""
NEW = {"chip": "SK6813", "driver": "virtual", "pixels": "5"}

line_ends = pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])


@line_ends
@pytest.mark.parametrize(
    ("text", "index", "changes", "old", "new"),
    [
        (BLOCK, 0, {"pixels": "150"}, "300  #", "150  #"),
        (BLOCK, 0, {"gain": ["4", "2", "3"]}, "      - 4\n", "      - 2\n"),
        (BLOCK, 0, {"universe": "7"}, "dim\n", "dim\n    universe: 7\n"),
        (BLOCK, 0, {"pixels": None}, "pixels: 300  # counted", "# counted"),
        (BLOCK, 0, {"name": None}, "- name: arch   # the big one\n    chip", "# the big one\n  - chip"),
        (BLOCK, 1, {"name": "x: #1"}, '"tree #2"', '"x: #1"'),
        (BLOCK, 1, {"segments": [{"pixels": "20", "reverse": "true"}]}, "- {pixels: 10}  # trunk", "# trunk"),
        (FLOW, 1, {"pixels": "9", "gamma": "2"}, "pixels: 2}", "pixels: 9, gamma: 2}"),
        (FLOW, 0, {"name": None}, "name: a, ", ""),
        (FLOW, 0, {"pixels": None}, ", pixels: 1", ""),
        (FLUSH, 1, {"row": "2"}, "pixels: 2", "pixels: 2\n  row: 2"),
        (FOLDED, 0, {"name": "b"}, "- name: >- # long\n    a #1\n", "# long\n- name: b\n"),
        (JSON, 0, {"row": "1"}, '"pixels": 1\n', '"pixels": 1,\n    row: 1\n'),
        (ANCHORS, 0, {"pixels": "9"}, "name: a\n", "name: a\n    pixels: 9\n"),
        (ANCHORS, 0, {"gamma": None}, "name: a\n", "name: a\n    gamma: null\n"),
        (ANCHORS, 1, {"pixels": "9"}, "- *strip", "- {<<: *strip, pixels: 9}"),
        (ANCHORS, 2, {"pixels": "9"}, "*n}", "9}"),
    ],
)
def test_a_change_touches_only_its_own_characters(text, index, changes, old, new, end):
    assert text.count(old) == 1
    edited = set_output(text.replace("\n", end), None, index, changes)
    assert edited == text.replace(old, new).replace("\n", end)


@line_ends
@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (BLOCK, "true\n", "true\n  - chip: SK6813\n    driver: virtual\n    pixels: 5\n"),
        (FLOW, "}   # second\n", "},   # second\n  {chip: SK6813, driver: virtual, pixels: 5}\n"),
        (ONE_LINE, "2}]", "2}, {chip: SK6813, driver: virtual, pixels: 5}]"),
        (FLUSH, "pixels: 2", "pixels: 2\n- chip: SK6813\n  driver: virtual\n  pixels: 5"),
    ],
)
def test_a_new_output_takes_the_style_of_its_neighbours(text, old, new, end):
    assert set_output(text.replace("\n", end), None, None, NEW) == text.replace(old, new).replace("\n", end)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("above", "own", "below"),
    [
        (
            "# the rig\noutputs:\n",
            "  # left\n  # door\n  - pixels: 1  # one\n    # gamma: 2\n",
            "  # b\n  - pixels: 2",
        ),
        ("outputs:\n  # all new\n\n", "  # left\n  - {pixels: 1}\n", "  - {pixels: 2}\n"),
        ("outputs:\n  # - name: spare\n  #   pixels: 9\n", "  # left\n  - pixels: 1\n", "  - pixels: 2\n"),
        ("outputs: [\n", "  # left\n  {pixels: 1},  # one\n", "  # right\n  {pixels: 2}\n]\n"),
    ],
)
def test_a_removed_output_takes_its_own_comments_and_no_others(above, own, below, end):
    assert set_output((above + own + below).replace("\n", end), None, 0, None) == (above + below).replace(
        "\n", end
    )


def test_only_this_nodes_own_outputs_are_edited():
    assert set_output(NODES, "own", 0, {"pixels": "8"}) == NODES.replace("pixels: 7", "pixels: 8")


def test_outputs_that_no_other_node_uses_are_edited_where_they_stand():
    text = NODES.replace("  right:\n", "")
    assert set_output(text, "left", 0, {"pixels": "8"}) == text.replace("pixels: 1", "pixels: 8")


def test_outputs_that_other_nodes_share_are_refused():
    with pytest.raises(CannotSplice, match="node 'right' shares these outputs"):
        set_output(NODES, "left", 0, {"pixels": "8"})
    with pytest.raises(CannotSplice, match="node 'right' shares these outputs"):
        set_output(NODES, "left", None, NEW)


def test_an_edit_never_reaches_another_output_through_an_anchor():
    text = "outputs:\n  - &a {name: a, chip: SK6813, driver: virtual, pixels: 1}\n  - {<<: *a, name: b}\n"
    assert set_output(text, None, 0, {"name": "c"}) == text.replace("name: a", "name: c")
    with pytest.raises(CannotSplice, match="anchor"):
        set_output(text, None, 0, {"pixels": "2"})
    with pytest.raises(CannotSplice, match="anchor"):
        set_output(text, None, 0, None)


def test_the_last_output_stays_and_a_missing_one_is_named():
    with pytest.raises(CannotSplice, match="only output"):
        set_output(NODES, "own", 0, None)
    with pytest.raises(InputError, match="no output number 2"):
        set_output(BLOCK, None, 2, {})


def test_text_indented_with_no_break_spaces_is_edited_in_place():
    text = FLUSH.replace("  ", "\u00a0\u00a0")
    assert set_output(text, None, 0, {"pixels": "8"}) == text.replace("pixels: 1", "pixels: 8")


words = st.text("ab #:,-{}[]&*!|>'\"\\%@\n\tü😀~", max_size=6) | st.sampled_from(["null", "12", "5.2mA"])
mappings = st.dictionaries(st.sampled_from(["pixels", "reverse"]), words, min_size=1)
values = st.none() | words | st.lists(words, max_size=4) | mappings | st.lists(mappings, max_size=3)
edits = st.dictionaries(st.sampled_from(["name", "pixels", "gain", "segments", "row"]), values, max_size=5)
texts = st.sampled_from([BLOCK, FLOW, ONE_LINE, FLUSH, JSON])


def loaded(text):
    """By PyYAML's own composer, which the product does not use."""
    return yaml.load(text, yaml.BaseLoader)


@given(texts, st.sampled_from(["\n", "\r\n"]), st.integers(0, 1), edits)
def test_any_change_reads_back_and_keeps_every_comment(text, end, index, changes):
    edited = set_output(text.replace("\n", end), None, index, changes)
    wanted = loaded(text)
    wanted["outputs"][index] = {
        k: v for k, v in (wanted["outputs"][index] | changes).items() if v is not None
    }
    assert loaded(edited) == wanted
    assert all(comment in edited for comment in re.findall(r"# .*", text))
    assert not re.search(r"[\r\n]", edited.replace(end, ""))


@given(texts, st.integers(0, 2), edits)
def test_adding_and_removing_read_back(text, index, keys):
    outputs = [*loaded(text)["outputs"], NEW | {k: v for k, v in keys.items() if v is not None}]
    added = set_output(text, None, None, outputs[-1])
    assert written_outputs(added, None) == loaded(added)["outputs"] == outputs
    del outputs[index]
    assert loaded(set_output(added, None, index, None))["outputs"] == outputs


def test_a_node_that_is_no_mapping_has_no_outputs():
    text = "nodes: {left: to do}"
    assert written_outputs(text, "left") == []
    with pytest.raises(CannotSplice, match="not written as a list"):
        set_output(text, "left", None, {"pixels": "1"})


SHOWS = """\
outputs: [{chip: SK6813, driver: virtual, pixels: 1}]
playlists:  # this year's
  evening:
    # the opener
    - a
    - b  # loud
    - c
  short: [a, b, c]  # for weekdays
"""
RIG = SHOWS + "nodes:\n  left:\n  right: {web: {port: 81}}\n  roof:\n    playlists:\n      own: [z]  # high\n"


def test_a_lists_items_move_with_their_comments():
    edited = set_value(SHOWS, None, ("playlists", "evening"), ["b", "new", "c", "a"])
    assert "  evening:\n    - b  # loud\n    - new\n    - c\n    # the opener\n    - a\n" in edited


def test_a_key_is_made_with_its_parents_and_removed():
    edited = set_value(SHOWS, None, ("looks", "warm", "color"), "#ff8800")
    assert edited == SHOWS + 'looks:\n  warm: {color: "#ff8800"}\n'
    assert set_value(edited, None, ("looks",), None) == SHOWS
    assert set_value(SHOWS, None, ("looks", "warm"), None) == SHOWS


@given(
    st.sampled_from(
        [(SHOWS, None), (SHOWS.replace("\n", "\r\n"), None), *[(RIG, n) for n in ("left", "right", "roof")]]
    ),
    st.sampled_from(["evening", "short", "own", "new: one"]),
    st.none()
    | st.lists(st.sampled_from(["a", "b", "c", "it's #1", {"pause": "5s"}]), min_size=1, max_size=6),
)
def test_any_value_is_set_for_one_node_and_every_comment_stays(file, name, songs):
    text, node = file
    edited = set_value(text, node, ("playlists", name), songs)
    assert written(edited, node, ("playlists", name)) == songs
    assert all(comment in edited for comment in re.findall("#[^\r\n]*", text))
    if node:
        assert edited.startswith(SHOWS)


def test_a_long_list_is_reordered_in_one_edit():
    songs = [f"song{n}" for n in range(300)]
    text = SHOWS + "  long:\n" + "".join(f"    - {song}  # {song}\n" for song in songs)
    edited = set_value(text, None, ("playlists", "long"), songs[::-1])
    assert re.findall(r"- (song\d+)  # \1\n", edited) == songs[::-1]


def test_a_config_that_was_pasted_with_its_markdown_fence_can_be_edited():
    text = "```yaml\r\noutputs:\r\n  - {chip: SK6813, driver: spi, pixels: 10}\r\n```\r\n"
    assert set_value(text, None, ("outputs", 0, "pixels"), "20") == text.replace("10", "20")


def test_invisible_characters_do_not_shift_an_edit():
    text = "\u200bname: a\u200b # mine\noutputs: [{\ufeffchip: SK6813, driver: virtual, \u200bpixels: 5}]\n"
    assert set_value(text, None, ("outputs", 0, "pixels"), "70") == text.replace("pixels: 5", "pixels: 70")

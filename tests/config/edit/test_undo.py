import pytest
import yaml

from pixelnode.config.edit.undo import undo


def config(*outputs, more=""):
    return (
        "outputs:\n" + "".join(f"  - {{chip: SK6813, driver: virtual, {keys}}}\n" for keys in outputs) + more
    )


ARCH, TREE, MINE = "name: arch, pixels: 4", "name: tree, pixels: 9", "name: mine, pixels: 1"
A, B, C = (f"{{name: {name}, pixels: 2}}" for name in "abc")
LIT = "{name: a, pixels: 2, gamma: 2}"

CASES = {
    "a later output": (
        [ARCH],
        [f"name: arch, segments: [{A}]"],
        [f"name: arch, segments: [{A}]", MINE],
        [ARCH, MINE],
        [],
    ),
    "a later key": (
        [ARCH],
        ["name: arch, pixels: 7"],
        ["name: arch, pixels: 7, gamma: 2"],
        [f"{ARCH}, gamma: 2"],
        [],
    ),
    "no names": (["pixels: 1"], ["pixels: 2"], ["pixels: 2, gamma: 2"], ["pixels: 1, gamma: 2"], []),
    "an added output": ([ARCH], [ARCH, TREE], [MINE, ARCH, TREE], [MINE, ARCH], []),
    "a later removal": ([ARCH, TREE], ["name: arch, pixels: 7", TREE], [TREE], [TREE], []),
    "the same key": (
        [ARCH],
        ["name: arch, pixels: 7, reverse: true"],
        ["name: arch, pixels: 8, reverse: true"],
        ["name: arch, pixels: 8"],
        ["outputs, arch, pixels"],
    ),
    "an added output that was set up": (
        [ARCH],
        [ARCH, TREE],
        [ARCH, f"{TREE}, gamma: 2"],
        [ARCH, f"{TREE}, gamma: 2"],
        ["outputs, tree"],
    ),
    "segments that were worked on": (
        [ARCH],
        [f"name: arch, segments: [{A}]"],
        [f"name: arch, segments: [{LIT}]"],
        [f"name: arch, segments: [{LIT}]"],
        ["outputs, arch"],
    ),
    "moved and removed segments": (
        [f"segments: [{A}, {B}, {C}]"],
        [f"segments: [{C}, {A}]"],
        [f"segments: [{C}, {LIT}]"],
        [f"segments: [{LIT}, {B}, {C}]"],
        [],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_change_goes_and_later_edits_stay(case):
    before, after, now, wanted, stays = CASES[case]
    undone = undo(config(*before), config(*after), config(*now, more="# later\n"), None)
    assert (yaml.safe_load(undone.text), undone.stays) == (yaml.safe_load(config(*wanted)), stays)
    assert "# later" in undone.text


def test_songs_that_the_change_added_go_and_those_added_since_stay():
    after, now = (config(ARCH, more=f"playlists: {lists}\n") for lists in ("{a: [x]}", "{a: [x, y], b: [x]}"))
    assert yaml.safe_load(undo(config(ARCH), after, now, None).text)["playlists"] == {"a": ["y"], "b": ["x"]}


def test_with_no_later_edit_the_text_is_the_old_one_to_the_letter():
    before, after = "# mine\r\n" + config(ARCH), config(TREE)
    assert undo(before, after, after, None).text == before

import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelnode.config.read.document import LARGEST_FILE
from pixelnode.core.errors import ConfigError
from support.plans import mistakes, plan, strip

CLEAN = """\
name: bühne
on_loss: {action: fade, after: 500ms}
outputs:
  - name: arch
    chip: SK9816-EC20
    driver: spi
    pixels: 300
    universe: 10
    gain: [4, 4, 3]
    max_current: 4A
    reverse: true
"""

SAVED = {
    "BOM": codecs.BOM_UTF8 + CLEAN.encode(),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "Ctrl-Z": CLEAN.encode() + b"\x1a",
    "NULs from a power cut": CLEAN.encode() + bytes(512),
    "a zero-width space": f"#\u200b\n{CLEAN}".encode(),
    "a comment in another code page": CLEAN.encode("cp1252") + "# Bühne\n".encode("cp850"),
    "no-break spaces": CLEAN.replace("  ", "\u00a0\u00a0").encode(),
    "letter case": CLEAN.replace("SK9816-EC20", "sk9816-ec20").replace("spi", "SPI").replace("true", "True"),
    "quoted numbers": CLEAN.replace("300", '"300"').replace("[4, 4, 3]", "['4', '4', '3']"),
    "curly quotes": CLEAN.replace("300", "\u201c300\u201d"),
    "a Markdown fence": f"```yaml\n{CLEAN}```\n",
    "full-width letters": CLEAN.replace("spi", "\uff53\uff50\uff49").replace("300", "\uff13\uff10\uff10"),
    "leading zeros": CLEAN.replace("universe: 10", "universe: 010"),
    "other units": CLEAN.replace("4A", "4000 mA").replace("500ms", "0.5 s"),
    "document marks": f"---\n{CLEAN}...\n",
    "an empty section": CLEAN + "web:\nschedule:\nsupplies:\n",
    "x- keys": "x-note: {a: 1}\n" + CLEAN + "    x-owner: lighting\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(form):
    saved, clean = plan(SAVED[form]), plan(CLEAN)
    assert saved.config.name == "bühne"
    assert (saved.outputs, saved.devices) == (clean.outputs, clean.devices)
    assert saved.outputs[0].footprint.universes == (10, 11)


def test_every_mistake_is_reported_at_once_with_its_line():
    found = mistakes("""
        inputs: {frame_wait: 4}
        outputs:
          - chip: SK6805-EC15
            driver: spi
            pixles: 10
            gain: 3
          - chip: SK9816
            driver: spi
            device: /dev/spidev0.1
            pixels: 10
            pixels: 20
          - {chip: SK6813, driver: pwm, gpio: 12, pixels: 5, gamma: high}
          - {chip: SK6813, driver: pwm, pixels: 5, supply: psu}
    """)
    assert [(problem.line, problem.key) for problem in found] == [
        (1, "inputs.frame_wait"),
        (5, "outputs[0].pixles"),
        (6, "outputs[0].gain"),
        (7, "outputs[1].chip"),
        (9, "outputs[1].device"),
        (11, "outputs[1].pixels"),
        (12, "outputs[2].gamma"),
        (13, "outputs[3].gpio"),
        (13, "outputs[3].supply"),
    ]
    assert all(problem.file == "node.yaml" and problem.cause and problem.fix for problem in found)
    assert found[1].fix == "did you mean pixels?"
    assert "SK9816-EC20" in found[3].fix and "SK9816MICRO" in found[3].fix
    assert "line 10" in found[5].cause


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        ("name: a", "outputs", "missing"),
        ("outputs:", "outputs", "no output"),
        ("ouputs: [{chip: SK6813, driver: spi, pixels: 1}]", "ouputs", "did you mean outputs?"),
        ("outputs: {chip: SK6813, driver: spi, pixels: 1}", "outputs", "takes a list"),
        ("outputs: {arch: {chip: SK6813, driver: spi, pixels: 1}}", "outputs", "- name: NAME"),
        ("outputs: [arch: {chip: SK6813, driver: spi, pixels: 1}]", "outputs[0]", "- name: NAME"),
        ("outputs: [{chip: SK6813}, {driver: spi, pixels: 1}]", "outputs[1]", "remove the dash"),
        ("outputs:\n  -\n  - {chip: SK6813, driver: spi, pixels: 1}", "outputs[0]", "empty"),
        ("outputs: [{chip: SK6813, driver: spi, leds: 1}]", "outputs[0].leds", "did you mean pixels?"),
        ("outputs: [{chip: SK6813, driver: spi, pixels:1}]", "outputs[0].pixels:1", "space after"),
        ("outputs: [{chip: nope, driver: spi, pixels: 30000, max_current: 1A}]", "outputs[0].chip", "known"),
        ("node: {test: {outputs: []}}", "node", "did you mean nodes?"),
        (
            "outputs: [&a {chip: SK6813, driver: pwm, pixels: 1}, {<<: *a, pin: 13}]",
            "outputs[1].pin",
            "did you mean gpio?",
        ),
        (
            "board: pi55\noutputs: [{chip: SK6813, driver: spi, pixels: 1, device: /dev/spidev10.0}]",
            "board",
            "pi5",
        ),
        (strip(top="chip: SK6813"), "chip", "key of an output"),
        (strip(top="sacn: {}"), "sacn", "key of `inputs`"),
        (strip("universe: 1-3"), "outputs[0].universe", "only the first"),
        (strip("control: 9"), "outputs[0].control", "{universe: 9"),
        (strip("segments: [{pixels: x}, {pixels: 5}]"), "outputs[0].segments[0].pixels", "not a number"),
        (strip("row: 200, segments: [{pixels: 5}, {pixels: 5}]"), "outputs[0].row", "600 channels"),
        (
            strip("gain: 5, allow_overcurent: on", "SK9816-EC20"),
            "outputs[0].allow_overcurent",
            "did you mean",
        ),
        (strip("supply: a", top="supplies: {a: {max_curent: 1A}}"), "supplies.a.max_curent", "did you mean"),
        (strip("supply: a", top="supplies: [{name: a, max_current: 1A}]"), "supplies", "no dash"),
        (
            strip("supply: x-mas", top="supplies: {x-mas: {max_current: 1}}"),
            "supplies.x-mas.max_current",
            "unit",
        ),
        ("outputs: [SK6813]", "outputs[0]", "keys and values"),
        ("outputs: [{driver: spi, pixels: 1, gain: 3}]", "outputs[0].chip", "missing"),
        ("outputs: [{chip: SK6813, pixels: 1, gpio: 13}]", "outputs[0].driver", "missing"),
        ("outputs: [{chip: SK6813, driver: spi}]", "outputs[0].pixels", "missing"),
        ("outputs: [{chip: SK6813, driver: pmw, pixels: 1, gpio: 13}]", "outputs[0].driver", "pwm"),
        (
            "outputs: [{chip: SK6813, driver: spi, segments: [{row: 2}]}]",
            "outputs[0].segments[0].pixels",
            "missing",
        ),
        ("outputs: [{chip: SK6813, driver: spi, segments: 3}]", "outputs[0].segments", "list"),
        (strip("max_current: "), "outputs[0].max_current", "no value"),
        (strip("max_current: 4"), "outputs[0].max_current", "no unit"),
        (strip("max_current: 5mA"), "outputs[0].max_current", "idle"),
        (strip("gamma: '2,2'"), "outputs[0].gamma", "ambiguous"),
        (strip(pixels="1.200"), "outputs[0].pixels", "ambiguous"),
        (strip("colour_order: GRB"), "outputs[0].colour_order", "did you mean color_order?"),
        (strip("color_order: GRBW"), "outputs[0].color_order", "3 colours"),
        (strip("input_order: RGBW"), "outputs[0].input_order", "no white"),
        (strip("white_balance: [100, 200, 50]"), "outputs[0].white_balance[1]", "range"),
        (strip("control: {channel: 1}"), "outputs[0].control.universe", "missing"),
        (strip("on_loss: blakout"), "outputs[0].on_loss", "did you mean blackout?"),
        (strip("gain: 5", "SK9816-EC20"), "outputs[0].gain", "allow_overcurrent"),
        (strip("gain: 5, allow_overcurrent: sure", "SK9816-EC20"), "outputs[0].allow_overcurrent", "true"),
        (strip("row: 200"), "outputs[0].row", "600 channels"),
        (strip("universe: 63999", pixels=171), "outputs[0].universe", "64000"),
        (strip("channel: 400, universe_size: 300"), "outputs[0].channel", "300"),
        (strip("universe_size: 1", pixels=3000), "outputs[0].pixels", "8,192 universes"),
        (strip("segments: [{pixels: 3}]"), "outputs[0].pixels", "have 3 pixels"),
        (strip("supply: a", top="supplies: {a: {max_current: lots}}"), "supplies.a.max_current", "unit"),
        (strip("supply: a", top="supplies: {a: {max_current: 9mA}}"), "supplies.a.max_current", "idle"),
        (strip(chip="mine", top="chips: {mine: {order: GRB}}"), "chips.mine", "lacks"),
        (strip(top="gain: 3"), "gain", "key of an output"),
        (strip(top="version: 2"), "version", "upgrade"),
        (strip(top="board: pi9"), "board", "board"),
        # What only follows from the board or the supply that stands in is not reported.
        (strip("device: /dev/spidev2.0", top="board: pi9").replace("virtual", "spi"), "board", "board"),
        (strip("supply: psu", top="supplies: {psu: 7}"), "supplies.psu", "keys and values"),
        (strip(top="schedule: [{playlist: a, look: w}]"), "schedule[0].look", "not both"),
        (strip(top="schedule: [{playlist: a, outputs: b}]"), "schedule[0].outputs", "all outputs"),
        (strip(top="web: {host: example}"), "web.host", "IP address"),
        (strip(top="name: !env NAME"), "name", "tag"),
        (strip(top="name: *nmae"), "name", "no anchor"),
        (strip(top='name: "a\\e[2J"'), "name", "printable"),
    ],
)
def test_one_mistake_gives_one_error(text, key, words):
    (problem,) = mistakes(text)
    assert problem.key == key
    assert words in f"{problem.cause} {problem.fix}"
    assert "\x1b" not in str(problem)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("# only a comment", 1, "empty"),
        ("# my nodeoutputs:  - chip: SK6813", 1, "--data-binary"),
        ('<?xml version="1.0"?>\n<Networks/>', 1, "import xlights"),
        (b"PSEQ\x20\0\0\2\x20\0\3", 1, "play CONFIG"),
        ("- a\n- b", 1, "not a mapping"),
        ("outputs:\n\t- chip: a", 2, "tab"),
        ("name: a\noutputs: [{chip: a\nweb: {}", 2, "bracket"),
        ("name: 'a\noutputs: []", 1, "quotes"),
        ("name: a\n  board: pi4", 2, "line it up"),
        ("outputs:\n  - chip:SK6813\n\n    driver: spi", 2, "a colon and a space"),
        ("outputs:\n  -chip: SK6813\n   driver: spi", 2, "space after the dash"),
        ("{\\rtf1\\ansi\n{\\fonttbl}\noutputs:\\\n}", 1, "plain text"),
        ("name: aoutputs:  - chip: SK6813", 1, "--data-binary"),
        ("name: a\n---\nname: b", 3, "second YAML document"),
        (b"\x89PNG\r\n\x1a\n\0\0", 2, "not plain text"),
        ("a: " + "[" * 5000, 1, "nested"),
        (b"#" * (LARGEST_FILE + 1), 0, "2 MiB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_file_that_is_no_config_is_refused_at_its_line(text, line, words):
    (problem,) = mistakes(text)
    assert problem.line == line
    assert words in f"{problem.cause} {problem.fix}"


def test_aliases_cannot_expand_without_limit():
    levels = [f"x-{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    (problem,) = mistakes("\n".join(["x-0: &a0 [a]", *levels]))
    assert "aliases" in problem.cause


def test_a_long_value_counts_towards_the_limit_for_each_alias():
    (problem,) = mistakes(f"x-a: &a {'1' * 1_000_000}\noutputs: [{', '.join(['*a'] * 20)}]")
    assert "aliases" in problem.cause


@pytest.mark.parametrize(
    "text",
    [
        strip(top="".join(f"key{number}: 1\n" for number in range(1000))),
        strip(top="name: a\n" * 1000),
        "outputs:\n  - chip: SK6813\n    driver: spi\n    segments:\n" + "    - {pixels: x}\n" * 1000,
        "outputs:\n  - chip: SK6813\n    driver: spi\n    segments:\n"
        + "    - {pixels: 1, row: 900}\n" * 1000,
    ],
    ids=["keys", "duplicates", "values", "patch"],
)
def test_the_list_of_mistakes_ends_and_says_so(text):
    found = mistakes(text)
    assert (len(found), found[-1].cause) == (201, "the list ends after 200")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (
            "outputs:\n  chip: SK681\n  driver: spi\n  pixels: ten",
            ["outputs", "outputs[0].chip", "outputs[0].pixels"],
        ),
        (
            "Outputs:\n  - chip: SK681\n    Driver: spi\n    pixels: 1",
            ["Outputs", "outputs[0].chip", "outputs[0].Driver"],
        ),
        (
            strip("supply: b", top="supplies: {a: {max_current: 1}}"),
            ["supplies.a.max_current", "outputs[0].supply"],
        ),
        (strip(chip="SK9816", top="chips: {mine: {order: GRB}}"), ["chips.mine", "outputs[0].chip"]),
        (
            "schedule:\n- {playlist: a, from: 25:00}\n- {playlist: b}\nplaylists: {a: [a.fseq]}" + strip(),
            ["schedule[0].from", "schedule[1].playlist"],
        ),
    ],
)
def test_a_mistake_hides_no_other(text, keys):
    found = mistakes(text)
    assert [problem.key for problem in found] == keys
    assert len({problem.line for problem in found}) == len(keys)


def test_a_mistake_under_an_anchor_is_told_once():
    (problem,) = mistakes("x-a: &a {chip: SK6813, driver: virtual, pixels: x}\noutputs: [*a, *a, *a]")
    assert (problem.line, problem.cause) == (1, "'x' is not a number (and in 2 more places)")


@pytest.mark.parametrize("key", ["brightness: 0.5", "white_balance: [1, 0.9, 0.8]"])
def test_a_fraction_in_place_of_a_percentage_is_pointed_out(key):
    (warning,) = plan(strip(key)).warnings
    assert "percent" in warning.cause


def test_a_loss_action_quicker_than_an_idle_desk_is_pointed_out():
    (warning,) = plan(strip(top="on_loss: {action: blackout, after: 300ms}")).warnings
    assert (warning.key, warning.line) == ("on_loss.after", 1)
    assert not plan(strip(top="on_loss: {action: hold, after: 300ms}")).warnings


def test_a_name_may_hold_joined_emoji():
    name = "stage \U0001f469\u200d\U0001f3a4"
    assert plan(strip(top=f"name: {name}")).config.name == name


def test_null_leaves_a_key_out_but_names_mpvs_silent_device():
    found = plan(strip("max_current: null", top="audio: {device: null}"))
    assert (found.outputs[0].budget_ma, found.config.audio.device) == (None, "null")


def test_anchors_and_merge_keys():
    outputs = plan("""
        x-a: &a {chip: SK6813, driver: virtual, pixels: 5}
        x-b: &b {pixels: 7, reverse: true}
        outputs:
          - {<<: [*a, *b]}
          - {pixels: 9, <<: *a}
    """).outputs
    assert [(output.pixels, output.patches[0].reverse) for output in outputs] == [(5, True), (9, False)]


def test_an_outputs_loss_keys_lie_over_the_nodes():
    on_loss = plan(strip("on_loss: {after: 1s}", top="on_loss: Blackout")).outputs[0].on_loss
    assert (on_loss.action, on_loss.after) == ("blackout", 1.0)


KEYS = st.sampled_from(
    "outputs segments chip driver pixels gain universe on_loss control inputs sources sacn supplies supply "  # noqa: SIM905
    "chips playlists schedule playlist audio nodes test web max_current white_balance gpio x-a <<".split()
)
WORDS = st.sampled_from(["", "1", "-3", "spi", "SK6813", "4A", "null", "hold", "*a", "&a b"])
VALUES = st.recursive(
    WORDS,
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.lists(st.tuples(KEYS, inner), max_size=4).map(
            lambda pairs: "{" + ", ".join(f"{key}: {value}" for key, value in pairs) + "}"
        )
    ),
)


@given(KEYS, VALUES, KEYS, VALUES)
def test_any_shape_is_planned_or_refused_with_a_fix(key, value, top_key, top_value):
    try:
        assert plan(strip(f"{key}: {value}", top=f"{top_key}: {top_value}")).outputs
    except ConfigError as error:
        assert error.problems and all(problem.fix for problem in error.problems)

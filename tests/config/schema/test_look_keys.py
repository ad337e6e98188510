import json

import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode as cli
from pixelnode.config.pixels.personalities import EFFECT_CHANNELS, trigger_channel
from pixelnode.config.schema.looks import DESK_EFFECTS
from support.plans import mistakes, plan, strip

ORANGE = (255, 136, 0, 0)


def look(text):
    return plan(strip(top=f"looks:\n  warm: {text}")).config.looks["warm"]


@pytest.mark.parametrize(
    "text", ["ff8800", '"#FF8800"', "'#f80'", "0xff8800", "[255, 136, 0]", '"255, 136, 0"', "“#ff8800”"]
)
def test_spellings_of_a_colour(text):
    assert look(f"{{color: {text}}}").color == look(text).color == ORANGE


@pytest.mark.parametrize("text", ["rgb(255, 136, 0)", "RGB(255 136 0)", "255 136 0"])
def test_a_colour_as_a_picker_gives_it(text):
    assert look(text).color == ORANGE


@pytest.mark.parametrize(
    ("text", "color"),
    [
        ("000080", (0, 0, 128, 0)),
        ("100e10", (16, 14, 16, 0)),
        ("000000ff", (0, 0, 0, 255)),
        ("Red", (255, 0, 0, 0)),
    ],
)
def test_colours_that_look_like_numbers_or_words(text, color):
    assert look(text).color == color


@pytest.mark.parametrize("text", ["255", "ff88", "[255, 136]", "[256, 0, 0]", "warmish", "{r: 1}"])
def test_what_is_no_colour(text):
    (problem,) = mistakes(strip(top=f"looks:\n  warm: {{color: {text}}}"))
    assert problem.key.startswith("looks.warm.color") and problem.line == 2


@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("looks:\n  warm:\n    color: #ff8800", 3),
        ("looks:\n  warm:\n    effect: wave\n    color2: #f80", 4),
        ("looks:\n  warm: #ff8800", 2),
        ("looks:\n  warm: {color: #ff8800}\n  sea: {effect: wave}", 2),
        ("looks:\n  sea: {effect: wave, color: #0040ff, speed: 30}", 2),
        ("looks: {warm: {color: #ff8800}}", 1),
    ],
)
def test_an_unquoted_hash_is_explained(top, line):
    (problem,) = mistakes(strip(top=top))
    assert "YAML comment" in problem.cause and '"#ff8800"' in problem.fix and problem.line == line


def test_an_effect_has_colours_of_its_own_until_one_is_named():
    assert look("fire").colors == ((255, 40, 0, 0), (255, 200, 48, 0))
    assert look("{effect: fire, color: blue}").colors == ((0, 0, 255, 0), (0, 0, 0, 0))


def test_names_that_the_config_does_not_have():
    top = "looks: {warm: ff8800}\non_loss: {action: look, look: wram}\n"
    top += "trigger: {universe: 9, choices: [warm, captured, carol.fseq]}"
    assert [(w.key, w.fix[:17]) for w in plan(strip(top=top)).warnings] == [
        ("on_loss.look", "did you mean warm"),
        ("trigger.choices[1]", "fine if the node "),
    ]
    assert [p.key for p in mistakes(strip("on_loss: look"))] == ["outputs[0].on_loss.look"]


def test_loss_keys_without_their_action():
    top = "looks: {warm: ff8800}\non_loss: {look: warm, restore: true}"
    assert [warning.key for warning in plan(strip(top=top)).warnings] == ["on_loss.look"]
    assert [warning.key for warning in plan(strip("on_loss: look", top=top)).warnings] == ["on_loss.restore"]


@pytest.mark.parametrize("count", [0, 26])
def test_a_trigger_has_room_for_25_choices(count):
    problems = mistakes(strip(top=f"trigger: {{universe: 9, choices: {['a.fseq'] * count}}}"))
    assert [problem.key for problem in problems] == ["trigger.choices"]


def test_a_trigger_on_a_pixels_channel_is_a_warning():
    (warning,) = plan(strip(top="trigger: {universe: 1, channel: 30, choices: a.fseq}")).warnings
    assert warning.cause == "the trigger overlaps a at universe/channel 1/30 to 1/30"


@pytest.mark.parametrize(
    "channel",
    [*EFFECT_CHANNELS[1:4], trigger_channel(["a"]), trigger_channel(["a"] * 25)],
    ids=lambda c: c.name,
)
def test_named_ranges_cover_every_value_once(channel):
    assert [value for first, last, _ in channel.ranges for value in range(first, last + 1)] == [*range(256)]


@pytest.mark.parametrize(
    ("personality", "chip", "count"),
    [
        ("color", "SK6813", 3),
        ("color", "SK6812-RGBW", 4),
        ("effect", "SK6813", 10),
        ("effect", "SK6812-RGBW", 10),
    ],
)
def test_a_personality_takes_a_few_channels_for_all_segments(personality, chip, count):
    keys = (
        f"personality: {personality}, channel: 101, segments: [{{pixels: 400}}, {{pixels: 200, universe: 7}}]"
    )
    node = plan(strip(keys, chip, 600))
    (output,) = node.outputs
    assert {patch.universe_spans for patch in output.patches} == {(range(612, 612 + count),)}
    assert output.footprint.show_spans == (range(count),) and len(output.fixture_channels) == count
    assert not node.warnings


def test_a_fixture_must_fit_in_its_universe():
    assert plan(strip("personality: effect, channel: 503")).outputs[0].segments[0].channels == "1/503-1/512"
    (problem,) = mistakes(strip("personality: effect, channel: 504"))
    assert problem.key == "outputs[0].channel" and "10 channels" in problem.cause


def test_check_lists_the_channels(tmp_path):
    top = "looks: {warm: ff8800}\ntrigger: {universe: 9, channel: 100, choices: [warm]}"
    (path := tmp_path / "node.yaml").write_text(strip("personality: effect, channel: 11", top=top))
    words = " ".join(CliRunner().invoke(cli, ["check", str(path)]).output.split())
    assert "1/11 Dimmer 1/12 Effect 0-19 color 20-39 gradient" in words and "1/20 Blue 2" in words
    assert "Trigger at 9/100 0-9 nothing 10-19 warm 20-255 nothing" in words
    (output,) = json.loads(CliRunner().invoke(cli, ["check", "--json", str(path)]).output)["outputs"]
    assert [channel["channel"] for channel in output["channels"]] == [*range(11, 21)]
    assert [each["name"] for each in output["channels"][1]["ranges"]] == [*DESK_EFFECTS]

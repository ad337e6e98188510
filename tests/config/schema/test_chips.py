from math import inf

import pytest
from pydantic import TypeAdapter, ValidationError

from pixelnode.config.schema.chips import ChipSection, find_chip
from pixelnode.config.schema.gain import GainSetting, resolve_gain
from pixelnode.core.errors import Mistake
from pixelnode.formats.chips.catalogue import CHIPS
from pixelnode.formats.chips.chip import Window
from support.wires import device, wire

OWN = {"order": "grb", "t0h": ["220ns", "0.38us"], "t1h": ["750 ns", "1µs"], "reset": "280us"}


def own(**keys):
    return find_chip("mine", {"Mine": ChipSection.model_validate(keys)})


def gain(chip, value, allow=False):
    setting = None if value is None else TypeAdapter(GainSetting).validate_python(value)
    return resolve_gain(find_chip(chip, {}), setting, allow)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [("sk9816-ec20", "SK9816-EC20"), ("SK9816 Micro", "SK9816MICRO"), ("sk9816_2427", "SK9816MICRO")]
    + [(chip.name.swapcase(), chip.name) for chip in CHIPS],
)
def test_names(spelling, name):
    assert find_chip(spelling, {}).name == name


def test_a_bare_sk9816_names_both_parts():
    with pytest.raises(Mistake, match="ambiguous") as raised:
        find_chip("sk9816", {})
    assert "SK9816-EC20" in raised.value.fix
    assert "SK9816MICRO" in raised.value.fix


def test_a_typo_gets_the_near_match():
    with pytest.raises(Mistake) as raised:
        find_chip("SK9861-EC20", {})
    assert raised.value.fix == "did you mean SK9816-EC20?"


@pytest.mark.parametrize(
    ("chip", "value", "levels"),
    [
        ("SK9816-EC20", None, (4, 4, 4)),
        ("SK9816MICRO", None, (16, 16, 16)),
        ("SK9816-EC20", ["4", "04", "3"], (4, 4, 3)),
        ("SK9816-EC20", "5.2mA", (4, 4, 4)),
        ("SK9816-EC20", ["5.19 MA", "0.00175A", "2"], (3, 1, 2)),
        ("SK9816-EC20", "6mA", (4, 4, 4)),
        ("SK9816MICRO", "1A", (16, 16, 16)),
        ("SK9822", None, (31, 31, 31)),
        ("SK9822", "10mA", (15, 15, 15)),
        ("SK9822", "20mA", (31, 31, 31)),
        ("SK6813", None, ()),
    ],
)
def test_gain(chip, value, levels):
    assert gain(chip, value) == levels


def test_every_current_of_the_datasheet_gives_its_own_level():
    for level in range(1, 17):
        assert gain("SK9816MICRO", f"{1.75 + 1.15 * (level - 1):.2f}mA") == (level,) * 3


@pytest.mark.parametrize(
    ("chip", "value", "cause"),
    [
        ("SK9816-EC20", ["4", "5", "4"], "may overheat"),
        ("SK9816-EC20", "6.35mA", "may overheat"),
        ("SK9816MICRO", "17", "no gain level 17"),
        ("SK9816MICRO", "0", "no gain level 0"),
        ("SK9816MICRO", "1mA", "below the lowest"),
        ("SK9816MICRO", "0.0000001mA", "below the lowest"),
        ("SK9816MICRO", "5.2", "neither a level nor a current"),
        ("SK9816MICRO", "4, 4, 3", "neither a level nor a current"),
        ("SK9816MICRO", ["4", "4"], "one value or three"),
        ("SK9822", ["1", "2", "3"], "one gain for all"),
        ("SK6813", "4", "has no gain"),
    ],
)
def test_bad_gain(chip, value, cause):
    with pytest.raises((Mistake, ValidationError), match=cause):
        gain(chip, value)


def test_overcurrent_can_be_allowed():
    assert gain("SK9816-EC20", "16", allow=True) == (16, 16, 16)


def test_a_chip_of_ones_own():
    chip = own(**OWN, t0l={"min": "700ns"}, t1l="300ns", current="12mA")
    assert (chip.name, chip.order, chip.current_ma(None)) == ("Mine", "GRB", 12)
    timing = chip.timing
    assert (timing.t0h, timing.t0l, timing.t1l) == (Window(220, 380), Window(700, inf), Window(150, 450))
    assert chip.assumed == ("timing", "idle current")
    assert min(pulse.margin for pulse in device(wire("pwm", chip)).lanes[0].timing()) >= 25


def test_an_sk9816_can_be_spelled_out():
    chip = own(
        order="RGB", t0h=["200ns", "400ns"], t1h=["800ns", "1us"], t0l=["800ns", "20us"],
        t1l=["200ns", "20us"], period={"min": "1.2us"}, reset="80us", idle_current="2.5mA",
        gain={"lowest_current": "1.75mA", "step": "1.15mA", "recommended": "4"},
    )  # fmt: skip
    built_in = find_chip("SK9816-EC20", {})
    for field in "order", "timing", "gain", "full_ma", "idle_ma", "assumed":
        assert getattr(chip, field) == getattr(built_in, field)


def test_like_changes_only_what_is_given():
    chip, base = own(like="ws2812b", order="RGB", current="12mA"), find_chip("WS2812B", {})
    assert (chip.timing, chip.order, chip.full_ma, chip.assumed) == (
        base.timing,
        "RGB",
        12,
        ("idle current",),
    )
    assert own(like="SK9816-EC20", gain={"word": "0rgb"}).gain.pack((4, 3, 2)) == b"\x03\x21"
    assert own(like="SK9816-EC20", gain={"word": "0rgb"}).gain.recommended == 4
    assert device(wire("spi", own(like="SK9822", clock="8MHz"))).setup.speed_hz == 8_000_000


def test_a_clocked_chip_keeps_its_heat_limit_with_another_current():
    chip = own(clock="1MHz", order="BGR", current="31mA", gain={"recommended": "10"})
    assert (chip.current_ma(chip.gain.default), chip.gain.per_colour) == (10, False)


def test_the_users_chip_wins_over_a_built_in_one():
    assert find_chip("WS2811", {"ws2811": ChipSection.model_validate(OWN)}).order == "GRB"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"order": "RGB"}, "lacks t0h, t1h, reset"),
        (OWN | {"order": "RGG"}, "not a colour order"),
        (OWN | {"t0h": "300"}, "has no unit"),
        (OWN | {"t0h": ["400ns", "200ns"]}, "ends before it starts"),
        (OWN | {"t0h": ["200ns"]}, "two ends"),
        (OWN | {"t0h": {"least": "200ns"}}, "min and max"),
        (OWN | {"t0h": {"min": "200ns"}}, "cannot be told apart"),
        (OWN | {"reset": "1ns"}, "out of range"),
        (OWN | {"gain": {"default": "4"}}, "needs lowest_current"),
        (OWN | {"clock": "1MHz"}, "no pulse widths"),
        ({"like": "WS2812B", "clock": "1MHz"}, "takes no clock"),
        ({"like": "nothing"}, "not a known chip"),
        ({"like": "SK9816-EC20", "gain": {"default": "5"}}, "above the recommended"),
        ({"like": "SK9816MICRO", "gain": {"default": "17"}}, "out of range"),
        ({"like": "SK9816MICRO", "order": "RGBW"}, "three colours"),
        ({"like": "SK9816MICRO", "current": "5mA"}, "gain sets"),
        ({"like": "SK9822", "gain": {"word": "RGB0"}}, "no gain word"),
    ],
)
def test_mistakes_in_a_chip(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        ChipSection.model_validate(keys)

"""`buttons`, `relays` and `notify` in the config."""

import pytest

from pixelnode.config.plan.mentions import mentions
from pixelnode.config.schema.gpio import ButtonAction
from support.plans import mistakes, plan, strip

WALL = (
    "buttons: [{name: wall, gpio: 22, press: [{look: warm}, {play: a.fseq}, {look: null}], hold: blackout}]"
)
SPI = "outputs: [{name: a, chip: WS2811, driver: spi, pixels: 5}]\n"


def test_commands_are_read_and_their_names_are_uses():
    config = plan(strip(top=f"{WALL}\nlooks: {{warm: {{color: red}}}}")).config
    (wall,) = config.buttons
    assert wall.press == (ButtonAction("look", "warm"), ButtonAction("play", "a.fseq"), ButtonAction("look"))
    assert wall.hold == (ButtonAction("blackout"),)
    assert [(each.target, each.name, each.user.words) for each in mentions(config)] == [
        ("look", "warm", "the button wall"),
        ("file", "a.fseq", "the button wall"),
    ]


def test_a_hat_gives_the_pins():
    buttons = plan(strip(top="hat: rpi-mfc\nbuttons: [{name: up}, {name: go, port: enter}]")).gpio.buttons
    assert [button.gpio for button in buttons] == [5, 16]
    (relay,) = plan(strip(top="hat: automation-hat\nrelays: [{name: amp, port: 2}]")).gpio.relays
    assert relay.gpio == 19


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SPI + "buttons: [{name: b, gpio: 10}]", "GPIO 10 is already used by output"),
        (SPI + "buttons: [{name: b, gpio: 9}]", "GPIO 9 is already used by output"),
        (strip(top="buttons: [{name: b, gpio: 17}]\nrelays: [{name: r, gpio: 17}]"), "used by button"),
        (strip(top="dmx: [{kind: uart}]\nrelays: [{name: r, gpio: 15}]"), "used by DMX port"),
        (strip(top="hat: pi-hat\nrelays: [{name: r, gpio: 18}]"), "GPIO 18 is port 1"),
        (strip(top="hat: rpi-mfc\nbuttons: [{name: b, gpio: 2}]"), "clock chip"),
        (strip(top="clock_chip: ds3231\nbuttons: [{name: b, gpio: 2}]"), "clock chip"),
        (strip(top="hat: rpi-mfc\nbuttons: [{name: b, port: left}]"), "no button"),
        (strip(top="buttons: [{name: b}]"), "gpio is missing"),
        (strip(top="buttons: [{name: b, gpio: 17}, {name: b, gpio: 22}]"), "two buttons"),
        (strip(top="buttons: [{name: b, gpio: 17, press: paly}]"), "not a command"),
        (strip(top="buttons: [{name: b, gpio: 17, press: play}]"), "needs a name"),
        (strip(top="buttons: [{name: b, gpio: 17, press: {play: null}}]"), "one key"),
        (strip(top="buttons: [{name: b, gpio: 17, press: {relay: amp}}]"), "no relay"),
        (strip(top="relays: [{name: r, gpio: 17, outputs: b}]"), "no output"),
        (strip(top="relays: [{name: r, gpio: 17, while: sond}]"), "not known"),
        (strip(top="notify: {url: 'ftp://user:secret@x'}"), "not an http"),
    ],
)
def test_a_mistake_is_told_once(text, cause):
    (problem,) = [problem for problem in mistakes(text) if not problem.warning]
    assert cause in problem.cause and "secret" not in str(problem)


@pytest.mark.parametrize(
    ("keys", "warns"),
    [
        ("gpio: 5", True),
        ("gpio: 5, active: low", False),
        ("gpio: 17", False),
        ("gpio: 17, active: low", True),
    ],
)
def test_a_relay_that_the_pins_own_pull_switches_on_is_a_warning(keys, warns):
    warnings = plan(strip(top=f"relays: [{{name: r, {keys}}}]")).warnings
    assert any("at power-up" in warning.cause for warning in warnings) == warns

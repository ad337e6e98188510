"""The Settings view, whose forms are drawn from the schema."""

import json
import socket
from typing import Annotated

import pytest
import yaml
from playwright.sync_api import expect
from pydantic import Field

from pixelnode.config.schema.mqtt import Mqtt
from pixelnode.config.schema.quantities import duration
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.shapes import key_shapes
from support.browser import OUTPUTS, card, fits, press, visit
from support.process import free_port


def form_of(page, section):
    visit(page, "Settings")
    press(page, f"Edit {section}")
    return page.locator("#form-dialog")


def fill(form, values):
    for name, value in values.items():
        field = form.locator(f'[name="{name}"]')
        (field.select_option if field.evaluate("(field) => field.options") else field.fill)(str(value))


def save(form, *answers):
    press(form, "Save")
    for answer in answers:
        form.page.locator("#question-dialog").get_by_role("button", name=answer).click()
    expect(form).to_have_count(0)


def saved(stage):
    return yaml.safe_load(stage.config.read_text())


def test_every_form_opens_on_a_phone_and_saving_it_untouched_changes_nothing(stage, phone):
    stage.reset(
        OUTPUTS + "on_loss: blackout\nlooks: {warm: ff8800}\nlocation: 41.88, -87.63\n"
        "playlists: {night: [{pause: 5s}]}\nchips: {mine: {like: SK6813, t0h: [200ns, 400ns]}}\n"
    )
    text = stage.config.read_text()
    visit(phone, "Settings")
    expect(phone.get_by_role("button", name="Edit arch")).to_be_visible()
    assert fits(phone)
    drawn, form = set(), phone.locator("#form-dialog")
    for button in phone.locator("#settings").get_by_role("button", name="Edit").all():
        button.click()
        form.wait_for()
        drawn |= set(form.locator("[data-key]").evaluate_all("(all) => all.map((box) => box.dataset.key)"))
        assert fits(phone)
        save(form)
    assert drawn >= {shape["key"] for shape in key_shapes(Config)} - {"outputs"}
    assert drawn >= {"outputs[0].allow_overcurrent", "inputs.sacn.merge", "chips.mine.t0h"}
    assert stage.config.read_text() == text


def test_a_key_that_is_added_to_the_schema_gets_a_field(page):
    class Later(Mqtt):
        keep_alive: Annotated[float, duration(1, 60)] = Field(default=15.0, description="Between pings.")

    class Release(Config):
        mqtt: Later | None = Field(default=None, description="A broker.")

    page.route("**/api/config/schema", lambda route: route.fulfill(json={"keys": key_shapes(Release)}))
    form = form_of(page, "Mqtt")
    expect(form.get_by_label("Keep alive")).to_have_attribute("placeholder", "15s")
    expect(form).to_contain_text("Between pings.")
    form.get_by_label("Keep alive").fill("5s")
    with page.expect_request("**/api/config/settings?preview*") as sent:
        press(form, "Save")
    assert json.loads(sent.value.post_data) == {"mqtt": {"keep_alive": "5s"}}


def test_a_supply_a_target_mqtt_the_trigger_and_a_button_need_no_yaml(stage, page):
    stage.reset(OUTPUTS + "looks: {warm: ff8800}  # for guests\n")
    before, udp, tcp = stage.config.read_text(), free_port(), free_port(socket.SOCK_STREAM)

    form = form_of(page, "Supplies")
    press(form, "Add to Supplies")
    form.get_by_label("Name").fill("12")
    form.get_by_label("Current budget").fill("10A")
    save(form, "Save it as it is")  # no output is on it yet

    form = form_of(page, "Forwarding")
    press(form, "Add to Forwarding")
    target = {"protocol": "ddp", "address": "127.0.0.1", "port": udp, "show_channel": 900, "channels": 30}
    fill(form, {f"forward[0].{key}": value for key, value in target.items()})
    save(form)

    form = form_of(page, "MQTT")
    fill(form, {"mqtt.host": "127.0.0.1", "mqtt.port": tcp})
    form.get_by_label("Discovery", exact=True).uncheck()
    save(form)

    form = form_of(page, "Trigger")
    for _ in range(2):  # the second stays empty
        press(form, "Add to Choices")
    fill(form, {"trigger.universe": 9, "trigger.choices[0]": "warm"})
    save(form)

    form = form_of(page, "Buttons")
    press(form, "Add to Buttons")
    press(form, "Add to Press")
    fill(form, {"buttons[0].name": "door", "buttons[0].gpio": 17, "buttons[0].press[0]": "look"})
    fill(form, {"buttons[0].press[0].look": "warm"})
    save(form)

    assert stage.config.read_text().startswith(before)
    assert saved(stage) == yaml.safe_load(before) | {
        "supplies": {12: {"max_current": "10A"}},
        "forward": [target],
        "mqtt": {"host": "127.0.0.1", "port": tcp, "discovery": False},
        "trigger": {"universe": 9, "choices": ["warm"]},
        "buttons": [{"name": "door", "gpio": 17, "press": [{"look": "warm"}]}],
    }
    press(form_of(page, "MQTT"), "Remove")
    expect(form).to_have_count(0)
    assert "mqtt" not in saved(stage)


def test_each_of_the_other_sections_is_saved_from_its_form(stage, page):
    stage.reset(OUTPUTS + "looks: {warm: ff8800}\n")
    before, tcp = saved(stage), free_port(socket.SOCK_STREAM)
    forms = [  # each section's title, the buttons to press, and what to type
        ("This node", [], {"name": "porch", "timezone": "Europe/Berlin", "clock_chip": "ds3231"}),
        ("Hat", [], {"hat": "pi-hat"}),
        ("Hat", ["Give each key instead", "Add to Ports"], {"hat.name": "mine", "hat.ports[0]": 12}),
        ("xLights", ["Add to Trusted addresses"], {"xlights.port": tcp, "xlights.trusted[0]": "127.0.0.9"}),
        ("Chips", ["Add to Chips"], {"chips.new-1.like": "SK6813", "chips.new-1.order": "BGR"}),
        ("Notify", [], {"notify.url": f"http://127.0.0.1:{tcp}/now"}),
        ("Looks", ["Add to Looks"], {"looks.new-1.effect": "rainbow", "looks.new-1.speed": "2"}),
        ("Playlists", ["Add to Playlists"], {"playlists.new-1.items": "{pause: 5s}, {look: warm, for: 2s}"}),
        ("Location", [], {"location.latitude": "52.5", "location.longitude": "13.4"}),
        (
            "Schedule",
            ["Add to Schedule"],
            {
                "schedule[0].look": "warm",
                "schedule[0].from": "dusk",
                "schedule[0].to": "22:00",
                "schedule[0].days": "fri, sat",
            },
        ),
        (
            "Relays",
            ["Add to Relays", "Add to Outputs"],
            {
                "relays[0].name": "psu",
                "relays[0].gpio": 27,
                "relays[0].while": "lit",
                "relays[0].outputs[0]": "arch",
            },
        ),
        ("Sound", [], {"audio.volume": "50"}),
    ]
    for title, buttons, values in forms:
        form = form_of(page, title)
        for button in buttons:
            press(form, button)
        fill(form, values)
        save(form)
    form_of(page, "Web page").locator('[name="web.mdns"]').uncheck()
    save(form)
    assert saved(stage) == before | {
        "name": "porch",
        "timezone": "Europe/Berlin",
        "clock_chip": "ds3231",
        "hat": {"name": "mine", "ports": [12]},
        "web": before["web"] | {"mdns": False},
        "xlights": {"trusted": ["127.0.0.9"], "port": tcp},
        "chips": {"new-1": {"like": "SK6813", "order": "BGR"}},
        "notify": {"url": f"http://127.0.0.1:{tcp}/now"},
        "looks": {"warm": "ff8800", "new-1": {"effect": "rainbow", "speed": 2}},
        "playlists": {"new-1": {"items": [{"pause": "5s"}, {"look": "warm", "for": "2s"}]}},
        "location": {"latitude": 52.5, "longitude": 13.4},
        "schedule": [{"look": "warm", "from": "dusk", "to": "22:00", "days": ["fri", "sat"]}],
        "relays": [{"name": "psu", "gpio": 27, "while": "lit", "outputs": ["arch"]}],
        "audio": {"volume": 50},
    }

    visit(page, "Outputs")
    press(card(page, "arch"), "Edit")
    fill(form, {"name": "gate"})
    save(form)
    assert saved(stage)["relays"][0]["outputs"] == ["gate"]


def test_a_mistake_stands_beside_its_field_also_in_a_closed_fold(stage, page):
    form = form_of(page, "Inputs")
    fill(form, {"inputs.sacn.timeout": "5"})
    form.locator("summary", has_text="sACN").click()
    press(form, "Save")
    expect(form.locator('[data-key="inputs.sacn.timeout"] .notice')).to_contain_text("'5' has no unit")
    expect(form.locator('[name="inputs.sacn.timeout"]')).to_have_attribute("aria-invalid", "true")
    fill(form, {"inputs.sacn.timeout": "5s"})
    save(form)
    assert saved(stage)["inputs"]["sacn"] == {"port": stage.sacn_port, "timeout": "5s"}


def test_an_outputs_rare_keys_and_a_shorthand_change_only_their_own_text(stage, page):
    stage.reset(OUTPUTS + "on_loss: fade  # gently\n")
    before = stage.config.read_text()
    form = form_of(page, "arch")
    fill(form, {"outputs[0].gain": "4, 4, 3", "outputs[0].input_order": "GRB"})
    save(form)
    fill(form_of(page, "When data stops"), {"on_loss.after": "5s"})
    save(form)
    expected = before.replace("1A\n", "1A\n    gain: [4, 4, 3]\n    input_order: GRB\n")
    assert stage.config.read_text() == expected.replace(": fade", ": {action: fade, after: 5s}")


def test_it_asks_before_a_move_and_before_the_page_goes(stage, page):
    before = stage.config.read_text()
    form = form_of(page, "This node")
    fill(form, {"first_universe": 7})
    press(form, "Save")
    question = page.locator("#question-dialog")
    expect(question).to_contain_text("panel")
    press(question, "Cancel")
    press(form, "Cancel")

    page.evaluate("() => { window.confirm = (words) => !(window.asked = words) }")
    form_of(page, "Web page").get_by_label("Enabled").uncheck()
    press(form, "Save")
    assert "turns the page off" in page.wait_for_function("() => window.asked").json_value()
    assert stage.config.read_text() == before


def test_two_tabs_and_a_lost_reply_add_each_item_once(stage, page):
    line = "dmx:\n  - {name: a, kind: virtual, universe: 20, show_channel: 1000}\n"
    stage.reset(OUTPUTS + line)
    form = form_of(page, "DMX lines")
    press(form, "Add to DMX lines")
    fill(form, {"dmx[0].fps": 30, "dmx[1].name": "b", "dmx[1].kind": "virtual"})
    theirs = stage.config.read_text().replace("name: a,", "name: a, channels: 8,")
    assert stage.request("PUT", "/api/config", theirs).status == 200
    press(form, "Save")
    expect(form).to_contain_text("changed elsewhere")

    page.route("**/api/config/settings?scope=*", lambda route: (route.fetch(), route.abort()), times=2)
    press(form, "Save")
    expect(form).to_contain_text("does not answer")
    save(form)
    lines = [(each["name"], each.get("channels"), each.get("fps")) for each in saved(stage)["dmx"]]
    assert lines == [("a", 8, 30), ("b", None, None)]


@pytest.fixture
def rig(stage):
    """The node under test is the one that has the host's name."""
    stage.reset(
        f"{OUTPUTS}on_loss: {{action: fade}}\nnodes:\n  {socket.gethostname()}: {{}}\n  other: {{}}\n"
    )
    return stage


def test_what_a_rig_shares_is_changed_for_all_or_for_this_node(rig, page):
    before = rig.config.read_text()
    press(card(page, "panel"), "Edit")
    form = page.locator("#form-dialog")
    form.get_by_label("Pixels", exact=True).fill("20")
    save(form, "for all of them")
    assert rig.config.read_text() == before.replace("pixels: 16", "pixels: 20")

    expect(form_of(page, "When data stops")).to_contain_text("Shared with other")
    fill(form, {"on_loss.action": "blackout"})
    save(form, "this node only")
    assert saved(rig)["on_loss"] == {"action": "fade"}
    assert saved(rig)["nodes"] == {socket.gethostname(): {"on_loss": {"action": "blackout"}}, "other": {}}


def test_a_change_for_all_may_not_break_another_node(rig):
    own = "other: {outputs: [{chip: SK6813, driver: virtual, pixels: 1, supply: psu}]}"
    text = rig.config.read_text().replace("other: {}", own) + "supplies: {psu: {max_current: 1A}}\n"
    assert rig.request("PUT", "/api/config", text).status == 200
    reply = rig.request("PATCH", "/api/config/settings?scope=all", {"supplies": None})
    assert "on node other" in reply.json["problems"][0]["cause"]
    assert rig.config.read_text() == text


def test_a_password_never_reaches_the_config(stage, page):
    visit(page, "Settings")
    press(page, "Password MQTT")
    form = page.locator("#form-dialog")
    form.get_by_label("Password at the broker").fill("hunter22")
    save(form)
    assert stage.get("/api/password/mqtt").json == {"set": True}
    assert stage.request("DELETE", "/api/password/mqtt").status == 204
    assert stage.get("/api/password/mqtt").json == {"set": False}
    keys = {"mqtt": {"host": "127.0.0.1", "password": "hunter22"}}
    reply = stage.request("PATCH", "/api/config/settings", keys)
    assert reply.status == 422
    assert "hunter22" not in stage.config.read_text() + reply.body.decode()


IN_USE = """\
looks: {warm: ff8800}
playlists: {evening: [{look: warm, for: 5s}], bell: [bell.fseq]}
schedule: [{look: warm, from: "23:00"}]
trigger: {universe: 9, channel: 1, choices: [bell]}
"""


@pytest.mark.parametrize(
    ("section", "name", "users"),
    [("Looks", "warm", "the playlist evening and the schedule"), ("Playlists", "bell", "the trigger")],
)
def test_removing_a_look_or_a_playlist_names_all_that_uses_it(stage, page, section, name, users):
    stage.reset(OUTPUTS + IN_USE)
    form = form_of(page, section)
    press(form, f"Remove {name}")
    press(form, "Save")
    warnings = page.locator("#question-dialog .notice")
    expect(warnings).to_have_count(1)
    expect(warnings).to_contain_text(f"'{name}' goes, but is used by {users}")


def test_a_look_of_the_config_hides_no_saved_one_unasked(stage, page):
    stage.request("PUT", "/api/looks/sea", {"color": "0044ff"})
    stage.reset(OUTPUTS + IN_USE)
    form = form_of(page, "Looks")
    form.get_by_label("Name", exact=True).fill("sea")
    page.keyboard.press("Tab")
    press(form, "Save")
    warnings = page.locator("#question-dialog .notice")
    expect(warnings).to_have_count(1)
    expect(warnings).to_contain_text("'sea' hides the look that is saved")


def test_an_unknown_hat_is_told_once_and_in_the_forms_words(page):
    form = form_of(page, "Hat")
    fill(form, {"hat": "bowler"})
    press(form, "Save")
    expect(form).to_contain_text("for another, press Give each key instead")
    expect(form.get_by_text("is not a known hat")).to_have_count(1)

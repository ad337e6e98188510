"""`import fpp`: what arrives in the config, and what the report says of the rest."""

import json
import traceback

import pytest
from click.testing import CliRunner

from pixelnode.cli.import_ import command
from pixelnode.config.schema.playlists import Item
from pixelnode.core.errors import InputError
from pixelnode.exchange.fpp.media import LARGEST_INPUT, from_backup
from support import hats
from support.fpp import string, strings_body, udp_out_body, universes
from support.fpp_media import (
    SECRET,
    backup,
    button,
    hours,
    imported,
    plan_of,
    playlist,
    season,
    song,
    write_media,
)

STRINGS = "config/co-pixelStrings.json"


def gpios(plan):
    return [lane.gpio for _, lane in plan.wiring.values()]


def test_a_folder_and_its_backup_give_one_config_with_no_password(tmp_path):
    write_media(
        tmp_path / "card/home/fpp/media", season() | {"sequences/carol.fseq": b"", "music/carol.mp3": b""}
    )
    (tmp_path / "backup.json").write_bytes(backup(season()))
    said = {}
    for name in "card", "backup.json":
        run = CliRunner().invoke(command, ["fpp", str(tmp_path / name), "-o", str(tmp_path / f"{name}.yaml")])
        assert run.exit_code == 0, run.exception
        said[name] = run.output
    text = (tmp_path / "card.yaml").read_text()
    assert text == (tmp_path / "backup.json.yaml").read_text()
    assert SECRET not in text + "".join(said.values())
    assert "this folder lacks: hello.mp3, idle.fseq." in said["card"]
    for part in (
        "url entry",
        "command entry 'URL'",
        "schedule entry 2",
        "button P1-13",
        "MQTT",
        "Shows → Files",
    ):
        assert part in said["backup.json"]

    plan = plan_of(text)
    config = plan.config
    assert (config.name, config.hat.name, gpios(plan)) == ("Porch", "pi-hat", [18, 19])
    runs = [run for output in config.outputs for run in output.runs()]
    assert [
        (r.name, r.show_channel, r.pixels, r.universe, r.channel, r.brightness, r.reverse) for r in runs
    ] == [
        ("Rail", 301, 50, 7, 301, 60, False),
        ("Tree", 1, 100, 7, 1, 100, True),
    ]
    assert [(f.protocol, f.address, f.show_channel, f.channels) for f in config.forward] == [
        ("ddp", "192.0.2.7", 451, 900)
    ]
    assert [(d.kind, d.device, d.show_channel, d.channels) for d in config.dmx] == [
        ("open-dmx", "/dev/ttyUSB0", 1351, 32)
    ]
    assert [(b.gpio, str(b.press[0]), b.active, b.pull) for b in config.buttons] == [
        (17, "play Evening", "low", "up")
    ]
    assert config.playlists["Evening"].everything == (
        Item("music", "hello.mp3"),
        Item("sequence", "carol.fseq", music="carol.mp3"),
        Item("pause", seconds=5),
    )
    assert config.playlists["Idle"].items == (Item("sequence", "idle.fseq", music=""),)
    assert (config.timezone, config.location.longitude, config.audio.volume) == (
        "America/Chicago",
        -87.63,
        70,
    )
    assert (config.inputs.multisync.enabled, config.inputs.multisync.role) == (True, "master")


@pytest.mark.parametrize(
    "data",
    [
        backup(season())[:-40],
        backup(season()).replace(b'"password": "', b'"password": '),
        json.dumps([SECRET]).encode(),
        json.dumps({SECRET: SECRET}).encode(),
        b"[" * 100_000 + SECRET.encode(),
        b"[]," * 300_000 + SECRET.encode(),
    ],
    ids=range(6),
)
def test_a_refusal_quotes_nothing_of_a_backup(data):
    with pytest.raises(InputError) as caught:
        from_backup(data)
    assert caught.value.__context__ is None
    assert SECRET not in "".join(traceback.format_exception(caught.value))


def test_what_is_no_setup_of_fpp_or_too_large_is_refused(tmp_path):
    def cause(path):
        return CliRunner().invoke(command, ["fpp", str(path)]).exception.cause

    assert "has none of FPP's" in cause(tmp_path)
    assert "cannot read" in cause(tmp_path / "missing")
    with (tmp_path / "settings").open("wb") as file:
        file.truncate(LARGEST_INPUT + 1)
    assert "16 MiB at most" in cause(tmp_path)
    nested = {f"playlists/{n}.json": playlist(*[{"type": "playlist", "name": n + 1}] * 50) for n in range(4)}
    with pytest.raises(InputError, match="10,000 playlist entries"):
        imported(nested)


def test_the_display_map_is_written_beside_the_config(tmp_path):
    light = b"# Preview Size\n1280,720\n# Model: 'Rail', 1 nodes\n100,40,0,300,3,RGB\n"
    write_media(tmp_path / "media", {"config/virtualdisplaymap": light})
    CliRunner().invoke(command, ["fpp", str(tmp_path / "media"), "-o", str(tmp_path / "show.yaml")])
    assert plan_of((tmp_path / "show.yaml").read_text()).config.layout == "show.map"
    assert (tmp_path / "show.map").read_bytes() == light


def test_a_remote_with_no_strings_follows_and_has_no_schedule():
    files = {path: content for path, content in season().items() if "/co-" not in path}
    plan, report = imported(files | {"settings": {"fppMode": "remote"}})
    assert (plan.config.inputs.multisync.enabled, plan.config.inputs.multisync.role) == (True, "follower")
    assert not plan.config.schedule and not plan.config.outputs[0].wired
    assert "FPP runs none on a remote" in report and "placeholder" in report


@pytest.mark.parametrize("variant", ["K8-Pi", "PiCap-v2", "F16-B", "homemade", ""])
def test_no_pin_is_guessed_for_a_hat_that_is_refused_or_unknown(variant):
    files = {STRINGS: strings_body([string("a", 1, 10)], variant=variant)}
    plan, report = imported(files)
    assert [(output.wired, output.port) for output in plan.config.outputs] == [(False, 1)]
    assert "the hat: " in report and "port 1 is virtual" in report
    assert gpios(imported(files, hat="rpi-mfc")[0]) == [19]


def test_a_saved_eeprom_gives_the_pins_of_a_hat_that_is_not_shipped():
    image = hats.eeprom("Homemade", {"Homemade-2": hats.strings([32, 7])})
    strings = strings_body([string("a", 1, 10)], [string("b", 31, 10)], variant="Homemade-2")
    assert gpios(imported({STRINGS: strings, "config/cape-eeprom.bin": image})[0]) == [12, 4]


def test_one_bad_or_clashing_entry_costs_only_itself():
    files = season()
    files["settings"] |= {"TimeZone": "Mars/Olympus"}
    files[STRINGS]["channelOutputs"][0]["outputs"][1]["virtualStrings"][0]["colorOrder"] = "purple"
    files["playlists/Idle.json"] = b'{"mainPlaylist": ['
    files["config/gpio.json"] += [button("P1-12", "Stop Now"), button("P9-11", "Stop Now")]
    files["config/co-universes.json"] = udp_out_body(
        universes(1, 1, address="no such host"),
        universes(2, 1, "many"),
        universes(3, 1, address="192.0.2.3", active=0),
        universes("4", "1", "510", "2001", "1", address="192.0.2.4", description=None, priority=""),
    )
    plan, report = imported(files)
    assert [each.address for each in plan.config.forward] == ["192.0.2.4"]
    assert [each.gpio for each in plan.config.buttons] == [17] and gpios(plan) == [18]
    assert [each.playlist for each in plan.config.schedule] == ["Evening"]
    for part in (
        "Mars/Olympus", "playlists/Idle.json: it is not valid JSON at line 1", "schedule entry 3", "P1-12",
        "P9-11", "port 2: it cannot be read", "no such host",
        "network output 2", "'192.0.2.3': it is turned off",
    ):  # fmt: skip
        assert part in report


def test_an_older_backup_has_its_inputs_unnamed():
    older = json.loads(backup(season()))
    older["channelInputs"] = older["channelInputs"]["universe_inputs"][0]
    assert from_backup(json.dumps(older).encode()) == from_backup(backup(season()))


def test_many_rows_of_one_controller_join_and_a_broadcast_needs_no_address():
    rows = [universes(n + 1, 1, 510, n * 510 + 1, address="192.0.2.5", description=n) for n in range(300)]
    plan, _ = imported({"config/co-universes.json": udp_out_body(*rows, universes(0, 1, 512, 200_001, 2))})
    assert [(each.address, each.channels) for each in plan.config.forward] == [
        ("192.0.2.5", 153_000),
        ("255.255.255.255", 512),
    ]


def test_what_fpp_has_turned_off_stays_off():
    files = season()
    for name in "co-pixelStrings", "co-universes", "co-other":
        files[f"config/{name}.json"]["channelOutputs"][0]["enabled"] = "0"
    files["settings"]["DisableScheduler"] = "1"
    plan, report = imported(files)
    assert not (
        plan.config.forward or plan.config.dmx or plan.config.schedule or plan.config.outputs[0].wired
    )
    assert report.count("turned off") == 4


def test_playlists_are_flattened_with_their_pauses():
    inner = playlist(song("b"), {"type": "playlist", "name": "x-mas"}, leadOut=[song("c")])
    outer = playlist(
        song("a", enabled="0"), {"type": "playlist", "name": "2026"}, globalPauseBetweenSequencesMS=1500
    )
    files = {"playlists/x-mas.json": outer, "playlists/2026.json": inner | {"random": "2"}}
    plan, report = imported(files | {"config/schedule.json": [hours("x-mas"), hours("d.fseq", sequence=1)]})
    playlists = plan.config.playlists
    assert [item.name or item.seconds for item in playlists["x-mas"].items] == ["b.fseq", 1.5, "c.fseq", 1.5]
    assert playlists["2026"].shuffle and not playlists["x-mas"].shuffle
    assert playlists["d.fseq"].items == (Item("sequence", "d.fseq"),)
    assert "not into themselves" in report and "'a.fseq': it is turned off" in report


def test_a_buttons_edges_and_lists():
    stop, skip = {"command": "Stop Gracefully"}, {"command": "Next Playlist Item"}
    inputs = [
        {"pin": "P1-11", "mode": "gpio_pd", "rising": [skip, stop], "hold": [stop], "holdTime": "2000"},
        {"pin": "P1-13", "mode": "gpio", "rising": skip, "debounceTime": 100, "desc": "Sensor"},
    ]
    plan, report = imported({"config/gpio.json": inputs})
    first, second = plan.config.buttons
    assert (first.active, first.pull, [*map(str, first.press + first.hold)]) == (
        "high",
        "down",
        ["next", "stop"],
    )
    assert (first.hold_time, second.debounce) == (2, 0.1)
    assert (second.name, second.gpio, second.active, second.pull) == ("Sensor", 27, "high", "none")
    assert "a press runs one command" in report and "stops at once" in report


def test_a_node_keeps_its_chips_limits_and_playlists():
    node = plan_of(
        "hat: pi-hat\nsupplies: {psu: {max_current: 2A}}\nplaylists: {own: [own.fseq]}\n"
        "outputs: [{name: roof, port: 1, chip: SK9816-EC20, gain: 3, supply: psu, pixels: 5}]\n"
    )
    config = imported(season(), node=node)[0].config
    own = node.config.outputs[0]
    assert [(each.name, each.chip, each.gain, each.supply) for each in config.outputs] == [
        (name, own.chip, own.gain, "psu") for name in ("roof", "port-2")
    ]
    assert list(config.playlists) == ["own", "Evening", "Idle"]


def test_the_nodes_dmx_port_stays_on_its_channels_or_the_report_says_so():
    own = "hat: pi-hat\ndmx: [{kind: uart, channels: 8}]\noutputs: [{port: 1, chip: WS2811, pixels: 200}]\n"
    node = plan_of(own)
    plan, report = imported({STRINGS: strings_body([string("a", 1, 10)], variant="PiHat")}, node=node)
    assert plan.dmx[0].summary() == node.dmx[0].summary() and "moves" not in report
    plan, report = imported({STRINGS: strings_body([string("a", 1, 400)], variant="PiHat")}, node=node)
    assert plan.dmx[0].output.show_span.start == 1200 and "the DMX port dmx-1 moves" in report


def test_a_port_that_showed_one_colour_gets_fpps_pixels():
    node = plan_of("hat: pi-hat\noutputs: [{port: 1, chip: WS2811, pixels: 5, personality: color}]\n")
    plan, report = imported({STRINGS: strings_body([string("a", 1, 10)], variant="PiHat")}, node=node)
    assert plan.outputs[0].patches[0].show_span == range(30) and "`personality: color`" in report

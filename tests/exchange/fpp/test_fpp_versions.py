"""`import fpp` on what FPP's versions and its page leave in their files, judged by what FPP does with it."""

import json

import pytest
from click.testing import CliRunner

from pixelnode.cli.import_ import command
from pixelnode.config.pixels.patch import input_pixels
from support.fpp import inputs_body, string, strings_body, udp_out_body, universes
from support.fpp_media import SECRET, backup, button, hours, imported, playlist, song, write_media

STRINGS = "config/co-pixelStrings.json"
SHOW = {"playlists/Show.json": playlist(song("a"))}


def entry(kind, *ports):
    """Before FPP had hats, the file had an entry for each kind of output."""
    outputs = [{"portNumber": n, "virtualStrings": strings} for n, strings in enumerate(ports)]
    return {"type": kind, "subType": "", "enabled": 1, "outputs": outputs}


def strings_of(*entries):
    return {STRINGS: {"channelOutputs": entries}}


def names(plan):
    return [[run.name for run in output.runs()] for output in plan.config.outputs]


@pytest.mark.parametrize("blank", [{"startChannel": -1}, {"startChannel": None}, {"pixelCount": None}])
def test_a_row_without_pixels_does_not_cost_its_port(blank):
    row = string("", 1, 0) | blank
    plan, report = imported(strings_of(entry("RPIWS281X", [string("a", 1, 10), row], [row])))
    assert names(plan) == [["a"]] and "cannot be read" not in report


@pytest.mark.parametrize(
    ("other", "is_first", "words"),
    [
        (entry("SPI-WS2801", [string("b", 31, 5)]), False, "the strings of 'SPI-WS2801': a node has one hat"),
        (entry("RPIWS281X", [string("b", 31, 5)]), False, "the second port 1: "),
        (entry("spixels", [string("", 1, 0)]), True, ""),
    ],
)
def test_a_second_entry_takes_no_port_of_the_first(other, is_first, words):
    entries = [entry("RPIWS281X", [string("a", 1, 10)]), other]
    plan, report = imported(strings_of(*(entries[::-1] if is_first else entries)))
    assert (plan.config.hat.name, names(plan)) == ("pi-hat", [["a"]]) and words in report


def test_the_report_says_why_a_port_has_no_pin():
    assert "clocked strips" in imported(strings_of(entry("spixels", [string("a", 1, 10)])))[1]
    _, report = imported(strings_of(entry("RPIWS281X", [], [], [string("a", 1, 10)])))
    assert "the Pi Hat has no such port" in report


@pytest.mark.parametrize("inputs", [[], [universes(1, 1, 6), universes(9, 1, 510, 7)]])
def test_a_short_last_group_moves_no_later_string(inputs):
    files = strings_of(entry("RPIWS281X", [string("a", 1, 7, groupCount=3), string("b", 10, 1)]))
    plan, _ = imported(files | {"config/ci-universes.json": inputs_body(*inputs)})
    patches = plan.outputs[0].patches
    wire = [channel for each in patches for channel in each.show_span.start + 3 * input_pixels(each)]
    assert wire == [0, 0, 0, 3, 3, 3, 6, 9]


def test_strings_beyond_the_inputs_are_not_blamed_on_xlights():
    files = {STRINGS: strings_body([string("a", 1, 170)], [string("b", 511, 10)])}
    _, report = imported(files | {"config/ci-universes.json": inputs_body(universes(7, 1))})
    assert "do not cover all of port 2," in report and "xLights" not in report


def test_ddp_has_no_universes_and_unicast_needs_an_address():
    rows = [
        universes(1, 3, 900, 1, 5, address="192.0.2.1"),
        universes(1, 0, 900, 901, 4, address="192.0.2.2"),
        universes(9, 1, 510, 2001, 1, address="", description="shed"),
    ]
    plan, report = imported({"config/co-universes.json": udp_out_body(*rows)})
    assert [(each.address, each.channels) for each in plan.config.forward] == [
        ("192.0.2.1", 900),
        ("192.0.2.2", 900),
    ]
    assert "'shed': it has no address" in report


def test_only_the_headers_uart_goes_to_the_hats_socket():
    by_id = "serial/by-id/usb-FTDI_FT232R-if00-port0"
    lines = [
        {"type": "DMX-Open", "device": device, "startChannel": 100 * n, "channelCount": count}
        for n, (device, count) in enumerate([("ttyAMA3", 8), (by_id, 8), ("ttyAMA0", 8), ("ttyUSB1", 0)], 1)
    ]
    plan, report = imported({"config/co-other.json": {"channelOutputs": lines}})
    assert [(each.kind, each.device, each.show_channel) for each in plan.config.dmx] == [
        ("open-dmx", f"/dev/{by_id}", 200),
        ("uart", None, 300),
    ]
    assert "ttyAMA3: the pin of 'ttyAMA3' is not known" in report
    assert "ttyUSB1: its 'DMX-Open' output has no channels" in report


def test_an_old_schedule_has_hours_for_the_sun_and_dates_without_dashes():
    old = hours("Show", "26:00:00", "25:00:00", startTimeOffset=5, startDate="20190101", endDate="20991231")
    new = hours("Show", "SunSet", "SunRise", startTimeOffset=5)
    schedules = [imported(SHOW | {"config/schedule.json": [each]})[0].config.schedule for each in (old, new)]
    assert schedules[0] == schedules[1] != ()


def test_a_bridge_plays_no_schedule():
    files = SHOW | {"config/schedule.json": [hours("Show")], "settings": {"fppMode": "bridge"}}
    plan, report = imported(files)
    assert not plan.config.schedule and "FPP runs none on a bridge" in report


@pytest.mark.parametrize(
    ("settings", "followers", "words"),
    [
        ({"MultiSyncRemotes": "192.0.2.1, shed.local"}, ["192.0.2.1"], "remote 'shed.local'"),
        ({"MultiSyncRemotes": '"192.0.2.1"'}, ["192.0.2.1"], ""),
        ({"MultiSyncExtraRemotes": "192.0.2.1", "MultiSyncMulticast": "1"}, [], "192.0.2.1"),
        ({"MultiSyncExtraRemotes": "192.0.2.1", "MultiSyncUnicast": "1"}, [], "192.0.2.1"),
        ({"MultiSyncRemotes": "255.255.255.255,192.0.2.1"}, [], "192.0.2.1"),
    ],
)
def test_a_master_still_reaches_its_remotes(settings, followers, words):
    plan, report = imported({"settings": {"MultiSyncEnabled": "1", **settings}})
    multisync = plan.config.inputs.multisync
    assert (multisync.enabled, multisync.role, [*multisync.followers]) == (True, "master", followers)
    assert words in report


def test_a_buttons_arguments_are_heeded():
    remote = {"command": "Stop Now", "multisyncCommand": True, "multisyncHosts": "192.0.2.1"}
    inputs = [
        button("P1-11", "Insert Playlist After Current", "Show", "2", "2", "false"),
        button("P1-13", "Insert Playlist After Current", "Show", "0", "0", "false"),
        button("P1-15", "Start Playlist At Item", "Show", "1", "true"),
        button("P1-16", "Start Playlist", "Show", "1", "0"),
        button("P1-18", "", falling=remote),
    ]
    plan, report = imported(SHOW | {"config/gpio.json": inputs})
    lines = {line.split()[1].strip(","): line for line in report.splitlines() if "  button" in line}
    assert "the whole playlist" in lines["P1-11"] and "P1-13" not in lines
    assert (
        "first item" in lines["P1-15"] and "plays once" in lines["P1-15"] and "plays once" in lines["P1-16"]
    )
    assert "other players" in lines["P1-18"] and len(plan.config.buttons) == 4


def test_comments_and_trailing_commas_are_read_as_fpp_reads_them():
    text = b'// by hand\n{"mainPlaylist": [{"type": "media", "mediaName": "a//b,].mp3",}, /* c */ ],}'
    assert [each.name for each in imported({"playlists/A.json": text})[0].config.playlists["A"].items] == [
        "a//b,].mp3"
    ]
    assert "at line 3, column 2" in imported({"playlists/A.json": b"/* a\n*/ [1,\n ?]"})[1]


def test_the_report_names_the_files_that_are_not_read(tmp_path):
    scripts = playlist(song("a"), *({"type": "script", "scriptName": name} for name in ("on.sh", "off.sh")))
    files = {
        "settings": {"fppMode": "remote", "remoteOffset": "40"},
        "playlists/A.json": scripts,
        "config/model-overlays.json": {"models": [{"Name": "Sign"}]},
    }
    unread = {"config/sensors.json": {"key": SECRET}, "config/plugin.voting": SECRET.encode()}
    old = {"schedule": b"1,A,7,17,00,00,22,00,00,1\n", "universes": b"", "events/01_01.fevt": b""}
    write_media(tmp_path / "media", files | unread | old)
    said = CliRunner().invoke(command, ["fpp", str(tmp_path / "media")]).output
    for part in "'on.sh'", "'off.sh'", "overlay models", "remote offset", "1 event":
        assert part in said
    assert "config/plugin.voting, config/sensors.json, schedule: " in said and SECRET not in said

    whole = json.loads(backup(files)) | {"misc_configs": {"configs": [{"sensors.json": [SECRET]}]}}
    (tmp_path / "backup.json").write_text(json.dumps(whole))
    said = CliRunner().invoke(command, ["fpp", str(tmp_path / "backup.json")]).output
    assert "  config/sensors.json: " in said and SECRET not in said


def test_a_dmx_line_keeps_its_channels_beyond_the_inputs():
    line = {"type": "DMX-Pro", "device": "ttyUSB0", "startChannel": 501, "channelCount": 64}
    files = {"config/co-other.json": {"channelOutputs": [line]}}
    plan, report = imported(files | {"config/ci-universes.json": inputs_body(universes(1, 1, 512))})
    assert plan.config.dmx[0].universe == 1 and "the network inputs" not in report
    assert [(each.show_channel, each.channels) for each in plan.config.dmx] == [(501, 64)]

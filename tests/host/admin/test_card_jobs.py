"""The hotspot and the password's reset, which only a card from the image has."""

import json
import os

import pytest
from click.testing import CliRunner

from pixelnode.cli.main import pixelnode
from pixelnode.host.admin import notes
from pixelnode.host.admin.hotspot import PATIENCE, RETRY_SECONDS, Fallback, Hotspot, Sight, Step
from pixelnode.host.admin.nmcli import HOTSPOT_UUID
from pixelnode.host.card import MARKER

PASSWORD, RESET = "/var/lib/pixelnode/password", "/boot/firmware/pixelnode-password.txt"
ALONE, ONLINE = Sight(False, False), Sight(True, False)


def job(machine, name):
    return CliRunner().invoke(pixelnode, ["admin", name, "--root", str(machine.pi.root)])


def test_the_hotspot_opens_only_after_a_while_with_no_network():
    fallback = Fallback(0)
    sights = [(ALONE, 80), (ONLINE, 85), (ALONE, 170), (ALONE, 176)]
    assert [fallback.step(*each) for each in sights] == [Step.NONE] * 3 + [Step.OPEN]


@pytest.mark.parametrize(
    ("sight", "step"),
    [
        (Sight(True, True, has_guests=True, knows_wifi=True, key_is_old=True), Step.NONE),
        (Sight(True, True), Step.CLOSE),
        (Sight(False, True, knows_wifi=True), Step.CLOSE),
        (Sight(False, True), Step.NONE),
        (Sight(False, True, key_is_old=True), Step.OPEN),
    ],
)
def test_an_open_hotspot_makes_way_but_never_on_a_guest(sight, step):
    assert Fallback(0).step(sight, RETRY_SECONDS) is step


def test_the_published_key_serves_only_until_there_is_a_password(machine):
    def keys():
        return [call.split("psk ")[-1].split()[0] for call in machine.calls() if "connection add" in call]

    pi, hotspot = machine.pi, Hotspot(machine.system, 0)
    machine.links("eth0:ethernet:unavailable::", "wlan0:wifi:disconnected::")
    machine.answer("wifi list", "Barn:70:WPA2\n")
    hotspot.look(PATIENCE)
    assert keys() == ["pixelnode"] and machine.system.exists(notes.HOTSPOT_ON)
    assert (
        "address=/#/10.42.0.1" in pi.path("/etc/NetworkManager/dnsmasq-shared.d/pixelnode.conf").read_text()
    )

    machine.links(f"wlan0:wifi:connected:{HOTSPOT_UUID}:pixelnode hotspot")
    machine.answer("station dump", "Station 02:00:00:00:01:00 (on wlan0)\n")
    pi.write(PASSWORD, "open sesame")
    hotspot.look(PATIENCE + 10)
    assert keys() == ["pixelnode"]
    machine.answer("station dump", "")
    for later in 20, 30:
        hotspot.look(PATIENCE + later)
    _, own = keys()
    answer = machine.ask("networks")
    assert len(own) == 14 and answer["hotspot"]["key"] == own and answer["wifi"][0]["ssid"] == "Barn"
    assert own in pi.path("/boot/firmware/pixelnode-hotspot.txt").read_text()
    stored = pi.path("/var/lib/pixelnode-admin/hotspot-key.json").read_text()
    assert json.loads(stored) == {"version": 1, "key": own}

    machine.links("eth0:ethernet:connected:u:Wired", f"wlan0:wifi:connected:{HOTSPOT_UUID}:pixelnode hotspot")
    hotspot.look(PATIENCE + 40)
    assert machine.calls()[-1].endswith(f"delete uuid {HOTSPOT_UUID}")
    assert not machine.system.exists(notes.HOTSPOT_ON)


def test_the_hotspot_waits_for_a_change_from_the_page(machine):
    machine.links("wlan0:wifi:connecting (configuring):u-new:Barn")
    with notes.turn(machine.system, "network"):
        Hotspot(machine.system, 0).look(PATIENCE)
    assert [call for call in machine.calls() if "device status" not in call] == []


@pytest.mark.parametrize("name", ["hotspot", "password-reset"])
def test_without_the_marker_neither_job_runs(machine, name):
    machine.pi.remove(MARKER)
    machine.pi.write(RESET, "a new password")
    assert job(machine, name).exit_code == 2
    assert machine.calls() == [] and not machine.system.exists(PASSWORD)
    assert machine.ask("networks")["hotspot"] is None


@pytest.mark.parametrize(
    ("name", "data"),
    [
        (RESET, "grüne Wiese\n".encode()),
        (RESET, "grüne Wiese\r\n".encode("utf-8-sig")),
        (RESET, "grüne Wiese".encode("utf-16")),
        (f"{RESET}.txt", "grüne Wiese".encode("cp1252")),
    ],
)
def test_a_password_file_as_editors_save_it_is_taken_and_removed(machine, name, data):
    machine.pi.write(PASSWORD, "forgotten")
    machine.pi.write(name, data)
    assert job(machine, "password-reset").exit_code == 0
    assert machine.pi.path(PASSWORD).read_text() == "grüne Wiese\n" and not machine.system.exists(name)


def test_an_unfit_password_keeps_the_old_one_and_an_empty_file_removes_it(machine):
    refusal = machine.pi.path("/boot/firmware/pixelnode-password-refused.txt")
    machine.pi.write(PASSWORD, "forgotten")
    machine.pi.write(RESET, "short")
    job(machine, "password-reset")
    assert machine.pi.path(PASSWORD).read_text() == "forgotten" and "8 to 200" in refusal.read_text()
    machine.pi.write(RESET, "\r\n")
    job(machine, "password-reset")
    assert not machine.system.exists(PASSWORD) and not refusal.exists()


def test_the_reset_follows_no_link_that_the_node_has_left(machine):
    pi = machine.pi
    pi.write("/etc/shadow", "root's own")
    pi.path(PASSWORD).symlink_to(pi.path("/etc/shadow"))
    pi.write(RESET, "a new password")
    job(machine, "password-reset")
    assert pi.path("/etc/shadow").read_text() == "root's own" and not pi.path(PASSWORD).is_symlink()
    assert pi.path(PASSWORD).stat().st_uid == os.geteuid()

"""Wi-Fi and addresses, by the calls that NetworkManager gets."""

import re
import threading

import pytest

from pixelnode.host.admin import network, notes
from support.pi_files import CMDLINE_TXT
from support.process import wait_for

STATIC = {"interface": "eth0", "address": "192.0.2.5/24", "gateway": "192.0.2.1"}
SETTINGS = "ipv4.method manual ipv4.addresses 192.0.2.5/24 ipv4.gateway 192.0.2.1 ipv4.dns 192.0.2.1"


def changes(machine):
    """With NEW for the UUID of a new profile."""
    calls = (call[6:] for call in machine.calls("nmcli") if "--terse" not in call)
    return [re.sub(r"(?!70697865)\b\w{8}(-\w{4}){3}-\w{12}", "NEW", call) for call in calls]


def state(machine):
    return (change := notes.last_change(machine.system)) and change.state


def test_the_list_has_each_network_once_with_its_name_whole(machine):
    machine.answer("wifi list", "a\\:b\\\\:30:WPA2\n:90:WPA2\nCafe:50:\na\\:b\\\\:70:WPA2\n")
    machine.answer("ipv4.method", "manual\n")
    machine.answer("IP4.GATEWAY", "192.0.2.1\n192.0.2.2 | 192.0.2.3\n")
    answer = machine.ask("networks")
    assert [(each["ssid"], each["signal"]) for each in answer["wifi"]] == [("a:b\\", 70), ("Cafe", 50)]
    wired, radio = answer["interfaces"]
    assert (wired["static"], wired["gateway"], wired["dns"]) == (True, "192.0.2.1", "192.0.2.2")
    assert radio["state"] == "disconnected"


def test_a_network_is_stored_only_once_it_is_joined(machine):
    machine.ask("wifi", ssid="Barn $(x)", key="hay; straw", country="DE")
    radio, add, up, store, *_ = changes(machine)
    assert radio == "radio wifi on" and up == "connection up uuid NEW ifname wlan0"
    assert (
        add.startswith("connection add save no")
        and "ssid Barn $(x)" in add
        and add.endswith("psk hay; straw")
    )
    assert store.startswith("connection modify uuid NEW connection.autoconnect yes")
    assert state(machine) == "done" and "iw reg set DE" in machine.calls()
    machine.ask("wifi", ssid="Barn", country="US")
    words = machine.pi.path(CMDLINE_TXT).read_text().split()
    assert [word for word in words if "regdom" in word] == ["cfg80211.ieee80211_regdom=US"]


def test_a_key_that_looks_like_an_option_goes_as_its_hash(machine):
    machine.ask("wifi", ssid="Barn", key="--show-secrets", country="DE")
    assert re.search(r"psk [0-9a-f]{64}$", changes(machine)[1])


def test_a_failed_join_goes_back_to_the_old_network(machine):
    machine.links("wlan0:wifi:connected:u-old:Home")
    machine.answer("connection up", "Error: Secrets were required, but not provided.\n", 4)
    assert machine.ask("wifi", ssid="Barn", key="wrong key", country="DE") == {}
    assert changes(machine)[-2:] == ["connection delete uuid NEW", "connection up uuid u-old ifname wlan0"]
    assert state(machine) == "failed" and "not take the key" in notes.last_change(machine.system).cause


def test_an_address_that_nobody_confirms_is_undone_and_never_stored(machine, monkeypatch):
    monkeypatch.setattr(network, "TRIAL_SECONDS", 0)
    notes.leave(machine.system, notes.KEEP_ADDRESS)  # from an earlier trial
    machine.ask("address", **STATIC)
    assert changes(machine) == [f"device modify eth0 {SETTINGS}", "connection up uuid u-wired ifname eth0"]
    assert state(machine) == "failed" and machine.ask("keep")["refused"]


@pytest.mark.parametrize(
    ("link", "stored"),
    [
        ("eth0:ethernet:connected:u-wired:Wired", f"connection modify uuid u-wired {SETTINGS}"),
        ("eth0:ethernet:connecting (getting IP configuration):u-wired:Wired", "connection modify uuid NEW"),
    ],
)
def test_a_confirmed_address_is_stored_and_one_change_runs_at_a_time(machine, link, stored):
    machine.links(link)
    trial = threading.Thread(target=machine.ask, args=["address"], kwargs=STATIC)
    trial.start()
    try:
        wait_for(lambda: state(machine) == "trial", "the trial")
        assert not any(call.startswith("connection modify") for call in changes(machine))
        assert "under way" in machine.ask("address", interface="eth0")["error"]
    finally:
        assert machine.ask("keep") == {}
        trial.join()
    assert changes(machine)[-1].startswith(stored) and state(machine) == "done"


def test_without_networkmanager_the_answer_says_so(machine):
    machine.pi.remove("/usr/bin/nmcli")
    assert machine.ask("networks")["error"] == "this system has no NetworkManager"

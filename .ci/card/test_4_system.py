"""The root service's verbs, in its sandbox, against the real timedated and NetworkManager."""

import time

from guest import wait_until
from owner import api

YEAR = 365 * 86400
GUEST_ADDRESS = "10.0.2.15"  # where QEMU forwards the page's port


def test_the_wizard_has_set_the_host_name_and_the_browsers_time_zone(guest):
    assert guest.run("hostname") == "front-yard"
    assert "127.0.1.1\tfront-yard" in guest.run("cat /etc/hosts")
    assert guest.run("readlink /etc/localtime").endswith("America/Chicago")


def test_the_clock_is_set_and_ntp_stays_on(guest):
    api(guest, "/api/system/time", {"time": time.time() + YEAR})
    assert abs(int(guest.run("date +%s")) - time.time() - YEAR) < 3600
    assert guest.run("timedatectl show --property NTP --value") == "yes"


def test_a_static_address_is_stored_once_it_is_confirmed(guest):
    def change():
        return api(guest, "/api/system")["network"]["change"] or {}

    api(guest, "/api/system/network", {"ipv4": {"interface": "eth0", "address": f"{GUEST_ADDRESS}/16"}})
    wait_until(lambda: change().get("state") in ("trial", "failed"), "the trial")
    assert f"{GUEST_ADDRESS}/16" in guest.run("ip -brief address show eth0"), change()
    assert guest.run("ls /etc/NetworkManager/system-connections") == ""
    api(guest, "/api/system/network", {"keep": True})
    assert f"{GUEST_ADDRESS}/16" in guest.run("cat /etc/NetworkManager/system-connections/*")

"""Wi-Fi power saving, in `setup` and `doctor`."""

import configparser
import json

import pytest

from pixelnode.core.notices import Severity
from pixelnode.host.setup import wifi
from pixelnode.host.system import System
from support import scratch_root
from support.pi_files import PiFiles

OUTPUTS = ["{chip: SK6813, driver: virtual, pixels: 1}"]


@pytest.fixture
def pi(tmp_path):
    pi = PiFiles(tmp_path / "pi")
    for name, content in ("wlan0/phy80211", ""), ("wlan0/operstate", "up\n"), ("eth0/operstate", "up\n"):
        pi.write(f"/sys/class/net/{name}", content)
    return pi


def levels(pi):
    found = json.loads(scratch_root.run("doctor", pi, OUTPUTS, "--json").stdout)["findings"]
    return [each["level"] for each in found if "power saving" in each["cause"]]


def test_setup_turns_it_off_over_a_distributions_default(pi):
    pi.write(
        "/etc/NetworkManager/conf.d/default-wifi-powersave-on.conf", "[connection]\nwifi.powersave = 3\n"
    )
    assert levels(pi) == ["warning"]
    assert "Now reboot" in scratch_root.run("setup", pi, OUTPUTS, "--apply").stdout
    (written := configparser.ConfigParser()).read(pi.path(wifi.WIFI_FILE))
    assert (written["connection"]["wifi.powersave"], levels(pi)) == ("2", ["ok"])
    assert "Now" not in scratch_root.run("setup", pi, OUTPUTS, "--apply").stdout


def test_a_radio_that_is_not_in_use_gets_no_word(pi):
    pi.write("/sys/class/net/wlan0/operstate", "down\n")
    assert levels(pi) == []


@pytest.mark.parametrize(("state", "severity"), [("on", Severity.WARNING), ("off", Severity.OK)])
@pytest.mark.parametrize("setting", [2, 3])
def test_on_a_running_pi_the_radio_has_the_last_word(pi, monkeypatch, state, severity, setting):
    pi.write(wifi.WIFI_FILE, f"[connection]\nwifi.powersave={setting}\n")
    pi.write("/bin/iw", f'#!/bin/sh\n[ "$*" = "dev wlan0 get power_save" ] && echo "Power save: {state}"\n')
    pi.path("/bin/iw").chmod(0o755)
    monkeypatch.setenv("PATH", str(pi.path("/bin")))
    monkeypatch.setattr(wifi, "LIVE", System(pi.root))
    assert [each.severity for each in wifi.wifi_findings(System(pi.root))] == [severity]

"""The hotspot and Wi-Fi, on three simulated radios: the card's, a phone's and a router's."""

import json
import shlex
from pathlib import Path

from guest import wait_until
from owner import api

from support.browser import PASSWORD

HOME = {"ssid": "Our house", "key": "mince pies", "country": "GB"}
RADIOS = """
modprobe mac80211_hwsim radios=3
udevadm settle
ip netns add phone; iw phy phy1 set netns name phone
ip netns add router; iw phy phy2 set netns name router
"""
# The card has switched every radio on by now.
ROUTER = f"""
ip -n router address add 192.168.7.1/24 dev wlan2
cat >/run/router <<END
network={{
ssid="{HOME["ssid"]}"
psk="{HOME["key"]}"
mode=2
frequency=2412
proto=RSN
}}
END
start() {{ systemd-run --quiet --property NetworkNamespacePath=/run/netns/router "$@"; }}
start wpa_supplicant -i wlan2 -c /run/router
start dnsmasq --keep-in-foreground --port 0 --leasefile-ro --dhcp-range 192.168.7.50,192.168.7.50
"""


def on(host, guest, command):
    """The output of a command on the phone or the router, or None if it fails."""
    status, output = guest.attempt(f"ip netns exec {host} {command}")
    return None if status else output


def join_hotspot(guest, ssid, key):
    guest.run("cat >/run/phone", f'network={{\nssid="{ssid}"\npsk="{key}"\n}}\n'.encode())
    guest.run(
        "cat >/run/lease", b'#!/bin/sh\n[ "$1" != bound ] || ip address replace $ip/24 dev $interface\n'
    )
    guest.run("install /run/lease /usr/local/bin/lease")
    guest.run("systemd-run -p NetworkNamespacePath=/run/netns/phone wpa_supplicant -i wlan1 -c /run/phone")
    wait_until(lambda: on("phone", guest, "busybox udhcpc -nq -i wlan1 -s /usr/local/bin/lease"), "a lease")


def test_with_no_cable_a_phone_joins_the_hotspot_and_puts_the_card_on_wifi(guest):
    guest.run(RADIOS)
    hotspot = wait_until(lambda: api(guest, "/api/system/network")["hotspot"], "the card's radio")
    assert hotspot["key"] != "pixelnode"  # the published key ended with the claim
    guest.set_cable(plugged=False)
    wait_until(lambda: "type AP" in guest.run("iw dev wlan0 info"), "the hotspot")
    guest.run(ROUTER)
    join_hotspot(guest, **hotspot)

    # A phone looks for the internet by a name of its own, and is led to the page.
    assert "10.42.0.1" in wait_until(
        lambda: on("phone", guest, "busybox nslookup -type=a check.test 10.42.0.1"), "DNS"
    )
    probe = "curl -fsSL --max-time 60 --resolve check.test:80:10.42.0.1 http://check.test/generate_204"
    assert "pixelnode" in wait_until(lambda: on("phone", guest, probe), "the page")

    wait_until(lambda: "type AP" in on("router", guest, "iw dev wlan2 info"), "the router")
    post = ["curl", "-fsS", "-u", f"owner:{PASSWORD}", "--json", json.dumps({"wifi": HOME})]
    guest.run(f"ip netns exec phone {shlex.join(post)} http://10.42.0.1:8080/api/system/network")
    status = "curl -fsS --max-time 20 http://192.168.7.50:8080/api/status"
    assert "Front Yard" in wait_until(lambda: on("router", guest, status), "the card on the home network")
    stored = f"grep -rq '^ssid={HOME['ssid']}' /etc/NetworkManager/system-connections"
    wait_until(lambda: guest.attempt(stored)[0] == 0, "the network to be stored")
    assert "cfg80211.ieee80211_regdom=GB" in guest.run("cat /boot/firmware/cmdline.txt")


def test_on_two_networks_mdns_gives_each_its_own_address(guest):
    def heard():
        script = Path(__file__).with_name("ask_mdns.py").read_bytes()
        return set(guest.run("ip netns exec router python3 -IS -", script).split())

    guest.set_cable(plugged=True)
    guest.run("ip -n router route replace default dev wlan2")
    # A responder has a socket on its link's address. 0F02000A is the cable's.
    wait_until(lambda: "0F02000A:14E9" in guest.run("cat /proc/net/udp"), "mDNS on the cable")
    for _ in range(3):
        assert wait_until(heard, "mDNS on Wi-Fi") == {"192.168.7.50"}

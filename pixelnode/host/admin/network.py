"""The verbs that change the network. Each can cut off the page that asked, so each can undo itself.

A change is tried in memory and stored only once it has worked, so a power cut undoes it as well.
A change is a generator: it checks what it can, yields so that the node gets its answer, and then acts.
"""

import hashlib
import json
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from pixelnode.config.plan.boards import GENERIC
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.admin import notes
from pixelnode.host.admin.boot_settings import write_edit
from pixelnode.host.admin.hotspot import LAST_SCAN, hotspot_key, hotspot_name
from pixelnode.host.admin.nmcli import HOTSPOT_UUID, Link, NetworkManager
from pixelnode.host.admin.notes import NetworkChange
from pixelnode.host.admin.programs import ProgramFailed, run
from pixelnode.host.admin.verbs import JoinWifi, SetAddress
from pixelnode.host.board import this_board
from pixelnode.host.card import is_card
from pixelnode.host.setup.boot_files import cmdline_file
from pixelnode.host.setup.edits import Edit
from pixelnode.host.system import System

TRIAL_SECONDS = 120
_COUNTRY_WORD = "cfg80211.ieee80211_regdom"
# NetworkManager asks for "secrets" again when the network has refused the key.
_JOIN_FAILURES = {
    "Secrets were required": "the network did not take the key",
    "network could not be found": "no network of that name is in reach",
}


def list_networks(system: System) -> dict[str, object]:
    manager = NetworkManager(system)
    links, radio, wifi = manager.links(), manager.radio(), []
    if radio and radio.is_hotspot:  # one radio cannot scan and be a hotspot
        wifi = json.loads(system.text(LAST_SCAN) or "[]")
    elif radio:
        with suppress(ProgramFailed):  # the radio is off
            wifi = manager.scan(radio)
    country = re.search(rf"{_COUNTRY_WORD}=([A-Z]{{2}})", system.text(_cmdline(system)) or "")
    has_hotspot = radio and is_card(system)
    return {
        "interfaces": [
            {
                "name": link.name,
                "kind": link.kind,
                "state": "hotspot" if link.is_hotspot else link.state,
                "profile": link.profile,
                **manager.addressing(link),
            }
            for link in links
        ],
        "wifi": wifi,
        "country": country[1] if country else None,
        "hotspot": {"ssid": hotspot_name(system), "key": hotspot_key(system)} if has_hotspot else None,
    }


def join_wifi(request: JoinWifi, system: System) -> Iterator[None]:
    manager = NetworkManager(system)
    radio = manager.radio()
    if radio is None:
        raise InputError("this machine has no Wi-Fi", "use a cable, or plug in a Wi-Fi adapter")
    if f"\n{request.country}\t" not in (system.text("/usr/share/zoneinfo/iso3166.tab") or ""):
        raise InputError(f"{request.country} is not a country's code", "use two letters, such as GB or US")
    settings = {"wifi.ssid": request.ssid, "wifi.hidden": str(request.hidden).lower(), "wifi.powersave": "2"}
    if key := request.key:
        if key.startswith("-"):  # WPA2's own hash of the key, which cannot pass for an option
            key = hashlib.pbkdf2_hmac("sha1", key.encode(), request.ssid.encode(), 4096, 32).hex()
        settings |= {"wifi-sec.key-mgmt": "sae" if request.wpa3 else "wpa-psk", "wifi-sec.psk": key}
    with _change(system, "joining the Wi-Fi network") as undo:
        yield
        _set_country(request.country, system)
        manager.switch_radio_on()
        if radio.state == "connected":
            undo.callback(manager.up, radio.uuid, radio.name)
        uuid = manager.add("wifi", request.ssid, settings)
        undo.callback(manager.delete, uuid)
        try:
            manager.up(uuid, radio.name)
        except ProgramFailed as failure:
            plain = (cause for words, cause in _JOIN_FAILURES.items() if words in failure.cause)
            raise ProgramFailed(next(plain, failure.cause), failure.fix) from None
        manager.keep(uuid)
        manager.delete(HOTSPOT_UUID)


def _cmdline(system: System) -> str:
    return cmdline_file(system, this_board(system) or GENERIC)


def _set_country(country: str, system: System) -> None:
    """The law allows each country its own channels."""
    file = _cmdline(system)
    if old := (system.read(file) or b"").decode("latin-1"):
        first = re.split(r"[\r\n]", old)[0]
        words = [word for word in first.split() if not word.startswith(f"{_COUNTRY_WORD}=")]
        if (word := f"{_COUNTRY_WORD}={country}") not in first.split():
            write_edit(Edit(file, (word,), old, " ".join([*words, word]) + old[len(first) :]), system)
    with suppress(ProgramFailed):  # without iw, it holds from the next boot
        run(system, "iw", "reg", "set", country)


def try_address(request: SetAddress, system: System) -> Iterator[None]:
    manager, name = NetworkManager(system), request.interface
    link = _addressable(manager, name)
    settings = {
        "ipv4.method": "manual" if request.address else "auto",
        "ipv4.addresses": str(request.address or ""),
        "ipv4.gateway": str(request.gateway or ""),
        "ipv4.dns": str(request.dns or request.gateway or ""),
    }
    what = f"the address {request.address} on {name}" if request.address else f"DHCP on {name}"
    with _change(system, what) as undo:
        notes.withdraw(system, notes.KEEP_ADDRESS)
        yield
        if link.on_network:
            undo.callback(manager.up, link.uuid, name)
            manager.call("device", "modify", name, settings=settings)
            _await_keeping(system, what)
            manager.store(link.uuid, settings)
        else:  # a cable with no DHCP server
            uuid = manager.add(
                "ethernet", f"pixelnode {name}", {"connection.interface-name": name} | settings
            )
            undo.callback(manager.delete, uuid)
            manager.up(uuid, name)
            _await_keeping(system, what)
            manager.keep(uuid)


def _addressable(manager: NetworkManager, name: str) -> Link:
    links = {link.name: link for link in manager.links()}
    if name not in links:
        raise InputError(f"NetworkManager has no interface {name}", f"use {' or '.join(links) or 'a shell'}")
    link = links[name]
    if link.kind == "wifi" and not link.on_network:
        raise InputError(f"{name} is on no network", "join a Wi-Fi network first")
    if link.state == "unavailable":
        raise InputError(f"{name} has no cable", "plug it in first")
    return link


def _await_keeping(system: System, what: str) -> None:
    until = time.monotonic() + TRIAL_SECONDS
    notes.tell_change(system, NetworkChange("trial", what, until=until))
    while not system.exists(notes.KEEP_ADDRESS):
        if time.monotonic() > until:
            raise PixelnodeError(f"nobody confirmed it within {TRIAL_SECONDS} s")
        time.sleep(0.2)


def keep_address(system: System) -> None:
    """Returns once the process that runs the trial has stored the address."""
    change = notes.last_change(system)
    if change and change.state == "trial":
        notes.leave(system, notes.KEEP_ADDRESS)
        deadline = time.monotonic() + 60
        while change and change.state == "trial" and time.monotonic() < deadline:
            time.sleep(0.1)
            change = notes.last_change(system)
        if change and change.state == "done":
            return
    raise InputError("no address is on trial", "set it again, and confirm it in time")


@contextmanager
def _change(system: System, what: str) -> Iterator[ExitStack]:
    """Tells the node how the change goes. The stack's callbacks undo it, unless the block reaches its end."""
    with notes.turn(system, "network"):
        notes.tell_change(system, NetworkChange("working", what))
        undo = ExitStack()
        try:
            yield undo
        except BaseException as error:
            with suppress(ProgramFailed):  # NetworkManager then picks a stored profile by itself
                undo.close()
            cause = error.cause if isinstance(error, PixelnodeError) else "it was interrupted"
            notes.tell_change(system, NetworkChange("failed", what, cause))
            raise
        os.sync()  # people pull the plug as soon as it works
        notes.tell_change(system, NetworkChange("done", what))

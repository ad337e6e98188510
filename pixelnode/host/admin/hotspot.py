"""With no network, a card from our image opens a Wi-Fi network of its own, which leads to its page."""

import hashlib
import json
import logging
import os
import secrets
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto

from pydantic import BaseModel

from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.admin import notes
from pixelnode.host.admin.nmcli import HOTSPOT_UUID, Link, NetworkManager
from pixelnode.host.admin.programs import ProgramFailed, run
from pixelnode.host.card import FIRST_KEY, HOTSPOT_ADDRESS, STATE
from pixelnode.host.setup.boot_files import boot_folder
from pixelnode.host.setup.service import sets_password
from pixelnode.host.state import stored
from pixelnode.host.state.drafts import write_atomic
from pixelnode.host.state.password import LETTERS
from pixelnode.host.system import System

LAST_SCAN = f"{notes.FOLDER}/scan.json"
LOOK_SECONDS = 10
PATIENCE = 90.0  # seconds with no network, before the hotspot opens
RETRY_SECONDS = 300.0  # NetworkManager never leaves a hotspot by itself, so an idle one makes way this often

_KEY_FILE = "/var/lib/pixelnode-admin/hotspot-key.json"
_KEY_VERSION = 1
_CAPTIVE_FILE = "/etc/NetworkManager/dnsmasq-shared.d/pixelnode.conf"

log = logging.getLogger(__name__)


class _StoredKey(BaseModel):
    key: str


class Step(Enum):
    NONE = auto()
    OPEN = auto()
    CLOSE = auto()


@dataclass(frozen=True)
class Sight:
    """What one look at the interfaces shows."""

    on_network: bool
    is_open: bool
    has_guests: bool = False
    knows_wifi: bool = False  # so closing may let the radio join it
    key_is_old: bool = False


class Fallback:
    """Decides when the hotspot opens and closes. It never closes on a guest."""

    def __init__(self, now: float) -> None:
        self._alone_since = self._idle_since = now

    def step(self, sight: Sight, now: float) -> Step:
        if sight.on_network:
            self._alone_since = now
        if not sight.is_open:
            self._idle_since = now
            return Step.OPEN if now - self._alone_since >= PATIENCE else Step.NONE
        if sight.has_guests:
            self._idle_since = now
            return Step.NONE
        if sight.on_network or (sight.knows_wifi and now - self._idle_since >= RETRY_SECONDS):
            self._alone_since = now
            return Step.CLOSE
        return Step.OPEN if sight.key_is_old else Step.NONE


class Hotspot:
    def __init__(self, system: System, now: float) -> None:
        self._system, self._manager, self._fallback = system, NetworkManager(system), Fallback(now)
        self._key: str | None = None  # that the open hotspot has
        self._trouble = ""

    def look(self, now: float) -> None:
        """Call it every LOOK_SECONDS. It keeps out of the way of a change from the page."""
        try:
            self._look(now)
            self._trouble = ""
        except PixelnodeError as error:
            if error.cause != self._trouble:
                log.warning("the hotspot waits: %s", error.cause)
            self._trouble = error.cause

    def _look(self, now: float) -> None:
        links = self._manager.links()
        radio = min((link for link in links if link.kind == "wifi"), key=lambda r: r.name, default=None)
        if radio is None:
            return
        sight = Sight(any(link.on_network for link in links), False)
        if radio.is_hotspot:
            profiles = self._manager.table("UUID,TYPE", "connection", "show")
            knows_wifi = any(kind == "802-11-wireless" and uuid != HOTSPOT_UUID for uuid, kind in profiles)
            key_is_old = self._key != hotspot_key(self._system)
            sight = Sight(sight.on_network, True, self._has_guests(radio), knows_wifi, key_is_old)
        step = self._fallback.step(sight, now)
        if step is not Step.NONE:
            with notes.turn(self._system, "network"):
                self._manager.delete(HOTSPOT_UUID)
                if step is Step.OPEN:
                    self._open(radio)
        is_open = step is Step.OPEN or (sight.is_open and step is Step.NONE)
        if is_open != self._system.exists(notes.HOTSPOT_ON):
            (notes.leave if is_open else notes.withdraw)(self._system, notes.HOTSPOT_ON)
            log.info("the hotspot %s is %s", hotspot_name(self._system), "open" if is_open else "closed")

    def _has_guests(self, radio: Link) -> bool:
        return "Station" in run(self._system, "iw", "dev", radio.name, "station", "dump")

    def _open(self, radio: Link) -> None:
        system, manager, key = self._system, self._manager, hotspot_key(self._system)
        manager.switch_radio_on()
        with suppress(ProgramFailed):  # the page also takes a typed name
            notes.leave(system, LAST_SCAN, json.dumps(manager.scan(radio)))
        # Every name leads to the node, so a phone that checks for the internet opens the page.
        if system.text(_CAPTIVE_FILE) != (captive := f"address=/#/{HOTSPOT_ADDRESS}\n"):
            write_atomic(system.path(_CAPTIVE_FILE), captive.encode())
        settings = {
            "wifi.ssid": hotspot_name(system),
            "wifi.mode": "ap",
            "wifi.band": "bg",
            "wifi.channel": "6",  # every country allows it
            "wifi-sec.key-mgmt": "wpa-psk",
            "wifi-sec.proto": "rsn",
            "wifi-sec.pairwise": "ccmp",
            "wifi-sec.group": "ccmp",
            "wifi-sec.pmf": "disable",  # the radios of the Pi 3 and Zero cannot
            "wifi-sec.psk": key,
            "ipv4.method": "shared",
            "ipv4.addresses": f"{HOTSPOT_ADDRESS}/24",
            "ipv6.method": "disabled",
        }
        manager.up(manager.add("wifi", "pixelnode hotspot", settings, HOTSPOT_UUID), radio.name)
        self._key = key


def hotspot_name(system: System) -> str:
    """Each card has its own, so that two new nodes can be told apart."""
    return f"pixelnode-{hashlib.sha256(system.read('/etc/machine-id') or b'').hexdigest()[:4]}"


def hotspot_key(system: System) -> str:
    """The published key serves only until the node has a password. The card's own is made at first need."""
    # Only whether the name is there: the folder is the node's, so nothing in it is opened or followed.
    if not os.path.lexists(system.path(f"{STATE}/password")) and not sets_password(system):
        return FIRST_KEY
    system.path(_KEY_FILE).parent.mkdir(0o700, parents=True, exist_ok=True)
    with notes.turn(system, "key", wait=True):
        with suppress(InputError):  # a hotspot with a new key is better than none
            return stored.parse(system.read(_KEY_FILE) or b"", _StoredKey, _KEY_VERSION).key
        key = "-".join("".join(secrets.choice(LETTERS) for _ in range(4)) for _ in range(3))
        write_atomic(system.path(_KEY_FILE), stored.dump(_KEY_VERSION, key=key), 0o600)
    with suppress(OSError):  # for an owner who has lost it, and holds the card
        words = f"Wi-Fi network: {hotspot_name(system)}\r\nKey: {key}\r\n"
        write_atomic(system.path(f"{boot_folder(system)}/pixelnode-hotspot.txt"), words.encode(), 0o600)
    return key

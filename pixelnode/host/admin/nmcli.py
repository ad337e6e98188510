"""NetworkManager, through nmcli. Profiles go by their UUID, and their files are never touched."""

import re
import time
from contextlib import suppress
from dataclasses import dataclass
from uuid import uuid4

from pixelnode.host.admin.programs import ProgramFailed, run
from pixelnode.host.system import System

Settings = dict[str, str]

HOTSPOT_UUID = "70697865-6c6e-4f64-a568-6f7473706f74"
_CONNECT_SECONDS = "45"
_RADIO_SECONDS = 20


@dataclass(frozen=True)
class Link:
    """An Ethernet or Wi-Fi interface."""

    name: str
    kind: str
    state: str  # such as connected, connecting, disconnected or unavailable
    uuid: str  # of its profile
    profile: str

    @property
    def is_hotspot(self) -> bool:
        return self.uuid == HOTSPOT_UUID

    @property
    def on_network(self) -> bool:
        return self.state == "connected" and not self.is_hotspot


class NetworkManager:
    """Any method may raise ProgramFailed."""

    def __init__(self, system: System) -> None:
        self._system = system

    def call(self, *words: str, settings: Settings | None = None) -> str:
        pairs = (word for pair in (settings or {}).items() for word in pair)
        return run(self._system, "nmcli", "--wait", _CONNECT_SECONDS, *words, *pairs)

    def table(self, fields: str, *words: str) -> list[list[str]]:
        """nmcli parts the fields with `:`, and puts a backslash before one inside a field."""
        return [
            [re.sub(r"\\(.)", r"\1", field) for field in re.findall(r"((?:\\.|[^\\:])*):", f"{line}:")]
            for line in self.call("--terse", "--fields", fields, *words).split("\n")
            if line.count(":") >= fields.count(",") and line
        ]

    def links(self) -> list[Link]:
        return [
            Link(name, kind, state.partition(" ")[0], uuid, profile)
            for name, kind, state, uuid, profile in self.table(
                "DEVICE,TYPE,STATE,CON-UUID,CONNECTION", "device", "status"
            )
            if kind in ("ethernet", "wifi") and state != "unmanaged"
        ]

    def radio(self) -> Link | None:
        """The first Wi-Fi interface, which on a Pi is its own."""
        return min((link for link in self.links() if link.kind == "wifi"), key=lambda r: r.name, default=None)

    def switch_radio_on(self) -> None:
        """Raspberry Pi OS starts with the radio off."""
        self.call("radio", "wifi", "on")
        for _ in range(_RADIO_SECONDS):
            if (radio := self.radio()) is None or radio.state != "unavailable":
                return
            time.sleep(1)

    def addressing(self, link: Link) -> dict[str, object]:
        if not link.on_network:
            return {"static": False, "gateway": None, "dns": None}
        method = self.call("--get-values", "ipv4.method", "connection", "show", "uuid", link.uuid)
        lines = self.call("--get-values", "IP4.GATEWAY,IP4.DNS", "device", "show", link.name).splitlines()
        gateway, dns, *_ = [line.partition(" ")[0] or None for line in (*lines, "", "")]
        return {"static": method.strip() == "manual", "gateway": gateway, "dns": dns}

    def scan(self, radio: Link) -> list[dict[str, object]]:
        """Each network once, the strongest first."""
        rows = self.table("SSID,SIGNAL,SECURITY", "device", "wifi", "list", "ifname", radio.name)
        found: dict[str, dict[str, object]] = {}
        for ssid, signal, security in sorted(rows, key=lambda row: -int(row[1])):
            found.setdefault(ssid, {"ssid": ssid, "signal": int(signal), "security": security})
        return [network for ssid, network in found.items() if ssid][:50]

    def add(self, kind: str, name: str, settings: Settings, uuid: str | None = None) -> str:
        """A profile in memory alone, which a reboot forgets and which never starts by itself."""
        uuid = uuid or str(uuid4())
        own = {"connection.id": name, "connection.uuid": uuid, "connection.autoconnect": "no"}
        self.call("connection", "add", "save", "no", "type", kind, settings=own | settings)
        return uuid

    def keep(self, uuid: str) -> None:
        """Store a profile of `add`, in place of older ones of its name. It never gives up connecting."""
        lasting = {"autoconnect": "yes", "autoconnect-retries": "0", "autoconnect-priority": "10"}
        self.store(uuid, {f"connection.{key}": value for key, value in lasting.items()})
        profiles = {row[0]: row[1] for row in self.table("UUID,NAME", "connection", "show")}
        for other, name in profiles.items():
            if other != uuid and name == profiles.get(uuid):
                self.delete(other)

    def store(self, uuid: str, settings: Settings) -> None:
        self.call("connection", "modify", "uuid", uuid, settings=settings)

    def up(self, uuid: str, interface: str) -> None:
        self.call("connection", "up", "uuid", uuid, "ifname", interface)

    def delete(self, uuid: str) -> None:
        with suppress(ProgramFailed):  # it has gone already
            self.call("connection", "delete", "uuid", uuid)

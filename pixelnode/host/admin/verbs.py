"""All that the root service can be asked. The node checks a request with these models, and root checks again.

No value starts with `-` or has a control character, so none can pass for an option or a second line.
"""

from ipaddress import IPv4Address, IPv4Interface
from typing import Annotated, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted

_EARLIEST, _LATEST = 1_700_000_000, 4_100_000_000  # 2023 and 2099


class Verb(BaseModel):
    verb: ClassVar[str]
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class Setup(Verb):
    """Apply the boot settings that this config needs."""

    verb = "setup"
    config: str
    node: str | None = None


class Reboot(Verb):
    verb = "reboot"


class PowerOff(Verb):
    verb = "poweroff"


class Restart(Verb):
    """Of the node alone."""

    verb = "restart"


class SetTime(Verb):
    """Set the clock, the time zone, or both."""

    verb = "time"
    time: Annotated[float, Field(ge=_EARLIEST, le=_LATEST)] | None = None  # Unix time
    timezone: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_+/-]{0,63}$")] | None = None

    @model_validator(mode="after")
    def _sets_something(self) -> Self:
        if self.time is None and self.timezone is None:
            raise Mistake("there is nothing to set", 'send "time", "timezone" or both')
        return self


class SetHostname(Verb):
    verb = "hostname"
    hostname: str

    @field_validator("hostname")
    @classmethod
    def _one_label(cls, name: str) -> str:
        is_plain = name.isascii() and name.replace("-", "").isalnum() and name == name.strip("-")
        if not is_plain or len(name) > 63 or name.isdecimal() or name.lower() == "localhost":
            fix = "use up to 63 letters, digits and inner hyphens, as in front-yard"
            raise Mistake(f"{quoted(name)} cannot be a host name", fix)
        return name.lower()


class ListNetworks(Verb):
    verb = "networks"


class JoinWifi(Verb):
    """With no key, the network is an open one."""

    verb = "wifi"
    ssid: str
    key: str = ""
    country: Annotated[str, Field(pattern=r"^[A-Z]{2}$")]
    wpa3: bool = False  # the network takes nothing older
    hidden: bool = False

    @field_validator("ssid")
    @classmethod
    def _fit_name(cls, ssid: str) -> str:
        if not ssid.isprintable() or not 1 <= len(ssid.encode()) <= 32 or ssid.startswith("-"):
            fix = "give up to 32 bytes of printable text that does not start with -"
            raise Mistake("this cannot be a network's name", fix)
        return ssid

    @field_validator("key")
    @classmethod
    def _fit_key(cls, key: str) -> str:
        if key and not (key.isprintable() and 8 <= len(key.encode()) <= 63):
            raise Mistake(
                "this cannot be a Wi-Fi key", "give 8 to 63 characters, or none for an open network"
            )
        return key


class SetAddress(Verb):
    """Try a static address, or DHCP if there is none. It is undone unless `KeepAddress` follows."""

    verb = "address"
    interface: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_.-]{0,14}$")]
    address: IPv4Interface | None = None
    gateway: IPv4Address | None = None
    dns: IPv4Address | None = None

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.address is None:
            if self.gateway or self.dns:
                raise Mistake("DHCP brings its own gateway and DNS", "leave them out, or give an address")
            return self
        ip, network = self.address.ip, self.address.network
        if not 1 <= network.prefixlen <= 30:
            raise Mistake("the address lacks its network's size", f"write it as in {ip}/24", "address")
        unfit = ip.is_loopback or ip.is_multicast or ip.is_reserved or ip.packed[0] == 0
        if unfit or ip in (network.network_address, network.broadcast_address):
            raise Mistake(f"no machine can have {ip}", "choose a free address of your network", "address")
        if self.gateway and (self.gateway not in network or self.gateway == ip):
            fix = "give the router's address, or none"
            raise Mistake(f"the gateway must be another address in {network}", fix, "gateway")
        return self


class KeepAddress(Verb):
    verb = "keep"


VERBS = {kind.verb: kind for kind in Verb.__subclasses__()}

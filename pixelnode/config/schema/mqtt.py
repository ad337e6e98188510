"""The `mqtt` section."""

import os
import re
from typing import Annotated

from pydantic import BeforeValidator, Field

from pixelnode.config.schema.address import parse_host
from pixelnode.config.schema.quantities import Port
from pixelnode.config.schema.scalars import Flag, Name, scalar
from pixelnode.config.schema.section import Section
from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted

PASSWORD_VARIABLE = "PIXELNODE_MQTT_PASSWORD"


def password_in_environment() -> str | None:
    """Less the line end that a secret made with `echo` has. It comes before a password set on the page."""
    return os.environ.get(PASSWORD_VARIABLE, "").rstrip("\r\n") or None


def _host(value: object) -> str:
    text = scalar(value)
    if host := parse_host(text):
        return host
    if "@" in text:  # the message must not repeat a password
        raise Mistake("a host takes no user or password", f"use mqtt.username, and {PASSWORD_VARIABLE}")
    fix = "write the broker's name or address alone, as in broker.lan; port and tls have their own keys"
    raise Mistake(f"{quoted(text)} is not a host", fix)


def _prefix(value: object) -> str:
    text = scalar(value).strip("/")
    if not re.fullmatch(r"[\w. -]+(/[\w. -]+)*", text) or len(text) > 100:
        raise Mistake(f"{quoted(value)} cannot start a topic", "use letters, digits, - and _, with / between")
    return text


Prefix = Annotated[str, BeforeValidator(_prefix)]


class Mqtt(Section):
    """The broker through which Home Assistant and others switch the node."""

    host: Annotated[str, BeforeValidator(_host)] = Field(description="The broker's name or address.")
    port: Port | None = Field(
        default=None, description="The broker's port. By default 1883, or 8883 with TLS."
    )
    username: Name | None = Field(
        default=None,
        title="User name",
        description="The node's user at the broker. Its password is set under Settings, beside MQTT.",
    )
    tls: Flag = Field(
        default=False,
        title="TLS",
        description="Encrypt the connection. The system must trust the broker's certificate.",
    )
    topic: Prefix = Field(default="pixelnode", description="The start of every topic.")
    discovery: Flag = Field(default=True, description="Announce the node to Home Assistant.")
    discovery_prefix: Prefix = Field(
        default="homeassistant", description="The start of Home Assistant's discovery topics."
    )
    over_live: Flag = Field(
        default=False, title="Over live data", description="What MQTT puts on comes before live data."
    )

    @property
    def broker(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)

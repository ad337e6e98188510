"""The names of a node's topics."""

import hashlib
import re
from dataclasses import dataclass

from pixelnode.inputs.net.mdns import host_label


def topic_id(name: str) -> str:
    """A name in the letters that Home Assistant allows. One that has to change gets a mark of its own."""
    if re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
        return name
    return f"{host_label(name)}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def output_entity(name: str) -> str:
    return f"output-{topic_id(name)}"


def relay_entity(name: str) -> str:
    return f"relay-{topic_id(name)}"


def button_entity(name: str) -> str:
    return f"button-{topic_id(name)}"


def may_leave(entity: str) -> bool:
    """It is ours, and a config may be without it."""
    return entity.startswith(("output-", "relay-", "button-")) or entity == "volume"


@dataclass(frozen=True)
class Topics:
    prefix: str
    node: str  # a `topic_id`
    discovery_prefix: str

    def state(self, entity: str) -> str:
        return f"{self.prefix}/{self.node}/{entity}"

    def command(self, entity: str) -> str:
        return f"{self.state(entity)}/set"

    def event(self, entity: str) -> str:
        """Never retained."""
        return f"{self.state(entity)}/event"

    def discovery(self, platform: str, entity: str) -> str:
        return f"{self.discovery_prefix}/{platform}/pixelnode-{self.node}/{entity}/config"

    @property
    def availability(self) -> str:
        return self.state("availability")

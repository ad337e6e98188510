"""The retained messages from which Home Assistant makes a device and its entities."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from pixelnode.config.schema.looks import EFFECTS
from pixelnode.control.mqtt.topics import Topics, button_entity, output_entity, relay_entity
from pixelnode.core.version import __version__


class Inventory(NamedTuple):
    """What a node has, as far as that makes entities."""

    outputs: Mapping[str, str]  # each one's colour mode
    scenes: list[str]
    buttons: list[str]
    relays: list[str]
    has_volume: bool

    @property
    def color_mode(self) -> str:
        """Of the node's own light."""
        return "rgbw" if "rgbw" in self.outputs.values() else "rgb"


def discovery_messages(topics: Topics, name: str, page: str | None, inventory: Inventory) -> dict[str, str]:
    """By topic.

    Each entity has a message of its own, so the broker can tell which are left from an earlier config.
    """
    device = {"identifiers": [f"pixelnode-{topics.node}"], "name": name, "model": "pixelnode"}
    shared = {
        "device": device | {"sw_version": __version__} | ({"configuration_url": page} if page else {}),
        "origin": {"name": "pixelnode", "sw_version": __version__},
        "availability_topic": topics.availability,
    }
    return {
        topics.discovery(platform, entity): json.dumps(
            {"unique_id": f"pixelnode/{topics.node}/{entity}", **keys, **shared}
        )
        for platform, entity, keys in _entities(topics, inventory)
    }


def _entities(topics: Topics, inventory: Inventory) -> Iterator[tuple[str, str, dict[str, Any]]]:
    def control(entity: str, name: str | None, **keys: Any) -> tuple[str, dict[str, Any]]:
        places = {"state_topic": topics.state(entity), "command_topic": topics.command(entity)}
        return entity, {"name": name, **places, **keys}

    def reading(entity: str, value: str, **keys: Any) -> tuple[str, dict[str, Any]]:
        place = {"state_topic": topics.state("status"), "value_template": f"{{{{ {value} }}}}"}
        return entity, {"name": entity.title(), **place, **keys}

    # Without `brightness`, Home Assistant would multiply the level into the colour.
    light = {
        "schema": "json",
        "brightness": True,
        "effect": True,
        "effect_list": list(EFFECTS),
        "flash": False,
    }
    # The entity without a name takes the device's.
    yield "light", *control("light", None, supported_color_modes=[inventory.color_mode], **light)
    for name, mode in inventory.outputs.items():
        yield "light", *control(output_entity(name), name, supported_color_modes=[mode], **light)
    yield "select", *control("scene", "Scene", options=inventory.scenes, icon="mdi:playlist-play")
    yield "switch", *control("blackout", "Blackout", icon="mdi:lightbulb-off")
    yield "button", "next", {"name": "Next", "command_topic": topics.command("next"), "icon": "mdi:skip-next"}
    if inventory.has_volume:
        percent = {"min": 0, "max": 100, "mode": "slider", "unit_of_measurement": "%"}
        yield "number", *control("volume", "Volume", icon="mdi:volume-high", **percent)
    for name in inventory.relays:
        yield "switch", *control(relay_entity(name), name, icon="mdi:electric-switch")
    for name in inventory.buttons:
        entity = button_entity(name)
        yield "binary_sensor", entity, {"name": name, "state_topic": topics.state(entity)}
        gestures = {"event_types": ["press", "hold"], "device_class": "button"}
        yield "event", entity, {"name": name, "state_topic": topics.event(entity), **gestures}
    song = {"state_topic": topics.state("song"), "json_attributes_topic": topics.state("song")}
    song["value_template"] = "{{ value_json.title or 'Nothing' }}"
    yield "sensor", "song", {"name": "Song", "icon": "mdi:music", **song}
    yield "sensor", *reading("source", "value_json.source", icon="mdi:import")
    current = {"device_class": "current", "unit_of_measurement": "mA", "state_class": "measurement"}
    yield "sensor", *reading("current", "value_json.current_ma", **current)
    hint = {"json_attributes_topic": topics.state("status")}
    hint["json_attributes_template"] = "{{ {'hint': value_json.hint} | tojson }}"
    problem = "'OFF' if value_json.healthy else 'ON'"
    yield "binary_sensor", *reading("health", problem, device_class="problem", **hint)

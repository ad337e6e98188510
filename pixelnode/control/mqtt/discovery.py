"""The retained messages from which Home Assistant makes a device and its entities."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pixelnode.config.schema.looks import EFFECTS
from pixelnode.control.mqtt.topics import Topics, output_entity
from pixelnode.core.version import __version__


def discovery_messages(
    topics: Topics, name: str, page: str | None, outputs: Mapping[str, str], scenes: Iterable[str]
) -> dict[str, str]:
    """By topic. `outputs` has each output's colour mode.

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
        for platform, entity, keys in _entities(topics, outputs, list(scenes))
    }


def _entities(
    topics: Topics, outputs: Mapping[str, str], scenes: list[str]
) -> Iterator[tuple[str, str, dict[str, Any]]]:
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
    yield "light", *control("light", None, supported_color_modes=["rgb"], **light)
    for name, mode in outputs.items():
        yield "light", *control(output_entity(name), name, supported_color_modes=[mode], **light)
    yield "select", *control("scene", "Scene", options=scenes, icon="mdi:playlist-play")
    yield "switch", *control("blackout", "Blackout", icon="mdi:lightbulb-off")
    yield "sensor", *reading("source", "value_json.source", icon="mdi:import")
    current = {"device_class": "current", "unit_of_measurement": "mA", "state_class": "measurement"}
    yield "sensor", *reading("current", "value_json.current_ma", **current)
    hint = {"json_attributes_topic": topics.state("status")}
    hint["json_attributes_template"] = "{{ {'hint': value_json.hint} | tojson }}"
    problem = "'OFF' if value_json.healthy else 'ON'"
    yield "binary_sensor", *reading("health", problem, device_class="problem", **hint)

"""A node as lights, a select, switches, buttons and sensors.

A light is the look that is on by hand, whoever put it on. States are read from the node each time, so
they also follow the page, the schedule and a reload.
"""

import json
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, replace
from math import inf

from pixelnode.config.schema.looks import Look
from pixelnode.control.mqtt.commands import (
    MIXED,
    LightCommand,
    mixed_white,
    parse_gesture,
    parse_light,
    parse_name,
    parse_percent,
    parse_scene,
    parse_switch,
    scenes,
)
from pixelnode.control.mqtt.discovery import Inventory
from pixelnode.control.mqtt.topics import button_entity, output_entity, relay_entity
from pixelnode.control.rig.summary import Summary
from pixelnode.core.errors import InputError
from pixelnode.core.notices import Notice
from pixelnode.node.commands.choices import Choice, Choose
from pixelnode.node.commands.command import Client, Role
from pixelnode.node.commands.gpio import PressButton, SwitchRelay
from pixelnode.node.commands.lights import Blackout
from pixelnode.node.commands.looks import PutOn, TakeOff
from pixelnode.node.commands.playback import Next, Queue, Volume
from pixelnode.node.gpio.buttons import Gesture
from pixelnode.node.node import Node
from pixelnode.node.status import NodeStatus
from pixelnode.outputs.engine.claims import Cover, Selection
from pixelnode.shows.songs import SongEvent

MQTT = Client("MQTT", Role.AUTOMATION)
MOST_EVENTS = 64
SCENE_SECONDS = 1.0  # commands that are this close together belong to one scene
LONGEST_STATE = 255  # Home Assistant's limit


class Entities:
    """Use it on the event loop."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._last: dict[str | None, Selection] = {}  # what a bare ON brings back; None is the node's light
        self._leading: Selection | None = None  # the last look that a master's followers were given
        self._output_set_at = -inf
        self._events: deque[tuple[str, str]] = deque(maxlen=MOST_EVENTS)

    def watch(self, wake: Callable[[], None]) -> None:
        """Collect songs and presses for `take_events`, and call `wake` for each."""

        def song(event: SongEvent) -> None:
            self._events.append(("song", json.dumps(asdict(event))))
            wake()

        def button(name: str, gesture: Gesture | None) -> None:
            if gesture:
                self._events.append((button_entity(name), json.dumps({"event_type": gesture})))
            wake()

        self._node.view.listen_to_songs(song)
        self._node.view.watch_buttons(button)

    def take_events(self) -> list[tuple[str, str]]:
        """Each one's entity and message, the oldest first."""
        return [self._events.popleft() for _ in range(len(self._events))]

    def inventory(self) -> Inventory:
        config = self._node.plan.config
        buttons, relays = [each.name for each in config.buttons], [each.name for each in config.relays]
        return Inventory(self.color_modes(), list(self.scenes()), buttons, relays, config.audio is not None)

    def color_modes(self) -> dict[str, str]:
        outputs = self._node.plan.outputs
        return {output.name: "rgbw" if output.chip.channels == 4 else "rgb" for output in outputs}

    def scenes(self) -> dict[str, Choice]:
        config = self._node.plan.config
        follows = config.inputs.multisync.enabled and config.inputs.multisync.role == "follower"
        return scenes(self._node.view.look_names(), config.playlists, bool(config.schedule) or follows)

    def states(self) -> dict[str, str]:
        """Of the controls, by entity."""
        view, covers, inventory = self._node.view, self._covers(), self.inventory()
        self._remember(covers)
        alike = {self._light_state(covers[None], "rgbw", without_white=each) for each in (False, True)}
        differ = any(self._light_state(cover, "rgbw") not in alike for cover in covers.values())
        modes, volume = inventory.outputs, view.show_status(self._node.clock.now()).volume
        return {
            "light": self._light_state(covers[None], inventory.color_mode, differ),
            **{output_entity(name): self._light_state(covers[name], mode) for name, mode in modes.items()},
            **{relay_entity(each.name): "ON" if each.on else "OFF" for each in view.relay_status()},
            **{button_entity(each.name): "ON" if each.pressed else "OFF" for each in view.button_status()},
            **({} if volume is None else {"volume": f"{volume:g}"}),
            "song": json.dumps(asdict(view.current_song())),
            "scene": self._scene_state(covers),
            "blackout": "ON" if self._node.view.blacked_out else "OFF",
        }

    async def obey(self, entity: str, payload: bytes, over_live: bool) -> Notice | None:
        """Returns what it has ignored, if anything. Raises InputError, and then nothing has changed."""
        lights = {"light": None, **{output_entity(name): name for name in self.color_modes()}}
        node, config = self._node, self._node.plan.config
        relays = {relay_entity(each.name): each.name for each in config.relays}
        buttons = {button_entity(each.name): each.name for each in config.buttons}
        if entity in lights:
            self._set_light(lights[entity], command := parse_light(payload), over_live)
            return command.ignored()
        if entity == "scene":
            self._node.execute(Choose(choice=parse_scene(payload, self.scenes()), over_live=over_live), MQTT)
        elif entity == "blackout":
            self._node.execute(Blackout(on=parse_switch(payload)), MQTT)
        elif entity == "next":
            node.execute(Next(), MQTT)
        elif entity == "volume":
            node.execute(Volume(percent=parse_percent(payload)), MQTT)
        elif entity == "queue":
            name = parse_name(payload)
            await node.execute(
                Queue(playlist=name) if name in config.playlists else Queue(sequence=name), MQTT
            )
        elif entity in relays:
            node.execute(SwitchRelay(name=relays[entity], on=parse_switch(payload)), MQTT)
        elif entity in buttons:
            await node.execute(PressButton(name=buttons[entity], gesture=parse_gesture(payload)), MQTT)
        else:
            raise InputError("nothing listens to this topic", "see docs/mqtt.md")
        return None

    def _covers(self) -> dict[str | None, Cover | None]:
        """By output. The node's light is on while any is, and shows the first, preferring RGBW."""
        covers, modes = self._node.view.hand_covers(), self.color_modes()
        ranked = (covers[name] for name in sorted(covers, key=lambda name: modes.get(name) != "rgbw"))
        return dict([*covers.items(), (None, next(filter(None, ranked), None))])

    def _remember(self, covers: dict[str | None, Cover | None]) -> None:
        now = {name: cover.selection if cover else self._last.get(name) for name, cover in covers.items()}
        self._last = {name: selection for name, selection in now.items() if selection}
        if len(looks := set(now.values())) == 1:
            self._leading = looks.pop()

    def _keys(self, selection: Selection) -> Look | None:
        """None for a capture, which has no keys, and for a look that is gone."""
        if isinstance(selection.look, Look):
            return selection.look
        view = self._node.view
        found = view.find_look(selection.look) if view.has_look(selection.look) else None
        return found if isinstance(found, Look) else None

    def _light_state(
        self, cover: Cover | None, mode: str, mixed: bool = False, without_white: bool = False
    ) -> str:
        if not cover or not cover.selection:
            return json.dumps({"state": "OFF"})
        look = self._keys(cover.selection)
        levels = (look or Look()).colors[0]
        color = dict(zip(mode, mixed_white(levels) if without_white else levels, strict=False))
        state = {"state": "ON", "brightness": round(cover.policy.brightness * 255), "color_mode": mode}
        return json.dumps(
            state | {"color": color, "effect": MIXED if mixed else look.effect if look else None}
        )

    def _set_light(self, output: str | None, command: LightCommand, over_live: bool) -> None:
        outputs = None if output is None else [output]
        self._remember(self._covers())
        now = self._node.clock.now()
        if output is not None:
            self._output_set_at = now
        if command.on and command.effect == MIXED:
            # The scene's other lights say what each output shows. With none, each gets its last look back.
            if self._covers()[None] or now < self._output_set_at + SCENE_SECONDS:
                return
            command = LightCommand(transition=command.transition)
        if not command.on:
            self._node.execute(TakeOff(outputs=outputs, fade=command.transition), MQTT)
            return
        last = self._last.get(output) or Selection(Look(), "hand")
        # Switching the whole node on, or dimming it, leaves each output the look that it had.
        owners: dict[Selection, list[str]] = {}
        if output is None and not command.color and not command.effect:
            for name in self._node.view.hand_covers():
                owners.setdefault(self._last.get(name, last), []).append(name)
        modes = self.color_modes()
        if output is None and command.color and command.color.w and {"rgb", "rgbw"} == set(modes.values()):
            with_white = [name for name, mode in modes.items() if mode == "rgbw"]
            others = [name for name in self._node.view.hand_covers() if name not in with_white]
            self._put_on(last, with_white, command, over_live)
            self._put_on(last, others, command.without_white(), over_live, leads=True)
            return
        leading = self._leading if self._leading in owners else last
        for selection, names in owners.items() if len(owners) > 1 else [(last, outputs)]:
            self._put_on(selection, names, command, over_live, leads=output is None and selection == leading)

    def _put_on(
        self,
        last: Selection,
        outputs: list[str] | None,
        command: LightCommand,
        over_live: bool,
        leads: bool = False,
    ) -> None:
        if isinstance(last.look, str) and not self._node.view.has_look(last.look):
            last = replace(last, look=Look())
        look, keys, brightness = last.look, self._keys(last) or Look(), last.brightness
        changes: dict[str, object] = {}
        if command.color:
            changes["color"] = command.color.levels
            if keys.effect == "rainbow":  # which would not show the colour
                changes["effect"] = "color"
        if command.effect:
            changes["effect"] = command.effect
        if command.brightness is not None:
            brightness = command.brightness / 255
            if keys.brightness != 100:  # the light's level stands in for the look's own
                changes["brightness"] = 100.0
        if changes:
            look = keys.model_copy(update=changes)
        fade = command.transition
        put_on = PutOn(
            look=look, outputs=outputs, over_live=over_live, brightness=brightness, fade=fade, leads=leads
        )
        self._node.execute(put_on, MQTT)
        if leads:
            self._leading = Selection(look, "hand", over_live, brightness)

    def _scene_state(self, covers: dict[str | None, Cover | None]) -> str:
        """`None` for what the select does not list, such as a colour."""
        options = {scene: option for option, scene in self.scenes().items()}
        chosen = {cover.selection.look if cover and cover.selection else None for cover in covers.values()}
        if chosen != {None}:
            name = chosen.pop() if len(chosen) == 1 else None
            return options.get(Choice("look", name), "None") if isinstance(name, str) else "None"
        show = self._node.view.show_status(self._node.clock.now())
        if show.playing and show.playing.source == "request":
            return options.get(Choice("playlist", show.playing.playlist or ""), "None")
        stopped = show.schedule and show.schedule.stopped and not show.playing
        return "Off" if stopped else options.get(Choice("schedule"), "Off")


def readings(status: NodeStatus) -> str:
    """The sensors' message."""
    summary = Summary.of(status)
    return json.dumps(
        {
            "source": summary.source[:LONGEST_STATE],
            "current_ma": round(sum(output.current_ma for output in status.outputs)),
            "healthy": summary.healthy,
            "hint": summary.hints[0].cause if summary.hints else None,
        }
    )

"""Commands for buttons and relays."""

from inspect import isawaitable
from typing import Any

from pixelnode.config.schema.gpio import ButtonAction
from pixelnode.core.errors import PixelnodeError
from pixelnode.node.commands.command import Client, Command, Role
from pixelnode.node.commands.lights import Blackout
from pixelnode.node.commands.looks import PutOn, TakeOff
from pixelnode.node.commands.playback import Next, Play, Queue, Stop
from pixelnode.node.gpio.buttons import Gesture
from pixelnode.node.node import Node


class SwitchRelay(Command):
    """Switch a relay, until what it follows next changes. An `on` of null hands it back at once."""

    role = Role.AUTOMATION
    name: str
    on: bool | None

    def run(self, node: Node, by: Client) -> None:
        node.relays.switch(self.name, self.on)


class PressButton(Command):
    """Do what a press of a button does, or a long one. Its hours and its cooldown hold."""

    role = Role.AUTOMATION
    name: str
    gesture: Gesture = "press"

    async def run(self, node: Node, by: Client) -> None:
        button = node.buttons.named(self.name)
        node.buttons.tell(self.name, self.gesture)
        if not (action := button.take(self.gesture, node.shows.within_hours(), node.clock.now())):
            return
        try:
            if isawaitable(result := node.execute(_command_for(action, node), by)):
                await result
        except PixelnodeError as error:
            button.failed(self.gesture, error.cause)
            raise
        if action.verb == "play":
            node.execute(TakeOff(), by)  # a look from the same wall switch would hide the show


class SenseButton(Command):
    """Note whether a button's contact is closed. None is not known."""

    role = Role.AUTOMATION
    name: str
    pressed: bool | None

    def run(self, node: Node, by: Client) -> None:
        node.buttons.sense(self.name, self.pressed)


def _command_for(action: ButtonAction, node: Node) -> Any:
    name = action.name
    match action.verb:
        case "play" | "queue":
            kind = Play if action.verb == "play" else Queue
            return kind(playlist=name) if name in node.plan.config.playlists else kind(sequence=name)
        case "look":
            return PutOn(look=name) if name else TakeOff()
        case "relay":
            return SwitchRelay(name=name, on=not node.relays.is_meant_on(name))
        case "blackout":
            return Blackout(on=not node.view.blacked_out)
    return Stop() if action.verb == "stop" else Next()

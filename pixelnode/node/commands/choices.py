"""Commands for a client that picks one thing out of a list: MQTT's select, and the trigger's channel."""

from typing import Literal, NamedTuple

from pydantic import ConfigDict, InstanceOf

from pixelnode.core.feed import Rank
from pixelnode.node.commands.command import Client, Command, Role
from pixelnode.node.node import Node
from pixelnode.shows.request import Request


class Choice(NamedTuple):
    kind: Literal["look", "playlist", "sequence", "schedule", "off"]
    name: str = ""


class Choose(Command):
    """Show a choice at once. It reads no file, so the player is the one to report a missing sequence."""

    role = Role.OPERATOR
    choice: InstanceOf[Choice]
    layer: Literal["hand", "trigger"] = "hand"
    over_live: bool = False
    loop: bool = False
    fade: float | None = None  # of a look

    def run(self, node: Node, by: Client) -> Request | None:
        shows, (kind, name), request = node.shows, self.choice, None
        if kind == "look":
            node.looks.put_on(name, by=self.layer, over_live=self.over_live, fade=self.fade)
            return None
        attended = self.layer == "trigger"
        if kind == "playlist":
            request = shows.play_playlist(name, loop=self.loop, over_live=self.over_live, attended=attended)
        elif kind == "sequence":
            request = shows.play([name], loop=self.loop, over_live=self.over_live, attended=attended)
        elif kind == "schedule":
            shows.hand_back()
        else:
            shows.stop()
        if self.layer == "hand":
            node.looks.take_off()  # the look would hide the playback
        return request


class Cancel(Command):
    """End what `Choose` started, if it still plays. Unlike `Stop`, this leaves the schedule alone."""

    role = Role.OPERATOR
    request: InstanceOf[Request]

    def run(self, node: Node, by: Client) -> None:
        node.shows.conductor.cancel(self.request)


class Attend(Command):
    """The trigger's desk is lost, or back. While it is lost, new hours end the show that it started."""

    role = Role.OPERATOR
    request: InstanceOf[Request]
    present: bool

    def run(self, node: Node, by: Client) -> None:
        node.shows.conductor.attend(self.request, self.present)


class LetGo(Command):
    """Leave the trigger's look on only until something replaces it. `Looks.stand_in` explains the fields."""

    role = Role.OPERATOR
    model_config = ConfigDict(allow_inf_nan=True)  # a desk that was never heard is silent since -inf
    until: float
    yields_to: Rank
    silent_since: float | None = None
    fade: float | None = None

    def run(self, node: Node, by: Client) -> None:
        node.looks.stand_in("trigger", self.until, self.yields_to, self.silent_since, self.fade)

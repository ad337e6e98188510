"""What a MultiSync master does to its follower.

Any host may claim to be a master. So these commands have limits and a look layer of their own, which are
never stored, and cannot lift what was set on this node.
"""

from pydantic import InstanceOf

from pixelnode.config.schema.looks import Look
from pixelnode.node.commands.command import Client, Command, Percent, Role
from pixelnode.node.node import Node


class MastersBlackout(Command):
    """Begin or end the master's Blackout."""

    role = Role.ANYONE
    on: bool

    def run(self, node: Node, by: Client) -> None:
        node.engine.follow_blackout(self.on, by.name)


class MastersLevel(Command):
    """Set the master's master brightness."""

    role = Role.ANYONE
    percent: Percent

    def run(self, node: Node, by: Client) -> None:
        node.engine.follow_master(self.percent, by.name)


class MastersLook(Command):
    """Put on the look that is on by hand on the master or, with None, take it off."""

    role = Role.ANYONE
    look: str | InstanceOf[Look] | None
    over_live: bool = False
    brightness: float = 1.0
    fade: float | None = None

    def run(self, node: Node, by: Client) -> None:
        if self.look is None:
            node.looks.take_off(by="master", fade=self.fade)
        else:
            node.looks.put_on(
                self.look, by="master", over_live=self.over_live, brightness=self.brightness, fade=self.fade
            )

"""Commands that put looks on by hand, and keep them on the node."""

from pydantic import InstanceOf

from pixelnode.config.schema.looks import Look
from pixelnode.node.commands.command import Client, Command, Names, Role
from pixelnode.node.node import Node
from pixelnode.shows.files.show_files import NotFound
from pixelnode.shows.looks.library import NoSuchLook


class PutOn(Command):
    """Put a look on, by its name or its keys."""

    role = Role.OPERATOR
    look: str | InstanceOf[Look]
    outputs: Names = None
    over_live: bool = False
    brightness: float = 1.0  # from 0 to 1
    fade: float | None = None  # seconds; None is the look's own
    leads: bool = False  # followers get it too, although `outputs` names only some

    def run(self, node: Node, by: Client) -> None:
        node.looks.put_on(
            self.look,
            self.outputs,
            over_live=self.over_live,
            brightness=self.brightness,
            fade=self.fade,
            leads=self.leads,
        )


class TakeOff(Command):
    """Take off the look that was put on by hand."""

    role = Role.OPERATOR
    outputs: Names = None
    fade: float | None = None

    def run(self, node: Node, by: Client) -> None:
        node.looks.take_off(self.outputs, fade=self.fade)


class KeepLook(Command):
    """Keep a look, or else what is showing, under a name."""

    name: str
    look: InstanceOf[Look] | None

    async def run(self, node: Node, by: Client) -> None:
        await node.looks.keep(self.name, self.look)


class RemoveLook(Command):
    """Remove a kept look. It goes off where it is on."""

    name: str

    async def run(self, node: Node, by: Client) -> None:
        try:
            await node.looks.remove(self.name)
        except NoSuchLook as error:
            raise NotFound(error.cause, error.fix) from None
        node.shows.conductor.review()  # a playlist that shows it goes on to its next item

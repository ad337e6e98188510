"""Commands that cover or dim the outputs.

A limit is in force when its `run` returns. A client may await the result, which is done once a crash would
not lose the limit.
"""

from asyncio import Future
from math import inf
from typing import Annotated, Any

from pydantic import Field, InstanceOf

from pixelnode.inputs.universes.artnet_input import LOCATE_TIME
from pixelnode.node.commands.command import Client, Command, Names, NotAllowed, Percent, Role
from pixelnode.node.node import Node
from pixelnode.outputs.engine.claims import Cover

LONGEST_TEST = 3600


class Blackout(Command):
    """Make every output dark, or end that."""

    role = Role.OPERATOR
    on: bool

    def run(self, node: Node, by: Client) -> Future[Any]:
        node.engine.blackout(self.on, by.name)
        return node.limit_store.changed(("blackout", self.on), urgent=self.on)


class Identify(Command):
    """Flash outputs for some seconds. 0 seconds ends it."""

    outputs: Names = None
    seconds: Annotated[float, Field(ge=0, le=LONGEST_TEST)] = 10

    def run(self, node: Node, by: Client) -> None:
        node.engine.identify(self.outputs, self.seconds)


class Locate(Command):
    """A desk's identify, by Art-Net or RDM. Any host may send it, so it ends by itself."""

    role = Role.ANYONE
    on: bool
    outputs: Names = None

    def run(self, node: Node, by: Client) -> None:
        node.engine.identify(self.outputs, LOCATE_TIME if self.on else 0)


class Test(Command):
    """Show a test pattern. A pattern of null ends the test."""

    pattern: str | None
    outputs: Names = None
    seconds: Annotated[float, Field(gt=0, le=LONGEST_TEST)] = 60

    def run(self, node: Node, by: Client) -> None:
        node.engine.test(self.pattern, self.outputs, self.seconds)


class BenchTest(Command):
    """Show a test pattern until the node stops, with the other outputs dark."""

    pattern: str
    outputs: Names = None
    percent: Percent = 100

    def run(self, node: Node, by: Client) -> None:
        node.engine.test("black", None, inf)
        node.engine.test(self.pattern, self.outputs, inf, self.percent / 100)


class Draw(Command):
    """Show a client's own picture."""

    cover: InstanceOf[Cover]
    outputs: list[str]

    def run(self, node: Node, by: Client) -> None:
        node.engine.cover(self.cover, self.outputs)


class Brightness(Command):
    """Set an output's live brightness or, with no output, the node's master."""

    role = Role.OPERATOR
    output: str | None = None
    percent: Percent

    def run(self, node: Node, by: Client) -> Future[Any]:
        if self.output is not None and by.role < Role.OWNER:  # it may be what protects that strip
            raise NotAllowed("only the owner may set one output's brightness", "use the master")
        node.engine.set_master(self.output, self.percent, by.name)
        return node.limit_store.changed(("brightness", self.output))


class CapGain(Command):
    """Lower an output's gain. Levels of null give the configured gain back."""

    output: str
    levels: list[int] | None

    def run(self, node: Node, by: Client) -> Future[Any]:
        node.engine.set_gain(self.output, self.levels, by.name)
        return node.limit_store.changed(("gain", self.output))


class ReleaseSupply(Command):
    """Say that the strips which the node could not blank are dark, and so free their share of a supply."""

    supply: str

    def run(self, node: Node, by: Client) -> Future[Any]:
        node.engine.release(self.supply)
        return node.limit_store.changed(("supply", self.supply))

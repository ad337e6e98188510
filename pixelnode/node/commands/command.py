"""What a command is, and who gives one.

A command is a frozen model. Its fields are its arguments, its docstring is its line in the API's reference,
`role` says who may give it, and `run` holds its rules. Clients call `Node.execute`, never `run`. A command
that waits for the disk has an `async def run`, and its client awaits what `execute` returns.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, ClassVar

from pydantic import BaseModel, ConfigDict, Field

from pixelnode.core.errors import PixelnodeError

Names = Annotated[list[str], Field(min_length=1)] | None  # of outputs; None is all of them
Percent = Annotated[float, Field(ge=0, le=100)]


class Role(IntEnum):
    """Each role may do all that the roles before it may."""

    ANYONE = 0  # any host on the network
    OPERATOR = 1  # runs the show, as staff do: looks, playback, the master and Blackout
    AUTOMATION = 2  # what the owner has wired in, such as MQTT or a button: also the relays
    OWNER = 3  # has the password, or a shell


@dataclass(frozen=True)
class Client:
    name: str  # as a message calls it
    role: Role


PROGRAM = Client("a program on this machine", Role.OWNER)


class NotAllowed(PixelnodeError):
    """A client's role is too low for its command."""


class Arguments(BaseModel):
    """Checked strictly, since they may come as JSON from the network."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class Command(Arguments):
    """A subclass adds `run(self, node, by)`, which raises PixelnodeError before it changes anything."""

    role: ClassVar[Role] = Role.OWNER

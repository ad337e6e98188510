"""Commands that record live data."""

import asyncio
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import BeforeValidator, Field

from pixelnode.config.schema.playlists import SEQUENCE_SUFFIX
from pixelnode.config.schema.quantities import parse_duration
from pixelnode.core.errors import InputError
from pixelnode.core.unseen import Seen, whatever_is_there
from pixelnode.node.commands.command import Client, Command
from pixelnode.node.edits.losses import FileLosses
from pixelnode.node.node import Node
from pixelnode.shows.recording.recorder import LONGEST


class NameTaken(InputError):
    pass


@dataclass(frozen=True)
class RecordedFile:
    name: str


def _seconds(value: object) -> object:
    """A number, or a length as people write it: "90", "90s" or "1:30"."""
    return parse_duration(value, 0.1, LONGEST, bare_seconds=True) if isinstance(value, str) else value


class Record(Command):
    """Start to record live data as a sequence."""

    name: Annotated[str, Field(min_length=1)]
    seconds: Annotated[float, Field(gt=0, le=LONGEST), BeforeValidator(_seconds)]
    step_ms: Annotated[int, Field(ge=10, le=255)] = 25
    replace: bool = False

    _seen: Seen = None

    def having_seen(self, seen: Seen) -> Self:
        """With `replace`, it then replaces only what its author was shown."""
        command = self.model_copy()
        command._seen = seen
        return command

    async def run(self, node: Node, by: Client) -> RecordedFile:
        name = self.name + SEQUENCE_SUFFIX * (not self.name.lower().endswith(SEQUENCE_SUFFIX))
        losses = FileLosses(node)
        slot = await asyncio.to_thread(losses.slot_as_seen, name, self._seen or whatever_is_there)
        if not self.replace and (lost := (await asyncio.to_thread(losses.by_upload, name)).each):
            raise NameTaken(f"{lost[0]} exists", "choose another name, or say that it is to be replaced")
        await node.recorder.start(slot, self.seconds, self.step_ms)
        return RecordedFile(name)


class StopRecording(Command):
    """End the recording, and keep it."""

    async def run(self, node: Node, by: Client) -> None:
        await node.recorder.stop()

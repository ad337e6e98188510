"""Commands that record live data."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from pixelnode.config.schema.playlists import SEQUENCE_SUFFIX
from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.node.commands.command import Client, Command
from pixelnode.node.node import Node
from pixelnode.shows.files.show_files import NotFound
from pixelnode.shows.recording.recorder import LONGEST


class NameTaken(InputError):
    pass


@dataclass(frozen=True)
class RecordedFile:
    name: str


class Record(Command):
    """Start to record live data as a sequence."""

    name: Annotated[str, Field(min_length=1)]
    seconds: Annotated[float, Field(gt=0, le=LONGEST)]
    step_ms: Annotated[int, Field(ge=10, le=255)] = 25
    replace: bool = False

    async def run(self, node: Node, by: Client) -> RecordedFile:
        name = self.name + SEQUENCE_SUFFIX * (not self.name.lower().endswith(SEQUENCE_SUFFIX))
        if not self.replace:
            with suppress(NotFound):
                there = await asyncio.to_thread(node.shows.library.named, name)
                raise NameTaken(
                    f"{quoted(there.name)} exists", 'choose another name, or send "replace": true'
                )
        await node.recorder.start(name, self.seconds, self.step_ms)
        return RecordedFile(name)


class StopRecording(Command):
    """End the recording, and keep it."""

    async def run(self, node: Node, by: Client) -> None:
        await node.recorder.stop()

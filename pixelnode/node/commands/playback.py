"""Commands that start, stop and steer playback."""

import asyncio
from typing import Annotated

from pydantic import Field

from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.node.commands.command import Client, Command, Percent, Role
from pixelnode.node.node import Node
from pixelnode.shows.files.catalogue import music_length
from pixelnode.shows.files.show_files import base_name, inspect, is_music
from pixelnode.shows.request import Request


async def _playable(node: Node, name: str) -> tuple[str, float | None]:
    """The name under which to play the file that a client names, and its length. Raises InputError.

    A name that a button has may be a path, like any in the config. Of another, only the last part counts.
    """
    library, buttons = node.shows.library, node.plan.config.buttons
    actions = (action for button in buttons for action in (*button.press, *button.hold))
    is_written = any(action.name == name and action.verb in ("play", "queue") for action in actions)
    path = await asyncio.to_thread(library.find if is_written else library.named, name)
    name = name if is_written and base_name(name) != name else path.name
    if not is_music(path.name):
        return name, (await asyncio.to_thread(inspect, path, 0)).duration
    node.shows.require_sound()
    return name, await asyncio.to_thread(music_length, path)


class Play(Command):
    """Play a sequence, music or a playlist now."""

    role = Role.OPERATOR
    sequence: str | None = None
    playlist: str | None = None
    start: Annotated[float, Field(ge=0)] = 0
    loop: bool = False
    over_live: bool = False
    scheduled: bool = False  # during the playlist's own hours, it ends with them

    async def run(self, node: Node, by: Client) -> None:
        shows, how = node.shows, (self.start, self.loop, self.over_live)
        if self.playlist is not None and self.sequence is None:
            may_hand_back = self.scheduled and not (self.start or self.over_live)
            if not (may_hand_back and shows.conductor.resume_playlist(self.playlist)):
                shows.play_playlist(self.playlist, *how)
        elif self.sequence is not None and self.playlist is None:
            name, duration = await _playable(node, self.sequence)
            if duration and self.start >= duration:
                raise InputError(f"{quoted(name)} ends at {duration:g} s", "give a smaller start")
            shows.play([name], *how, length=duration)
        else:
            raise InputError("name either a sequence or a playlist", 'send {"sequence": "carol.fseq"}')


class Queue(Command):
    """Play a sequence, music or a playlist after the present song. Then the playlist goes on."""

    role = Role.OPERATOR
    sequence: str | None = None
    playlist: str | None = None
    now: bool = False  # cut into the song, which then goes on where it was

    async def run(self, node: Node, by: Client) -> None:
        if self.playlist is not None and self.sequence is None:
            node.shows.enqueue(self.playlist, is_playlist=True, at_once=self.now)
        elif self.sequence is not None and self.playlist is None:
            name, duration = await _playable(node, self.sequence)
            node.shows.enqueue(name, at_once=self.now, length=duration)
        else:
            raise InputError("name either a sequence or a playlist", 'send {"sequence": "carol.fseq"}')


class Unqueue(Command):
    """Take a request out of the queue or, with no id, all that wait."""

    role = Role.OPERATOR
    id: int | None = None

    def run(self, node: Node, by: Client) -> None:
        node.shows.unqueue(self.id)


class PlayFiles(Command):
    """Play files by their paths, on a node that does not listen. A master still leads its followers."""

    paths: list[str]
    start: float
    loop: bool

    async def run(self, node: Node, by: Client) -> Request:
        config = node.plan.config
        multisync = config.inputs.multisync
        leading = multisync.model_copy(update={"enabled": multisync.enabled and multisync.role == "master"})
        inputs = config.inputs.model_copy(update={"multisync": leading})
        xlights = config.xlights.model_copy(update={"enabled": False})
        alone = config.model_copy(
            update={"inputs": inputs, "xlights": xlights, "playlists": {}, "schedule": ()}
        )
        (await node.shows.prepare(alone, node.reloader.file.path.parent, node.targets)).commit()
        return node.shows.play(self.paths, self.start, self.loop)


class Stop(Command):
    """Go dark, until another show or look is due, or the master's next start."""

    role = Role.OPERATOR

    def run(self, node: Node, by: Client) -> None:
        node.shows.stop()


class Resume(Command):
    """End a pause, or else hand back to the master and the schedule."""

    role = Role.OPERATOR
    schedule: bool = False  # hand back from a pause too

    def run(self, node: Node, by: Client) -> None:
        if self.schedule:
            node.shows.hand_back()
        else:
            node.shows.resume()


class Next(Command):
    """Go to the next item."""

    role = Role.OPERATOR

    def run(self, node: Node, by: Client) -> None:
        node.shows.next()


class Pause(Command):
    """Keep the picture and stop the sound, or go on."""

    role = Role.OPERATOR
    on: bool

    def run(self, node: Node, by: Client) -> None:
        node.shows.pause(self.on)


class Seek(Command):
    """Go to a position in the song, in seconds."""

    role = Role.OPERATOR
    position: Annotated[float, Field(ge=0, le=1e7)]

    def run(self, node: Node, by: Client) -> None:
        node.shows.seek(self.position)


class Volume(Command):
    """Set the volume, until other hours play, or the master or the config sets one."""

    role = Role.OPERATOR
    percent: Percent

    def run(self, node: Node, by: Client) -> None:
        node.shows.set_volume(self.percent)


class FilesChanged(Command):
    """A sequence or music was stored or deleted, so playlists look for their files again."""

    deleted: str | None = None

    def run(self, node: Node, by: Client) -> None:
        if self.deleted:
            node.shows.file_deleted(self.deleted)
        node.shows.files_changed()
        node.positions.files_changed()

"""What would be lost by replacing or deleting a file, a look or a playlist, and all that uses it.

A client shows the `Losses`, and makes its change with their version. If a thing or its users have changed by
then, the change is refused.
"""

import asyncio
import unicodedata
from collections.abc import AsyncIterator, Collection, Iterable, Iterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from pixelnode.config.plan.mentions import Mention, Target, User, mentions
from pixelnode.config.schema.root import Config
from pixelnode.core.text import printable, quoted
from pixelnode.core.unseen import Seen, Unseen
from pixelnode.node.node import Node
from pixelnode.shows.files import uploads
from pixelnode.shows.files.users import FileUsers
from pixelnode.shows.looks import store

MOST_NAMED = 8  # users of one thing

_look_turn = asyncio.Lock()


class OtherSpelling(Unseen):
    """An upload's name differs from a stored file's only in letter case."""


class Loss(NamedTuple):
    target: Target
    name: str
    users: Sequence[User]
    version: object = None

    @property
    def used_by(self) -> str:
        """In words. It is empty if nothing uses the thing."""
        words = [user.words for user in self.users[:MOST_NAMED]]
        if more := len(self.users) - len(words):
            words.append(f"{more:,} more")
        return printable(" and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])))

    def __str__(self) -> str:
        return quoted(self.name) + (f" (used by {self.used_by})" if self.users else "")


@dataclass(frozen=True)
class Losses:
    each: Sequence[Loss]
    # The version, where the change replaces the config or a part of it. For a part, it is the config's text.
    config: str | None = None

    @property
    def version(self) -> str:
        """A song that begins while someone reads the question does not change it."""
        lasting = [loss._replace(users=[user for user in loss.users if user.lasts]) for loss in self.each]
        return repr(lasting) if self.config is None else self.config

    def require(self, seen: Seen, name: str) -> None:
        if seen and not seen(self.version):
            now = f": there is {', '.join(map(str, self.each))}" if self.each else ""
            raise Unseen(
                f"{quoted(name)} or its use has changed meanwhile{now}", "look again, and repeat this"
            )


def _in_use_now(node: Node) -> Iterator[Mention]:
    show, (everywhere, own) = node.view.show_status(node.clock.now()), node.looks.by_hand()
    if (playing := show.playing) and playing.kind != "pause":
        yield Mention("look" if playing.kind == "look" else "file", playing.sequence, User("playing"))
    if playing and playing.playlist:
        yield Mention("playlist", playing.playlist, User("playing"))
    for queued in show.queue:
        yield Mention("playlist" if queued.playlist else "file", queued.name, User("queue"))
    for selection in everywhere, *own.values():
        if selection and isinstance(selection.look, str):
            yield Mention("look", selection.look, User("hand"))


def _users_of(node: Node, target: Target, name: str) -> list[User]:
    """Of a look or a playlist. Which file a name means depends on the disk."""
    named = *mentions(node.plan.config, node.looks.library), *_in_use_now(node)
    return list(dict.fromkeys(each.user for each in named if (each.target, each.name) == (target, name)))


class FileLosses:
    """Make it on the event loop. Its methods block."""

    def __init__(self, node: Node) -> None:
        looks = node.looks.library.kept_names()
        self._users = FileUsers(node.shows.library, node.plan.config, looks, list(_in_use_now(node)))

    def of_paths(self, paths: Iterable[Path]) -> list[Loss]:
        paths = list(paths)
        users = self._users.by_path() if paths else {}
        return [Loss("file", path.name, users.get(path, []), uploads.version(path)) for path in paths]

    def by_upload(self, name: str) -> Losses:
        return Losses(self.of_paths(self._users.displaced_by(uploads.checked_name(name))))

    def by_deleting(self, name: str) -> Losses:
        return Losses(self.of_paths([uploads.uploaded(name)]))

    def slot_as_seen(self, name: str, seen: Seen) -> uploads.Slot:
        """A client may have seen the losses, or the slot's own version, as a push has."""
        slot = uploads.Slot(name)
        if not seen:
            self.require_same_spelling(name, slot.old, "or upload it on the node's page")
        elif not seen(slot.version):
            self.by_upload(name).require(seen, name)
        return slot

    def require_same_spelling(self, name: str, old: Path | None, or_else: str) -> None:
        """Whoever sends `CAROL.fseq` may not know of the `carol.fseq` that a playlist needs."""
        if not old or unicodedata.normalize("NFC", old.name) == uploads.checked_name(name):
            return
        [loss] = self.of_paths([old])
        if any(user.lasts for user in loss.users):
            raise OtherSpelling(
                f"{quoted(name)} would replace {loss}, as letter case does not count",
                f"rename it, to {quoted(old.name)} if it is a new version of that; {or_else}",
            )

    def begin_upload(self, name: str, size: int | None, seen: Seen = None) -> uploads.Upload:
        return uploads.Upload(self.slot_as_seen(name, seen), size)

    def delete(self, name: str, seen: Seen) -> None:
        with uploads.changing:
            if seen:
                self.by_deleting(name).require(seen, name)
            uploads.delete(name)


async def of_look(node: Node, name: str) -> Losses:
    library = node.looks.library
    if name not in library:
        return Losses([])
    users = _users_of(node, "look", name)
    if name in library.configured:
        return Losses([Loss("look", name, users)], node.reloader.text)
    look = library.find(name)
    version = await asyncio.to_thread(lambda: sha256(store.write_look(name, look)).hexdigest())
    return Losses([Loss("look", name, users, version)])


@asynccontextmanager
async def look_as_seen(node: Node, name: str, seen: Seen) -> AsyncIterator[None]:
    """Keep or remove the look inside this block."""
    async with _look_turn:
        if seen:
            (await of_look(node, name)).require(seen, name)
        yield


def of_playlist(node: Node, name: str) -> Losses:
    exists = name in node.plan.config.playlists
    return Losses([Loss("playlist", name, _users_of(node, "playlist", name))] * exists, node.reloader.text)


def lost_in_use(before: Config, after: Config, kept_looks: Collection[str]) -> list[Loss]:
    """The looks and playlists that an edit removes, with the users that it leaves behind."""
    gone = {
        "look": before.looks.keys() - {*after.looks, *kept_looks},
        "playlist": before.playlists.keys() - after.playlists.keys(),
    }
    still_named = {(each.name, each.user) for each in mentions(after, kept_looks)}
    users: dict[tuple[Target, str], dict[User, None]] = {}
    for target, name, user, _ in mentions(before, kept_looks):
        if name in gone.get(target, ()) and (name, user) in still_named:
            users.setdefault((target, name), {})[user] = None
    return [Loss(target, name, list(each)) for (target, name), each in users.items()]

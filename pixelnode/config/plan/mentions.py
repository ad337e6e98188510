"""Every file, look and playlist that a config names, and what names it.

The question before something is replaced or deleted reads this table, and so does the backup. A new key
that takes such a name needs a line in `mentions`, and nothing else.
"""

from collections.abc import Container, Iterator, Mapping
from typing import Literal, NamedTuple

from pixelnode.config.pixels.positions import places_of
from pixelnode.config.schema.playlists import Playlist
from pixelnode.config.schema.root import Config

Target = Literal["file", "look", "playlist"]

_WORDS = {
    "trigger": "the trigger",
    "schedule": "the schedule",
    "on_loss": "the loss action (on_loss) of {name}",
    "hand": "the strips, where it is on now",
    "layout": "the positions of the pixels",
    "queue": "the queue",
    "playing": "what plays now",
    "multisync": "MultiSync, in place of a missing sequence",
}


class User(NamedTuple):
    """Something that needs a file, a look or a playlist."""

    kind: str
    name: str = ""

    @property
    def lasts(self) -> bool:
        """False for a use that comes and goes while a show runs."""
        return self.kind not in ("hand", "queue", "playing")

    @property
    def words(self) -> str:
        return _WORDS.get(self.kind, "the {kind} {name}").format(kind=self.kind, name=self.name)


class Mention(NamedTuple):
    target: Target
    name: str  # as it is written, so a file's may be a path, or in another letter case
    user: User
    music_for: str | None = None  # the sequence that this file is played with


def mentions(config: Config, kept_looks: Container[str] = ()) -> Iterator[Mention]:
    for name, playlist in config.playlists.items():
        user = User("playlist", name)
        yield from (Mention("file", file, user) for file in playlist.files)
        for item in playlist.everything:
            if item.music:
                yield Mention("file", item.music, user, item.name)
            elif item.kind == "look":
                yield Mention("look", item.name, user)
    for entry in config.schedule:
        yield Mention(
            "look" if entry.look else "playlist", entry.look or entry.playlist or "", User("schedule")
        )
    for name in config.trigger.choices if config.trigger else ():
        is_look = name in config.looks or name in kept_looks
        target: Target = "playlist" if name in config.playlists else "look" if is_look else "file"
        yield Mention(target, name, User("trigger", name))
    for button in config.buttons:
        for action in *button.press, *button.hold:
            if action.verb in ("play", "queue"):
                target = "playlist" if action.name in config.playlists else "file"
                yield Mention(target, action.name, User("button", button.name))
            elif action.verb == "look" and action.name:
                yield Mention("look", action.name, User("button", button.name))
    yield from (Mention("file", name, User("layout")) for name in map_names(config))
    losses = [(output.name or f"output {n}", output.on_loss) for n, output in enumerate(config.outputs, 1)]
    for name, on_loss in ("the node", config.on_loss), *losses:
        if on_loss and on_loss.look:
            yield Mention("look", on_loss.look, User("on_loss", name))


def renamed_playlists(old: Mapping[str, Playlist], new: Mapping[str, Playlist]) -> dict[str, str]:
    """The new names, by the old. One save may both rename a playlist and edit it."""
    added = {each: name for name, each in new.items() if name not in old}
    gone = {name: each for name, each in old.items() if name not in new}
    if len(gone) == len(added) == 1:
        [(old_name, before)], [(after, new_name)] = gone.items(), added.items()
        if not set(before.items).isdisjoint(after.items):
            return {old_name: new_name}
    return {name: added[each] for name, each in gone.items() if each in added}


def map_names(config: Config) -> list[str]:
    """The files that a config takes positions from."""
    places = (place for output in config.outputs for place in places_of(output))
    names = [config.layout, *(place.map for place in places)]
    return list(dict.fromkeys(name for name in names if isinstance(name, str)))

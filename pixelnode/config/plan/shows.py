"""Playlists and schedule entries that name what is not there, or that cannot play as they are written."""

from collections.abc import Collection, Iterator
from datetime import datetime

from pixelnode.config.plan.looks import UnknownLook
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.shows import SunTime
from pixelnode.core.errors import KeyPath, Problem
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted


def show_problems(config: Config, outputs: Collection[str] = ()) -> list[Problem]:
    """`outputs` names the strips and the forwards."""
    return [*_playlist_problems(config), *_schedule_problems(config, outputs), *_location_problems(config)]


def _playlist_problems(config: Config) -> Iterator[Problem]:
    for name, playlist in config.playlists.items():
        path = ("playlists", name)
        for look in dict.fromkeys(item.name for item in playlist.everything if item.kind == "look"):
            yield from _look_problems(config, look, path)
        music = next((item.name for item in playlist.everything if item.kind == "music"), None)
        if music and not config.audio:
            cause = f"{quoted(music)} will be skipped, as it is music and there is no `audio` section"
            yield Problem(path, cause, "add `audio: {device: auto}`", warning=True)


def _look_problems(config: Config, name: str, path: KeyPath) -> Iterator[Problem]:
    """Only a warning, since a look that was captured is kept on the node and not in the config."""
    if name not in config.looks:
        fix = suggest(name, config.looks) if config.looks else "define it under looks, or keep it on the page"
        yield UnknownLook(
            path, f"there is no look {quoted(name)} in the config", fix, warning=True, name=name
        )


def _schedule_problems(config: Config, outputs: Collection[str]) -> Iterator[Problem]:
    covering = None
    for n, entry in enumerate(config.schedule):
        path = ("schedule", n)
        if entry.look is not None:
            yield from _look_problems(config, entry.look, (*path, "look"))
        elif entry.playlist is not None and entry.playlist not in config.playlists:
            known = config.playlists
            fix = suggest(entry.playlist, known) if known else "define it under playlists"
            cause = f"there is no playlist {quoted(entry.playlist)}"
            yield Problem((*path, "playlist"), cause, fix, rests_on=("playlists", entry.playlist))
        for name in entry.outputs:
            if name not in outputs:  # only a warning, since the nodes of a rig may share their schedule
                cause = f"this node has no output {quoted(name)}"
                yield Problem((*path, "outputs"), cause, suggest(name, outputs), warning=True)
        by_sun = [key for key, at in (("from", entry.start), ("to", entry.end)) if isinstance(at, SunTime)]
        if by_sun and not config.location:
            fix = "add the node's place, as in `location: {latitude: 41.88, longitude: -87.63}`"
            yield Problem((*path, by_sun[0]), "times that go by the sun need a location", fix)
        if covering is not None:
            cause = (
                f"this never plays: schedule[{covering}] always holds, and the first entry that holds wins"
            )
            yield Problem(path, cause, "move this entry above it", warning=True)
        elif entry.endless and not entry.outputs:
            covering = n


def _location_problems(config: Config) -> Iterator[Problem]:
    """A forgotten minus sign would start the evening show in the morning."""
    if not (config.location and config.timezone):
        return
    from zoneinfo import ZoneInfo

    if config.location.disagrees_with(datetime(2026, 1, 1, tzinfo=ZoneInfo(config.timezone))):
        cause = f"the sun at this longitude is many hours off the clocks of {config.timezone}"
        fix = "west is below zero; check the sign, and that latitude and longitude are not swapped"
        yield Problem(("location", "longitude"), cause, fix, warning=True)

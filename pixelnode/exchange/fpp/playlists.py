"""FPP's playlists as the config's."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Text, Value
from pixelnode.config.schema.playlists import MUSIC_SUFFIXES
from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.exchange.fpp.bodies import FppJson, FppText
from pixelnode.exchange.fpp.media import Media, is_on, validated
from pixelnode.exchange.xlights.names import fit_name, free_name
from pixelnode.exchange.xlights.report import Report

MOST_ENTRIES = 10_000  # of all playlists; one that is inside another counts each time
DEEPEST = 4  # playlists inside playlists, as in FPP
_VIDEO_SUFFIXES = MUSIC_SUFFIXES[MUSIC_SUFFIXES.index(".mp4") :]

_Section = Annotated[list[dict[str, Any]], Field(default_factory=list, fail_fast=True)]


class _Playlist(FppJson):
    lead_in: _Section
    main_playlist: _Section
    lead_out: _Section
    random: Any = 0
    gap: Annotated[float, Field(alias="globalPauseBetweenSequencesMS")] = 0


class _Entry(FppJson):
    type: FppText
    sequence_name: FppText = ""
    media_name: FppText = ""
    file_mode: FppText = "single"
    name: FppText = ""  # of a playlist
    command: FppText = ""  # its arguments may hold a password, and are never read
    script_name: FppText = ""
    duration: Any = 0


@dataclass
class Playlists:
    """Those that have something to play."""

    entries: Keys = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)  # in the config, by FPP's name

    def add(self, name: str, playlist: Value) -> None:
        self.names[name] = Text(free_name(fit_name(name) or "playlist", self.entries))
        self.entries[self.names[name]] = playlist


def read_playlists(media: Media, report: Report) -> Playlists:
    """Raises InputError."""
    reader, playlists = _Reader(media, report), Playlists()
    for name, playlist in reader.playlists.items():
        if keys := reader.keys(name, playlist):
            playlists.add(name, keys if len(keys) > 1 else keys["items"])
        else:
            report.leave_out(f"playlist {name}", "it has nothing that a node can play")
    return playlists


class _Reader:
    def __init__(self, media: Media, report: Report) -> None:
        self._report, self._room = report, MOST_ENTRIES
        self.playlists: dict[str, _Playlist] = {}
        for name, path in media.playlists.items():
            content = media.json(path, report) or {}
            if playlist := validated(_Playlist, content, path, report):
                self.playlists[name] = playlist

    def keys(self, name: str, playlist: _Playlist) -> Keys:
        lead_in, items, lead_out = (
            list(self._items(section, (name,)))
            for section in (playlist.lead_in, playlist.main_playlist, playlist.lead_out)
        )
        if not items and (items := lead_in + lead_out):
            lead_in, lead_out = [], []
            self._warn(name, "it has only a lead-in or lead-out, which now repeat with the playlist")
        shuffle = is_on({"random": playlist.random}, "random")
        if shuffle and str(playlist.random) != "2":
            self._warn(name, "it is shuffled for each round, and not once")
        if shuffle and playlist.gap > 0:
            self._warn(name, "its pause between entries is left out, since a shuffle would move the pauses")
        elif gap := _pause(playlist.gap / 1000):
            lead_in, items = ([each for item in part for each in (item, gap)] for part in (lead_in, items))
            lead_out = [each for item in lead_out for each in (gap, item)][1:]
        keys: Keys = {"lead_in": lead_in, "items": items, "lead_out": lead_out, "shuffle": "true" * shuffle}
        return {key: value for key, value in keys.items() if value and items}

    def _items(self, section: _Section, within: tuple[str, ...]) -> Iterator[Value]:
        where = f"playlist {within[-1]}"
        for given in section:
            self._room -= 1
            if self._room < 0:
                cause = f"an import takes {MOST_ENTRIES:,} playlist entries at most"
                raise InputError(cause, "remove the playlists that are not in use")
            if not (entry := validated(_Entry, given, f"an entry of {where}", self._report)):
                continue
            title = (
                entry.sequence_name or entry.media_name or entry.command or entry.script_name or entry.name
            )
            what = f"{where}, {entry.type[:40]} entry" + (f" {quoted(title)}" if title else "")
            if not is_on(given):
                self._report.leave_out(what, "it is turned off in FPP")
            elif entry.type != "playlist":
                yield from self._item(entry, what)
            elif not (inner := self.playlists.get(entry.name)):
                self._report.leave_out(what, "there is no such playlist")
            elif entry.name in within or len(within) > DEEPEST:
                self._report.leave_out(what, f"playlists go {DEEPEST} deep at most, and not into themselves")
            else:
                entries = [*inner.lead_in, *inner.main_playlist, *inner.lead_out]
                yield from self._items(entries, (*within, entry.name))

    def _item(self, entry: _Entry, what: str) -> Iterator[Value]:
        music = entry.media_name if entry.type in ("both", "media") else ""
        if music.lower().endswith(_VIDEO_SUFFIXES):
            self._report.warnings.append(f"{music} is a video, of which a node plays only the sound")
        if entry.type in ("both", "sequence") and entry.sequence_name:
            # FPP plays a `sequence` entry in silence, whatever music its file names.
            yield {"sequence": Text(entry.sequence_name), "music": Text(music or "none")}
        elif entry.type == "media" and entry.file_mode.startswith("random"):
            self._report.leave_out(what, "a node picks no file at random; list them, with shuffle: true")
        elif music.lower().endswith(MUSIC_SUFFIXES):
            yield Text(music)
        elif entry.type == "pause" and (pause := _pause(entry.duration)):
            yield pause
        elif entry.type in ("both", "sequence", "media", "pause"):
            self._report.leave_out(what, "it has no length, or no file that a node plays")
        else:
            self._report.leave_out(what, "a playlist here has only sequences, music, pauses and looks")

    def _warn(self, name: str, text: str) -> None:
        self._report.warnings.append(f"playlist {name}: {text}")


def _pause(duration: object) -> Keys | None:
    try:
        seconds = float(str(duration))
    except ValueError:
        return None
    return {"pause": f"{min(seconds, 86_400):g}s"} if seconds >= 0.01 else None

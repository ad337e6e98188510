"""A season's keys: playlists, the schedule, the place and the sound."""

from functools import lru_cache

from pixelnode.config.edit import splice
from pixelnode.config.edit.renaming import following
from pixelnode.config.edit.writing import Value
from pixelnode.config.schema.playlists import names_in
from pixelnode.core.errors import InputError, KeyPath
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.core.unseen import Seen
from pixelnode.node.edits.text import save
from pixelnode.node.node import Node

KEYS = ("playlists", "schedule", "location", "timezone", "audio")


@lru_cache(1)
def written(text: str, node: str | None) -> splice.Keys:
    """The keys as they are written, with their shorthands spelled out."""
    settings = splice.written(text, node, ())
    assert isinstance(settings, dict)
    playlists, place = settings.get("playlists"), settings.get("location")
    if isinstance(place, str | list) and place:
        parts = [part.strip() for part in place.split(",")] if isinstance(place, str) else place
        place = dict(zip(("latitude", "longitude"), parts, strict=True))
    named = playlists if isinstance(playlists, dict) else {}
    return {
        "playlists": {name: _spelled_out(playlist) for name, playlist in named.items()},
        "schedule": settings.get("schedule") or [],
        "location": place or None,
        "timezone": settings.get("timezone"),
        "audio": {} if settings.get("audio") == "" else settings.get("audio"),
    }


def _spelled_out(playlist: Value) -> Value:
    keys: splice.Keys = dict(playlist) if isinstance(playlist, dict) else {"items": playlist}
    for part in keys.keys() & {"items", "lead_in", "lead_out"}:
        written = keys[part]
        items = written if isinstance(written, list) else [written] if written else []
        keys[part] = [one for item in items for one in (names_in(item) if isinstance(item, str) else [item])]
    return keys


async def change(node: Node, keys: splice.Keys, seen: Seen = None) -> None:
    """Each key is replaced whole, but of the playlists only those that are named.

    `renamed` has the new name of each playlist that gets one. All that plays such a playlist follows.
    """
    keys = dict(keys)
    renamed = keys.pop("renamed", None) or {}
    if not (isinstance(renamed, dict) and all(isinstance(name, str) for name in renamed.values())):
        raise InputError("renamed takes old names and new ones", 'send {"renamed": {"OLD": "NEW"}}')
    new_names = {old: str(new) for old, new in renamed.items()}
    if unknown := next((key for key in keys if key not in KEYS), None):
        raise InputError(f"{quoted(unknown)} cannot be changed here", suggest(unknown, KEYS))
    playlists = keys.get("playlists", {})
    if not isinstance(playlists, dict | None):
        raise InputError("playlists takes names and their playlists", 'send {"playlists": {"NAME": [...]}}')

    def edit(text: str, node_key: str | None) -> str:
        changes: dict[KeyPath, Value] = {(key,): keys[key] for key in keys if key != "playlists"}
        if changes.get(("schedule",)) == []:
            changes["schedule",] = None
        if "playlists" in keys:
            changes["playlists",] = _playlists(splice.written(text, node_key, ("playlists",)), playlists)
        if new_names:  # a schedule that is sent along has the new names already
            follows = following(splice.written(text, node_key, ()), {"playlists": new_names})
            changes |= {path: name for path, name in follows.items() if path[0] not in keys}
        return splice.set_values(text, node_key, changes)

    await save(node, edit, seen)


def _with_silence(value: Value) -> Value:
    """`"music": null` takes a sequence's music away. Everywhere else, null removes a key."""
    if isinstance(value, list):
        return list(map(_with_silence, value))
    if not isinstance(value, dict):
        return value
    if "sequence" in value and value.get("music", "") is None:
        return value | {"music": "none"}
    return {key: _with_silence(inner) for key, inner in value.items()}


def _playlists(written: Value, changes: dict[str, Value] | None) -> Value:
    """A playlist that is a plain list stays one for as long as it can."""
    if changes is None:
        return None
    playlists = dict(written) if isinstance(written, dict) else {}
    for name, playlist in changes.items():
        playlist = _with_silence(playlist)
        if isinstance(playlist, dict):
            playlist = {k: v for k, v in playlist.items() if k == "items" or v not in (None, [], "false")}
            if playlist.keys() == {"items"} and not isinstance(playlists.get(name), dict):
                playlist = playlist["items"]
        playlists[name] = playlist
    return {name: playlist for name, playlist in playlists.items() if playlist is not None} or None

"""The keys that must follow when a playlist gets another name."""

from collections.abc import Iterator, Mapping

from pixelnode.config.edit.writing import Value
from pixelnode.core.errors import KeyPath


def following(settings: Value, new_names: Mapping[str, str]) -> dict[KeyPath, Value]:
    """For a node's settings as they are written. `new_names` is by the old name."""
    places = _playlist_places(settings)
    return {path: new_names[name] for path, name in places if isinstance(name, str) and name in new_names}


def _playlist_places(settings: Value) -> Iterator[tuple[KeyPath, Value]]:
    """Wherever a playlist may be named. `config/plan/mentions.py` reads the same keys."""
    for path, entry in _items(settings, (), "schedule"):
        yield from _items(entry, path, "playlist")
    for path, trigger in _items(settings, (), "trigger"):
        yield from _items(trigger, path, "choices")
    for path, button in _items(settings, (), "buttons"):
        for place, action in *_items(button, path, "press"), *_items(button, path, "hold"):
            if isinstance(action, dict):
                yield from (
                    ((*place, verb), action[verb]) for verb in action if verb.lower() in ("play", "queue")
                )


def _items(keys: Value, path: KeyPath, key: str) -> list[tuple[KeyPath, Value]]:
    """A key's items. A list of one may be written without its brackets."""
    value = keys.get(key) if isinstance(keys, dict) else None
    if isinstance(value, list):
        return [((*path, key, n), item) for n, item in enumerate(value)]
    return [((*path, key), value)] if value else []

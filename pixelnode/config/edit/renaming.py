"""The keys that must follow when an output, a playlist or any other entry of a config gets another name.

The schema's `Takes` says which keys hold names, so a new key follows with no line here.
"""

from collections.abc import Iterator, Mapping

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.shapes import Shape, key_shapes
from pixelnode.core.errors import KeyPath

NewNames = Mapping[str, Mapping[str, str]]  # by the kind of entry, then by the old name

# The sections that define each kind of name.
_SECTIONS = {
    "outputs": ("outputs", "forward"),
    **{kind: (kind,) for kind in ("relays", "supplies", "chips", "looks", "playlists")},
}
_MIXED_KINDS = {"shows": ("playlists",), "scenes": ("playlists", "looks")}
_UNNAMED = {"outputs": "output", "forward": "forward"}  # as in output-3, for an entry that has no name


def renamed(before: Value, after: Value) -> NewNames:
    """What has another name now, from a node's settings as they are written."""
    found = {
        kind: {old: new for key in sections for old, new in _renamed_in(key, before, after).items()}
        for kind, sections in _SECTIONS.items()
    }
    return {kind: names for kind, names in found.items() if names}


def following(settings: Value, new_names: NewNames) -> dict[KeyPath, Value]:
    """The changes to a node's settings that replace each old name."""
    places = _name_places(settings)
    return {path: new_names[kind][name] for path, kind, name in places if name in new_names.get(kind, ())}


def with_names_followed(text: str, edited: str, node: str | None, scope: splice.Scope | None) -> str:
    """`edited`, where every key follows what the edit has renamed, on each node that the edit changes.

    With the scope `all`, a key that nodes share changes where it is written, unless one of those nodes
    still has the old name.
    """
    work = []
    for each in (node, *(splice.changed_nodes(text, edited, node) if node else ())):
        before, after = splice.written(text, each, ()), splice.written(edited, each, ())
        if new_names := renamed(before, after):
            due, changes = following(before, new_names), following(after, new_names)
            # A name that passes to another entry may have been typed in this very edit.
            in_use = {new for kind in new_names for new in _defined(after, kind)}
            typed = {path for path, _, name in _name_places(after) if name in in_use and path not in due}
            work.append((each, new_names, {path: new for path, new in changes.items() if path not in typed}))
    for each, new_names, changes in work:
        for key in dict.fromkeys(str(path[0]) for path in changes):
            of_key = {path: name for path, name in changes.items() if path[0] == key}
            own_copy = splice.set_values(edited, each, of_key, others_too=scope == "all")
            others = (splice.written(edited, n, ()) for n in splice.sharers(edited, each).get(key, ()))
            if scope == "all" and not any(_has_old(settings, new_names) for settings in others):
                edited = splice.set_for_all(edited, each, {key: splice.written(own_copy, each, (key,))})
            else:
                edited = own_copy
    return edited


def mentioned(settings: Value, kind: str) -> set[str]:
    """The names of this kind that any key holds."""
    return {name for _, each, name in _name_places(settings) if each == kind}


def _has_old(settings: Value, new_names: NewNames) -> bool:
    return any(not _defined(settings, kind).isdisjoint(names) for kind, names in new_names.items())


def _defined(settings: Value, kind: str) -> set[str]:
    return {name for key in _SECTIONS[kind] for name in _entries(settings, key)}


def _entries(settings: Value, key: str) -> dict[str, Value]:
    """A section's entries by their names, in order, and without their `name` keys."""
    section = settings.get(key) if isinstance(settings, dict) else None
    if not isinstance(section, list):
        return section if isinstance(section, dict) else {}
    return {
        str(item.get("name") or f"{_UNNAMED.get(key)}-{n}"): {k: v for k, v in item.items() if k != "name"}
        for n, item in enumerate(section, 1)
        if isinstance(item, dict)
    }


def _renamed_in(key: str, before: Value, after: Value) -> dict[str, str]:
    """An entry is known again by its keys. If those changed too, by its place or by what is left of them."""
    old, new = _entries(before, key), _entries(after, key)
    if old.keys() == new.keys():
        return {}

    def stays(name: str) -> bool:
        is_by_place = name.startswith(f"{_UNNAMED.get(key)}-")  # such a name passes on when one is removed
        return name in old and name in new and (not is_by_place or old[name] == new[name])

    gone, added = ([name for name in entries if not stays(name)] for entries in (old, new))
    found = {}
    for name in list(gone):
        if heir := next((each for each in added if new[each] == old[name]), None):
            found[name] = heir
            gone.remove(name)
            added.remove(heir)
    gone, added = [name for name in gone if name not in new], [name for name in added if name not in old]
    if key in _UNNAMED or key == "relays":
        by_place = zip(old, new, strict=True) if len(old) == len(new) else ()
        found |= {name: heir for name, heir in by_place if name in gone and heir in added}
    elif len(gone) == len(added) == 1 and any(part in _parts(new[added[0]]) for part in _parts(old[gone[0]])):
        found[gone[0]] = added[0]
    return found


def _parts(value: Value) -> list[object]:
    return list(value.items()) if isinstance(value, dict) else list(value) if isinstance(value, list) else []


def _name_places(settings: Value) -> Iterator[tuple[KeyPath, str, str]]:
    """Each name that a key holds, with its path and with each kind of entry that it may mean."""
    for path, kinds, name in _places({"kind": "section", "keys": key_shapes(Config)}, settings, ()):
        yield from ((path, kind, name) for kind in _MIXED_KINDS.get(kinds, (kinds,)))


def _places(shape: Shape, value: Value, path: KeyPath) -> Iterator[tuple[KeyPath, str, str]]:
    match shape["kind"], value:
        case "list", list(items):
            for n, item in enumerate(items):
                yield from _places(shape["item"], item, (*path, n))
        case "list", _:  # a list of one may be written without its brackets
            yield from _places(shape["item"], value, path)
        case "mapping", dict(entries):
            for name, entry in entries.items():
                yield from _places(shape["item"], entry, (*path, name))
        case "section", dict(keys):
            for inner in (each for each in shape["keys"] if each["key"] in keys):
                yield from _places(inner, keys[inner["key"]], (*path, inner["key"]))
        case "section", _:
            for inner in (each for each in shape["keys"] if each["key"] == shape.get("shorthand")):
                yield from _places(inner, value, path)
        case "command", dict(command):
            for verb, target in command.items():
                if (kinds := shape["verbs"].get(verb.lower())) and isinstance(target, str):
                    yield (*path, verb), kinds, target
        case "value", list(items) if path[0] == "playlists":
            for n, item in enumerate(items):
                yield from _places(shape, item, (*path, n))
        case "value", {"look": str(look)} if path[0] == "playlists":
            yield (*path, "look"), "looks", look
        case _, str(name) if "names" in shape:
            yield path, shape["names"], name

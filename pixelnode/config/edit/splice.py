"""Edits to one node's config, as splices of the file's text, so that comments and layout stay.

Every result is read back by the loader. If anything but the wanted value has changed, it is refused.
"""

from collections.abc import Iterator, Mapping
from operator import ne
from typing import Literal

from pixelnode.config.edit.text_editor import TextEditor, combined
from pixelnode.config.edit.writing import Value, inline
from pixelnode.config.read.document import parse
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.read.syntax import Span
from pixelnode.core.errors import ConfigError, InputError, KeyPath
from pixelnode.core.text import quoted

Keys = dict[str, Value]
# Who gets a change to what the nodes of one file share: all of them, or this one, in a copy of its own.
Scope = Literal["all", "own"]

MOST_STEPS = 200
MOST_AT_ONCE = 128  # items of a list that one step edits
MOST_WORK = 20_000_000  # characters parsed in one edit: each step reads the text again
_TOO_LARGE = "the edit is too large, or cannot follow how this part of the config is written"
_THROUGH_ANCHOR = "another part of the config takes values from this one, through an anchor"


class CannotSplice(InputError):
    """The text is written so that this edit would change more than was asked."""


class Shared(CannotSplice):
    """Another node of the file would change too."""


def written(text: str, node: str | None, path: KeyPath) -> Value:
    """A node's value as text, with anchors and the file's defaults resolved. None if it has none."""
    value: Value = _settings(ConfigText(text), node)
    for part in path:
        value = _child(value, part)
    return value


def set_value(text: str, node: str | None, path: KeyPath, value: Value) -> str:
    """Give a key or a list's item this value, or remove it with None. An index past the end appends."""
    return set_values(text, node, {path: value})


def set_values(
    text: str,
    node: str | None,
    changes: Mapping[KeyPath, Value],
    in_place: bool = False,
    others_too: bool = False,
) -> str:
    """Several changes, in order. Only what differs is rewritten, and a list's items move with their comments.

    In a file of several nodes the change goes into this node's part, so the defaults and the others stay.
    `in_place` changes one output where it is written, and refuses if another output or node would change.
    With `others_too`, other nodes may change.
    """
    file = ConfigText(text)
    now: Value = _settings(file, node)
    wanted, key = now, file.part(node).key
    for path, value in changes.items():
        wanted = _with(wanted, path, _cleaned(value))
    owner = _written_list(TextEditor(text), key)[0] if in_place and now != wanted else key
    defaults = None if owner is None else {**_defaults(text), "name": owner}
    edited = text
    for _ in range(min(MOST_STEPS, MOST_WORK // len(text))):
        if now == wanted:
            return _verified(text, edited, key, wanted, "outputs" if in_place else "settings", others_too)
        source = TextEditor(edited)
        edited = combined(edited, _steps(source, *_own_part(source, owner), now, wanted, defaults))
        before, now = now, _settings(_read_back(edited), key)
        if in_place and sum(map(ne, _outputs(before), _outputs(now))) > 1:
            raise _needs_yaml(_THROUGH_ANCHOR)
    raise _needs_yaml(_TOO_LARGE)


def set_for_all(text: str, node: str | None, keys: Keys) -> str:
    """Set top-level keys where they are written: in the file's defaults, unless the node has its own."""
    if node is not None:
        defaults, now = _defaults(text), _settings(ConfigText(text), node)
        own = _child(parse(text, "config").plain()["nodes"], node)
        shared = {
            key: _new_default(defaults[key], _child(own, key), now.get(key), _cleaned(value))
            for key, value in keys.items()
            if key in defaults and key != "name"
        }
        text = _with_defaults(text, defaults | shared)
    return set_values(text, node, {(key,): value for key, value in keys.items()}, others_too=True)


def _new_default(default: Value, own: Value, now: Value, wanted: Value) -> Value:
    """`default`, with each change from `now` to `wanted` that the node's `own` keys do not hide."""
    if now == wanted:
        return default
    if isinstance(default, dict) and isinstance(now, dict) and isinstance(wanted, dict):
        return {
            key: _new_default(default.get(key), _child(own, key), now.get(key), wanted.get(key))
            for key in {**default, **wanted}
        }
    return default if own else wanted


def _with_defaults(text: str, defaults: Keys) -> str:
    # `nodes` stands in both, so that the top of the file is never taken for an empty mapping.
    wanted = _cleaned(defaults | {"nodes": ""})
    for _ in range(min(MOST_STEPS, MOST_WORK // len(text))):
        if (now := _cleaned(_defaults(text) | {"nodes": ""})) == wanted:
            return text
        source = TextEditor(text)
        text = _read_back(combined(text, _steps(source, *_own_part(source, None), now, wanted))).text
    raise _needs_yaml(_TOO_LARGE)


def sharers(text: str, node: str | None) -> dict[str, list[str]]:
    """For each key of the file's defaults that this node takes, the other nodes that take it too."""
    if node is None:
        return {}
    parts: Keys = parse(text, "config").plain()["nodes"]

    def takes(name: str, key: str) -> bool:
        own = _child(parts.get(name), key)
        return not own or isinstance(own, dict)  # a mapping merges with the default

    others = [name for name in ConfigText(text).nodes if name != node]
    taken = [key for key in _defaults(text) if key != "name" and takes(node, key)]
    return {key: [name for name in others if takes(name, key)] for key in taken}


def changed_nodes(text: str, edited: str, node: str | None) -> list[str]:
    """The other nodes whose settings an edit changes."""
    before, after = ConfigText(text), _read_back(edited)
    return [n for n in before.nodes if n != node and _settings(before, n) != _settings(after, n)]


def written_outputs(text: str, node: str | None) -> list[Keys]:
    """Each output's keys as text, with anchors and the file's defaults resolved."""
    return _outputs(written(text, node, ()))


def _outputs(settings: Value) -> list[Keys]:
    outputs = _child(settings, "outputs")
    return [item for item in outputs if isinstance(item, dict)] if isinstance(outputs, list) else []


def set_output(
    text: str, node: str | None, index: int | None, keys: Keys | None, scope: Scope | None = None
) -> str:
    """Set these keys of an output, and remove those that are None. With no index, add an output.

    With no keys, remove the output and the comments about it. Outputs that other nodes share need a `scope`.
    """
    try:
        return _set_output(text, node, index, keys, others_too=scope == "all")
    except Shared:
        if scope is None:
            raise
    outputs = written_outputs(_set_output(text, node, index, keys, others_too=True), node)
    return set_value(text, node, ("outputs",), list(outputs))


def _set_output(text: str, node: str | None, index: int | None, keys: Keys | None, others_too: bool) -> str:
    outputs = written_outputs(text, node)
    if index is None:
        return set_values(text, node, {("outputs", len(outputs)): keys}, in_place=True, others_too=others_too)
    if not 0 <= index < len(outputs):
        raise InputError(f"there is no output number {index}", f"use 0 to {len(outputs) - 1}")
    if keys is not None:
        return set_values(
            text, node, {("outputs", index): outputs[index] | keys}, in_place=True, others_too=others_too
        )
    if len(outputs) == 1:
        raise CannotSplice("this is the node's only output", "add another one first")
    source, wanted = TextEditor(text), _with(written(text, node, ()), ("outputs", index), None)
    return _verified(
        text, source.drop(_written_list(source, node)[1], index), node, wanted, "outputs", others_too
    )


def _steps(
    source: TextEditor, parent: Span, n: int, now: Value, wanted: Value, default: Value = None
) -> Iterator[str]:
    """Edits of the same text, each of which brings the nth entry of `parent` nearer to `wanted`.

    `default` is what a file of several nodes has at the same place for all of them.
    """
    span = parent.items[n]
    if isinstance(now, dict) and isinstance(wanted, dict) and wanted and span.kind in ("mapping", "alias"):
        # New keys come first, so that a mapping is never empty on the way.
        key = next(key for key in (*wanted, *now) if now.get(key) != wanted.get(key))
        own = _beyond(_child(default, key), wanted.get(key))
        if span.kind == "alias":
            yield source.replace(parent, n, f"{{<<: *{span.anchor}, {inline({key: own})[1:]}")
        elif (place := span.index(key)) is None:
            yield source.add(span, key, own)  # `null` takes back an inherited key
        elif key in wanted:
            yield from _steps(source, span, place, now.get(key), wanted[key], _child(default, key))
        elif len(span.keys) > 1:
            yield source.remove(span, place, keep_comments=True)
        else:
            yield source.replace(parent, n, inline(_beyond(default, wanted)))
    elif isinstance(now, list) and isinstance(wanted, list) and wanted and span.kind == "list":
        pairs = enumerate(zip(now, wanted, strict=False))
        differing = [(place, here, due) for place, (here, due) in pairs if here != due]
        is_one_edit = len(differing) == 1 and len(now) == len(wanted)  # even of an item that has a twin
        if edited := _relisted(source, span, now, wanted):
            yield edited
        elif is_one_edit or (differing and not any(a in wanted or b in now for _, a, b in differing)):
            for place, here, due in differing[:MOST_AT_ONCE]:  # no item has moved
                yield from _steps(source, span, place, here, due)
        elif not differing and len(now) + 1 < len(wanted):
            yield source.extend(span, wanted[len(now) :])
        else:
            yield _list_step(source, span, now, wanted) or source.replace(parent, n, inline(wanted))
    else:
        yield source.replace(parent, n, inline(_beyond(default, wanted)))


def _relisted(source: TextEditor, span: Span, now: list[Value], wanted: list[Value]) -> str | None:
    """A list such as `segments` in one step, however long: its items have a name and a line each."""
    names = [_child(item, "name") for item in wanted]
    if not all(names) or len(span.items) != len(now) or sum(item not in now for item in wanted) < 2:
        return None
    if not all(item.flow and not item.anchor and item.index("<<") is None for item in span.items):
        return None
    places = {str(_child(item, "name")): place for place, item in enumerate(now)}
    found = [places.pop(str(name), None) for name in names]
    changed = [None if n is not None and now[n] == due else due for n, due in zip(found, wanted, strict=True)]
    return source.relist(span, list(zip(found, changed, strict=True)))


def _list_step(source: TextEditor, span: Span, now: list[Value], wanted: list[Value]) -> str | None:
    """None if the list is better written anew: so much of it differs that the steps would run out."""
    if sum(item not in now for item in wanted) + sum(item not in wanted for item in now) > MOST_STEPS // 4:
        return None
    place = next((k for k, (a, b) in enumerate(zip(now, wanted, strict=False)) if a != b), None)
    if place is None and len(now) < len(wanted):
        return source.add(span, None, wanted[len(now)])
    if place is None:
        return source.remove(span, len(wanted), keep_comments=True)
    here, due = now[place], wanted[place]
    stays, present = here in wanted[place + 1 :], due in now[place + 1 :]
    if present and not stays:
        return source.remove(span, place, keep_comments=True)
    if stays:
        if not present:
            return source.add(span, None, due)  # the next step moves it up
        left = list(range(len(now)))
        order = [left.pop(k) for item in wanted if (k := _first(item, now, left)) is not None]
        return source.reorder(span, order + left)
    return next(_steps(source, span, place, here, due))


def _first(item: Value, items: list[Value], places: list[int]) -> int | None:
    return next((k for k, place in enumerate(places) if items[place] == item), None)


def _child(value: Value, part: str | int) -> Value:
    if isinstance(value, list) and isinstance(part, int):
        return value[part] if 0 <= part < len(value) else None
    return value.get(part) if isinstance(value, dict) and isinstance(part, str) else None


def _with(tree: Value, path: KeyPath, value: Value) -> Value:
    """A copy of `tree` with the change made."""
    if not path:
        return value
    part = path[0]
    inner = _with(_child(tree, part), path[1:], value)
    if inner is None and _child(tree, part) is None:
        return tree
    if isinstance(part, int):
        items = tree if isinstance(tree, list) else []
        return _cleaned([*items[:part], inner, *items[part + 1 :]])
    return _cleaned({**(tree if isinstance(tree, dict) else {}), part: inner})


def _beyond(default: Value, wanted: Value) -> Value:
    """What a node must write to get `wanted`, since its mappings merge with the defaults key by key."""
    if not isinstance(default, dict) or not isinstance(wanted, dict):
        return wanted
    differing = [key for key in {**wanted, **default} if default.get(key) != wanted.get(key)]
    return {key: _beyond(default.get(key), wanted.get(key)) for key in differing}


def _own_part(source: TextEditor, node: str | None) -> tuple[Span, int]:
    """The parent of the mapping that holds a node's own keys, and its place there."""
    if node is None:
        return Span("list", 0, 0, items=[source.root]), 0
    nodes = source.root.find("nodes")
    if not nodes or (place := nodes.index(node)) is None:
        raise _needs_yaml("this node's part is not written under `nodes:` itself")
    return nodes, place


def _cleaned(value: Value) -> Value:
    if isinstance(value, list):
        return [_cleaned(item) for item in value if item is not None]
    if isinstance(value, dict):
        return {key: _cleaned(item) for key, item in value.items() if item is not None}
    return value


def _settings(file: ConfigText, node: str | None) -> Keys:
    settings: Keys = file.part(node).tree.plain() or {}  # a part may be no mapping
    return settings


def _defaults(text: str) -> Keys:
    top: Keys = parse(text, "config").plain()
    return {key: value for key, value in top.items() if key != "nodes" and not key.startswith("x-")}


def _written_list(source: TextEditor, node: str | None) -> tuple[str | None, Span]:
    """The node under which the outputs are written, or None for the top of the file, and their list."""
    nodes = source.root.find("nodes")
    part = nodes.find(node) if nodes and node else None
    own = part and part.find("outputs")
    span = own or source.root.find("outputs")
    if not span or span.kind != "list":
        raise _needs_yaml("the outputs are not written as a list")
    return node if own else None, span


def _read_back(edited: str) -> ConfigText:
    try:
        return ConfigText(edited)
    except ConfigError as error:
        cause = f"the config cannot be edited as it is written ({error.problems[0].cause})"
        raise _needs_yaml(cause) from None


def _verified(text: str, edited: str, node: str | None, wanted: Value, what: str, others_too: bool) -> str:
    after = _read_back(edited)
    if node and not others_too and (others := changed_nodes(text, edited, node)):
        raise Shared(
            f"node {quoted(others[0])} shares these {what}, and would change too",
            f"change them for every node, or edit the YAML to give this one {what} of its own",
        )
    if any(after.part(node).tree.problems()) or _settings(after, node) != wanted:
        raise _needs_yaml(_THROUGH_ANCHOR)
    return edited


def _needs_yaml(cause: str) -> CannotSplice:
    return CannotSplice(cause, "make this change in the YAML")

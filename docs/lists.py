"""Writes the manual's lists of keys, routes, status fields, metrics and commands from the code: `make docs`.

A list stands between `<!-- make docs: NAME -->` and `<!-- end -->`. To change its words, change the key's
description, the route's `@About`, the comment on the status field, the metric's help or the command's.
"""

import dataclasses
import inspect
import re
import tempfile
from collections import defaultdict
from enum import Enum
from pathlib import Path
from types import UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints

import click
from pydantic import BaseModel

from pixelnode.cli.main import pixelnode as command_line
from pixelnode.config.read.keys import keys_of
from pixelnode.config.schema.outputs import OutputConfig, Segment
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.shapes import key_shapes
from pixelnode.control.web.about import about, role_for
from pixelnode.control.web.app import build_app
from pixelnode.control.web.looks import LookKeys
from pixelnode.control.web.metrics import exposition
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.commands.command import Role
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from pixelnode.node.status import NodeStatus

DOCS = Path(__file__).parent
LIST = re.compile(r"(?s)(<!-- make docs: (\w+) -->\n).*?(<!-- end -->)")
MOST_CHOICES = 10  # a longer list, such as that of the effects, has a table of its own
# Routes that serve the page's dialogs and `pixelnode push`. Scripts have little use for them, so the
# manual only names them.
ONLY_NAMED = re.compile(
    r"/api/(backup/|choices|claim|first-visit/|guide|login|push/|summary|system/measure"
    r"|config/(forward|hat|schema|settings|state|supply|xlights)|shows/sound-devices|xlights/previous)"
)


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def parts(kind):
    """A type, and every type inside it."""
    yield kind
    for inner in get_args(kind):
        yield from parts(inner)


def choices(kind):
    found = [word for part in parts(kind) if get_origin(part) is Literal for word in get_args(part)]
    found += [
        m.value for part in parts(kind) if isinstance(part, type) and issubclass(part, Enum) for m in part
    ]
    return [word for word in found if isinstance(word, str)]


def key_line(shape):
    default = " (required)" if shape["required"] else f" (`{shape['default']}`)" * bool(shape["default"])
    words = shape.get("choices", ())
    is_news = len(words) <= MOST_CHOICES and any(word not in shape["description"] for word in words)
    return f"- `{shape['key']}`{default}: {shape['description']}" + f" One of {code(words)}." * is_news


def keys(section=Config, path="", purpose="", seen=None):
    """A list for each section. A section that several keys take is listed under the first."""
    seen = seen or {section}
    shapes = {shape["key"]: shape for shape in key_shapes(section)}
    inside = {key: holds.section for key, holds in keys_of(section).items() if holds}
    fresh = {key: inner for key, inner in inside.items() if inner not in seen}
    seen.update(fresh.values())
    yield f"\n### `{path}`\n\n{purpose}\n" if path else "\n### Top level\n"
    lines = {key: key_line(shape) for key, shape in shapes.items() if key not in fresh}
    if section is Segment:
        on_output = set(map(key_line, key_shapes(OutputConfig)))
        yield f"- As on an output: {code(key for key, line in lines.items() if line in on_output)}."
        lines = {key: line for key, line in lines.items() if line not in on_output}
    yield from lines.values()
    for key, inner in fresh.items():
        yield from keys(inner, f"{path}.{key}".lstrip("."), shapes[key]["description"], seen)


def body_field(name, field):
    """With its default, if that is a number other than 0."""
    has_default = type(field.default) in (int, float) and field.default
    return f"`{field.alias or name}`" + (f" ({field.default:g})" if has_default else "")


def body_fields(body):
    is_look = issubclass(body, LookKeys)
    if is_look:
        yield "[a look's keys](config.md#looks)"
    for name, field in body.model_fields.items():
        if not (is_look and name in LookKeys.model_fields):
            yield body_field(name, field)


def routes():
    with tempfile.TemporaryDirectory() as folder:
        (config := Path(folder, "node.yaml")).write_text(
            "outputs: [{chip: SK6813, driver: virtual, pixels: 1}]"
        )
        app = build_app(Node(ConfigFile(config), RunOptions(), listen=False))
    rows, only_named = defaultdict(list), set()
    for route in app.router.routes():
        facts, path = (
            about(route.handler),
            re.sub(r"{(\w+)}", lambda m: m[1].upper(), route.resource.canonical),
        )
        if route.method == "HEAD" or path == "/" or path.startswith("/static"):
            continue
        query = "?" + "&".join(facts.query) if facts.query else ""
        is_open = " (open)" if role_for(route, route.method) is Role.ANYONE else ""
        if ONLY_NAMED.match(path):
            only_named.add(f"`{path}`{is_open}")
            continue
        body = ""
        if isinstance(facts.body, type) and issubclass(facts.body, BaseModel):
            body = f" Body: {', '.join(body_fields(facts.body))}."
        rows[path, query, f"{is_open}: {' '.join(facts.summary.split())}{body}"].append(route.method)
    for (path, query, words), methods in sorted(rows.items(), key=lambda row: row[0][0]):
        yield f"- `{', '.join(sorted(methods))} {path}{query}`{words}"
    yield f"\nThe page and the commands also use {', '.join(sorted(only_named))}."


def status(kind=NodeStatus, path="", seen=None):
    """A line for each object. A field's comment in the source says what it holds."""
    seen = {} if seen is None else seen
    seen[kind] = path
    comments = dict(re.findall(r"(?m)^    (\w+): .*  # (.*)", inspect.getsource(kind)))
    names, inside = [], []
    for name, hint in get_type_hints(kind).items():
        inner = next((part for part in parts(hint) if dataclasses.is_dataclass(part)), None)
        key = f"{name}[]" if inner and any(get_origin(part) is tuple for part in parts(hint)) else name
        note = comments.get(name, ", ".join(choices(hint))).rstrip(".").replace("None", "null")
        if inner in seen:
            note = "; ".join(filter(None, [f"as `{seen[inner]}`", note]))
        elif inner:
            inside += status(inner, f"{path}.{key}".lstrip("."), seen)
        names.append(f"`{key}` ({note})" if note else f"`{key}`")
    return [f"- **{f'`{path}`' if path else 'The node'}**: {', '.join(names)}.", *inside]


def example(kind):
    """A value of this type with one of everything, so that every metric has a sample."""
    if dataclasses.is_dataclass(kind):
        return kind(**{name: example(hint) for name, hint in get_type_hints(kind).items()})
    if get_origin(kind) in (Union, UnionType):
        return example(get_args(kind)[0])
    if get_origin(kind) is tuple:
        return (example(get_args(kind)[0]),)
    return "x" if kind is str else 1


def metrics():
    """A line for each set of labels. Only a help text that explains the values 0 and 1 is repeated."""
    text = b"".join(exposition(example(NodeStatus))).decode()
    by_labels = defaultdict(list)
    for name, words, labels in re.findall(r"# HELP pixelnode_(\w+) (.*)\n.*\n\w+(.*)", text):
        note = f" ({words.rstrip('.')})" if re.search(r"\b[01]\b", words) else ""
        by_labels[code(re.findall(r'(\w+)="', labels))].append(f"`{name}`{note}")
    for labels, names in sorted(by_labels.items()):
        yield f"- **{f'By {labels}' if labels else 'Without labels'}**: {', '.join(names)}."


def commands(group=command_line, path=""):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group) and not command.hidden:
            yield from commands(command, f"{path}{name} ")
        elif not command.hidden:
            usage = " ".join([path + name, *command.collect_usage_pieces(click.Context(command))[1:]])
            yield f"- `{usage}`: {command.get_short_help_str(200)}"


LISTS = {source.__name__: source for source in (keys, routes, status, metrics, commands)}


def refreshed(text):
    return LIST.sub(lambda found: found[1] + "\n".join(LISTS[found[2]]()).strip() + "\n" + found[3], text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        if (text := refreshed(page.read_text())) != page.read_text():
            page.write_text(text)
            print(f"wrote {page.name}")

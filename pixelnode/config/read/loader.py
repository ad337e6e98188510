"""A config file, and the part of it that is each node's."""

import socket
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import islice

from pixelnode.config.read.document import LARGEST_FILE, Entry, parse
from pixelnode.config.read.encoding import decode
from pixelnode.config.read.keys import MOST_PROBLEMS, KeyCheck
from pixelnode.config.read.validation import validate
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import ConfigError, KeyPath, Problem
from pixelnode.core.spelling import suggest
from pixelnode.core.text import counted, quoted

MOST_NODES = 1000


@dataclass(frozen=True)
class Part:
    """One node's config, with the file's defaults merged in."""

    key: str | None  # under `nodes:`, where the file has them
    config: Config | None  # a mended one, if there are mistakes
    mistakes: tuple[Problem, ...]
    file: str
    tree: Entry  # as written
    meant: Entry  # with the slips in its keys put right
    doubts: tuple[KeyPath, ...] = ()  # the keys that were mended
    rig: "ConfigText | None" = field(default=None, compare=False, repr=False)  # the file, if it has `nodes:`

    def located(self, problems: Iterable[Problem]) -> list[Problem]:
        """The problems with their file and line, in the file's order. One under an anchor is told once."""
        places: dict[object, list[Problem]] = {}
        rest = iter(problems)
        for problem in islice(rest, MOST_PROBLEMS):
            line = problem.line or self.meant.at(problem.path).line
            same = places.setdefault((line, problem.path[-1:], problem.cause), [])
            same.append(replace(problem, file=self.file, line=line))
        placed = [
            replace(first, cause=f"{first.cause} (and in {counted(len(others), 'more place')})")
            if others
            else first
            for first, *others in places.values()
        ]
        placed.sort(key=lambda problem: problem.line)
        if more := next(rest, None):
            cause, fix = f"the list ends after {MOST_PROBLEMS}", "mend these, and check again"
            placed.append(Problem((), cause, fix, more.warning, self.file))
        return placed


class ConfigText:
    """A parsed file. Raises ConfigError for a mistake that leaves no node's part readable."""

    def __init__(self, data: bytes | str, file: str = "config") -> None:
        if len(data) > LARGEST_FILE:
            cause = f"a config may have {LARGEST_FILE >> 20} MiB at most"
            fix = "check that this is the config; give a very large rig one file per node"
            raise ConfigError([Problem((), cause, fix, file=file)])
        self.text, self.file = decode(data), file
        root = parse(self.text, file)
        assert isinstance(root.value, dict)
        shared = {key: entry for key, entry in root.value.items() if not key.startswith("x-")}
        self._nodes = shared.pop("nodes", None)
        self._defaults = Entry(shared, root.line, sum(e.size for e in shared.values()), faults=root.faults)
        self._parts = self._node_entries(self._nodes) if self._nodes else {}

    def _node_entries(self, nodes: Entry) -> dict[str, Entry]:
        if not isinstance(nodes.value, dict) or all(key.startswith("x-") for key in nodes.value):
            raise self.refusal("this takes each node's name and its config", "write `nodes: {left: {...}}`")
        if len(nodes.value) > MOST_NODES:
            raise self.refusal(
                f"a file may have {MOST_NODES:,} nodes at most", "split the rig over several files"
            )
        if nodes.faults:
            faults = nodes.faults[:MOST_PROBLEMS]
            raise ConfigError(replace(fault, path=("nodes",), file=self.file) for fault in faults)
        return nodes.value

    def refusal(self, cause: str, fix: str) -> ConfigError:
        """An error at `nodes:`."""
        line = self._nodes.line if self._nodes else 0
        return ConfigError([Problem(("nodes",), cause, fix, file=self.file, line=line)])

    @property
    def nodes(self) -> list[str]:
        """The names under `nodes:`. Empty for a file of one node."""
        return [key for key in self._parts if not key.startswith("x-")]

    @property
    def rig_size(self) -> int:
        """The keys and values of all nodes together."""
        return sum(self._defaults.size + part.size for part in self._parts.values())

    @property
    def default_supplies(self) -> list[str]:
        """The supplies that are written at the top level, for every node."""
        return list(supplies) if isinstance(supplies := self._defaults.plain().get("supplies"), dict) else []

    def part(self, node: str | None = None) -> Part:
        """The named node's part, by default the host's. A file without `nodes:` is for any node."""
        node = node or socket.gethostname()
        key, tree, name = None, self._defaults, node.partition(".")[0] or node
        if self._parts:
            key = name = self._find(node)
            own = self._parts[key]
            if own.value and not isinstance(own.value, dict):
                problem = Problem(
                    ("nodes", key), "this takes keys and values", "write the node's config here"
                )
                return Part(key, None, (problem,), self.file, Entry(None, own.line), Entry(None, own.line))
            assert isinstance(self._defaults.value, dict)
            nameless = replace(self._defaults, value=self._defaults.value | {"name": Entry(key, own.line)})
            tree = _merged(nameless, replace(own, value=own.value or {}))
        _keep_null_device(tree)
        _keep_nulls(tree, "playlists", "music", beside="sequence")  # it takes a sequence's music away
        _keep_nulls(tree, "buttons", "look")  # it takes the look off
        faults, keys = list(islice(tree.problems(), MOST_PROBLEMS + 1)), KeyCheck(tree)
        if len(faults) + len(keys.problems) > MOST_PROBLEMS:
            return Part(key, None, (*faults, *keys.problems), self.file, tree, tree)
        config, mistakes = validate({"name": name} | keys.tree.plain(), keys.doubts)
        doubts = (*keys.doubts, *(mistake.path for mistake in mistakes))
        # An alias without its anchor is read as empty. That it has no value needs no second message.
        explained = {fault.path for fault in faults}
        mistakes = [m for m in mistakes if m.path not in explained or keys.tree.at(m.path).value != ""]
        problems, rig = (*faults, *keys.problems, *mistakes), self if self._parts else None
        return Part(key, config, problems, self.file, tree, keys.tree, doubts, rig)

    def _find(self, node: str) -> str:
        if node in self._parts:
            return node
        for wanted in node.lower(), node.lower().partition(".")[0]:
            for key in self._parts:
                if key.lower() == wanted:
                    return key
        fix = f"pick one with --node, or name it after its host; {suggest(node, self.nodes)}"
        raise self.refusal(f"there is no node {quoted(node)} in this file", fix)


def _keep_null_device(tree: Entry) -> None:
    """`null` is mpv's name for its silent output, so at `audio.device` it is not a key left out."""
    audio = tree.value.get("audio") if isinstance(tree.value, dict) else None
    device = audio.value.get("device") if audio and isinstance(audio.value, dict) else None
    if device and device.value is None:
        device.value = "null"


def _keep_nulls(tree: Entry, section: str, key: str, beside: str | None = None) -> None:
    """Anywhere in this section, `key: null` means none, and is not a key left out."""
    top = tree.value.get(section) if isinstance(tree.value, dict) else None
    entries = [top] if top else []
    while entries:
        inner = entries.pop().value
        if isinstance(inner, dict) and {key, beside or key} <= inner.keys() and inner[key].value is None:
            inner[key].value = "none"
        entries += inner.values() if isinstance(inner, dict) else inner if isinstance(inner, list) else ()


def _merged(default: Entry, own: Entry) -> Entry:
    """Mappings merge key by key. Anything else replaces its default."""
    if not isinstance(default.value, dict) or not (isinstance(own.value, dict) or own.value == ""):
        return own
    entries = dict(default.value)
    for key, entry in own.value.items() if isinstance(own.value, dict) else ():
        entries[key] = _merged(entries[key], entry) if key in entries else entry
    return Entry(entries, own.line, faults=default.faults + own.faults)

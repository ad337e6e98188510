"""YAML text to a tree of text values that know their lines.

No scalar is typed here: YAML's own rules would make `010` 8 and `17:30` 1050.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn

import yaml

from pixelnode.errors import ConfigError, KeyPath, Problem
from pixelnode.spelling import suggest
from pixelnode.text import printable, quoted

LARGEST_FILE = 2 * 1024 * 1024
MOST_VALUES = 200_000  # with every alias expanded
DEEPEST = 20
_CHARACTERS_A_VALUE = 64  # long text counts as several values, or aliases could multiply it
_MOST_ANCHORS_SOUGHT = 20

HASH_CAUSE = "an unquoted #, as in #ff8800, starts a YAML comment"
HASH_FIX = 'write the colour as ff8800, or in quotes: "#ff8800"'

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("~", "null", "Null", "NULL")
_WIDE_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u202f\u3000", " "))
_CURLY = re.compile("[\u201c\u201d\u201e](.*)[\u201c\u201d]|[\u2018\u2019\u201a](.*)[\u2018\u2019]")
_OTHER_FILES = (
    (r"\{\\rtf", "a rich text file", "save the config as plain text"),
    (
        r"(?s)[PF]SEQ.{0,30}\x00",
        "a sequence",
        "name the config first, as in `pixelnode play CONFIG FILE.fseq`",
    ),
    (r"\s*<[?!A-Za-z]", "an XML file", "`pixelnode import xlights` makes a config from a show's folder"),
)
_BAD_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")


@dataclass(slots=True)
class Entry:
    """A value, at the line of its key. Empty text is a key with nothing after it, and None is `null`."""

    value: "str | list[Entry] | dict[str, Entry] | None"
    line: int
    size: int = 1
    depth: int = 0
    # These count only where the entry is used, so a mistake in one node's part spares the others.
    faults: list[Problem] = field(default_factory=list)

    def plain(self) -> Any:
        """A fresh copy in dicts, lists and text, without the keys that are `null`."""
        if isinstance(self.value, dict):
            return {key: entry.plain() for key, entry in self.value.items() if entry.value is not None}
        if isinstance(self.value, list):
            return [entry.plain() for entry in self.value]
        return self.value or ""

    def at(self, path: KeyPath) -> "Entry":
        """The entry of a key, or of the nearest one above it that is written."""
        entry = self
        for part in path:
            items: Any = entry.value if isinstance(entry.value, dict | list) else {}
            try:
                entry = items[part]
            except (LookupError, TypeError):
                break
        return entry

    def problems(self, path: KeyPath = ()) -> Iterator[Problem]:
        """The faults in this entry and below."""
        for fault in self.faults:
            yield Problem(path + fault.path, fault.cause, fault.fix, line=fault.line)
        if isinstance(self.value, dict):
            for key, entry in self.value.items():
                yield from entry.problems((*path, key))
        elif isinstance(self.value, list):
            for index, entry in enumerate(self.value):
                yield from entry.problems((*path, index))


def parse(text: str, file: str) -> Entry:
    """The top-level mapping. Raises ConfigError where there is none to be had."""
    return _Reader(text, file).document()


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self._file = file
        # Text pasted from a web page is indented with no-break spaces.
        self._text = re.sub("\r\n?", "\n", text).translate(_WIDE_SPACES)
        self._text = re.sub("[\u200b\ufeff]", "", re.sub("[\u2028\u2029]", " ", self._text))
        self._text = re.sub(r"(?m)^```\w* *$", "", self._text)  # and may bring its Markdown fence along
        self._anchors: dict[str, Entry] = {}
        self._values = self._anchors_sought = 0
        self._events = yaml.parse(self._text, _Parser)

    def _refuse(self, line: int, cause: str, fix: str) -> NoReturn:
        raise ConfigError([Problem((), cause, fix, file=self._file, line=line)])

    def document(self) -> Entry:
        for start, kind, fix in _OTHER_FILES:
            if re.match(start, self._text):
                self._refuse(1, f"this is {kind}, not a config", fix)
        if bad := _BAD_CHARACTER.search(self._text):
            cause = f"this is not plain text: it has the control character U+{ord(bad[0]):04X}"
            self._refuse(self._text.count("\n", 0, bad.start()) + 1, cause, "save the config as plain text")
        try:
            roots = [self._entry(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent)]
        except yaml.MarkedYAMLError as error:
            self._refuse_syntax(error)
        roots = [root for root in roots if root.value]
        if not roots and re.fullmatch(r"#.*outputs:.*", self._text):
            self._refuse(
                1, "the config's lines are joined into one comment", "send it with curl --data-binary"
            )
        if not roots:
            self._refuse(1, "the config is empty", "`pixelnode init` writes one to start from")
        if len(roots) > 1:
            fix = "remove the `---` above it; several nodes go under `nodes:`"
            self._refuse(roots[1].line, "a second YAML document starts here", fix)
        if not isinstance(roots[0].value, dict):
            fix = "a config has `outputs:` at its top level; `pixelnode init` writes one to start from"
            self._refuse(roots[0].line, "this is not a mapping of keys to values", fix)
        return roots[0]

    def _refuse_syntax(self, error: yaml.MarkedYAMLError) -> NoReturn:
        lines = self._text.split("\n")
        found = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        began = min(error.context_mark.line, found) if error.context_mark else found
        context = error.context or ""
        if re.match(r"[ -]*\t", lines[found]):
            self._refuse(found + 1, "this line is indented with a tab", "indent with spaces")
        if "nesting" in (error.problem or ""):  # libyaml's own limit, which it meets while it reads ahead
            self._count(0, DEEPEST + 1, found + 1)
        for number in range(began, found + 1) if "flow" in context else ():
            if re.match(r"[^#]*:\s+#[0-9a-fA-F]{3,8}\s*[,}]", lines[number]):
                self._refuse(number + 1, f"the rest of this line is lost: {HASH_CAUSE}", HASH_FIX)
        # A line without its colon is read as text that runs on, and YAML only stumbles on the next one.
        above = next((n for n in reversed(range(found)) if lines[n].split("#")[0].strip()), found)
        if "mapping values" in (error.problem or "") and not re.search(r":(\s|$)", lines[above]):
            self._refuse(above + 1, "this line is not `key: value`", "put a colon and a space after the key")
        if "mapping values" in (error.problem or "") and re.match(r" *-\w", lines[above]):
            self._refuse(above + 1, "this dash starts no item", "put a space after the dash")
        if "quoted" in context:
            fix = "close the quotes; text with a backslash goes in single quotes"
        elif "flow" in context:
            fix = "close the bracket that opens here, and put commas between its items"
        elif "simple key" in context:
            fix = "write `key: value`, with a colon and a space"
        else:
            began = found
            fix = (
                "line it up with its neighbours, put a space after each colon, and quote text with `: ` in it"
            )
        self._refuse(began + 1, f"this is not valid YAML: {printable(error.problem or context)}", fix)

    def _entry(self, event: Any, depth: int) -> Entry:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), line, depth)
        self._count(1, depth, line)
        before = self._values
        if isinstance(event, yaml.ScalarEvent):
            self._count(len(event.value) // _CHARACTERS_A_VALUE, depth, line)
            entry = Entry(event.value if event.style else _unquoted(event.value), line)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = [self._entry(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
            entry = Entry(items, line, depth=1 + max((item.depth for item in items), default=0))
        else:
            entry = self._mapping(line, depth)
        entry.size += self._values - before
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|map|seq|merge)", event.tag):
            fix = "write the value itself; quote text that starts with `!`"
            entry.faults.append(
                Problem((), f"the tag {quoted(event.tag)} means nothing here", fix, line=line)
            )
        if event.anchor:
            self._anchors[event.anchor] = entry
        return entry

    def _alias(self, anchor: str, line: int, depth: int) -> Entry:
        if (entry := self._anchors.get(anchor)) is None:
            self._count(1, depth, line)
            self._anchors_sought += 1
            worth_seeking = self._anchors and self._anchors_sought <= _MOST_ANCHORS_SOUGHT
            near = suggest(anchor, self._anchors) if worth_seeking else "write `&name` first"
            fault = Problem((), f"no anchor {quoted('&' + anchor)} stands above this", near, line=line)
            return Entry("", line, faults=[fault])
        self._count(entry.size, depth + entry.depth, line)
        return entry

    def _count(self, values: int, depth: int, line: int) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            cause = f"with its aliases expanded the config has over {MOST_VALUES:,} keys and values"
            self._refuse(line, cause, "use fewer aliases, or one file per node")
        if depth > DEEPEST:
            self._refuse(
                line, f"this is nested over {DEEPEST} levels deep", "check the brackets and indentation"
            )

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event

    def _mapping(self, line: int, depth: int) -> Entry:
        own: dict[str, Entry] = {}
        inherited: dict[str, Entry] = {}
        faults = []
        deepest = 0
        for event in self._until(yaml.MappingEndEvent):
            key, entry = self._entry(event, depth + 1), self._entry(next(self._events), depth + 1)
            deepest = max(deepest, entry.depth)
            if not isinstance(key.value, str):
                faults.append(Problem((), "a key must be text", "put it in quotes", line=key.line))
            elif key.value == "<<":
                for source in entry.value if isinstance(entry.value, list) else [entry]:
                    faults += source.faults
                    if isinstance(source.value, dict):
                        inherited |= {k: e for k, e in source.value.items() if k not in inherited}
                    elif not source.faults:
                        faults.append(Problem((), "`<<` takes mappings", "write `<<: *name`", line=key.line))
            elif first := own.get(key.value):
                cause = f"this key is a duplicate of the one on line {first.line}"
                fix = "keep one of the two; a new item of a list starts with `- `"
                first.faults.append(Problem((), cause, fix, line=key.line))
            else:
                own[key.value] = Entry(
                    entry.value, key.line, entry.size, entry.depth, entry.faults + key.faults
                )
        return Entry(inherited | own, line, depth=deepest + 1, faults=faults)


def _unquoted(text: str) -> str | None:
    """A scalar without YAML's quotes. Word processors and phones turn those into curly ones."""
    if text in _NULLS:
        return None
    curly = _CURLY.fullmatch(text)
    return (curly[1] or curly[2] or "") if curly else text

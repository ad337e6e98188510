"""What a config's YAML means: text values that know their lines, with aliases and `<<` resolved.

No scalar is typed here: YAML's own rules would make `010` 8 and `17:30` 1050.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from pixelnode.config.read.syntax import Span, read_spans
from pixelnode.core.errors import ConfigError, KeyPath, Problem
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted

LARGEST_FILE = 2 * 1024 * 1024
_MOST_ANCHORS_SOUGHT = 20

_NULLS = ("~", "null", "Null", "NULL")
_CURLY = re.compile("[\u201c\u201d\u201e](.*)[\u201c\u201d]|[\u2018\u2019\u201a](.*)[\u2018\u2019]")


@dataclass(slots=True)
class Entry:
    """A value, at the line of its key. Empty text is a key with nothing after it, and None is `null`."""

    value: "str | list[Entry] | dict[str, Entry] | None"
    line: int
    size: int = 1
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

    def refuse(line: int, cause: str, fix: str) -> NoReturn:
        raise ConfigError([Problem((), cause, fix, file=file, line=line)])

    roots = [root for root in map(_Resolver().entry, read_spans(text, file)) if root.value]
    if not roots and re.fullmatch(r"#[^\r\n]*outputs:[^\r\n]*", text):
        refuse(1, "the config's lines are joined into one comment", "send it with curl --data-binary")
    if not roots:
        refuse(1, "the config is empty", "`pixelnode init` writes one to start from")
    if len(roots) > 1:
        fix = "remove the `---` above it; several nodes go under `nodes:`"
        refuse(roots[1].line, "a second YAML document starts here", fix)
    if not isinstance(roots[0].value, dict):
        fix = "a config has `outputs:` at its top level; `pixelnode init` writes one to start from"
        refuse(roots[0].line, "this is not a mapping of keys to values", fix)
    return roots[0]


class _Resolver:
    """Takes spans in the file's order. An alias gets the very entry of its anchor, and not a copy."""

    def __init__(self) -> None:
        self._anchors: dict[str, Entry] = {}
        self._anchors_sought = 0

    def entry(self, span: Span) -> Entry:
        if span.kind == "alias":
            return self._anchors[str(span.anchor)] if span.target else self._missing_anchor(span)
        if span.kind == "scalar":
            entry = Entry(span.word if span.styled else _unquoted(span.word), span.line, span.size)
        elif span.kind == "list":
            entry = Entry(list(self._consumed(span.items)), span.line, span.size)
        else:
            entry = self._mapping(span)
        if span.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|map|seq|merge)", span.tag):
            fix = "write the value itself; quote text that starts with `!`"
            cause = f"the tag {quoted(span.tag)} means nothing here"
            entry.faults.append(Problem((), cause, fix, line=span.line))
        if span.anchor:
            self._anchors[span.anchor] = entry
        return entry

    def _consumed(self, spans: Sequence[Span]) -> Iterator[Entry]:
        """Empties the list as it goes, so that a large config's two trees are never both in memory."""
        assert isinstance(spans, list)
        spans.reverse()
        while spans:
            yield self.entry(spans.pop())

    def _missing_anchor(self, alias: Span) -> Entry:
        self._anchors_sought += 1
        worth_seeking = self._anchors and self._anchors_sought <= _MOST_ANCHORS_SOUGHT
        near = suggest(str(alias.anchor), self._anchors) if worth_seeking else "write `&name` first"
        cause = f"no anchor {quoted(f'&{alias.anchor}')} stands above this"
        return Entry("", alias.line, faults=[Problem((), cause, near, line=alias.line)])

    def _mapping(self, span: Span) -> Entry:
        own: dict[str, Entry] = {}
        inherited: dict[str, Entry] = {}
        faults = []
        for key, entry in zip(self._consumed(span.keys), self._consumed(span.items), strict=True):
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
                own[key.value] = Entry(entry.value, key.line, entry.size, entry.faults + key.faults)
        return Entry(inherited | own, span.line, span.size, faults)


def _unquoted(text: str) -> str | None:
    """A scalar without YAML's quotes. Word processors and phones turn those into curly ones."""
    if text in _NULLS:
        return None
    curly = _CURLY.fullmatch(text)
    return (curly[1] or curly[2] or "") if curly else text

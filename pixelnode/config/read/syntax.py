"""The one reader of YAML: a config's text to a tree of its values as they are written, with their places.

`document` resolves that tree for the loader, and `text_editor` edits the text by it.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NoReturn

import yaml

from pixelnode.core.errors import ConfigError, Problem
from pixelnode.core.text import printable

MOST_VALUES = 200_000  # with every alias expanded
DEEPEST = 20
_CHARACTERS_A_VALUE = 64  # long text counts as several values, or aliases could multiply it

HASH_CAUSE = "an unquoted #, as in #ff8800, starts a YAML comment"
HASH_FIX = 'write the colour as ff8800, or in quotes: "#ff8800"'

LINE_END = re.compile(r"\r\n?|\n")

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_ODD_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u202f\u3000\u2028\u2029", " "))
_INVISIBLE = re.compile("[\u200b\ufeff]")
_FENCE = re.compile(r"(?<![^\r\n])```\w* *(?![^\r\n])")
_OTHER_FILE = re.compile(r"(?s)\{\\rtf|[PF]SEQ(?=.{0,30}\x00)|\s*<[?!A-Za-z]\w{0,20}")
_OTHER_FILE_FIX = (
    "give a YAML file, saved as plain text; a sequence goes after it, as in `pixelnode play CONFIG "
    "FILE.fseq`, and `pixelnode import xlights` makes a config from xLights' XML"
)
_BAD_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]")


@dataclass(slots=True)
class Span:
    """A value as it is written. `start` takes in its anchor; `end` leaves out the comments after it."""

    kind: Literal["scalar", "alias", "list", "mapping"]
    start: int
    end: int
    line: int = 0
    anchor: str | None = None
    tag: str | None = None
    flow: bool = False
    items: Sequence["Span"] = ()  # a mapping's values
    keys: Sequence["Span"] = ()
    word: str = ""
    styled: bool = False  # the scalar is quoted, or a block
    header: int = 0  # the length of a block scalar's first line, which may hold a comment
    target: "Span | None" = None  # an alias's
    size: int = 1  # the values in it, with every alias expanded
    depth: int = 0  # the levels below it, likewise

    def index(self, key: str) -> int | None:
        """The place of a key that this mapping writes itself."""
        return next((n for n, span in enumerate(self.keys) if span.word == key), None)

    def find(self, key: str) -> "Span | None":
        """Where the value of a key is written, through aliases and `<<`."""
        if self.target:
            return self.target.find(key)
        if (n := self.index(key)) is not None:
            return self.items[n].target or self.items[n]
        merged = self.find("<<") if key != "<<" else None
        sources = [] if not merged else merged.items if merged.kind == "list" else [merged]
        return next(filter(None, (source.find(key) for source in sources)), None)

    def scalars(self) -> Iterator["Span"]:
        if self.kind == "scalar":
            yield self
        for span in *self.keys, *self.items:
            yield from span.scalars()


def with_plain_spaces(text: str) -> str:
    """Text pasted from a web page is indented with no-break spaces, and may bring its Markdown fence along.

    Both become spaces. Every character keeps its offset.
    """
    return _FENCE.sub(lambda fence: " " * len(fence[0]), text.translate(_ODD_SPACES))


def read_spans(text: str, file: str) -> list[Span]:
    """The top value of each YAML document. Raises ConfigError."""
    return _Reader(text, file).roots()


class _Reader:
    """Walks the parser's events once, and counts as it goes, so that aliases cannot blow a small file up."""

    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._text = with_plain_spaces(_INVISIBLE.sub("", text))
        # Where in `_text` a character was left out, to give spans the offsets of the text as it came.
        self._gaps = [found.start() - before for before, found in enumerate(_INVISIBLE.finditer(text))]
        self._line_starts = [0, *(end.end() for end in LINE_END.finditer(self._text)), len(self._text)]
        self._anchors: dict[str, Span] = {}
        self._values = 0
        self._events = yaml.parse(self._text, _Parser)

    def roots(self) -> list[Span]:
        if other := _OTHER_FILE.match(self._text):
            self._refuse(1, f"this is not a config: it starts with {other[0].strip()}", _OTHER_FILE_FIX)
        if bad := _BAD_CHARACTER.search(self._text):
            cause = f"this is not plain text: it has the control character U+{ord(bad[0]):04X}"
            line = bisect_left(self._line_starts, bad.end())
            self._refuse(line, cause, "save the config as plain text")
        try:
            return [self._span(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent)]
        except yaml.MarkedYAMLError as error:
            self._refuse_syntax(error)

    def _span(self, event: Any, depth: int) -> Span:
        start, end = self._place(event.start_mark), self._place(event.end_mark)
        if is_scalar := isinstance(event, yaml.ScalarEvent):
            end = start + len(self._text[start:end].rstrip())
        span = Span("alias", self._offset(start), self._offset(end), event.start_mark.line + 1, event.anchor)
        if isinstance(event, yaml.AliasEvent):
            if target := self._anchors.get(str(event.anchor)):
                span.target, span.size, span.depth = target, target.size, target.depth
            self._count(span.size, depth + span.depth, span.line)
            return span
        before, span.tag = self._values, event.tag
        if is_scalar:
            self._count(1 + len(event.value) // _CHARACTERS_A_VALUE, depth, span.line)
            span.kind, span.word, span.styled = "scalar", event.value, bool(event.style)
            if event.style in ("|", ">"):
                span.header = len(LINE_END.split(self._text[start:end], 1)[0])
        else:
            self._count(1, depth, span.line)
            self._read_collection(span, event, depth)
        span.size = self._values - before
        if span.anchor:
            self._anchors[span.anchor] = span
        return span

    def _read_collection(self, span: Span, opening: Any, depth: int) -> None:
        children = []
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            children.append(self._span(event, depth + 1))
        span.flow = bool(opening.flow_style)
        span.end = self._offset(self._place(event.end_mark)) if span.flow else children[-1].end
        if isinstance(opening, yaml.SequenceStartEvent):
            span.kind, span.items = "list", children
        else:
            span.kind, span.keys, span.items = "mapping", children[::2], children[1::2]
        span.depth = 1 + max((item.depth for item in span.items), default=0)

    def _place(self, mark: Any) -> int:
        """In the text that the parser got."""
        return int(self._line_starts[mark.line] + mark.column)

    def _offset(self, place: int) -> int:
        """In the text as it came."""
        return place + bisect_left(self._gaps, place) if self._gaps else place

    def _count(self, values: int, depth: int, line: int) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            cause = f"with its aliases expanded the config has over {MOST_VALUES:,} keys and values"
            self._refuse(line, cause, "use fewer aliases, or one file per node")
        if depth > DEEPEST:
            self._refuse(
                line, f"this is nested over {DEEPEST} levels deep", "check the brackets and indentation"
            )

    def _refuse(self, line: int, cause: str, fix: str) -> NoReturn:
        raise ConfigError([Problem((), cause, fix, file=self._file, line=line)])

    def _refuse_syntax(self, error: yaml.MarkedYAMLError) -> NoReturn:
        lines = LINE_END.split(self._text)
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
        if len(lines) == 1 and "mapping values" in (error.problem or ""):
            fix = "give each key a line of its own; curl keeps a file's line ends with --data-binary @FILE"
        elif "quoted" in context:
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

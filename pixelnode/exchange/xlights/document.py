"""A show's XML file, within limits and as people save it, to a tree of tags and attributes."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat
from xml.sax.saxutils import unescape

from pixelnode.config.read.encoding import decode
from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted

LARGEST_FILE = 64 * 1024 * 1024
LONGEST_TAG = 16 * 1024 * 1024  # a custom model's whole grid is one attribute
MOST_ELEMENTS = 500_000
MOST_ATTRIBUTES = 2_000_000
MOST_MODELS = 20_000
MOST_NETWORKS = 100_000
DEEPEST = 32
LONGEST_LABEL = 1000

_KEPT_TAGS = {"networks", "controller", "network", "xrgb", "models", "model", "controllerconnection"}
_MOST_OF_A_TAG = {
    "model": (MOST_MODELS, "models"),
    "controllerconnection": (2 * MOST_MODELS, "connections to ports"),
    "network": (MOST_NETWORKS, "universes"),
}
_CHUNK = 1024 * 1024
_RESTORE = "save the show again in xLights, or take the file from the show's Backup folder"
# XML forbids control characters, but xLights saves those that are pasted into it: as they are, or by number.
_CONTROLS = bytes(code for code in range(1, 32) if chr(code) not in "\t\n\r")
_WITHOUT_CONTROLS = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))
_CONTROL_BY_NUMBER = re.compile(rb"&#(?:x0?(?:[1-8BCEFbcef]|1[0-9A-Fa-f])|0?[1-8]|1[124-9]|2[0-9]|3[01]);")
_CUT_SHORT = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)


class Unreadable(ValueError):
    """Why one element cannot be used. The rest of the file still may be."""


@dataclass(slots=True)
class Element:
    """Tags and attribute names are in lower case, since xLights' releases differ in that."""

    tag: str
    attributes: dict[str, str]
    line: int = 0
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag.lower()]

    def text(self, *names: str) -> str:
        """The first of these attributes that has a value, or else empty."""
        for name in names:
            if text := self.attributes.get(name.lower(), "").strip():
                return _unescaped(text) if "&" in text else text
        return ""

    def label(self, *names: str) -> str:
        """As `text`, for what is repeated in names and messages."""
        return self.text(*names)[:LONGEST_LABEL]

    def flag(self, name: str, default: bool = False) -> bool:
        text = self.text(name).lower()
        return text not in ("0", "false", "no") if text else default

    def number(
        self, *names: str, least: float = 0, most: float = 1 << 31, is_count: bool = False
    ) -> float | None:
        """The first of these attributes that has a value. Raises Unreadable."""
        name = next((name for name in names if self.text(name)), None)
        if name is None:
            return None
        text = self.text(name)
        # A fraction may have the computer's decimal comma. In a count, 1,200 could mean two things.
        thousands = is_count and re.fullmatch(r"[0-9]+[.,][0-9]{3}", text)
        if thousands or not re.fullmatch(r"[+-]?[0-9]{1,12}([.,][0-9]{0,20})?", text):
            raise Unreadable(f"its {name} is {quoted(text)}, which is not a plain number")
        value = float(text.replace(",", "."))
        if not least <= value <= most:
            raise Unreadable(f"its {name} is {quoted(text)}, outside {least:,} to {most:,}")
        return value

    def whole(self, *names: str, default: int, least: int = 0, most: int = 1 << 31) -> int:
        """As `number`. xLights drops a fraction, too."""
        value = self.number(*names, least=least, most=most, is_count=True)
        return default if value is None else int(value)


def _unescaped(text: str) -> str:
    """Some releases of xLights escaped a name again each time that they saved it."""
    return unescape(re.sub("&(amp;)+", "&", text), {"&quot;": '"', "&apos;": "'"})


def parse(data: bytes, file: str, root: str) -> Element:
    """The root element, which must have the tag `root`. Raises InputError."""
    if len(data) > LARGEST_FILE:
        cause = f"{file} is too large: a show's XML file may have {LARGEST_FILE >> 20} MiB at most"
        raise InputError(cause, "check that it is the right file, or import a copy with fewer models")
    text = _characters(data)
    body = text.lstrip()
    if not body:
        raise InputError(f"{file} is empty", _RESTORE)
    if not body.startswith("<"):
        raise InputError(f"{file} is not XML: it starts with {quoted(body[:20])}", _RESTORE)
    return _Reader(file, root, text.count("\n", 0, len(text) - len(body))).read(body)


def _characters(data: bytes) -> str:
    # An editor that changes the encoding leaves the declaration, so that counts only where UTF-8 fails.
    try:
        data.decode()
    except UnicodeDecodeError:
        declared = re.match(rb"\s*<\?xml[^>]{0,60}encoding=[\"']((?!utf)[\w-]{1,30})", data, re.IGNORECASE)
        if declared:
            with suppress(LookupError, ValueError):
                return data.decode(declared[1].decode())
    return decode(data)


def _chunks(text: str) -> Iterator[bytes]:
    """UTF-8 that XML allows. It is made piece by piece, so that a refusal need not wait for all of it."""
    start = 0
    while start < len(text):
        end = start + _CHUNK
        end = max(end, text.find(";", end, end + len("&#x001f")) + 1)  # not inside a character's number
        chunk = text[start:end].replace("\ufffe", " ").replace("\uffff", " ").encode(errors="replace")
        yield _CONTROL_BY_NUMBER.sub(b" ", chunk.translate(_WITHOUT_CONTROLS))
        start = end


class _Reader:
    def __init__(self, file: str, root: str, lines_skipped: int) -> None:
        self._file, self._root, self._lines_skipped = file, root, lines_skipped
        self._open = [Element("", {})]
        self._depth = self._elements = self._attributes = 0
        self._kept: Counter[str] = Counter()
        self._parser = expat.ParserCreate("utf-8")
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.StartDoctypeDeclHandler = self._doctype

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_skipped

    def _refuse(self, cause: str, fix: str = _RESTORE) -> NoReturn:
        raise InputError(f"{self._file}:{self._line}: {cause}", fix)

    def read(self, text: str) -> Element:
        try:
            fed = 0
            for chunk in _chunks(text):
                self._parser.Parse(chunk, False)
                fed, behind = fed + len(chunk), fed - max(0, self._parser.CurrentByteIndex)
                if behind > LONGEST_TAG:
                    self._refuse(f"this tag is over {LONGEST_TAG >> 20} MiB long")
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            reason = expat.ErrorString(error.code)
            self._refuse(f"the file is damaged: {'it is cut short' if reason in _CUT_SHORT else reason}")
        finally:
            del self._parser  # its handlers hold this reader, and the tree would stay until a full collection
        return self._open[0].children[0]

    def _doctype(self, _name: str, system: str | None, _public: str | None, has_declarations: bool) -> None:
        if system or has_declarations:
            fix = "remove the <!DOCTYPE ...> block; xLights writes none"
            self._refuse("entities and other DTD declarations are not allowed", fix)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        self._elements += 1
        self._attributes += len(attributes)
        if self._depth > DEEPEST:
            self._refuse(f"this is nested over {DEEPEST} levels deep")
        if self._elements > MOST_ELEMENTS:
            self._refuse(f"the file has over {MOST_ELEMENTS:,} elements")
        if self._attributes > MOST_ATTRIBUTES:
            self._refuse(f"the file has over {MOST_ATTRIBUTES:,} attributes")
        if self._depth == 1 and tag.lower() != self._root.lower():
            self._refuse(f"the file starts with the tag {quoted(tag)}, where xLights writes '{self._root}'")
        if self._depth == len(self._open) and tag.lower() in _KEPT_TAGS:
            self._keep(tag.lower(), attributes)

    def _keep(self, tag: str, attributes: dict[str, str]) -> None:
        self._kept[tag] += 1
        most, things = _MOST_OF_A_TAG.get(tag, (MOST_ELEMENTS, "elements"))
        if self._kept[tag] > most:
            self._refuse(f"the file has over {most:,} {things}", "import a copy of the show with fewer")
        element = Element(
            tag, {sys.intern(key.lower()): text for key, text in attributes.items()}, self._line
        )
        self._open[-1].children.append(element)
        self._open.append(element)

    def _end(self, _tag: str) -> None:
        if self._depth < len(self._open):
            self._open.pop()
        self._depth -= 1

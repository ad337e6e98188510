"""The smallest edits of a config's text that change, add, move or remove one YAML value."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence

from pixelnode.config.edit.writing import Value, inline, pair_lines
from pixelnode.config.read.syntax import LINE_END, Span, read_spans, with_plain_spaces

_COMMENT = re.compile(r"(?<!\S)#[^\r\n]*")
_COMMENTED_OUT = re.compile(r"# *- +(\{|\w+:)|# {2,}\w+:")


def _item_lines(parent: Span, value: Value) -> list[str]:
    """In the style of the list's last item, but an output's segments get a line each."""
    if not isinstance(value, dict) or not value or (parent.items[-1].flow and "segments" not in value):
        return [f"- {inline(value)}"]
    pairs = [line for pair in value.items() for line in pair_lines(*pair)]
    return [f"- {pairs[0]}", *(f"  {line}" for line in pairs[1:])]


def combined(text: str, edits: Iterable[str]) -> str:
    """Several edits of one text as one. An edit that touches an earlier one is left out."""
    taken: list[tuple[int, int, str]] = []
    for edited in edits:
        most = min(len(text), len(edited))
        head = bisect_left(range(most), True, key=lambda n: text[: n + 1] != edited[: n + 1])
        tail = bisect_left(range(most), True, key=lambda n: text[-n - 1 :] != edited[-n - 1 :])
        # Where the text repeats itself, an insertion or a removal could be in several places. All count.
        start, tail = min(head, most - tail), min(tail, most - head)
        end = len(text) - tail
        if all(end < first or last < start for first, last, _ in taken):
            taken.append((start, end, edited[start : len(edited) - tail]))
    for start, end, new in sorted(taken, reverse=True):
        text = text[:start] + new + text[end:]
    return text


class TextEditor:
    """A text that `document.parse` has taken. Each edit returns a new text."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._seen = with_plain_spaces(text)
        first_end = LINE_END.search(text)
        self._newline = first_end[0] if first_end else "\n"
        self.root = next(root for root in read_spans(text, "config") if root.keys)

    def _line_start(self, at: int) -> int:
        return max(self.text.rfind("\n", 0, at), self.text.rfind("\r", 0, at)) + 1

    def _line_end(self, at: int) -> int:
        found = LINE_END.search(self.text, at)
        return found.start() if found else len(self.text)

    def _indent(self, at: int) -> str:
        return " " * (at - self._line_start(at))

    def _starts_line(self, at: int) -> bool:
        return not self._seen[self._line_start(at) : at].strip()

    def _masked(self, start: int, end: int) -> str:
        """The text between two values, with its comments blanked."""
        return _COMMENT.sub(lambda comment: " " * len(comment[0]), self._seen[start:end])

    def _comments(self, around: Span, start: int, end: int) -> list[str]:
        text = self.text[start:end]
        for span in around.scalars():
            if start <= span.start and span.end <= end:
                first, last = span.start + span.header - start, span.end - start
                text = text[:first] + "\n" * (last - first) + text[last:]
        return _COMMENT.findall(text)

    def _head(self, parent: Span, n: int) -> int:
        """Where an entry starts: at its key, or at a block list's dash."""
        if parent.keys or parent.flow:
            return (parent.keys or parent.items)[n].start
        after = parent.items[n - 1].end if n else max(0, parent.start - 1)
        return after + self._masked(after, parent.items[n].start).rindex("-")

    def _splice(self, start: int, end: int, new: str, kept: list[str] | None = None) -> str:
        """Comments in `kept` move to lines of their own above the edit."""
        line = self._line_start(start)
        indent = " " * (len(head := self._seen[line:start]) - len(head.lstrip()))
        above = "".join(indent + comment + self._newline for comment in kept or ())
        return self.text[:line] + above + self.text[line:start] + new + self.text[end:]

    def replace(self, parent: Span, n: int, written: str) -> str:
        span = parent.items[n]
        if span.anchor and span.kind != "alias":
            written = f"&{span.anchor} {written}"
        start = span.start
        if parent.keys and (start == span.end or (span.items and not span.flow)):
            start, written = parent.keys[n].end, f": {written}"
        elif start == span.end:
            written = f" {written}"
        return self._splice(start, span.end, written, self._comments(span, start, span.end))

    def add(self, parent: Span, key: str | None, value: Value) -> str:
        """A key at the end of a mapping, or an item at the end of a list."""
        if parent.flow:
            return self._add_flow(parent, inline(value) if key is None else f"{inline(key)}: {inline(value)}")
        return self._add_lines(parent, _item_lines(parent, value) if key is None else pair_lines(key, value))

    def extend(self, parent: Span, values: Sequence[Value]) -> str:
        """Items at the end of a list."""
        if parent.flow:
            return self._add_flow(parent, ", ".join(map(inline, values)))
        return self._add_lines(parent, [line for value in values for line in _item_lines(parent, value)])

    def relist(self, parent: Span, items: Sequence[tuple[int | None, Value]]) -> str | None:
        """A block list anew, from each item's place now, if it has one, and its value, if that changes.

        Every comment stays, with its item where that does. None if an item shares its lines.
        """
        extents = [self._own_lines(parent, n) for n in range(len(parent.items))]
        own = [extent for extent in extents if extent]
        if len(own) < len(extents):
            return None
        indent, pieces = self._indent(self._head(parent, 0)), []
        # Comments that a blank line or another indent sets off stay above the item that follows them.
        starts = [own[0][0], *(end + len(self._newline) for _, end in own[:-1])]
        for n in sorted(set(range(len(own))) - {place for place, _ in items}):
            pieces += [indent + comment for comment in self._comments(parent, starts[n], own[n][1])]
        for place, value in items:
            if place is None:
                pieces.append(f"{indent}- {inline(value)}")
                continue
            span, start, end = parent.items[place], starts[place], own[place][1]
            if value is None:
                pieces.append(self.text[start:end])
                continue
            pieces += [indent + comment for comment in self._comments(span, span.start, span.end)]
            pieces.append(self.text[start : span.start] + inline(value) + self.text[span.end : end])
        return self.text[: own[0][0]] + self._newline.join(pieces) + self.text[own[-1][1] :]

    def _add_lines(self, parent: Span, lines: list[str]) -> str:
        indent = self._indent(self._head(parent, len(parent.items) - 1))
        at = self._past_deeper_comments(parent.items[-1].end, len(indent))
        return self._splice(at, at, "".join(self._newline + indent + line for line in lines))

    def _past_deeper_comments(self, at: int, column: int) -> int:
        """The end of this line, or of the comments under it that are indented as part of its entry."""
        deeper = re.compile(rf"(?:(?:\r\n?|\n) {{{column + 1},}}#[^\r\n]*)*")
        found = deeper.match(self._seen, self._line_end(at))
        assert found
        return found.end()

    def _add_flow(self, parent: Span, entry: str) -> str:
        if not parent.items:
            return self._splice(parent.end - 1, parent.end - 1, entry)
        head, end = self._head(parent, len(parent.items) - 1), parent.items[-1].end
        line_end = self._line_end(end)
        if not self._starts_line(head) or line_end >= parent.end:
            return self._splice(end, end, f", {entry}")
        # One entry a line: the comment at the end of the last line stays with its own entry.
        before, after = ("", ",") if "," in self._masked(end, line_end) else (",", "")
        new = before + self.text[end:line_end] + self._newline + self._indent(head) + entry + after
        return self._splice(end, line_end, new)

    def remove(self, parent: Span, n: int, keep_comments: bool) -> str:
        """One of several entries. Comments above it always stay."""
        head, end = self._head(parent, n), parent.items[n].end
        follows = n + 1 < len(parent.items)
        if parent.flow:
            if comma := re.match(r"\s*,[ \t]*", self._masked(end, parent.end)):
                end += comma.end()
            elif gap := re.fullmatch(r"[ \t]*,[ \t]*", self.text[parent.items[n - 1].end : head]):
                head -= len(gap[0])
        if self._starts_line(head) and not self._masked(end, self._line_end(end)).strip():
            end = self._line_end(end)
            kept = self._comments(parent, head, end) if keep_comments else []
            lines = "".join(self._indent(head) + comment + self._newline for comment in kept)
            found = LINE_END.match(self.text, end)
            return self._splice(self._line_start(head), found.end() if found else end, lines)
        if follows and not parent.flow:  # the key after a dash: the next key moves up to it
            end = self._head(parent, n + 1)
        return self._splice(head, end, "", self._comments(parent, head, end))

    def drop(self, parent: Span, n: int) -> str:
        """A list's item and the comments about it. An item that was commented out above it stays."""
        head = self._head(parent, n)
        if not self._starts_line(head):
            return self.remove(parent, n, keep_comments=False)
        line, column = self._line_start(head), len(self._indent(head))
        start = self._comments_above(line, column, until=_COMMENTED_OUT)
        end = parent.items[n].end
        below = self._line_end(end), self._past_deeper_comments(end, column)
        text = self.remove(parent, n, keep_comments=False)
        if not parent.flow:  # the item's lines have gone, so the comments under it begin at `line`
            text = text[:line] + text[line + below[1] - below[0] :]
        return text[:start] + text[line:]

    def reorder(self, parent: Span, order: list[int]) -> str:
        """A list's items in this order. One that has its lines to itself takes its comments along."""
        places = [place for place, n in enumerate(order) if n != place]
        lines = [self._own_lines(parent, k) for k in places]
        extents = [extent for extent in lines if extent]
        if len(extents) < len(lines):
            extents = [(self._head(parent, k), parent.items[k].end) for k in places]
        written = {n: self.text[start:end] for n, (start, end) in zip(places, extents, strict=True)}
        pieces = [written[order[place]] for place in places]
        text = self.text
        for (start, end), piece in reversed(list(zip(extents, pieces, strict=True))):
            text = text[:start] + piece + text[end:]
        return text

    def _own_lines(self, parent: Span, n: int) -> tuple[int, int] | None:
        """An item of a block list, with the comments right above it and those that end its lines."""
        head = self._head(parent, n)
        if parent.flow or not self._starts_line(head):
            return None
        column = len(self._indent(head))
        start = self._comments_above(self._line_start(head), column)
        return start, self._past_deeper_comments(parent.items[n].end, column)

    def _comments_above(self, line: int, column: int, until: re.Pattern[str] | None = None) -> int:
        """Where the comment lines right above a line begin, of those that start in this column."""
        while line:
            above = self._line_start(line - len(self._newline))
            if not self._seen.startswith(" " * column + "#", above):
                break
            if until and until.match(self._seen, above + column):
                break
            line = above
        return line

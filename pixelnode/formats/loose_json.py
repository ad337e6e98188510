"""FPP and Pixelblaze take JSON with comments and trailing commas, so files that work there have them."""

import json
import re
from typing import Any

_LONGEST = 2 << 20  # nobody edits a longer file by hand, and it would take long to search

# A text or a comment that never ends is taken whole, so that no part of a file is searched twice.
_TEXT = r'"[^"\\]*(?:\\.[^"\\]*)*"?'
_COMMENTS = re.compile(rf"{_TEXT}|(//[^\r\n]*|/\*.*?(?:\*/|\Z))", re.DOTALL)
_LAST_COMMAS = re.compile(rf"{_TEXT}|(,)(?=\s*[]}}])", re.DOTALL)


def loads(text: str, **options: Any) -> Any:
    """As `json.loads`."""
    try:
        return json.loads(text, **options)
    except json.JSONDecodeError:
        if len(text) > _LONGEST:
            raise
    return json.loads(_LAST_COMMAS.sub(_blank, _COMMENTS.sub(_blank, text)), **options)


def _blank(found: re.Match[str]) -> str:
    """A later mistake keeps its line and column."""
    return "\n" * found[1].count("\n") + " " * len(found[1].rpartition("\n")[2]) if found[1] else found[0]

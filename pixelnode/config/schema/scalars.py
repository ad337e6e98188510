"""Words, flags and names in a config. YAML scalars arrive here as text, and the schema types them."""

import re
from typing import Annotated
from unicodedata import normalize

from pydantic import BeforeValidator

from pixelnode.config.schema.takes import Takes
from pixelnode.core.errors import Mistake
from pixelnode.core.spelling import suggest
from pixelnode.core.text import printable, quoted

LONGEST_NAME = 200
_FLAGS = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


def scalar(value: object) -> str:
    """The text of a single value."""
    if isinstance(value, list | tuple | dict):
        kind = "mapping" if isinstance(value, dict) else "list"
        raise Mistake(f"this takes a single value, not a {kind}", "write one value after the colon")
    return str(value).strip()


def choice(*words: str) -> BeforeValidator:
    """For ``Annotated[Literal[...], ...]``: one of the words, in any letter case."""
    spellings = {word.lower(): word for word in words}

    @Takes("choice", words)
    def parse(value: object) -> str:
        text = normalize("NFKC", scalar(value))
        if text.lower() not in spellings:
            raise Mistake(f"{quoted(text)} is not known here", suggest(text, words))
        return spellings[text.lower()]

    return BeforeValidator(parse)


def _flag(value: object) -> bool:
    text = scalar(value)
    if text.lower() not in _FLAGS:
        raise Mistake(f"{quoted(text)} is neither true nor false", "use true or false")
    return _FLAGS[text.lower()]


def _name(value: object) -> str:
    text = scalar(value)
    if not text or len(text) > LONGEST_NAME or printable(text) != re.sub(r"(?![\x00-\x1f])\s", " ", text):
        raise Mistake(f"{quoted(text)} cannot be a name", f"use 1 to {LONGEST_NAME} printable characters")
    return printable(text)


Flag = Annotated[bool, BeforeValidator(_flag)]
Name = Annotated[str, BeforeValidator(_name)]
# For ``Annotated[tuple[X, ...], OneOrMore]``: a single value stands for a list of one.
OneOrMore = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])

"""Names from a show as a config, a host and ArtPoll take them."""

import re
from collections.abc import Container
from itertools import count
from unicodedata import normalize

from pixelnode.config.schema.scalars import LONGEST_NAME
from pixelnode.core.text import printable

LONGEST_NODE_NAME = 17  # ArtPollReply's short name


def fit_name(text: str) -> str:
    """As a config takes it. A long one keeps its end, which tells the strings of a model apart."""
    name = printable(text).strip()
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 33].rstrip()}...{name[-30:]}"


def node_name(controller: str, number: int = 0) -> str:
    """A host name (RFC 1123), ending in `number` if there is one. A long one keeps its own last number."""
    letters = normalize("NFKD", controller.replace("ß", "ss")).encode("ascii", "ignore").decode()
    words = re.findall("[A-Za-z0-9]+", letters)
    if not words or "".join(words).isdigit() or (words[0].lower() == "x" and (words[1:] or number)):
        words.insert(0, "node")  # digits alone read as an address, and a config skips keys that start with x-
    end = f"-{number}" if number else ""
    too_long = len("-".join(words) + end) > LONGEST_NODE_NAME
    if too_long and len(words) > 1 and re.fullmatch(r"\d{1,4}", words[-1]):
        end = f"-{words.pop()}{end}"
    return "-".join(words)[: LONGEST_NODE_NAME - len(end)].rstrip("-") + end


def free_node_name(controller: str, number: int, taken: Container[str]) -> str:
    """`taken` is in lower case, since host names do not differ by that."""
    numbers = (n for n in count(number) if n == number or n > 1)
    return next(name for n in numbers if (name := node_name(controller, n)).lower() not in taken)


def free_name(name: str, taken: Container[str]) -> str:
    """For an output or a forward target."""
    names = (fit_name(f"{name} ({n})" if n > 1 else name) for n in count(1))
    return next(each for each in names if each not in taken)

"""What a key takes, where its Python type does not say. The page's forms are drawn from this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

Parser = TypeVar("Parser", bound=Callable[..., object])

# `value` is anything that is written on one line, such as `4` or `[4, 4, 3]`.
Kind = Literal["text", "flag", "choice", "whole", "number", "duration", "current", "command", "value"]
# The names that a node has, for a form to offer.
Names = Literal["chips", "supplies", "outputs", "relays", "looks", "playlists", "shows", "scenes", "hats"]


@dataclass(frozen=True)
class Takes:
    """Stands in a key's ``Annotated[...]``, or decorates the function that parses its value."""

    kind: Kind | None = None
    choices: tuple[str, ...] = ()
    least: float | None = None
    most: float | None = None
    unit: str = ""
    names: Names | None = None
    verbs: Mapping[str, Names | None] = field(default_factory=dict, compare=False)  # and what each one names
    shorthand: str = ""  # of a section: the key that a bare value stands for
    inherits: str = ""  # of a section: whose values its keys have, in place of their defaults

    def __call__(self, parser: Parser) -> Parser:
        vars(parser)["takes"] = self
        return parser

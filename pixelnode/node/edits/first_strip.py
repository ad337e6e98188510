"""The wizard's answers, as the config of a card's first strip."""

from typing import Annotated

from pydantic import Field

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.budgets import budget_of_rating
from pixelnode.core.errors import KeyPath
from pixelnode.node.commands.command import Arguments
from pixelnode.node.edits.waiting_pins import save_or_wait
from pixelnode.node.node import Node

Rating = Annotated[float, Field(ge=0.1, le=1000)]  # of a supply, in amperes
SUPPLY = "supply-1"


class FirstStrip(Arguments):
    """With no hat, the strip is on SPI, and `port` does not count."""

    name: str
    hat: str | None = None
    port: int = 1
    chip: str
    pixels: int
    amperes: Rating


async def write_first_strip(node: Node, answers: FirstStrip) -> None:
    """The strip takes the place of the node's outputs. If its pin is not set up yet, it waits for that."""
    pin: dict[str, Value] = {"port": str(answers.port)} if answers.hat else {"driver": "spi"}
    strip = {"name": "strip", "chip": answers.chip, **pin, "pixels": str(answers.pixels), "supply": SUPPLY}
    changes: dict[KeyPath, Value] = {
        ("name",): answers.name,
        ("hat",): answers.hat,
        ("supplies", SUPPLY): {"max_current": budget_of_rating(answers.amperes)},
        ("outputs",): [strip],
    }
    await save_or_wait(node, lambda text, key: splice.set_values(text, key, changes))

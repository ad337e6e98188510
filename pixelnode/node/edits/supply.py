"""A budget from a power supply's rating."""

from itertools import count

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.budgets import budget_of_rating, unbudgeted
from pixelnode.core.errors import InputError, KeyPath
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.node.edits.text import save
from pixelnode.node.node import Node


async def add_supply(node: Node, amperes: float, outputs: list[str] | None) -> None:
    """One new supply for these outputs, by default for all that have no budget."""

    def edit(text: str, key: str | None) -> str:
        plan = node.plan  # no other edit runs meanwhile
        places = {output.name: place for place, output in enumerate(plan.outputs)}
        names = outputs or [output.name for output in unbudgeted(plan.outputs, plan.config.outputs)]
        if not names:
            raise InputError("every output has a budget already", 'name the outputs in "outputs"')
        for name in names:
            if name not in places:
                raise InputError(f"no output is named {quoted(name)}", suggest(name, places))
        supply = next(name for n in count(1) if (name := f"supply-{n}") not in plan.config.supplies)
        changes: dict[KeyPath, Value] = {("supplies", supply): {"max_current": budget_of_rating(amperes)}}
        changes |= {("outputs", places[name], "supply"): supply for name in names}
        return splice.set_values(text, key, changes)

    await save(node, edit)

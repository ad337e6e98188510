"""What the state folder keeps by an output's name follows the output to a new name.

That is the captured looks, the held look, and RDM's original addresses. The live limits and a look that is
on by hand stay with the running output, and need no help.
"""

import asyncio
import logging
from collections.abc import Iterable, Mapping

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.text import quoted
from pixelnode.node.node import Node
from pixelnode.shows.looks.shots import Capture

log = logging.getLogger(__name__)


async def follow_in_state(node: Node, new_names: Mapping[str, str], held: Capture) -> None:
    """After the save. `held` is the held look from before it, since a reload forgets the old names."""
    if not new_names:
        return
    if held.keys() & new_names.keys():
        node.looks.take_over(None, _capture_with(held, new_names))
    # A client that hangs up must not leave some of the files on the old names.
    await asyncio.shield(asyncio.gather(_follow_in_looks(node, new_names), _follow_in_rdm(node, new_names)))


async def _follow_in_looks(node: Node, new_names: Mapping[str, str]) -> None:
    library, has_changed = node.looks.library, False
    for name in library.kept_names():
        try:
            if not isinstance(look := library.find(name), Look) and look.keys() & new_names.keys():
                await library.keep(name, _capture_with(look, new_names))
                has_changed = True
        except PixelnodeError as error:
            log.warning("the look %s keeps an output's old name: %s", quoted(name), error.cause)
    if has_changed:
        await node.looks.load()


async def _follow_in_rdm(node: Node, new_names: Mapping[str, str]) -> None:
    from pixelnode.host.state import rdm_originals

    originals = await asyncio.to_thread(rdm_originals.load)
    if names := _exchanged((key.output for key in originals), new_names):
        moved = {key._replace(output=names.get(key.output, key.output)): originals[key] for key in originals}
        await asyncio.to_thread(rdm_originals.save, moved)
        if node.desks:
            node.desks.rdm_restored(moved)


def _capture_with(capture: Capture, new_names: Mapping[str, str]) -> Capture:
    names = _exchanged(capture, new_names)
    return {names.get(name, name): shot for name, shot in capture.items()}


def _exchanged(stored: Iterable[str], new_names: Mapping[str, str]) -> dict[str, str]:
    """The changes to stored names. A removed output whose name is now taken gets one that is now free."""
    names = {old: new_names[old] for old in stored if old in new_names}
    taken = [new for new in names.values() if new not in names]
    return names | dict(zip(taken, (old for old in names if old not in names.values()), strict=True))

"""The part of a backup that a running node holds in memory, and so must be asked for and handed back."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeVar

from pixelnode.control.rdm import originals
from pixelnode.core.errors import InputError
from pixelnode.exchange.backup.archive import HELD, ON, RDM, Backup
from pixelnode.node.node import Node
from pixelnode.shows.looks import store
from pixelnode.shows.looks.shots import Capture

T = TypeVar("T")


@dataclass(frozen=True)
class LiveState:
    """None is what a backup does not have. A restore then leaves the node's own."""

    by_hand: store.ByHand | None
    held: Capture | None
    rdm: originals.Originals | None

    @classmethod
    async def of(cls, node: Node) -> Self:
        return cls(node.looks.by_hand(), node.looks.held(), await asyncio.to_thread(originals.load))

    def texts(self) -> dict[str, str]:
        """By their name in the zip. It blocks."""
        files = {
            ON: self.by_hand and store.write_by_hand(self.by_hand),
            HELD: self.held and store.write_held(self.held),
            RDM: self.rdm and originals.write(self.rdm),
        }
        return {name: data.decode() for name, data in files.items() if data}

    @classmethod
    def read(cls, backup: Backup) -> Self:
        """It blocks, and raises InputError."""

        def parsed(name: str, read: Callable[[bytes], T]) -> T | None:
            data = backup.state(name)
            try:
                return None if data is None else read(data)
            except InputError as error:
                raise InputError(f"{name} in the backup: {error.cause}", "use another backup") from None

        return cls(parsed(ON, store.read_by_hand), parsed(HELD, store.read_held), parsed(RDM, originals.read))

    async def hand_to(self, node: Node) -> None:
        """After the config and the kept looks, which it names."""
        node.looks.take_over(self.by_hand, self.held)
        if self.rdm is not None:
            await asyncio.to_thread(originals.save, self.rdm)
            node.rdm_restored(self.rdm)

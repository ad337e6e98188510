"""Saves a desk's settings in the config, and bounds how often.

Settings that come while one save is under way share the next. Of several for one key the last counts.
"""

import asyncio
import logging
from collections.abc import Callable, Mapping
from math import inf
from typing import NamedTuple

from pixelnode.core.allowance import Allowance
from pixelnode.core.clock import Clock
from pixelnode.core.errors import ConfigError, PixelnodeError
from pixelnode.formats.packets.rdm import Nack, Reason
from pixelnode.node.edits.rdm import DeskSettings, DoesNotFit, Job, Setting

# Enough to set up a whole node in one go. A desk that never stops then costs the SD card little.
SAVES_AT_ONCE, SECONDS_PER_SAVE = 120, 10.0
SAVE_GAP = 0.25  # between two saves; a desk waits 2 s for its response
MOST_WAITING = 256

Done = Callable[[PixelnodeError | None], None]

log = logging.getLogger(__name__)


class TooManySaves(PixelnodeError):
    """The allowance of saves is used up."""


class _Waiting(NamedTuple):
    output: str
    setting: Setting | None
    done: Done


def reason_for(error: PixelnodeError) -> Reason:
    if isinstance(error, TooManySaves):
        return Reason.BUFFER_FULL
    return Reason.DATA_OUT_OF_RANGE if isinstance(error, DoesNotFit | ConfigError) else Reason.WRITE_PROTECT


class Programmer:
    """Use it on the event loop."""

    def __init__(self, settings: DeskSettings, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._saves = Allowance(SAVES_AT_ONCE, 1 / SECONDS_PER_SAVE)
        self._saved_at = -inf
        self._queue: list[_Waiting] = []  # each stays in it until it is done
        self._worker: asyncio.Task[None] | None = None

    def submit(self, output: str, setting: Setting | None, done: Done) -> None:
        """Call `done` when the setting runs or has been refused. Without one it only waits its turn.

        Raises Nack if too many wait.
        """
        saving = any(waiting.output == output for waiting in self._queue)
        if not saving and not (setting and self._settings.revision().changes(output, setting)):
            done(None)
        elif len(self._queue) >= MOST_WAITING:
            raise Nack(Reason.BUFFER_FULL)
        else:
            self._queue.append(_Waiting(output, setting, done))
            if not self._worker or self._worker.done():
                self._worker = asyncio.create_task(self._work())

    async def close(self) -> None:
        if self._worker:
            self._worker.cancel()

    async def _work(self) -> None:
        while self._queue:
            if any(waiting.setting for waiting in self._queue):
                await asyncio.sleep(self._saved_at + SAVE_GAP - self._clock.now())
            batch = list(self._queue)
            settings: dict[Job, Setting] = {}
            for output, setting, _ in batch:
                if setting:
                    settings.pop((output, setting.key), None)  # so that it keeps its place after a reset
                    settings[output, setting.key] = setting
            refused = await self._save(settings) if settings else {}
            del self._queue[: len(batch)]
            for output, setting, done in batch:
                done(refused.get((output, setting.key)) if setting else None)

    async def _save(self, settings: Mapping[Job, Setting]) -> dict[Job, PixelnodeError]:
        """Make these settings in one reload. Returns those that were refused, and why."""
        refused: dict[Job, PixelnodeError] = {}
        try:
            if not self._saves.take(1, self._clock.now()):
                fix = f"the node now saves one every {SECONDS_PER_SAVE:g} s; check the desk for a loop"
                raise TooManySaves("there have been too many changes", fix)
            await self._settings.save(settings, refused.__setitem__)
        except PixelnodeError as error:
            refused = dict.fromkeys(settings, error) | refused
        except Exception:
            # A fault of ours in one save must leave no desk waiting, and must not stop the next.
            log.exception("a change by RDM was not saved")
            refused = dict.fromkeys(settings, PixelnodeError("a fault in pixelnode", "report the node's log"))
        self._saved_at = self._clock.now()
        return refused

"""Keeps the limits through a restart or a crash, in two files of the state folder.

`limits.json` has Blackout, the master, and each output's brightness and gain cap. `lit.json` has the most
that each strip on a supply may draw if the next start cannot reach it.
"""

import asyncio
import logging
import os
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from math import inf
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from pixelnode.core.allowance import Allowance
from pixelnode.core.change import Change
from pixelnode.core.clock import Clock
from pixelnode.core.errors import InputError
from pixelnode.core.notices import Notice
from pixelnode.core.text import printable
from pixelnode.host.state import stored
from pixelnode.host.state.folder import state_dir
from pixelnode.host.state.state_file import GAP, StateFile
from pixelnode.host.system import LIVE
from pixelnode.outputs.engine.engine import Engine
from pixelnode.outputs.engine.hints import restored_hints
from pixelnode.outputs.engine.limits import GainCap, Imposed, LiveLimits, OutputLimits, Wire
from pixelnode.outputs.engine.supplies import LitStrip

VERSION = 1
# A slider that keeps moving is written once a second for so many seconds, and then once in SLOW_GAP.
MOVING_SECONDS, SLOW_GAP = 120, 10.0
PROMPT_WRITES = 30  # of single changes in a row; then they wait their turn as a slider's do
LONGEST_REPLY_WAIT = 0.5  # for the disk; the strips never wait for it

T = TypeVar("T")

log = logging.getLogger(__name__)


class LimitStore:
    """With `follows` off it obeys `limits.json` and never changes it, for a command that runs the strips."""

    def __init__(self, engine: Engine, clock: Clock, follows: bool, virtual: bool) -> None:
        self._engine, self._clock, self._follows, self._virtual = engine, clock, follows, virtual
        self._path = state_dir() / "limits.json"
        about, pace = "Blackout, the master, brightness and caps", Allowance(MOVING_SECONDS, 1 / SLOW_GAP)
        self._limits = StateFile(self._path, about, LiveLimits(), write_limits, clock, pace)
        self._lit: StateFile[Sequence[LitStrip]] = StateFile(
            state_dir() / "lit.json", "which strips may be lit", (), write_lit, clock
        )
        self._prompt = Allowance(PROMPT_WRITES, 1 / SLOW_GAP)
        self._last_control: Hashable = None
        self._last_at = -inf
        self._running = False

    async def open(self) -> None:
        """Before the first plan is prepared, so that the limits hold from the first frame."""
        limits = await self._limits.load(read_limits)
        if not (self._follows or self._virtual) and (path := await asyncio.to_thread(_services_file)):
            theirs = StateFile(path, "the service's limits", LiveLimits(), write_limits, self._clock)
            if (services := await theirs.load(read_limits)) != LiveLimits():
                limits, self._path = services.joined(limits), path
        lit = () if self._virtual else await self._lit.load(read_lit)
        # A file that no run could bring up to date says nothing of how dark a strip was left.
        self._engine.resume(limits, lit if os.access(state_dir(), os.W_OK) else ())

    def prepare(self) -> Change:
        """Its steps must come after the engine's, which moves the limits to the new outputs."""
        return Change(self._commit, finish=self._write_both)

    def changed(self, control: Hashable, urgent: bool = False) -> "asyncio.Future[Any]":
        """Someone has moved a control. The result is done once a single change is on the disk.

        A control that keeps moving is written at the file's own pace, and nothing waits for that.
        """
        now = self._clock.now()
        moving = control == self._last_control and now < self._last_at + GAP
        self._last_control, self._last_at = control, now
        self._save()
        if urgent or (not moving and self._prompt.take(1, now)):
            writing = asyncio.create_task(self._write_both())
            return asyncio.create_task(asyncio.wait([writing], timeout=LONGEST_REPLY_WAIT))
        return asyncio.gather()

    def hints(self) -> list[Notice]:
        files = self._limits.hint, self._limits.damage, self._lit.hint
        return [hint for hint in files if hint]

    async def close(self) -> None:
        """After the engine has closed, so it knows which strips it could not blank."""
        self._save()
        await self._limits.close()
        await self._lit.close()

    def _commit(self) -> None:
        if not self._running:
            for hint in restored_hints(self._engine.limits):
                fix = hint.fix if self._follows else f"lift it on the node's page, or remove {self._path}"
                log.warning("%s", replace(hint, fix=fix))
        self._running = True
        self._save()

    def _save(self) -> None:
        if self._running and self._follows:
            limits = self._engine.limits
            darkened = any(each.darkens for each in limits.outputs)
            self._limits.save(limits if darkened else replace(limits, outputs=()))
        if self._running and not self._virtual:
            self._lit.save(self._engine.lit_strips())

    async def _write_both(self) -> None:
        self._save()
        await self._limits.flush()
        await self._lit.flush()


def stored_limits() -> LiveLimits:
    """For a command that runs a strip without an engine. A file that cannot be read has none."""
    limits = LiveLimits()
    for path in filter(None, (state_dir() / "limits.json", _services_file())):
        with suppress(FileNotFoundError, InputError):
            limits = read_limits(stored.read_file(path)).joined(limits)
    return limits


def _services_file() -> Path | None:
    """A command under sudo has root's state folder, and runs the strips that the service was running."""
    if os.environ.get("PIXELNODE_STATE_DIR"):
        return None
    from pixelnode.host.card import STATE
    from pixelnode.host.setup.service import UNIT

    return LIVE.path(STATE) / "limits.json" if LIVE.exists(UNIT) else None


_Text = Annotated[str, Field(max_length=1000)]
_Milliamps = Annotated[float, Field(ge=0, le=1e9)]


class _Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)


class _Blackout(_Stored):
    by: _Text


class _Level(_Blackout):
    value: Annotated[float, Field(ge=0, le=1)]


class _Cap(_Blackout):
    levels: tuple[int, int, int]
    milliamps: tuple[_Milliamps, _Milliamps, _Milliamps]


class _Output(_Stored):
    wire: Wire
    brightness: _Level | None = None
    cap: _Cap | None = None
    removed: bool = False


class _Limits(_Stored):
    blackout: _Blackout | None
    master: _Level | None
    outputs: Annotated[list[_Output], Field(max_length=10_000)]


class _Strip(_Stored):
    name: _Text
    pin: _Text
    supply: _Text
    lit_ma: _Milliamps
    idle_ma: _Milliamps


class _Lit(_Stored):
    strips: Annotated[list[_Strip], Field(max_length=1000)]


def write_limits(limits: LiveLimits) -> bytes:
    def level(limit: Imposed[float] | None) -> object:
        return limit and {"value": limit.value, "by": limit.by}

    outputs = [
        {
            "wire": asdict(each.wire),
            "brightness": level(each.brightness),
            "cap": each.cap and asdict(each.cap.value) | {"by": each.cap.by},
            "removed": each.removed,
        }
        for each in limits.outputs
    ]
    blackout = limits.blackout and {"by": limits.blackout.by}
    return stored.dump(VERSION, blackout=blackout, master=level(limits.master), outputs=outputs)


def read_limits(data: bytes) -> LiveLimits:
    """Raises InputError."""

    def imposed(value: T, limit: _Blackout) -> Imposed[T]:
        return Imposed(value, printable(limit.by), restored=True)

    def level(limit: _Level | None) -> Imposed[float] | None:
        return imposed(limit.value, limit) if limit else None

    def output(each: _Output) -> OutputLimits:
        cap = imposed(GainCap(each.cap.levels, each.cap.milliamps), each.cap) if each.cap else None
        return OutputLimits(each.wire, level(each.brightness), cap, each.removed)

    file = stored.parse(data, _Limits, VERSION)
    blackout = imposed(True, file.blackout) if file.blackout else None
    return LiveLimits(blackout, level(file.master), tuple(map(output, file.outputs)))


def write_lit(strips: Sequence[LitStrip]) -> bytes:
    return stored.dump(VERSION, strips=list(map(asdict, strips)))


def read_lit(data: bytes) -> Sequence[LitStrip]:
    """Raises InputError."""
    strips = stored.parse(data, _Lit, VERSION).strips
    return tuple(LitStrip(printable(s.name), s.pin, s.supply, s.lit_ma, s.idle_ma) for s in strips)

"""The config that a node runs, and the one way to replace it while the node runs.

A change is a transaction: plan it, stage the file, have every part prepare, put the file in place, and
commit. Until the commit the old config is in force, so a refused one never reaches a strip.
"""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing
from dataclasses import dataclass

from pixelnode.config.plan.boards import Board, find_board
from pixelnode.config.plan.held_back import as_it_runs
from pixelnode.config.plan.looks import UnknownLook
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.plan.sound_devices import require_sound_device
from pixelnode.config.read.encoding import decode
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.change import Change
from pixelnode.core.errors import ConfigError, InputError, PixelnodeError, Problem
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import printable
from pixelnode.core.unseen import Seen, Unseen
from pixelnode.host.board import this_board
from pixelnode.host.state import swap
from pixelnode.host.state.config_file import ConfigFile, StagedConfig, config_hash
from pixelnode.node.refusal import HostRefuses, without_secrets
from pixelnode.node.status import ConfigStatus
from pixelnode.outputs.engine.changeover import WillNotOpen

WATCH_INTERVAL = 2.0

# Prepares the parts for a plan, one after another. They commit in the opposite order.
Prepare = Callable[[NodePlan], AsyncGenerator[Change, None]]
Followers = Callable[[], list[Callable[[], object]]]  # gives what to call when a new plan runs
Edit = Callable[[str], str]  # from the running text to the new one; it runs on a thread
# Gets the new config when all else is ready, just before the file is renamed. It may refuse.
LastStep = Callable[[bytes], Awaitable[None]] | None

_GUIDE = Notice(
    "the strip guide is trying another length",
    "finish or close the guide on the page",
    Severity.INFO,
    "config",
)

log = logging.getLogger(__name__)


class PinUnavailable(HostRefuses):
    """The config is sound, but a device will not open. A new pin needs `pixelnode setup` and a reboot."""


@dataclass(frozen=True)
class Unopened:
    """The last change, which was sound, but was refused since a device would not open."""

    data: bytes
    plan: NodePlan
    at: float  # on the monotonic clock


@dataclass(frozen=True)
class RunOptions:
    """How to read a config for this machine."""

    node: str | None = None
    virtual: bool = False
    last_good: bool = False
    # A further check of each plan, by which the demo refuses what it must not run. It raises ConfigError.
    veto: Callable[[NodePlan], None] | None = None

    def plan(self, data: bytes, file: str) -> NodePlan:
        part = ConfigText(data, file).part(self.node)
        here = this_board()
        if self.virtual:
            plan = plan_node(part, fallback=here, virtual=True)
        else:
            wired = part.config is None or any(output.wired for output in part.config.outputs)
            plan = plan_node(part, board=_wired_board() if wired else here)
        if self.veto:
            self.veto(plan)
        return as_it_runs(plan)

    def board_for_pins(self, plan: NodePlan) -> Board:
        """What a new output's pin must fit. A plan with only virtual outputs may be for another board."""
        return plan.board if self.virtual else _wired_board()


def _wired_board() -> Board:
    return this_board() or find_board("generic")


class Reloader:
    """Raises ConfigError unless the file, or with `last_good` its last version that ran, makes a plan."""

    def __init__(
        self,
        file: ConfigFile,
        options: RunOptions,
        prepare: Prepare,
        followers: Followers,
        saved_looks: Callable[[], list[str]],
    ) -> None:
        self.file, self.options, self._prepare, self._saved_looks = file, options, prepare, saved_looks
        self._followers = followers
        self.half_applied = False  # a commit has failed, which is a fault of ours
        self._lock = asyncio.Lock()  # held from reading the text to saving it
        self._reloads_ok = self._reloads_failed = 0
        self._error: Exception | None = None  # of the last change, from the file or the page
        self._file_error: Exception | None = None
        self._on_last_good = False
        self._trial: NodePlan | None = None  # what the parts run in place of `plan`, if anything
        self._trial_hint = _GUIDE
        self.unopened: Unopened | None = None
        self._seen: bytes | None = None  # in the file, good or bad
        self._before_reload: bytes | None = None  # what ran before an edit by hand, which leaves no .bak
        swap.settle_at_start()  # before anything reads the state folder
        try:
            self._seen = file.read()
            self._adopt(self._seen, options.plan(self._seen, str(file.path)))
        except ConfigError as error:
            if not self._fall_back(error):
                raise

    def _fall_back(self, error: PixelnodeError) -> bool:
        """Before the start, take the last good config in place of one that cannot run, if that is allowed."""
        data = self.file.last_good() if self.options.last_good and not self._on_last_good else None
        if data is None or data == self._seen:
            return False
        try:
            self._adopt(data, self.options.plan(data, str(self.file.path)))
        except ConfigError:
            return False
        self._on_last_good = True
        self._error = self._file_error = error
        _log(logging.ERROR, f"{error}\nstarting on the last good config instead")
        return True

    def _adopt(self, data: bytes, plan: NodePlan) -> None:
        self._data, self.text, self.plan = data, decode(data), plan

    @property
    def node_name(self) -> str | None:
        """This node's key under `nodes:`."""
        return self.plan.part.key

    def warnings(self, plan: NodePlan | None = None) -> list[Problem]:
        """Those of the running plan, or of another, that are true of this node."""
        saved, found = self._saved_looks(), (plan or self.plan).warnings
        return [each for each in found if not (isinstance(each, UnknownLook) and each.name in saved)]

    def previous(self) -> str | None:
        data = self._before_reload or self.file.previous()
        return None if data is None else decode(data)

    async def start(self) -> None:
        """Run the config for the first time. Raises PixelnodeError."""
        while True:
            try:
                self.plan, changes = await self._prepared_sparingly(self.plan)
                break
            except (WillNotOpen, PixelnodeError) as failure:
                error = failure.error if isinstance(failure, WillNotOpen) else failure
                if not self._fall_back(error):
                    raise error from None
        await self._commit(changes)
        await asyncio.to_thread(self.file.sweep)

    async def check(self, data: bytes | str) -> NodePlan:
        """The plan for a config that came over the network. Raises ConfigError."""
        async with self._lock:  # one at a time, since a large one takes much memory
            return await self._plan(_bytes(data), remote=True)

    async def on_disk(self) -> str | None:
        """The file's text, which may differ from the running one. None if it cannot be read."""
        data = await self._read()
        return None if data is None else decode(data)

    async def replace(self, data: bytes | str, has_seen: Seen = None, last_step: LastStep = None) -> None:
        """Check, save and run a whole config. On any PixelnodeError the old one runs on.

        Raises Unseen if `has_seen` is false for the text that it would replace.
        """
        # A client that hangs up must not leave the change half made.
        await asyncio.shield(self._save(lambda text: data, has_seen, last_step=last_step))

    async def edit(self, edit: Edit) -> bool:
        """Save and run an edit of the running text. False if it changed nothing, which costs no frame.

        Raises what `edit` and `replace` raise, and Unseen if the file is not what runs.
        """
        return await asyncio.shield(self._save(edit, lambda text: text == self.text, if_changed=True))

    async def save_for_next_start(self, set_up: Callable[[Unopened], Awaitable[object]]) -> None:
        """Write the `unopened` change to the file, once `set_up` has readied its pins for the next boot."""
        async with self._lock:
            if (change := self.unopened) is None:
                raise Unseen("no change waits for its pins any more", "make the change again")
            await self._require_seen(lambda text: text == self.text)
            staged = await asyncio.to_thread(self.file.stage, change.data)
            try:
                await set_up(change)
                await asyncio.to_thread(staged.publish)
            finally:
                staged.discard()
            self.unopened = None

    async def try_out(self, vary: Callable[[NodePlan], NodePlan], why: Notice = _GUIDE) -> NodePlan:
        """Run a variant of the plan until `end_trial` or the next change. Nothing is saved.

        `vary` runs on a thread. Raises PixelnodeError, and then nothing has changed.
        """
        async with self._lock:
            trial = await asyncio.to_thread(vary, self.plan)
            running = self._trial or self.plan
            if (trial.outputs, trial.devices) != (running.outputs, running.devices):
                await self._switch(trial)
                self._trial, self._trial_hint = trial, why
            return trial

    async def end_trial(self) -> None:
        async with self._lock:
            if self._trial:
                await self._switch(self.plan)
                self._trial = None

    async def _switch(self, plan: NodePlan) -> None:
        try:
            await self._commit(await self._prepared(plan))
        except WillNotOpen as failure:
            raise InputError(failure.error.cause, failure.error.fix) from None

    async def reload(self) -> str | None:
        """Run what the file holds now. A failure is logged, shows in the status, and is returned."""
        try:
            await asyncio.shield(self._load())
        except PixelnodeError as error:
            _log(logging.ERROR, f"{error}\nthe config was not reloaded: the old one runs on")
            return str(error)
        except Exception as error:
            # A fault of ours in one reload must stop neither the lights nor the next reload.
            log.exception("the config was not reloaded")
            return repr(error)
        return None

    async def watch(self) -> None:
        """Reload when the file has changed and then stood still, so that half a save is never run."""
        candidate = None
        while True:
            await asyncio.sleep(WATCH_INTERVAL if candidate is None else WATCH_INTERVAL / 4)
            data = await self._read()
            if data is not None and data == candidate != self._seen:
                await self.reload()
            candidate = None if data == self._seen else data

    async def settled(self) -> None:
        """Wait for a change under way, and allow no more."""
        await self._lock.acquire()

    async def _read(self) -> bytes | None:
        try:
            return await asyncio.to_thread(self.file.read)
        except ConfigError:
            return None

    async def _plan(self, data: bytes, remote: bool) -> NodePlan:
        plan = await asyncio.to_thread(self.options.plan, data, str(self.file.path))
        if remote:
            require_sound_device(plan, self.plan.config)
        return plan

    async def _load(self) -> None:
        async with self._lock:
            try:
                self._seen = None  # a file that has gone is news again when it comes back
                data = self._seen = await asyncio.to_thread(self.file.read)
                await self._run(data, await self._plan(data, remote=False))
            except Exception as error:
                self._refused(error)
                self._file_error = error
                raise

    async def _save(
        self,
        edit: Callable[[str], bytes | str],
        has_seen: Seen,
        if_changed: bool = False,
        last_step: LastStep = None,
    ) -> bool:
        async with self._lock:
            edited = await asyncio.to_thread(edit, self.text)
            if if_changed and edited == self.text:
                return False
            await self._require_seen(has_seen)
            self.unopened = None
            try:
                plan = await self._plan(data := _bytes(edited), remote=True)
                staged = await asyncio.to_thread(self.file.stage, data)
                try:
                    await self._run(data, plan, staged, has_seen, last_step)
                except PinUnavailable:
                    self.unopened = None if last_step else Unopened(data, plan, time.monotonic())
                    raise
                finally:
                    staged.discard()
            except Exception as error:
                self._refused(error)
                raise
            return True

    async def _require_seen(self, has_seen: Seen) -> None:
        if has_seen and (text := await self.on_disk()) is not None and not has_seen(text):
            if text == self.text:
                raise Unseen(
                    "the config has changed since you loaded it", "load it again, and repeat the edit"
                )
            raise Unseen(
                "the config file on disk is not the one that runs, and saving would replace its changes",
                "open the file in the page's editor, and apply it or change it there",
            )

    async def _run(
        self,
        data: bytes,
        plan: NodePlan,
        staged: StagedConfig | None = None,
        has_seen: Seen = None,
        last_step: LastStep = None,
    ) -> None:
        try:
            plan, changes = await self._prepared_sparingly(plan)
        except WillNotOpen as failure:
            output = next(output for output in plan.driven if output.name == failure.device.lanes[0].name)
            problem = Problem(
                (*output.path, "driver" if output.chip else "device"), failure.error.cause, failure.error.fix
            )
            raise PinUnavailable(plan.part.located([problem])) from None
        except ConfigError:
            raise
        except PixelnodeError as error:
            raise HostRefuses(plan.part.located([Problem(("inputs",), error.cause, error.fix)])) from None
        if staged:
            try:
                await self._require_seen(has_seen)  # again, since opening a device takes a while
                if last_step:
                    await last_step(data)
                await asyncio.to_thread(staged.publish)
            except BaseException:
                await _abort(changes)
                raise
        if data != self._data or (staged and staged.replaces):
            self._before_reload = None if staged and staged.replaces else self._data
        self._adopt(data, plan)
        self.unopened = None
        self._seen, self._on_last_good, self._trial = data, False, None
        await self._commit(changes)
        self._reloads_ok += 1
        self._error = self._file_error = None
        log.info("the new config is running")

    async def _prepared_sparingly(self, plan: NodePlan) -> tuple[NodePlan, list[Change]]:
        """An empty port shows nothing, so it goes without a pin that will not open, as before `setup`."""
        while True:
            try:
                return plan, await self._prepared(plan)
            except WillNotOpen as failure:
                lanes = {lane.name for lane in failure.device.lanes}
                empty = {output.name for output in plan.outputs if output.dark == "empty"} & lanes
                if not empty or failure.device.driver == "virtual":
                    raise
                plan = await asyncio.to_thread(as_it_runs, plan, empty)

    async def _prepared(self, plan: NodePlan) -> list[Change]:
        changes: list[Change] = []
        try:
            async with aclosing(self._prepare(plan)) as parts:
                async for change in parts:
                    changes.append(change)
        except BaseException:
            await _abort(changes)
            raise
        return changes

    async def _commit(self, changes: list[Change]) -> None:
        self.half_applied = False
        for step in (*(change.commit for change in reversed(changes)), *self._followers()):
            try:
                step()
            except Exception:
                # The other parts have changed over or are about to, so stopping here would freeze the strips.
                log.exception("a part of the node did not take the config")
                self.half_applied = True
        for change in reversed(changes):
            await change.finish()
        for warning in self.warnings():
            _log(logging.WARNING, str(warning))
        if self.options.last_good:
            try:
                await asyncio.to_thread(self.file.remember_good, self._data)
            except OSError as error:
                log.warning("cannot keep the last good config: %s; set PIXELNODE_STATE_DIR", error.strerror)

    def _refused(self, error: Exception) -> None:
        self._reloads_failed += 1
        self._error = error

    def status(self, owner: bool = False) -> ConfigStatus:
        """Only for the `owner` does it quote a refused config, as in `hints`."""
        return ConfigStatus(
            path=str(self.file.path),
            hash=config_hash(self._data),
            writable=self.file.writable,
            last_good=self._on_last_good,
            reloads_ok=self._reloads_ok,
            reloads_failed=self._reloads_failed,
            error=str(_told(self._error, owner)) if self._error else None,
        )

    def hints(self, owner: bool = False) -> list[Notice]:
        if self.half_applied:
            cause = "a part of the node did not take the config"
            return [Notice(cause, "restart the node, and report its log", Severity.ERROR, "node")]
        trial = [self._trial_hint] if self._trial else []
        if self._file_error is None:
            return trial
        which = "last good" if self._on_last_good else "old"
        error = _told(self._file_error, owner)
        first = error.problems[0] if isinstance(error, ConfigError) else Problem((), error.cause, error.fix)
        where = f"line {first.line}: " if first.line else ""
        cause = f"the config file is not accepted ({where}{first.cause}), so the {which} config runs"
        return [Notice(cause, first.fix, Severity.ERROR, "config"), *trial]


def _told(error: Exception, owner: bool) -> PixelnodeError:
    return error if owner and isinstance(error, PixelnodeError) else without_secrets(error)


async def _abort(changes: list[Change]) -> None:
    for change in reversed(changes):
        await change.abort()


def _bytes(data: bytes | str) -> bytes:
    return data.encode(errors="replace") if isinstance(data, str) else data


def _log(level: int, text: str) -> None:
    for line in text.split("\n"):
        log.log(level, "%s", printable(line))

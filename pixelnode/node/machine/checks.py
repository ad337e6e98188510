"""`doctor` and `measure`, for the page. Each runs as a process of its own, inside the node's sandbox.

So they see what the node sees, and their work never holds up its frames.
"""

import asyncio
import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

from pixelnode.config.plan.devices import PinChoice
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.node.node import Node

LONGEST_RUN = 240.0  # seconds
_WATCH_SECONDS = 0.05
_MEASURING = Notice("an output is being measured, so every strip is dark", "", Severity.INFO, "config")


@dataclass(frozen=True)
class _Ended:
    status: int
    output: str
    errors: str

    def failure(self) -> PixelnodeError:
        cause, _, fix = self.errors.strip().partition("\n  fix: ")
        if "Traceback" in cause or not cause:
            return PixelnodeError("the check has failed", "try again")
        return InputError(cause.rpartition("\n")[2], fix)


class Checks:
    """One at a time, since each process takes as much memory as the node."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._turn = asyncio.Lock()

    async def doctor(self) -> list[dict[str, object]]:
        async with self._turn:
            ended = await self._run("doctor", "--json", niceness=10)
        if not ended.output:
            raise ended.failure()
        await self._node.machine.look(survey=True)
        rows: list[dict[str, object]] = json.loads(ended.output)["findings"]
        advised = self._node.machine.advised(Notice(str(row["cause"]), str(row["fix"])) for row in rows)
        return [
            row | {"fix": notice.fix, "actions": list(map(asdict, notice.actions))}
            for row, notice in zip(rows, advised, strict=True)
        ]

    async def jumper(self, output: str) -> str:
        """Which pins to join. It changes nothing."""
        async with self._turn:
            ended = await self._run("measure", f"--output={output}", "--jumper", niceness=10)
        if ended.status:
            raise ended.failure()
        return ended.errors.strip()

    async def measure(self, output: str) -> tuple[bool, str]:
        """Whether it passed, and the report. The node gives up every strip's pin meanwhile."""
        node = self._node
        async with self._turn:
            if node.view.blacked_out:
                raise InputError("a measurement lights the strip dimly", "end the blackout first")
            if not node.healthy:
                raise InputError("an output is failing", "mend that first; its hint says how")
            await node.reloader.try_out(_with_no_pins, _MEASURING)
            try:
                words = f"--output={output}", "--report", "--yes"
                ended = await self._run("measure", *words, must_stop=lambda: node.view.blacked_out)
            except Exception:  # not a cancellation: the node is stopping then, and allows no more changes
                await node.reloader.end_trial()
                raise
            await node.reloader.end_trial()
        if not ended.output:
            raise ended.failure()
        return ended.status == 0, ended.output

    async def _run(
        self, command: str, *options: str, niceness: int = 0, must_stop: Callable[[], bool] = bool
    ) -> _Ended:
        reloader, loop = self._node.reloader, asyncio.get_running_loop()
        node = [f"--node={reloader.node_name}"] if reloader.node_name else []
        process = await asyncio.create_subprocess_exec(
            *(
                sys.executable,
                "-P",
                "-m",
                "pixelnode",
                command,
                *options,
                *node,
                "--",
                str(reloader.file.path),
            ),
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.PIPE,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        )
        with suppress(OSError):
            if niceness:
                os.setpriority(os.PRIO_PROCESS, process.pid, niceness)
        reading, deadline = asyncio.ensure_future(process.communicate()), loop.time() + LONGEST_RUN
        try:
            while not (await asyncio.wait([reading], timeout=_WATCH_SECONDS))[0]:
                if must_stop():
                    raise InputError("the blackout has ended the measurement", "measure again after it")
                if loop.time() > deadline:
                    raise PixelnodeError(f"{command} did not finish", "try again when the node is less busy")
        finally:
            if process.returncode is None:
                process.terminate()  # at which `measure` blanks the strip
                if not (await asyncio.wait([reading], timeout=10))[0]:
                    process.kill()
        output, errors = (text.decode(errors="replace") for text in reading.result())
        return _Ended(process.returncode or 0, output, errors)


def _with_no_pins(plan: NodePlan) -> NodePlan:
    wires = [replace(PinChoice().wire(o.name, o.chip, o.leds), path=o.path) for o in plan.outputs]
    return replace(plan, devices=plan_devices(wires, plan.board)[0])

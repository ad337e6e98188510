"""Reads the buttons' pins, and hands each press to the node."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from math import inf

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.gpio import Button
from pixelnode.control.buttons.contact import Contact
from pixelnode.core.allowance import Allowance
from pixelnode.core.change import Change
from pixelnode.core.clock import Alarm
from pixelnode.core.errors import DeviceError, PixelnodeError
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import quoted
from pixelnode.host.gpio import ButtonLine
from pixelnode.node.commands.command import Client, Role
from pixelnode.node.commands.gpio import PressButton, SenseButton
from pixelnode.node.gpio.buttons import Gesture
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart
from pixelnode.shows.shows import NotNow

BUTTONS = Client("a button", Role.AUTOMATION)
RETRY = 2.0  # seconds, for a pin that cannot be had
MOST_WAITING = 16  # presses

log = logging.getLogger(__name__)

Wiring = tuple[object, ...]


def _wiring(button: Button) -> Wiring:
    """A button keeps its line, and a press that is under way, through a reload that leaves these alone."""
    return button.gpio, button.active, button.pull


class _Watched:
    """One open line. Raises DeviceError."""

    def __init__(self, button: Button, node: Node, read: Callable[["_Watched"], None]) -> None:
        self.button, self.line = button, ButtonLine(button)
        self.alarm = Alarm(node.clock, lambda: read(self))
        try:
            self.contact = Contact(self.line.is_pressed())
        except DeviceError:
            self.line.close()
            raise
        asyncio.get_running_loop().add_reader(self.line.descriptor, read, self)

    def close(self) -> None:
        asyncio.get_running_loop().remove_reader(self.line.descriptor)
        self.alarm.cancel()
        self.line.close()


class ButtonReader:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._watched: dict[Wiring, _Watched] = {}
        self._presses = asyncio.Queue[tuple[str, Gesture]](MOST_WAITING)
        self._retry = Alarm(node.clock, self._open)
        self._log_lines = Allowance(burst=20, per_second=1 / 10)
        self._running = True

    async def run(self) -> None:
        """Until it is cancelled. Presses are obeyed one at a time, in their order."""
        self._node.parts.append(NodePart(self._prepare, reloaded=self._reloaded))
        try:
            self._open()
            while True:
                await self._obey(*await self._presses.get())
        finally:
            self._running = False
            self._close_all_but(())

    async def _prepare(self, plan: NodePlan) -> Change:
        """Lines close before a new device opens, since giving a pin back makes it an input."""

        async def abort() -> None:
            self._open()

        self._close_all_but(plan.gpio.buttons)
        return Change(lambda: None, abort)

    def _reloaded(self) -> None:
        self._node.notices.withdraw("button ")
        self._open()

    def _close_all_but(self, buttons: tuple[Button, ...]) -> None:
        self._retry.cancel()
        for wiring in self._watched.keys() - set(map(_wiring, buttons)):
            self._watched.pop(wiring).close()

    def _open(self) -> None:
        node, plan, failures = self._node, self._node.plan.gpio, []
        buttons = plan.buttons if self._running and not plan.virtual else ()
        self._close_all_but(buttons)
        for button in buttons:
            try:
                watched = self._watched.get(_wiring(button)) or _Watched(button, node, self._read)
            except DeviceError as error:
                cause = f"button {quoted(button.name)} does not work, as {error.cause}"
                failures.append(Notice(cause, error.fix, Severity.ERROR, "button", (button.name,)))
                self._sense(button, None)
                continue
            self._watched[_wiring(button)], watched.button = watched, button
            self._read(watched)
        node.notices.post("buttons", failures)
        self._retry.ring_by(node.clock.now() + RETRY if failures else inf)

    def _read(self, watched: _Watched) -> None:
        button, contact, now = watched.button, watched.contact, self._node.clock.now()
        try:
            edges = watched.line.edges()
        except DeviceError:
            self._watched.pop(_wiring(button)).close()
            self._retry.ring_by(now + RETRY)
            return
        gestures = [gesture for edge in edges for gesture in contact.edge(button, *edge)]
        for gesture in gestures + contact.advance(button, now):
            with suppress(asyncio.QueueFull):
                self._presses.put_nowait((button.name, gesture))
        watched.alarm.ring_by(contact.due(button))
        self._sense(button, contact.pressed)

    def _sense(self, button: Button, pressed: bool | None) -> None:
        with suppress(PixelnodeError):  # a reload has just renamed it
            self._node.execute(SenseButton(name=button.name, pressed=pressed), BUTTONS)

    async def _obey(self, name: str, gesture: Gesture) -> None:
        outcome, troubles = "", []
        try:
            by = Client(f"the button {name}", BUTTONS.role)
            await self._node.execute(PressButton(name=name, gesture=gesture), by)
        except NotNow as refusal:
            outcome = f" is ignored, as {refusal.cause}"
        except PixelnodeError as error:
            cause = f"button {quoted(name)} did nothing, as {error.cause}"
            troubles = [Notice(cause, error.fix, Severity.ERROR, "button", (name,))]
        except Exception:
            log.exception("button %s has hit a fault; please report it", name)
        self._node.notices.post(f"button {name}", troubles)
        self._node.snapshot.forget()
        if not troubles and self._log_lines.take(1, self._node.clock.now()):
            log.info("button %s: a %s%s", name, gesture, outcome)

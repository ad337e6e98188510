"""From a bouncing contact to presses and holds. It is told the time, and does no I/O.

    RELEASED ──closes──► PRESSED ──opens: a press──► RELEASED
                            └──`hold_time`: a hold──► SPENT ──opens──► RELEASED

A button with no `hold` has nothing to wait for: its press counts as it closes, and it goes straight to SPENT.
So does one that is closed at the start, with no press. A level counts once it has been steady for `debounce`.
"""

from enum import Enum, auto
from math import inf

from pixelnode.config.schema.gpio import Button
from pixelnode.node.gpio.buttons import Gesture


class ContactState(Enum):
    RELEASED = auto()
    PRESSED = auto()
    SPENT = auto()


class Contact:
    def __init__(self, closed: bool) -> None:
        self.state = ContactState.SPENT if closed else ContactState.RELEASED
        self._closed, self._changed_at, self._pressed_at = closed, -inf, -inf

    @property
    def pressed(self) -> bool:
        return self.state is not ContactState.RELEASED

    def edge(self, button: Button, closed: bool, when: float) -> list[Gesture]:
        """Edges have the kernel's times, so a press counts even if both its edges are read late."""
        gestures = self.advance(button, when)
        self._closed, self._changed_at = closed, when
        return gestures

    def due(self, button: Button) -> float:
        """When `advance` next has something to do."""
        if self._closed != self.pressed:
            return self._changed_at + button.debounce
        return self._pressed_at + button.hold_time if self.state is ContactState.PRESSED else inf

    def advance(self, button: Button, now: float) -> list[Gesture]:
        gestures: list[Gesture] = []
        while now >= self.due(button):
            if self.state is ContactState.RELEASED:
                self.state = ContactState.PRESSED if button.hold else ContactState.SPENT
                self._pressed_at = self._changed_at
                gestures += [] if button.hold else ["press"]
            elif self._closed:
                self.state = ContactState.SPENT
                gestures.append("hold")
            else:
                gestures += ["press"] if self.state is ContactState.PRESSED else []
                self.state = ContactState.RELEASED
        return gestures

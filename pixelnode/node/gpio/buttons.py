"""What the node remembers of each button: its place in a list of commands, its cooldown and its counts."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from math import inf
from typing import Literal

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.gpio import Button, ButtonAction
from pixelnode.core.clock import Clock
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.node.gpio.status import ButtonStatus
from pixelnode.shows.files.show_files import NotFound, base_name
from pixelnode.shows.shows import NotNow

Gesture = Literal["press", "hold"]


class ButtonMemory:
    """A press and a hold each have their own place and cooldown, so a cooldown never blocks the other."""

    def __init__(self, config: Button) -> None:
        self.config = config
        self._playlists: Collection[str] = ()
        self.pressed: bool | None = None
        self._counts = Counter[str]()
        self._places = Counter[tuple[Gesture, tuple[ButtonAction, ...]]]()  # an edited list starts anew
        self._obeyed_at: dict[Gesture, float] = {}
        self._last: str | None = None

    def configure(self, config: Button, playlists: Collection[str]) -> None:
        self.config, self._playlists = config, playlists

    def take(self, gesture: Gesture, within_hours: bool, now: float) -> ButtonAction | None:
        """The command that is due, if the button has any. Raises NotNow."""
        self._counts[gesture] += 1
        if not (actions := self.config.press if gesture == "press" else self.config.hold):
            return None
        if self.config.only == "scheduled" and not within_hours:
            raise self.ignored(NotNow("it is outside the schedule's hours", "see the button's `only`"))
        if left := self._cooldown_left(gesture, now):
            raise self.ignored(NotNow("the button's cooldown has not ended", f"wait {left:.0f} s"))
        action = actions[self._places[gesture, actions] % len(actions)]
        self._places[gesture, actions] += 1
        is_file = action.verb in ("play", "queue") and action.name not in self._playlists
        told = replace(action, name=base_name(action.name)) if is_file else action  # anyone may read it
        self._obeyed_at[gesture], self._last = now, str(told)
        return action

    def ignored(self, refusal: NotNow) -> NotNow:
        self._counts["ignored"] += 1
        self._last = f"ignored, as {refusal.cause}"
        return refusal

    def failed(self, gesture: Gesture, cause: str) -> None:
        """The node has refused the command, so no cooldown begins."""
        self._obeyed_at.pop(gesture, None)
        self.ignored(NotNow(cause))

    def status(self, now: float) -> ButtonStatus:
        config, counts, left = self.config, self._counts, round(self._cooldown_left("press", now), 1)
        tally = counts["press"], counts["hold"], counts["ignored"]
        return ButtonStatus(
            config.name, config.gpio, self.pressed, *tally, self._last, left, bool(config.hold)
        )

    def _cooldown_left(self, gesture: Gesture, now: float) -> float:
        return max(self._obeyed_at.get(gesture, -inf) + self.config.cooldown - now, 0)


class Buttons:
    """Use it on the event loop. `control.buttons` reads the pins."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._by_name: dict[str, ButtonMemory] = {}
        self._watchers: list[Callable[[str, Gesture | None], None]] = []

    def configure(self, plan: NodePlan) -> None:
        """A button is known again by its name or, if that has gone, by its pin."""
        old, names = self._by_name, {each.name for each in plan.gpio.buttons}
        renamed = {memory.config.gpio: memory for name, memory in old.items() if name not in names}
        self._by_name = {}
        for each in plan.gpio.buttons:
            memory = old.get(each.name) or renamed.pop(each.gpio, None) or ButtonMemory(each)
            memory.configure(each, plan.config.playlists)
            self._by_name[each.name] = memory

    def watch(self, watcher: Callable[[str, Gesture | None], None]) -> None:
        """It gets a button's name with each gesture, obeyed or not, and with None as the contact moves."""
        self._watchers.append(watcher)

    def named(self, name: str) -> ButtonMemory:
        if name not in self._by_name:
            fix = suggest(name, self._by_name) if self._by_name else "define it under buttons in the config"
            raise NotFound(f"there is no button {quoted(name)}", fix)
        return self._by_name[name]

    def sense(self, name: str, pressed: bool | None) -> None:
        if (button := self.named(name)).pressed != pressed:
            button.pressed = pressed
            self.tell(name, None)

    def tell(self, name: str, gesture: Gesture | None) -> None:
        for watcher in self._watchers:
            watcher(name, gesture)

    def status(self) -> tuple[ButtonStatus, ...]:
        return tuple(button.status(self._clock.now()) for button in self._by_name.values())

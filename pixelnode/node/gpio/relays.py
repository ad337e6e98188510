"""Switches the relays as playback, the lights and the schedule need them."""

import asyncio
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from math import inf
from typing import TYPE_CHECKING

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.gpio import Relay
from pixelnode.core.change import Change
from pixelnode.core.clock import Alarm, Clock
from pixelnode.core.errors import DeviceError, InputError
from pixelnode.core.notice_log import NoticeLog
from pixelnode.core.notices import Notice, Remedy, Severity
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.host.setup.gpio_checks import crash_finding
from pixelnode.host.system import LIVE
from pixelnode.node.gpio.relay_timer import RelayState, RelayTimer
from pixelnode.node.gpio.status import RelayStatus
from pixelnode.outputs.engine.engine import Engine
from pixelnode.shows.files.show_files import NotFound
from pixelnode.shows.shows import Shows

if TYPE_CHECKING:
    from pixelnode.host.gpio import RelayLine

# Seconds between looks. Playback tells of its changes itself.
LOOK_AT_LIGHT, LOOK_AT_HOURS, LOOK_FOR_SOUND, RETRY = 0.1, 1.0, 0.5, 2.0

log = logging.getLogger(__name__)


@dataclass
class _Running:
    config: Relay
    timer: RelayTimer = field(default_factory=RelayTimer)
    line: "RelayLine | None" = None
    error: DeviceError | None = None
    retry_at: float = -inf
    switchings: int = 0

    def let_go(self) -> None:
        """Switch off, and give the pin back."""
        if self.line:
            self.line.close()
        self.line, self.timer = None, RelayTimer()


class Relays:
    """Use it on the event loop. With no relay in the config, it has no timer.

    A node that does not listen runs one command, such as a test, and its strips' supplies are on throughout.
    """

    def __init__(self, clock: Clock, engine: Engine, shows: Shows, listens: bool) -> None:
        self._clock, self._engine, self._shows, self._listens = clock, engine, shows, listens
        self._relays: list[_Running] = []
        self._virtual = False
        self._crash_hint: Notice | None = None
        self._alarm, self._reviewed = Alarm(clock, self._review), asyncio.Event()
        self._notice_log = NoticeLog(log)
        shows.watch(self._review, self._until_ready)

    async def prepare(self, plan: NodePlan) -> Change:
        """A relay that keeps its pin stays as it is. A pin that is taken is a hint, and is tried again."""
        wanted, finding = plan.gpio.relays, None
        if wanted and not plan.gpio.virtual:
            await asyncio.to_thread(import_module, "pixelnode.host.gpio")
            finding = await asyncio.to_thread(crash_finding, LIVE)
        # Before a new device opens on such a pin, since giving a pin back makes it an input.
        claimed = {claim.resource.number for who, claim in plan.pins.on_pins() if who.kind != "relay"}
        for relay in self._relays:
            if relay.config.gpio in claimed:
                relay.let_go()
                relay.retry_at = inf
                self._review()

        def commit() -> None:
            old = {(relay.config.gpio, relay.config.active): relay for relay in self._relays}
            self._relays = [old.pop((each.gpio, each.active), _Running(each)) for each in wanted]
            for relay in old.values():
                relay.let_go()
            for relay, config in zip(self._relays, wanted, strict=True):
                relay.config = config
            self._virtual = plan.gpio.virtual
            self._crash_hint = finding if finding and finding.severity is not Severity.OK else None
            self._alarm.ring_by(self._clock.now() if wanted or old else inf)  # once every part has committed

        async def abort() -> None:
            for relay in self._relays:
                relay.retry_at = -inf
            self._review()

        return Change(commit, abort)

    async def close(self) -> None:
        self._alarm.cancel()
        relays, self._relays = self._relays, []
        for relay in relays:
            relay.let_go()

    def switch(self, name: str, on: bool | None) -> None:
        """None hands the relay back to its `while`. Raises InputError."""
        relay = self._named(name)
        self._review()
        if relay.error:
            raise InputError(relay.error.cause, relay.error.fix)
        relay.timer.override(on)
        self._review()

    def is_meant_on(self, name: str) -> bool:
        return self._named(name).timer.state not in (RelayState.OFF, RelayState.STOPPING)

    def status(self) -> tuple[RelayStatus, ...]:
        now = self._clock.now()
        return tuple(
            RelayStatus(
                name=relay.config.name,
                gpio=relay.config.gpio,
                on=timer.on,
                state=timer.state.value,
                follows=relay.config.condition,
                by_hand=timer.by_hand is not None and relay.config.condition is not None,
                seconds_left=round(max(timer.ends_at - now, 0), 1) if timer.ends_at < inf else None,
                switchings=relay.switchings,
                outputs=relay.config.outputs,
                error=relay.error.cause if relay.error else None,
            )
            for relay in self._relays
            for timer in [relay.timer]
        )

    def hints(self, now: float) -> Iterator[Notice]:
        yield from self._failures()
        if self._crash_hint:
            yield self._crash_hint.about("relay")
        for relay in self._relays:
            name, strips = relay.config.name, relay.config.outputs
            if (
                relay.timer.state is RelayState.STARTING
                and self._shows.activity.playing
                and not self._shows.on_air
            ):
                cause = f"the show waits for relay {quoted(name)}"
                yield Notice(
                    cause, "shorten its `before` if that is too long", Severity.INFO, "relay", (name,)
                )
            if strips and not (relay.timer.on or relay.error) and self._engine.is_lit(strips):
                cause = f"relay {quoted(name)} is off, so {', '.join(strips)} cannot light"
                switch_on = Remedy("Switch it on", "/api/relay", {"name": name, "on": True})
                yield Notice(cause, "switch it on", Severity.INFO, "output", strips, (switch_on,))

    def _named(self, name: str) -> _Running:
        by_name = {relay.config.name: relay for relay in self._relays}
        if name not in by_name:
            fix = suggest(name, by_name) if by_name else "define it under relays in the config"
            raise NotFound(f"there is no relay {quoted(name)}", fix)
        return by_name[name]

    def _failures(self) -> Iterator[Notice]:
        for relay in self._relays:
            if error := relay.error:
                cause = f"relay {quoted(relay.config.name)} does not work, as {error.cause}"
                yield Notice(cause, error.fix, Severity.ERROR, "relay", (relay.config.name,))

    def _is_needed(self, relay: Relay) -> bool:
        activity = self._shows.activity
        if relay.outputs and not self._listens:
            return True
        match relay.condition:
            case "sound":  # on in time for a song that follows a silent item, or the show would wait there
                if activity.sound or not relay.before:
                    return activity.sound
                return self._shows.sound_is_near(relay.before + LOOK_FOR_SOUND)
            case "playing":
                return activity.playing
            case "lit":  # a song counts from before its first frame, and through its dark moments
                is_playing = activity.playing and not self._engine.blacked_out
                return is_playing or self._engine.is_lit(relay.outputs or None)
            case "scheduled":
                return self._shows.within_hours(ahead=relay.before)
        return False

    def _review(self) -> None:
        now = self._clock.now()
        for relay in self._relays:
            try:
                self._alarm.ring_by(self._advance(relay, now))
            except DeviceError as error:
                relay.let_go()
                relay.error, relay.retry_at = error, now + RETRY
                self._alarm.ring_by(relay.retry_at)
                self._notice_log.tell(list(self._failures()), now)
        self._engine.power(frozenset(each.config.gpio for each in self._relays if each.timer.powers_strips))
        self._reviewed.set()

    def _advance(self, relay: _Running, now: float) -> float:
        """Returns when to look again. Raises DeviceError."""
        config, timer = relay.config, relay.timer
        if not (relay.line or self._virtual):
            if now < relay.retry_at:
                return relay.retry_at
            from pixelnode.host.gpio import RelayLine

            relay.line, relay.error = RelayLine(config), None
        was_on = timer.on
        timer.advance(config, self._is_needed(config), now)
        if timer.on != was_on:
            if relay.line:
                relay.line.switch(timer.on)
            relay.switchings += 1
            log.info("relay %s is %s", config.name, "on" if timer.on else "off")
        pause = {"lit": LOOK_AT_LIGHT, "scheduled": LOOK_AT_HOURS}.get(config.condition or "", inf)
        if config.condition == "sound" and self._shows.activity.playing:
            pause = LOOK_FOR_SOUND
        return min(timer.ends_at, now + pause)

    async def _until_ready(self) -> None:
        """Playback awaits this before an item, so that `before` delays a show and cuts nothing from it."""
        while any(
            each.timer.state is RelayState.STARTING and self._is_needed(each.config) for each in self._relays
        ):
            self._reviewed.clear()
            await self._reviewed.wait()

"""A follower obeys its master's Blackout, master brightness and look, and takes its time.

MultiSync has no password, so none of this is stored. The follower acts on each change, and so someone at
the follower can undo one. If the master is lost, everything stays as it is.
"""

import logging

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notice_log import NoticeLog
from pixelnode.core.notices import Notice, Remedy, Severity
from pixelnode.core.text import printable, quoted
from pixelnode.formats.packets.multisync import FollowerState, HandLook, RigState
from pixelnode.node.commands.command import Client, Role
from pixelnode.node.commands.rig import MastersBlackout, MastersLevel, MastersLook
from pixelnode.node.node import Node
from pixelnode.node.rig.own_clock import OwnClock
from pixelnode.shows.multisync.allegiance import Allegiance
from pixelnode.shows.multisync.follower import MASTER_TIMEOUT

_END_BLACKOUT = Remedy("End it on this node", "/api/blackout", {"on": False})
_FULL_MASTER = Remedy("Set it to 100% on this node", "/api/brightness", {"percent": 100})

log = logging.getLogger(__name__)


class Following:
    """The master is a client of the front door, with the role of any host on the network."""

    def __init__(self, node: Node) -> None:
        self._node, self._clock = node, node.clock
        self._allegiance, self._own_clock = Allegiance(), OwnClock()
        self._notice_log = NoticeLog(log, forget_after=60)
        self._client = Client("the master", Role.ANYONE)
        self._obeyed: RigState | None = None
        self._had_look = False  # this node had a look of the name that was last obeyed
        self._look_problem: Notice | None = None
        node.shows.link.on_rig_state = self._heard

    def review(self) -> None:
        """Only the master's packets change anything."""

    def hints(self, now: float) -> list[Notice]:
        led, allegiance = self._node.engine.led, self._allegiance
        lost = allegiance.is_lost(now)
        who = ", which is no longer heard" if lost else ""
        hints = [self._look_problem]
        if led.blackout:
            fix = "start the master again, or end it here" if lost else "end it on the master's page"
            cause = f"Blackout was set by {led.blackout.by}{who}"
            hints.append(Notice(cause, fix, actions=(_END_BLACKOUT,)))
        if level := led.master:
            cause = f"the brightness was set to {level.value:.0%} by {level.by}{who}"
            fix = "start the master again, or raise it here" if lost else "raise it on the master's page"
            severity = Severity.INFO if level.value else Severity.WARNING
            hints.append(Notice(cause, fix, severity, actions=(_FULL_MASTER,)))
        if (rival := allegiance.rival) and now - rival[1] < MASTER_TIMEOUT:
            cause = f"{rival[0]} is a second MultiSync master; this node follows {allegiance.master}"
            hints.append(Notice(cause, "turn MultiSync off on one of them"))
        return [hint.about("node") for hint in hints if hint]

    def resign(self) -> None:
        """The look goes first, and at once, or it would show without the limits that it was under."""
        for command in MastersLook(look=None, fade=0.0), MastersLevel(percent=100), MastersBlackout(on=False):
            self._node.execute(command, self._client)
        self._clock.master_ahead = None
        self._node.shows.clock.borrow(None)

    def close(self) -> None:
        self._node.shows.link.on_rig_state = lambda state, sender: None

    def _heard(self, state: RigState, sender: str) -> FollowerState | None:
        node, now, allegiance = self._node, self._clock.now(), self._allegiance
        was_lost, songs = allegiance.is_lost(now), node.shows.conductor.follower
        # A lost master's Blackout is not for another host to lift, and a show's master is not displaced.
        in_show = songs.wanted and songs.master != sender and now - songs.heard_at < MASTER_TIMEOUT
        if not allegiance.accepts(state, sender, now, may_change=not (node.engine.led.blackout or in_show)):
            return None
        self._client = Client(f"the master {printable(state.name)} ({sender})", Role.ANYONE)
        self._clock.master_ahead = allegiance.ahead
        own_will_do = self._own_clock.is_confirmed(now)
        node.shows.clock.borrow(None if own_will_do else allegiance.ahead, state.clock_confirmed)
        self._obey(state, None if was_lost else self._obeyed)
        self._obeyed = state
        # A fader that moves would fill the log with its levels.
        self._notice_log.tell((hint for hint in self.hints(now) if hint.severity is not Severity.INFO), now)
        return FollowerState(node.plan.config.name, node.engine.blacked_out)

    def _obey(self, state: RigState, before: RigState | None) -> None:
        """In an order that gives no frame more light than the state before or after has."""
        execute, client = self._node.execute, self._client
        blackout = not before or before.blackout != state.blackout
        if blackout and state.blackout:
            execute(MastersBlackout(on=True), client)
        level, led = MastersLevel(percent=state.level * 100.0), self._node.engine.led.master
        new_level, rises = not before or before.level != state.level, led and led.value < state.level
        if new_level and not rises:
            execute(level, client)
        has_look = bool(state.look and self._node.view.has_look(state.look.name))
        if not before or (before.look, self._had_look) != (state.look, has_look):
            self._had_look = has_look
            self._put_on(state.look, state.fade)
        if new_level and rises:
            execute(level, client)
        if blackout and not state.blackout:
            execute(MastersBlackout(on=False), client)

    def _put_on(self, wanted: HandLook | None, fade: float | None) -> None:
        """The node's own look of that name comes first, since a capture is different on each node."""
        command, self._look_problem = MastersLook(look=None, fade=fade), None
        if wanted:
            try:
                look = wanted.name if self._had_look else Look.model_validate_json(wanted.keys)
            except (ValueError, PixelnodeError):
                what = f"the look {quoted(wanted.name)}" if wanted.name else "a look"
                cause = f"{self._client.name} shows {what}, which this node does not have"
                self._look_problem = Notice(cause, "save a look of that name on this node")
            else:
                command = MastersLook(
                    look=look, over_live=wanted.over_live, brightness=wanted.brightness, fade=fade
                )
        self._node.execute(command, self._client)

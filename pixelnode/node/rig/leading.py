"""A master tells its followers its Blackout, master brightness, look and time, and notes who answers."""

import json
import logging
from dataclasses import replace
from typing import NamedTuple

from pixelnode.config.schema.looks import Look, look_keys
from pixelnode.core.clock import Alarm
from pixelnode.core.notice_log import NoticeLog
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import printable
from pixelnode.formats.packets.multisync import LONGEST_KEYS, FollowerState, HandLook, RigState
from pixelnode.node.node import Node
from pixelnode.node.rig.own_clock import OwnClock
from pixelnode.outputs.engine.claims import Selection
from pixelnode.shows.multisync.leader import REPEAT

GONE_AFTER = 5.0  # seconds without an answer
OBEYS_WITHIN = 2.0  # seconds in which a follower's answers may still be from before a Blackout

log = logging.getLogger(__name__)


class _Answer(NamedTuple):
    state: FollowerState | None  # None if the follower has not answered since it was listed
    at: float


class Leading:
    """The whole state goes out on each change and twice a second, so a follower may start at any time."""

    def __init__(self, node: Node) -> None:
        self._node, self._clock, self._link = node, node.clock, node.shows.link
        self._own_clock, self._notice_log = OwnClock(), NoticeLog(log, forget_after=60)
        self._repeat = Alarm(self._clock, self._tick)
        self._selection: Selection | None = None
        self._told: RigState | None = None  # without its time
        self._blackout_since = 0.0
        self._answers: dict[str, _Answer] = {}  # by the address of each listed follower
        self._link.on_answer = self._answered
        self._repeat.ring_by(self._clock.now())

    def review(self) -> None:
        if (state := self._state()) != self._told:
            self._tell(state)

    def hints(self, now: float) -> list[Notice]:
        dark = self._node.engine.blacked_out and now > self._blackout_since + OBEYS_WITHIN
        hints = []
        for address, (answer, at) in self._answers.items():
            who = f"the follower {printable(answer.name)} ({address})" if answer else ""
            fix = "check its power, its network and its inputs.multisync"
            if now - at > GONE_AFTER and answer:
                hints.append(Notice(f"{who} is gone", fix))
            elif now - at > GONE_AFTER:
                fix += "; FPP and older nodes never answer, and follow only sequences"
                hints.append(Notice(f"the follower {address} has not answered", fix, Severity.INFO))
            elif dark and answer and not answer.blackout:
                hints.append(Notice(f"Blackout was ended on {who}", "press Blackout on its page"))
        return [hint.about("node") for hint in hints]

    def resign(self) -> None:
        """Followers treat a master that falls silent as lost, and stay as they are."""

    def close(self) -> None:
        self._repeat.cancel()

    def _tick(self) -> None:
        now = self._clock.now()
        self._repeat.ring_by(now + REPEAT)
        self._answers = {
            address: self._answers.get(address) or _Answer(None, now)
            for address in self._node.plan.config.inputs.multisync.followers
            if self._link.is_one_host(address)
        }
        self._tell(self._state())
        self._notice_log.tell(self.hints(now), now)

    def _tell(self, state: RigState) -> None:
        if not (self._told and self._told.blackout):
            self._blackout_since = self._clock.now()
        self._told = state
        self._link.announce(replace(state, time=self._clock.wall()))

    def _answered(self, answer: FollowerState, sender: str) -> None:
        if sender in self._answers:
            self._answers[sender] = _Answer(answer, self._clock.now())

    def _state(self) -> RigState:
        node, confirmed = self._node, self._own_clock.is_confirmed(self._clock.now())
        name, engine = node.plan.config.name, node.engine
        return RigState(
            name, 0.0, confirmed, engine.blacked_out, engine.master, self._look(), node.looks.hand_fade
        )

    def _look(self) -> HandLook | None:
        """The look that was put on all outputs. It stays on the followers while any output here has it."""
        by_hand = self._node.looks.by_hand()
        if by_hand.everywhere or self._selection not in by_hand.outputs.values():
            self._selection = by_hand.everywhere
        if not (selection := self._selection):
            return None
        name = selection.look if isinstance(selection.look, str) else ""
        view = self._node.view  # a look that is being removed is on for a moment longer than it exists
        look = view.find_look(name) if view.has_look(name) else selection.look
        keys = json.dumps(look_keys(look), ensure_ascii=False) if isinstance(look, Look) else ""
        fits = len(keys.encode(errors="replace")) <= LONGEST_KEYS
        return HandLook(name, keys if fits else "", selection.over_live, selection.brightness)

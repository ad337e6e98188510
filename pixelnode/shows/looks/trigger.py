"""One DMX channel that picks a look, a playlist or a sequence, and puts it over live data.

It acts when the choice changes, so a show that was stopped on the page stays stopped while the desk repeats
its value. When the desk is lost, `hold` keeps the choice, and the other loss actions end it.
"""

from dataclasses import dataclass
from functools import partial

from pixelnode.config.plan.looks import trigger_place
from pixelnode.config.schema.looks import TRIGGER_STEP
from pixelnode.config.schema.root import Config
from pixelnode.core.change import Change
from pixelnode.core.feed import Rank
from pixelnode.outputs.engine.control import TOGETHER, ControlChannels
from pixelnode.shows.looks.looks import Looks
from pixelnode.shows.request import Request
from pixelnode.shows.shows import Shows

SHOW_START = 1.0  # a look waits so long for a show's first frame, so that no live data flashes in between
LOSS_SPREAD = 0.1  # a desk's other universes are lost within this of the trigger's


@dataclass(frozen=True)
class TriggerStatus:
    universe: int
    channel: int
    value: int | None  # None without a desk
    choice: str | None  # that the value picks


class Trigger:
    """Listens to the channel like any control channel, and remembers the choice that it last acted on."""

    def __init__(self, looks: Looks, shows: Shows) -> None:
        self._looks, self._shows = looks, shows
        self._config = Config.model_construct()
        self._channel: ControlChannels | None = None
        self._choice: str | None = None  # that was last acted on
        self._is_look = False
        self._request: Request | None = None  # of the show that it started

    def prepare(self, config: Config) -> tuple[Change, ControlChannels | None]:
        """The change, and the channel for the engine.

        Commit it after the player's, since a choice may be a new playlist, and before the engine's, so that
        the trigger hears the channel before the devices do.
        """
        place, channel = trigger_place(config), self._channel
        if place is None:
            channel = None
        elif not channel or channel.places.start != place:
            channel = ControlChannels(range(place, place + 1), "trigger")
        return Change(partial(self._commit, config, channel)), channel

    def status(self) -> TriggerStatus | None:
        keys, channel = self._config.trigger, self._channel
        if not keys or not channel:
            return None
        if not (channel.live and channel.levels):
            return TriggerStatus(keys.universe, keys.channel, None, None)
        return TriggerStatus(keys.universe, keys.channel, channel.levels[0], self._choice)

    def _commit(self, config: Config, channel: ControlChannels | None) -> None:
        self._config = config
        if channel is not self._channel:
            if self._channel:
                self._channel.unlisten(self._heard)
            if channel:
                channel.listen(self._heard)
            self._channel = channel
        if channel and channel.live:
            self._heard(channel, False, channel.heard_at)
        elif self._choice and not (channel and self._choice == self._picked(channel)):
            self._act(None, False, 0)

    def _picked(self, channel: ControlChannels) -> str | None:
        choices = self._config.trigger.choices if self._config.trigger else ()
        number = channel.levels[0] // TRIGGER_STEP if channel.levels else 0
        return choices[number - 1] if 0 < number <= len(choices) else None

    def _heard(self, channel: ControlChannels, changed: bool, now: float) -> None:
        if not channel.live:
            self._desk_lost(channel, now)
            return
        choice = self._picked(channel)
        is_look = choice in self._looks and choice not in self._shows.playlists
        # While the desk was lost, its look was only held. When the desk is back, put it on properly again.
        if (choice, is_look) != (self._choice, self._is_look) or (is_look and changed):
            self._act(choice, is_look, now)

    def _act(self, choice: str | None, is_look: bool, now: float) -> None:
        fade = self._config.trigger.fade if self._config.trigger else None
        self._choice, self._is_look, request, self._request = choice, is_look, self._request, None
        if choice is None:
            # The pixels of this frame may be yet to come, and those of the last must not flash.
            self._looks.stand_in("trigger", now + TOGETHER, Rank.OVER_LIVE, fade=fade)
        elif is_look:
            self._looks.put_on(choice, by="trigger", fade=fade)
        else:
            self._looks.stand_in("trigger", now + SHOW_START, Rank.OVER_LIVE)
            if choice in self._shows.playlists:
                self._request = self._shows.play_playlist(choice, loop=True, over_live=True)
            else:  # the player reports a file that is missing
                self._request = self._shows.play([choice], loop=True, over_live=True)
        # Last, so that what comes next has the outputs before the old show lets go of them.
        if request:
            self._shows.cancel(request)

    def _desk_lost(self, channel: ControlChannels, now: float) -> None:
        if self._is_look:
            self._looks.stand_in("trigger", now + LOSS_SPREAD, Rank.PLAYBACK, channel.silent_since)
        elif self._request and self._config.on_loss.action != "hold":
            self._act(None, False, now)

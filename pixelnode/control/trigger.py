"""One DMX channel that picks a look, a playlist or a sequence, and puts it over live data.

It acts when the choice changes, so a show that was stopped on the page stays stopped while the desk repeats
its value. When the desk is lost, `hold` keeps the choice, and the other loss actions end it. A show that
is kept so ends when the schedule's next hours begin.
"""

from pixelnode.config.plan.looks import trigger_place
from pixelnode.config.plan.mentions import renamed_playlists
from pixelnode.config.schema.looks import TRIGGER_STEP
from pixelnode.config.schema.root import Config
from pixelnode.core.feed import Rank
from pixelnode.node.commands.choices import Attend, Cancel, Choice, Choose, LetGo
from pixelnode.node.commands.command import Client, Role
from pixelnode.node.node import Node
from pixelnode.node.status import TriggerStatus
from pixelnode.outputs.engine.control import TOGETHER, ControlChannels
from pixelnode.shows.files.show_files import base_name
from pixelnode.shows.request import Request

TRIGGER = Client("the trigger", Role.OPERATOR)
SHOW_START = 1.0  # a look waits so long for a show's first frame, so that no live data flashes in between
LOSS_SPREAD = 0.1  # a desk's other universes are lost within this of the trigger's


class Trigger:
    """Listens to the channel like any control channel, and remembers the choice that it last acted on."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._config = Config.model_construct()
        self._channel: ControlChannels | None = None
        self._next_channel: ControlChannels | None = None  # for the config that is being prepared
        self._choice: Choice | None = None  # that was last acted on
        self._request: Request | None = None  # of the show that it started
        self._kept = False  # that show has gone on without its desk

    def prepare(self, config: Config) -> ControlChannels | None:
        """The channel for the engine. `configure` then starts to listen to it."""
        place, channel = trigger_place(config), self._channel
        if place is None:
            channel = None
        elif not channel or channel.places.start != place:
            channel = ControlChannels(range(place, place + 1), "trigger")
        self._next_channel = channel
        return channel

    def status(self) -> TriggerStatus | None:
        keys, channel = self._config.trigger, self._channel
        if not keys or not channel:
            return None
        if not (channel.live and channel.levels):
            return TriggerStatus(keys.universe, keys.channel, None, None)
        name = self._choice.name if self._choice else None
        if self._choice and self._choice.kind == "sequence":  # anyone may read the status
            name = base_name(self._choice.name)
        return TriggerStatus(keys.universe, keys.channel, channel.levels[0], name)

    def configure(self, config: Config) -> None:
        """Call it after the player's commit, since a choice may be a new playlist.

        Call it before the engine's, so that the trigger hears the channel before the devices do.
        """
        if self._choice and self._choice.kind == "playlist":  # another name for it is no new choice
            new_names = renamed_playlists(self._config.playlists, config.playlists)
            self._choice = Choice("playlist", new_names.get(self._choice.name, self._choice.name))
        self._config, channel = config, self._next_channel
        if channel is not self._channel:
            if self._channel:
                self._channel.unlisten(self._heard)
            if channel:
                channel.listen(self._heard)
            self._channel = channel
        if channel and channel.live:
            self._heard(channel, False, channel.heard_at)
        elif self._choice and not (channel and self._choice.name == self._picked_name(channel)):
            self._act(None, 0)

    def _picked_name(self, channel: ControlChannels) -> str | None:
        names = self._config.trigger.choices if self._config.trigger else ()
        number = channel.levels[0] // TRIGGER_STEP if channel.levels else 0
        return names[number - 1] if 0 < number <= len(names) else None

    def _choice_of(self, name: str) -> Choice:
        if name in self._config.playlists:
            return Choice("playlist", name)
        return Choice("look" if self._node.view.has_look(name) else "sequence", name)

    def _heard(self, channel: ControlChannels, changed: bool, now: float) -> None:
        if not channel.live:
            self._desk_lost(channel, now)
            return
        choice = None if (name := self._picked_name(channel)) is None else self._choice_of(name)
        # While the desk was lost, its look was only held. When the desk is back, put it on properly again.
        kept, self._kept = self._kept and self._request, False
        if choice != self._choice or (changed and choice and choice.kind == "look"):
            self._act(choice, now)
        elif kept and not kept.done.is_set():
            self._node.execute(Attend(request=kept, present=True), TRIGGER)
        elif kept and kept.expired:
            self._act(choice, now)

    def _act(self, choice: Choice | None, now: float) -> None:
        fade, execute = self._config.trigger.fade if self._config.trigger else None, self._node.execute
        self._choice, old_request, self._request = choice, self._request, None
        if choice is None:
            # The pixels of this frame may be yet to come, and those of the last must not flash.
            execute(LetGo(until=now + TOGETHER, yields_to=Rank.OVER_LIVE, fade=fade), TRIGGER)
        elif choice.kind == "look":
            execute(Choose(choice=choice, layer="trigger", fade=fade), TRIGGER)
        else:
            execute(LetGo(until=now + SHOW_START, yields_to=Rank.OVER_LIVE), TRIGGER)
            self._request = execute(
                Choose(choice=choice, layer="trigger", loop=True, over_live=True), TRIGGER
            )
        # Last, so that what comes next has the outputs before the old show lets go of them.
        if old_request:
            execute(Cancel(request=old_request), TRIGGER)

    def _desk_lost(self, channel: ControlChannels, now: float) -> None:
        if self._choice and self._choice.kind == "look":
            lost = LetGo(until=now + LOSS_SPREAD, yields_to=Rank.PLAYBACK, silent_since=channel.silent_since)
            self._node.execute(lost, TRIGGER)
        elif self._request and self._config.on_loss.action != "hold":
            self._act(None, now)
        elif self._request and not self._request.done.is_set():
            self._kept = True
            self._node.execute(Attend(request=self._request, present=False), TRIGGER)

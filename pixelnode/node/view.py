"""All that a client may read of a node's parts, besides the status."""

from pixelnode.inputs.net.receiver import Receiver
from pixelnode.node.gpio.buttons import Buttons
from pixelnode.node.gpio.relays import Relays
from pixelnode.node.positions import Positions
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.engine.engine import Engine
from pixelnode.shows.files.show_files import ShowFiles
from pixelnode.shows.looks.looks import Looks
from pixelnode.shows.schedule.hours import Calendar
from pixelnode.shows.shows import Shows
from pixelnode.shows.songs import Songs


class NodeView:
    """Nothing here changes the node. Use it on the event loop."""

    def __init__(
        self,
        engine: Engine,
        receiver: Receiver,
        looks: Looks,
        shows: Shows,
        buttons: Buttons,
        relays: Relays,
        positions: Positions,
    ) -> None:
        self._engine, self._shows = engine, shows
        self.survey = positions.current
        self.pixels = engine.pixels
        self.output_status = engine.status
        self.identifying = engine.identifying
        self.require_healthy = engine.require_healthy
        self.log_failures = engine.log_failures
        self.levels = receiver.levels
        self.input_status = receiver.status
        self.look_names = looks.library.names
        self.find_look = looks.library.find
        self.has_look = looks.library.__contains__
        self.show_status = shows.reporter.status
        self.missing_looks = shows.availability.missing_looks
        self.week = shows.reporter.week.ask
        self.next_show = shows.reporter.next_show.ask
        self.next_item = shows.reporter.next_item
        self.schedule_time = shows.clock.wall
        self.within_hours = shows.within_hours
        songs = Songs(shows)
        self.listen_to_songs, self.current_song = songs.listen, songs.current
        self.watch_buttons, self.button_status = buttons.watch, buttons.status
        self.relay_status = relays.status

    @property
    def blacked_out(self) -> bool:
        return self._engine.blacked_out

    @property
    def show_files(self) -> ShowFiles:
        return self._shows.library

    @property
    def calendar(self) -> Calendar:
        return self._shows.conductor.agenda.schedule.calendar

    def hand_covers(self) -> dict[str, Cover | None]:
        """The look that is on by hand, by the name of each output and forward."""
        return {output.plan.name: output.arbiter.cover_at("hand") for output in self._engine.outputs}

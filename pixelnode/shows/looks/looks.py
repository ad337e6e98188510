"""Puts looks on outputs and takes them off.

What is on stands in the outputs' covers and nowhere else, so it follows an output through a reload. The
hand, a master, the trigger, the player and the schedule each have a layer, and take off only their own.
"""

import asyncio
from collections.abc import Awaitable, Mapping, Sequence
from dataclasses import replace
from math import inf, isclose

from pixelnode.config.schema.looks import Look
from pixelnode.config.schema.root import Config
from pixelnode.core.clock import Clock
from pixelnode.core.feed import Policy, Rank
from pixelnode.core.notices import Notice
from pixelnode.core.text import quoted
from pixelnode.host.state.state_file import StateFile
from pixelnode.outputs.engine.claims import Chooser, Cover, Selection
from pixelnode.outputs.engine.engine import Engine
from pixelnode.outputs.engine.output import Output
from pixelnode.outputs.engine.status import look_values
from pixelnode.outputs.generators.generator import Generator, frame_at
from pixelnode.shows.looks import store
from pixelnode.shows.looks.library import LookLibrary, renamed_looks
from pixelnode.shows.looks.restore import Restorer
from pixelnode.shows.looks.shots import Capture, Shot, shot_for, take_shot

_RANKS: dict[Chooser, Rank] = {
    "hand": Rank.LOOK,
    "master": Rank.LOOK,
    "trigger": Rank.OVER_LIVE,
    "player": Rank.PLAYBACK,
    "schedule": Rank.SCHEDULED_LOOK,
    "loss": Rank.LOSS_ACTION,
}
_LAYERS: tuple[Chooser, ...] = ("hand", "master", "trigger", "player", "schedule")

Names = Sequence[str] | None  # None is every output, and the forwards


class Looks:
    """Use it on the event loop. An unknown look or output raises InputError, and changes nothing."""

    def __init__(self, engine: Engine, clock: Clock) -> None:
        self._engine, self._clock = engine, clock
        self.library = LookLibrary()
        self.restorer = Restorer(engine, clock)
        self._stored: store.ByHand | None = store.ByHand(None, {})  # what the last run left on
        self._by_hand = StateFile(
            store.folder() / "on.json", "the look that is on", self._stored, store.write_by_hand, clock
        )
        self._everywhere: dict[Chooser, Selection] = {}  # for outputs that a reload adds
        self.hand_fade: float | None = None  # that the latest look by hand came or went with, for followers
        self._scheduled: Mapping[str, Selection] = {}  # by the name of an output, which may be yet to come
        self._rewritten: list[str] = []  # the looks that the reload under way adds to the config, or changes
        self._renamed: Mapping[str, str] = {}  # the new names that it gives, by the old

    def __contains__(self, name: object) -> bool:
        return name in self.library

    async def open(self) -> None:
        """Read what the last run left. Those looks go on at the first `reloaded`."""
        await self.library.load()
        await self.restorer.load()
        self._stored = await self._by_hand.load(store.read_by_hand)

    def stop(self) -> None:
        """Note what the strips show, before they are blanked."""
        if self._stored is None:
            self.restorer.stop()

    async def close(self) -> None:
        """Write what is still waiting."""
        await self.restorer.close()
        await self._by_hand.close()

    def configure(self, config: Config) -> None:
        """First in a reload, so that the player and the trigger find the new looks."""
        before = self.library.configured
        self._rewritten = [name for name, look in config.looks.items() if before.get(name) != look]
        self.library.configure(config.looks)
        self._renamed = renamed_looks(before, config.looks)

    def reloaded(self) -> None:
        """Last in a reload, when the engine runs the new outputs."""
        if stored := self._stored:
            self._stored = None
            self.restorer.restore()
        self.restorer.configure()
        self._bring_up_to_date(stored)
        self._renamed = {}
        if not stored:
            self._follow_saved(self._rewritten)

    def put_on(
        self,
        look: str | Look,
        outputs: Names = None,
        *,
        by: Chooser = "hand",
        over_live: bool = False,
        brightness: float = 1.0,
        fade: float | None = None,
        leads: bool = False,
    ) -> None:
        """`brightness` is from 0 to 1. Without `fade`, the look's own counts.

        A look that `leads` is also the one for followers and new outputs, as a look on all outputs is.
        """
        if isinstance(look, str):
            self.library.find(look)
        selection, covers = Selection(look, by, over_live, brightness), self._covers()
        with self._engine.changing(outputs) as changing:
            for output in changing:
                cover = covers.cover(selection, output, fade)
                if by == "hand" or cover != output.arbiter.cover_at(by):
                    output.arbiter.cover(cover)
                else:
                    output.arbiter.amend(cover)
        if outputs is None or leads:
            self._everywhere[by] = selection
        if by == "hand":
            self.hand_fade = fade
        self._save()

    def take_off(self, outputs: Names = None, *, by: Chooser = "hand", fade: float | None = None) -> None:
        """Without `fade`, a look fades out as it faded in.

        By hand, a trigger's stand-in look goes too, and so does a master's where the hand has none.
        """
        with self._engine.changing(outputs) as changing:
            for output in changing:
                if by == "hand" and not output.arbiter.cover_at("hand"):
                    output.arbiter.uncover("master", fade)
                    self._everywhere.pop("master", None)
                output.arbiter.uncover(by, fade)
                if by == "hand" and (left := output.arbiter.cover_at("trigger")) and left.yields_to:
                    output.arbiter.uncover("trigger", fade)
        self._everywhere.pop(by, None)
        if by == "hand":
            self.hand_fade = fade
        self._save()

    def set_scheduled(self, looks: Mapping[str, tuple[str, float]]) -> None:
        """The look and the brightness that the schedule lays over playback, by the output's name."""
        self._scheduled = {
            name: Selection(look, "schedule", brightness=brightness)
            for name, (look, brightness) in looks.items()
        }
        self._bring_up_to_date(layers=("schedule",))

    def stand_in(
        self,
        by: Chooser,
        until: float,
        yields_to: Rank,
        silent_since: float | None = None,
        fade: float | None = None,
    ) -> None:
        """`by` has let go of its look, which stays until something of rank `yields_to` comes, or `until`.

        With `silent_since` the desk is lost, and the look ends by each output's loss action.
        """
        self._everywhere.pop(by, None)
        with self._engine.changing(None) as changing:
            for output in changing:
                if cover := output.arbiter.cover_at(by):
                    ends, seconds, on_loss = until, cover.fade if fade is None else fade, output.plan.on_loss
                    if silent_since is not None and on_loss.action == "hold":
                        ends = inf
                    elif silent_since is not None:
                        ends = max(until, silent_since + (on_loss.after or 0))
                        seconds = on_loss.fade_time if on_loss.action in ("fade", "look") else 0
                    output.arbiter.amend(replace(cover, until=ends, fade=seconds, yields_to=yields_to))

    async def keep(self, name: str, look: Look | None = None) -> None:
        """Save a look, or else what is showing, under a name. Raises PixelnodeError."""
        kept = look or {output.plan.name: take_shot(output) for output in self._engine.outputs}
        await self._after(self.library.keep(name, kept), saved=[name])

    async def remove(self, name: str) -> None:
        """Delete a look, and take it off wherever it is on. Raises PixelnodeError."""
        await self._after(self.library.remove(name))

    async def load(self) -> None:
        """Read the kept looks again, as after a backup was restored."""
        await self._after(self.library.load())

    def by_hand(self) -> store.ByHand:
        everywhere, own = self._everywhere.get("hand"), {}
        for output in self._engine.outputs:
            cover = output.arbiter.cover_at("hand")
            if cover and cover.selection and cover.selection != everywhere:
                own[output.plan.name] = cover.selection
        return store.ByHand(everywhere, own)

    def take_over(self, by_hand: store.ByHand | None, held: Capture | None) -> None:
        """Show what another node showed, from its backup. None leaves this node's own."""
        if held is not None:
            self.restorer.take_over(held)
        if by_hand is not None:
            self._bring_up_to_date(by_hand)

    def hints(self) -> list[Notice]:
        hints = [*self.library.hints, self._by_hand.hint, self.restorer.hint]
        hints += self._engine.withheld_hints(look_is_on=bool(self._everywhere))
        losses = (output.plan.on_loss for output in self._engine.outputs)
        for name in dict.fromkeys(loss.look for loss in losses if loss.action == "look"):
            if name not in self:
                cause = f"there is no look {quoted(name)}, so the loss action is dark"
                fix = "add it under `looks`, or capture it on the page"
                hints.append(Notice(cause, fix).about("look", str(name)))
        return [hint for hint in hints if hint]

    async def _after(self, change: Awaitable[None], saved: Sequence[str] = ()) -> None:
        async def whole() -> None:
            await change
            self._bring_up_to_date()
            self._follow_saved(saved)

        await asyncio.shield(whole())  # a client that hangs up must not leave disk and outputs at odds

    def _follow_saved(self, names: Sequence[str]) -> None:
        """A look that is on by hand, and has just been saved, takes the saved name and fade."""
        if not names:
            return
        covers, everywhere = self._covers(), self._everywhere.get("hand")
        heirs: set[Selection] = set()  # of the look that is on everywhere
        with self._engine.changing(None) as changing:
            for output in changing:
                if (cover := output.arbiter.cover_at("hand")) and (old := cover.selection):
                    saved = (each for name in names if (each := covers.as_saved(old, name, output)))
                    if new := next(saved, None):
                        is_capture = not isinstance(self.library.find(str(new.look)), Look)
                        output.arbiter.amend(covers.cover(new, output, cover.fade if is_capture else None))
                    if old == everywhere:
                        heirs.add(new or old)
        if len(heirs) == 1:
            self._everywhere["hand"] = heirs.pop()
        self._save()

    def _bring_up_to_date(
        self, stored: store.ByHand | None = None, layers: Sequence[Chooser] = _LAYERS
    ) -> None:
        """Names may mean other looks now, or none, and outputs may be new. `stored` replaces the hand's."""
        if stored:
            self._everywhere.pop("hand", None)
            if stored.everywhere:
                self._everywhere["hand"] = stored.everywhere
        everywhere = {by: self._named_anew(each) for by, each in self._everywhere.items()}
        self._everywhere = {by: each for by, each in everywhere.items() if self._exists(each)}
        covers = self._covers()
        with self._engine.changing(None) as changing:
            for output in changing:
                arbiter, on_loss = output.arbiter, output.plan.on_loss
                for by in layers:
                    old = arbiter.cover_at(by)
                    selection = old.selection if old else self._everywhere.get(by)
                    selection = selection and self._named_anew(selection)
                    if stored and by == "hand":
                        selection = stored.outputs.get(output.plan.name, stored.everywhere)
                    elif by == "schedule":
                        selection = self._scheduled.get(output.plan.name)
                    if not selection or not self._exists(selection):
                        arbiter.uncover(by)
                    elif not old:
                        arbiter.cover(covers.cover(selection, output))
                    else:
                        new = replace(
                            covers.cover(selection, output), until=old.until, yields_to=old.yields_to
                        )
                        if new != old:
                            arbiter.cover(new)
                if on_loss.action == "look":
                    loss = Selection(on_loss.look or "", "loss")
                    arbiter.set_loss_look(
                        covers.cover(loss, output, on_loss.fade_time) if self._exists(loss) else None
                    )
        self._save()

    def _named_anew(self, selection: Selection) -> Selection:
        name = self._renamed.get(selection.look) if isinstance(selection.look, str) else None
        return replace(selection, look=name) if name else selection

    def _exists(self, selection: Selection) -> bool:
        return not isinstance(selection.look, str) or selection.look in self

    def _covers(self) -> "_Covers":
        return _Covers(
            self.library,
            {output.plan.name for output in self._engine.outputs},
            frame_at(self._clock.effect_time(self._clock.now())),
        )

    def _save(self) -> None:
        if self._stored is None:
            self._by_hand.save(self.by_hand())


class _Covers:
    """Makes the covers of one moment. Outputs that show the same get one generator, which then draws once."""

    def __init__(self, library: LookLibrary, running: set[str], seconds: float) -> None:
        self._library, self._running, self._seconds = library, running, seconds
        self._generators: dict[tuple[Shot, Generator | None], Generator] = {}

    def as_saved(self, selection: Selection, name: str, output: Output) -> Selection | None:
        """The selection by this name, if the look of that name gives the output the same light."""
        if not isinstance(look := selection.look, Look):
            return selection if look == name else None
        shot = shot_for(self._library.find(name), output, self._running)
        same = isinstance(shot.content, Look) and look_values(shot.content) == look_values(look)
        if same and not shot.gain and isclose(shot.brightness, look.brightness / 100 * selection.brightness):
            return replace(selection, look=name, brightness=1.0)
        return None

    def cover(self, selection: Selection, output: Output, fade: float | None = None) -> Cover:
        look = self._library.find(selection.look) if isinstance(selection.look, str) else selection.look
        shot, old = shot_for(look, output, self._running), output.arbiter.cover_at(selection.by)
        key = shot, old.generator if old else None
        if key not in self._generators:
            self._generators[key] = shot.generator(key[1], self._seconds)
        if fade is None:
            fade = look.fade if isinstance(look, Look) else 0.0
        rank = Rank.OVER_LIVE if selection.over_live else _RANKS[selection.by]
        policy = Policy(rank, brightness=shot.brightness * selection.brightness)
        return Cover("look", self._generators[key], policy, selection=selection, gain=shot.gain, fade=fade)

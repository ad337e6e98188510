"""Turns a desk's settings into an edit of the config.

A desk expects one fixture to move, but an output without an address follows the one before it. So the others
are held in place with keys of their own. A key that RDM has added is taken out again once it makes no
difference, which is how FACTORY_DEFAULTS leaves the file as it was.
"""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeVar

from pixelnode.config.edit.splice import set_values
from pixelnode.config.plan.fixtures import start
from pixelnode.config.plan.moves import hold, hold_dmx, pinned, with_outputs
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.outputs import OutputConfig, Segment
from pixelnode.core.errors import ConfigError, InputError, KeyPath
from pixelnode.core.feed import LAST_UNIVERSE
from pixelnode.formats.packets.artnet import LAST_PORT_ADDRESS
from pixelnode.host.state import rdm_originals
from pixelnode.host.state.rdm_originals import Key, Original, Originals, Value
from pixelnode.node.reloader import Reloader

_Section = TypeVar("_Section", OutputConfig, Segment)


Job = tuple[str, str]  # an output's name, and the key of a setting for it


class Setting(NamedTuple):
    """A SET that is well formed and in range."""

    key: Literal["identify", "reset", "label", "personality", "channel", "universe"]
    value: int | str


class DoesNotFit(InputError):
    """The output cannot have this address or personality."""


class DeskSettings:
    """Saves a desk's settings in the config, and keeps what they replaced."""

    def __init__(self, reloader: Reloader) -> None:
        self._reloader, self._originals = reloader, rdm_originals.load()

    def restored(self, originals: Originals) -> None:
        self._originals = originals

    def revision(self) -> "Revision":
        return Revision(self._reloader.plan, self._originals, self._reloader.options.virtual)

    async def save(self, settings: Mapping[Job, Setting], refuse: Callable[[Job, DoesNotFit], None]) -> None:
        """Make in one reload those settings that fit. Raises PixelnodeError if none could be saved."""
        kept = self._originals

        def edit(text: str) -> str:
            nonlocal kept
            revision = self.revision()  # the reloader's lock is held, so its plan is that of `text`
            for job, setting in settings.items():
                try:
                    revision.apply(job[0], setting)
                except DoesNotFit as error:
                    refuse(job, error)
            kept = revision.originals
            return revision.edit(text)

        if await self._reloader.edit(edit) and kept != self._originals:
            self._originals = kept
            await asyncio.to_thread(rdm_originals.save, kept)


class Revision:
    """The running plan with settings made to it, one after another."""

    def __init__(self, plan: NodePlan, originals: Originals, virtual: bool) -> None:
        self._running = self._plan = plan
        self._virtual = virtual
        self._places = {output.name: place for place, output in enumerate(plan.outputs)}
        self.originals = {
            key: original
            for key, original in originals.items()
            if self._written(plan, key) == original.replaced_by
        }
        self._touched: dict[Key, None] = {}

    def programmed(self, name: str) -> bool:
        return any(key.output == name and was.value != was.replaced_by for key, was in self.originals.items())

    def changes(self, name: str, setting: Setting) -> bool:
        return (
            self.programmed(name) if setting.key == "reset" else self._now(name)[setting.key] != setting.value
        )

    def apply(self, name: str, setting: Setting) -> None:
        """Raises DoesNotFit, and then has changed nothing."""
        if name not in self._places:
            raise DoesNotFit("a reload has removed the output", "discover the fixtures again")
        if not self.changes(name, setting):
            return
        before, wanted = self._plan, self._keys_for(name, setting)
        others = [(place, place) for other, place in self._places.items() if other != name]
        try:
            after = self._with(before, wanted)
            if setting.key != "reset":
                self._require_fit(name, setting, after)
            pins = hold(before, after, others, self._virtual)
            after = pinned(after, pins, self._virtual)
        except ConfigError as error:
            raise DoesNotFit(error.problems[0].cause, error.problems[0].fix) from None
        now = self._now(name)
        for key, value in wanted.items():
            self._remember(key, now.get(key.name, value), value)
        for (place, segment), keys in pins.items():
            for key_name, value in keys.items():
                self._remember(Key(before.outputs[place].name, segment, key_name), value, value)
        self._plan = after
        self._tidy(name)

    def edit(self, text: str) -> str:
        """The running text with these settings. Raises CannotSplice."""
        changes: dict[KeyPath, Any] = {}
        for key in self._touched:
            if (value := self._written(self._plan, key)) != self._written(self._running, key):
                segment = () if key.segment is None else ("segments", key.segment)
                changes["outputs", self._places[key.output], *segment, key.name] = (
                    None if value is None else str(value)
                )
        changes |= hold_dmx(self._running, self._plan)
        return set_values(text, self._running.part.key, changes) if changes else text

    def _now(self, name: str) -> dict[str, Value]:
        """What a desk reads."""
        place = self._places[name]
        output, label = self._plan.outputs[place], self._plan.config.outputs[place].label
        universe, channel = start(output)
        label = name if label is None else label
        return {"universe": universe, "channel": channel, "personality": output.personality, "label": label}

    def _keys_for(self, name: str, setting: Setting) -> dict[Key, Value]:
        if setting.key == "reset":
            return {key: original.value for key, original in self.originals.items() if key.output == name}
        if setting.key == "universe" and not 0 <= int(setting.value) <= LAST_UNIVERSE:
            raise DoesNotFit(f"there is no universe {setting.value}", "mind inputs.artnet.offset")
        wanted: dict[str, Value] = {setting.key: setting.value}
        if setting.key != "label":
            # Where no pixel fits at the written channel, an output starts in the next universe.
            wanted = {key: self._now(name)[key] for key in ("universe", "channel")} | wanted
        first = self._plan.config.outputs[self._places[name]].segments[:1]
        in_segment = first[0].model_fields_set if first else set()
        return {Key(name, 0 if key in in_segment else None, key): value for key, value in wanted.items()}

    def _require_fit(self, name: str, setting: Setting, after: NodePlan) -> None:
        wanted, place = self._now(name) | {setting.key: setting.value}, self._places[name]
        old, new = self._plan.outputs[place], after.outputs[place]
        # A strip that was in one universe would run on into one that the desk does not know it to use.
        spills = setting.key == "channel" and len(new.footprint.universes) > len(old.footprint.universes) == 1
        if spills or start(new) != (wanted["universe"], wanted["channel"]):
            raise DoesNotFit(
                f"it does not fit from channel {wanted['channel']} on", "give it a lower address"
            )
        last = new.footprint.universes[-1] + after.config.inputs.artnet.offset
        if setting.key == "universe" and last > LAST_PORT_ADDRESS:
            raise DoesNotFit(f"it would run past universe {LAST_PORT_ADDRESS}", "give it a lower universe")

    def _remember(self, key: Key, implied: Value, value: Value) -> None:
        """`implied` is what the key comes to now if it is not written."""
        written = self._written(self._plan, key)
        first = Original(implied if written is None else written, written is None, value)
        self.originals[key] = self.originals.get(key, first)._replace(replaced_by=value)
        self._touched[key] = None

    def _tidy(self, name: str) -> None:
        """Forget the keys that are back at their original value, and take out those that change nothing."""
        back = {key: was for key, was in self.originals.items() if was.value == was.replaced_by}
        added = [key for key, was in back.items() if was.implied]
        own = [key for key in added if key.output == name]
        self._forget(key for key in back if key not in added)
        if not self._take_out(added):
            for key in own:
                self._take_out([key])

    def _take_out(self, keys: list[Key]) -> bool:
        try:
            without = self._with(self._plan, dict.fromkeys(keys))
        except ConfigError:
            return False
        if [output.patches for output in without.outputs] != [
            output.patches for output in self._plan.outputs
        ]:
            return False
        self._plan = without
        self._touched |= dict.fromkeys(keys)
        self._forget(keys)
        return True

    def _forget(self, keys: Iterable[Key]) -> None:
        for key in keys:
            del self.originals[key]

    def _with(self, plan: NodePlan, values: Mapping[Key, Value | None]) -> NodePlan:
        """None leaves a key out. Raises ConfigError."""
        outputs = list(plan.config.outputs)
        for key, value in values.items():
            output = outputs[place := self._places[key.output]]
            if key.segment is None:
                outputs[place] = _with_key(output, key.name, value)
            else:
                segments = list(output.segments)
                segments[key.segment] = _with_key(segments[key.segment], key.name, value)
                outputs[place] = output.model_copy(update={"segments": tuple(segments)})
        return with_outputs(plan, outputs, self._virtual) if values else plan

    def _written(self, plan: NodePlan, key: Key) -> Value | None:
        if key.output not in self._places:
            return None
        output = plan.config.outputs[self._places[key.output]]
        owners = [output] if key.segment is None else output.segments[key.segment : key.segment + 1]
        return next(
            (getattr(owner, key.name) for owner in owners if key.name in owner.model_fields_set), None
        )


def _with_key(section: _Section, name: str, value: Value | None) -> _Section:
    keys = {key: getattr(section, key) for key in section.model_fields_set - {name}}
    return section.model_construct(None, **keys | ({} if value is None else {name: value}))

"""Adding, changing and removing one output, with a preview of what else would move."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from pixelnode.config.edit import splice
from pixelnode.config.edit.renaming import mentioned, with_names_followed
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan import moves
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.overlaps import MOST_OVERLAPS, Overlap
from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.core.errors import ConfigError, Problem
from pixelnode.core.unseen import Seen
from pixelnode.node.edits.other_nodes import require_others_sound
from pixelnode.node.edits.renamed_outputs import follow_in_state
from pixelnode.node.edits.text import if_seen, save
from pixelnode.node.edits.waiting_pins import save_or_wait
from pixelnode.node.node import Node


class Way(NamedTuple):
    """A way to keep the other outputs at their addresses."""

    warnings: list[Problem]
    start: Mapping[str, int | str] | None = None  # where the edited output goes, if it moves

    @property
    def overlaps(self) -> bool:
        return any(isinstance(warning, Overlap) for warning in self.warnings)


class Preview(NamedTuple):
    moves: Sequence[moves.Move]
    warnings: list[Problem]  # only those that the edit brings
    keep: dict[str, Way]
    shared: Sequence[str] = ()  # the other nodes of the file that change too


def new_warnings(before: NodePlan, after: NodePlan) -> list[Problem]:
    known = {warning.cause for warning in (*before.warnings, *before.overlaps)}
    new = {each.cause: each for each in (*after.overlaps, *after.warnings) if each.cause not in known}
    return [*moves.moved_dmx(before, after), *new.values()][:MOST_OVERLAPS]


class OutputEdit:
    """With no `index` it adds an output, and with no `keys` it removes one."""

    def __init__(
        self,
        node: Node,
        index: int | None,
        keys: splice.Keys | None,
        seen: Seen = None,
        scope: splice.Scope | None = None,
    ) -> None:
        self._node, self._index, self._keys, self._seen = node, index, keys, seen
        self._scope = scope
        self._virtual = node.reloader.options.virtual

    async def save(self, keep: str | None = None) -> None:
        """`keep="others"` holds the others in place. `"apart"` also moves this output out of their way."""
        reloader = self._node.reloader
        before, held = reloader.plan, self._node.looks.restorer.held

        def edit(text: str, key: str | None) -> str:
            nonlocal before
            before = reloader.plan  # no other edit runs meanwhile
            edited = self._spliced(text, key)
            if keep:
                after = reloader.options.plan(edited.encode(), str(reloader.file.path))
                pins = self._pins(reloader.plan, after, keep)
                edited = _with_pins(edited, key, pins, self._scope)
                if ports := moves.hold_dmx(reloader.plan, moves.pinned(after, pins, self._virtual)):
                    edited = splice.set_values(edited, key, ports)
            require_others_sound(text, edited, reloader.plan)
            return edited

        await (save_or_wait if self._node.plan.config.hat or self._node.machine.has_root_service else save)(
            self._node, edit, self._seen
        )
        names = ((before.outputs[m].name, reloader.plan.outputs[n].name) for m, n in self._pairs(before))
        await follow_in_state(self._node, {old: new for old, new in names if old != new}, held)

    async def preview(self) -> Preview:
        reloader, before = self._node.reloader, self._node.plan
        text = reloader.text
        edited = await asyncio.to_thread(if_seen(self._node, self._spliced, self._seen), text)
        preview = await asyncio.to_thread(self._compare, before, await reloader.check(edited))
        shared = await asyncio.to_thread(splice.changed_nodes, text, edited, reloader.node_name)
        return preview._replace(shared=shared)

    def _spliced(self, text: str, key: str | None) -> str:
        index, keys, plan = self._index, self._keys, self._node.plan
        if index is None or index >= len(plan.outputs):
            return splice.set_output(text, key, index, keys, self._scope)
        if keys is None:
            text = _with_pins(text, key, _names_in_use(plan, index), self._scope)
            return splice.set_output(text, key, index, None, self._scope)
        edited = splice.set_output(text, key, index, _with_port_kept(plan, index, keys), self._scope)
        return with_names_followed(text, edited, key, self._scope)

    def _pairs(self, before: NodePlan) -> list[tuple[int, int]]:
        """The place of each output that stays, before the edit and after it."""
        staying = [n for n in range(len(before.outputs)) if self._keys is not None or n != self._index]
        return [(old, new) for new, old in enumerate(staying)]

    def _place(self, after: NodePlan) -> int:
        """Of the output that is changed or added."""
        return len(after.outputs) - 1 if self._index is None else self._index

    def _pins(self, before: NodePlan, after: NodePlan, keep: str) -> moves.Pins:
        pins = moves.hold(before, after, self._pairs(before), self._virtual)
        if keep == "apart" and self._keys is not None:
            kept = moves.pinned(after, pins, self._virtual)
            if start := moves.free_start(before, kept, self._place(after)):
                return moves.hold(before, after, self._pairs(before), self._virtual, start)
        return pins

    def _compare(self, before: NodePlan, after: NodePlan) -> Preview:
        def way(pins: moves.Pins) -> Way:
            kept = moves.pinned(after, pins, self._virtual)
            return Way(new_warnings(before, moves.with_dmx_held(before, kept, self._virtual)))

        found, plain, ways = (
            moves.find_moves(before, after, self._pairs(before)),
            Way(new_warnings(before, after)),
            {},
        )
        with suppress(ConfigError):  # a way that makes no valid config is not offered
            would_move = found or moves.hold_dmx(before, after)
            if would_move or plain.overlaps:
                held, apart = self._pins(before, after, "others"), self._pins(before, after, "apart")
                if would_move:
                    ways["others"] = way(held)
                # Moving the output apart does not help if its segments have addresses of their own.
                if apart != held and not (moved := way(apart)).overlaps:
                    ways["apart"] = moved._replace(start=apart[self._place(after), None])
        return Preview(found, plain.warnings, ways)


def _names_in_use(plan: NodePlan, removed: int) -> moves.Pins:
    """Outputs with no name would each take the one before, and a relay would then switch the wrong strip."""
    pairs = list(enumerate(zip(plan.outputs, plan.config.outputs, strict=True)))[removed:]
    by_place = {n: output.name for n, (output, written) in pairs if not written.name}
    if mentioned(plan.part.tree.plain(), "outputs").isdisjoint(by_place.values()):
        return {}
    return {(n, None): {"name": name} for n, name in by_place.items() if n != removed}


def _with_port_kept(plan: NodePlan, index: int, keys: splice.Keys) -> splice.Keys:
    """A name such as `port-2` is also the port, on the hat and in xLights. A new name keeps that port."""
    outputs, name = plan.config.outputs, keys.get("name")
    if "name" not in keys or "port" in keys or (isinstance(name, str) and name.lower().startswith("port-")):
        return keys
    unnamed = [*outputs[:index], outputs[index].model_copy(update={"name": None}), *outputs[index + 1 :]]
    port, new_port = (
        next((port for port, n in outputs_by_port(each, plan.config.hat).items() if n == index), "")
        for each in (outputs, unnamed)
    )
    return keys | {"port": port} if port.isdecimal() and port != new_port else keys


def _with_pins(text: str, node: str | None, pins: moves.Pins, scope: splice.Scope | None) -> str:
    written = splice.written_outputs(text, node)
    changes: dict[int, splice.Keys] = {}
    for (place, segment), pin in pins.items():
        keys: dict[str, Value] = {key: str(value) for key, value in pin.items()}
        if segment is not None:
            segments = written[place]["segments"]
            assert isinstance(segments, list)
            own = segments[segment]
            assert isinstance(own, dict)
            segments[segment] = own | keys
            keys = {"segments": segments}
        changes.setdefault(place, {}).update(keys)
    for place, keys in changes.items():
        text = splice.set_output(text, node, place, keys, scope)
    return text

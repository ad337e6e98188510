"""Adding, changing and removing one output, with a preview of what else would move."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from aiohttp import web

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan import moves
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.control.web.configuration import checked_edit, edit_config, moves_json, read_keys, tag_of
from pixelnode.control.web.replies import NODE, problems_json
from pixelnode.core.errors import ConfigError, InputError
from pixelnode.node.reloader import Reloader

routes = web.RouteTableDef()

_written_outputs = lru_cache(1)(splice.written_outputs)


@dataclass(frozen=True)
class _Edit:
    splice: Callable[[str, str | None], str]
    changed: int | None = None
    removed: int | None = None


@routes.get("/api/config/outputs")
async def read_outputs(request: web.Request) -> web.Response:
    node = request.app[NODE]
    text, names = node.reloader.text, [output.name for output in node.plan.outputs]
    outputs = await asyncio.to_thread(_written_outputs, text, node.reloader.node_name)
    return web.json_response({"names": names, "outputs": outputs}, headers={"ETag": tag_of(text)})


@routes.post("/api/config/outputs")
async def add_output(request: web.Request) -> web.Response:
    keys = await read_keys(request)
    return await _answer(request, _Edit(lambda text, node: splice.add_output(text, node, keys)))


@routes.patch(r"/api/config/outputs/{index:[0-9]{1,6}}")
async def change_output(request: web.Request) -> web.Response:
    keys, index = await read_keys(request), int(request.match_info["index"])
    edit = _Edit(lambda text, node: splice.change_output(text, node, index, keys), changed=index)
    return await _answer(request, edit)


@routes.delete(r"/api/config/outputs/{index:[0-9]{1,6}}")
async def remove_output(request: web.Request) -> web.Response:
    index = int(request.match_info["index"])
    edit = _Edit(lambda text, node: splice.remove_output(text, node, index), removed=index)
    return await _answer(request, edit)


async def _answer(request: web.Request, edit: _Edit) -> web.Response:
    reloader, keep = request.app[NODE].reloader, request.query.get("keep")
    if keep not in (None, "others", "apart"):
        raise InputError("there is no such way to keep the other outputs", "use keep=others or keep=apart")
    if "preview" in request.query:
        text, before, checked = reloader.text, reloader.plan, checked_edit(request, edit.splice)
        after = await reloader.check(await asyncio.to_thread(checked, text))
        outcome = _Outcome(reloader, edit, before, after)
        return web.json_response(await asyncio.to_thread(outcome.preview))
    if keep is None:
        return await edit_config(request, edit.splice)

    def keeping(text: str, node: str | None) -> str:
        text = edit.splice(text, node)
        after = reloader.options.plan(text.encode(), str(reloader.file.path))
        return _with_pins(text, node, _Outcome(reloader, edit, reloader.plan, after).pins(keep))

    return await edit_config(request, keeping)


class _Outcome:
    """An edit's plan beside the one that runs. Its methods plan again, so call them on a thread."""

    def __init__(self, reloader: Reloader, edit: _Edit, before: NodePlan, after: NodePlan) -> None:
        self._virtual, self._changed = reloader.options.virtual, edit.changed
        self._before, self._after = before, after
        staying = [n for n in range(len(before.outputs)) if n != edit.removed]
        self._pairs = [(old, new) for new, old in enumerate(staying)]

    def pins(self, keep: str) -> moves.Pins:
        """`others` holds everything in place. `apart` also takes the edited output out of their way."""
        pins = moves.hold(self._before, self._after, self._pairs, self._virtual)
        if keep == "apart" and self._changed is not None:
            kept = moves.pinned(self._after, pins, self._virtual)
            if start := moves.free_start(self._before, kept, self._changed):
                return moves.hold(self._before, self._after, self._pairs, self._virtual, start)
        return pins

    def preview(self) -> dict[str, object]:
        found = moves.find_moves(self._before, self._after, self._pairs)
        ways: dict[str, object] = {}
        with suppress(ConfigError):  # a way that makes no valid config is not offered
            if found:
                ways["others"] = self._way(held := self.pins("others"))
                # Moving the output apart does not help if its segments have addresses of their own.
                if (apart := self.pins("apart")) != held and not (way := self._way(apart))["warnings"]:
                    assert self._changed is not None
                    ways["apart"] = way | {"start": apart[self._changed, None]}
        return {"moves": moves_json(found), "warnings": self._new_warnings(self._after), "keep": ways}

    def _way(self, pins: moves.Pins) -> dict[str, object]:
        return {"warnings": self._new_warnings(moves.pinned(self._after, pins, self._virtual))}

    def _new_warnings(self, plan: NodePlan) -> list[dict[str, object]]:
        known = {warning.cause for warning in self._before.warnings}
        return problems_json(warning for warning in plan.warnings if warning.cause not in known)


def _with_pins(text: str, node: str | None, pins: moves.Pins) -> str:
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
        text = splice.change_output(text, node, place, keys)
    return text

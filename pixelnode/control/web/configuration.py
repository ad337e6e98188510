"""The routes that read, check and change the config: all of it, or some keys, an output or a look."""

import asyncio
import hashlib
from collections.abc import Iterable, Sequence
from functools import lru_cache

from aiohttp import web
from pydantic import JsonValue, RootModel, ValidationError

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.moves import Move, find_moves, pairs_by_name
from pixelnode.config.read.document import LARGEST_FILE
from pixelnode.config.schema.forward import Data
from pixelnode.config.schema.root import Config
from pixelnode.config.schema.shapes import key_shapes
from pixelnode.control.web.about import About
from pixelnode.control.web.replies import LARGEST_COMMAND, NODE, problems_json, read_body, read_command
from pixelnode.core.errors import ConfigError, InputError, Problem
from pixelnode.core.unseen import Seen, whatever_is_there
from pixelnode.node.commands.command import Arguments
from pixelnode.node.edits import forward
from pixelnode.node.edits import text as edits
from pixelnode.node.edits.outputs import OutputEdit, Preview
from pixelnode.node.edits.settings import SettingsEdit, names_on
from pixelnode.node.node import Node
from pixelnode.shows.files.show_files import NotFound

routes = web.RouteTableDef()


@lru_cache(2)
def tag_of(text: str) -> str:
    return f'"{hashlib.sha256(text.encode()).hexdigest()[:16]}"'


def _yaml(text: str) -> web.Response:
    return web.Response(text=text, content_type="text/yaml", headers={"ETag": tag_of(text)})


def seen_by(request: web.Request) -> Seen:
    if request.query.get("force") == "1":
        return whatever_is_there
    seen = [tag.strip().removeprefix("W/") for tag in request.headers.get("If-Match", "*").split(",")]
    return None if "*" in seen else lambda text: tag_of(text) in seen


def page_to_keep(request: web.Request) -> str | None:
    """With `?keep_page`, the node's address on this connection."""
    if "keep_page" not in request.query or not request.transport:
        return None
    return str(request.transport.get_extra_info("sockname")[0])


def applied(node: Node, **more: object) -> web.Response:
    body = {"warnings": problems_json(node.reloader.warnings()), **more}
    return web.json_response(body, headers={"ETag": tag_of(node.reloader.text)})


@routes.get("/api/config")
@About("The config that runs.", answer="text/yaml")
async def read(request: web.Request) -> web.Response:
    return _yaml(request.app[NODE].reloader.text)


@routes.get("/api/config/previous")
@About("The config before the last save.", answer="text/yaml")
async def read_previous(request: web.Request) -> web.Response:
    text = await asyncio.to_thread(request.app[NODE].reloader.previous)
    if text is None:
        raise NotFound("there is no previous config", "one is kept each time the config is saved here")
    return _yaml(text)


@routes.get("/api/config/file")
@About("The file on disk, which a save would replace.", answer="text/yaml")
async def read_file(request: web.Request) -> web.Response:
    reloader = request.app[NODE].reloader
    text = await reloader.on_disk()
    return _yaml(reloader.text if text is None else text)


class ForwardData(Arguments):
    name: str
    data: Data


@routes.post("/api/config/forward")
@About("Say whether a forward target's channels are pixels or DMX.", ForwardData, dict)
async def set_forward_data(request: web.Request) -> web.Response:
    body = await read_command(request, ForwardData)
    await forward.set_data(request.app[NODE], body.name, body.data, seen_by(request))
    return applied(request.app[NODE])


class FileState:
    """Whether the file on disk is what runs, and what is wrong with it if it is not."""

    def __init__(self, node: Node) -> None:
        self._reloader = node.reloader
        # Anyone may ask, so each text is checked only once.
        self._checked: tuple[str, Sequence[Problem]] | None = None
        self._turn = asyncio.Lock()
        self.routes = [web.get("/api/config/state", self.read)]

    @About("Whether the file on disk is what runs, and its problems.", answer=dict)
    async def read(self, request: web.Request) -> web.Response:
        async with self._turn:
            text, running = await self._reloader.on_disk(), self._reloader.text
            problems = () if text is None or text == running else await self._problems(text)
        tags = {"running": tag_of(running), "file": tag_of(running if text is None else text)}
        return web.json_response(tags | {"problems": problems_json(problems)})

    async def _problems(self, text: str) -> Sequence[Problem]:
        if not self._checked or self._checked[0] != text:
            try:
                await self._reloader.check(text)
                self._checked = text, ()
            except ConfigError as error:
                self._checked = text, error.problems
        return self._checked[1]


@routes.post("/api/config/check")
@About("Check a config, and change nothing.", "text/yaml", dict, query=("moves",))
async def check(request: web.Request) -> web.Response:
    node = request.app[NODE]
    plan = await node.reloader.check(await read_body(request, LARGEST_FILE))
    body = {"warnings": problems_json(node.reloader.warnings(plan))}
    if "moves" in request.query:
        body["moves"] = _moves_json(find_moves(node.plan, plan, pairs_by_name(node.plan, plan)))
    return web.json_response(body)


@routes.put("/api/config")
@About("Check, save and run a config.", "text/yaml", dict, query=("keep_page",))
async def replace(request: web.Request) -> web.Response:
    seen, page_at = seen_by(request), page_to_keep(request)
    await edits.replace(request.app[NODE], await read_body(request, LARGEST_FILE), seen, page_at)
    return applied(request.app[NODE])


@routes.put("/api/config/looks/{name:.+}")
@routes.delete("/api/config/looks/{name:.+}")
@About("Write a look into the config, or remove it.", dict, dict)
async def write_look(request: web.Request) -> web.Response:
    keys = await read_keys(request) if request.method == "PUT" else None
    await edits.set_keys(request.app[NODE], {("looks", request.match_info["name"]): keys}, seen_by(request))
    return applied(request.app[NODE])


@routes.patch("/api/config/xlights")
@About("Set keys of `xlights`.", dict, dict)
async def change_xlights(request: web.Request) -> web.Response:
    keys = await read_keys(request)
    await edits.set_keys(request.app[NODE], {("xlights", key): keys[key] for key in keys}, seen_by(request))
    return applied(request.app[NODE])


def _moves_json(moves: Iterable[Move]) -> list[dict[str, object]]:
    return [
        {"output": m.output, "segment": m.segment, "key": m.key, "before": m.before, "after": m.after}
        for m in moves
    ]


async def read_keys(request: web.Request, most: int = LARGEST_COMMAND) -> splice.Keys:
    try:
        keys = RootModel[dict[str, JsonValue]].model_validate_json(await read_body(request, most))
    except ValidationError:
        raise InputError("this is not a JSON object", 'send the keys, as in {"pixels": 150}') from None
    return {key: _as_text(value) for key, value in keys.root.items()}


def _as_text(value: JsonValue) -> Value:
    """The schema types a config's scalars, so here they are all text."""
    if isinstance(value, dict):
        return {key: _as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_text(item) for item in value]
    if isinstance(value, bool):
        return str(value).lower()
    return None if value is None else str(value)


def _scope(request: web.Request) -> splice.Scope | None:
    match request.query.get("scope"):
        case "all" | "own" | None as scope:
            return scope
    raise InputError("there is no such scope", "use scope=all or scope=own")


@routes.get("/api/config/schema")
@About("Every key of a config: its kind, choices, unit, default and description.", answer=dict)
async def read_schema(request: web.Request) -> web.Response:
    return web.json_response({"keys": await asyncio.to_thread(key_shapes, Config)})


@lru_cache(1)
def _written_settings(text: str, node: str | None) -> dict[str, object]:
    return {"settings": splice.written(text, node, ()), "shared": splice.sharers(text, node)}


@routes.get("/api/config/settings")
@About("This node's keys as they are written, the nodes that share them, and names to offer.", answer=dict)
async def read_settings(request: web.Request) -> web.Response:
    node = request.app[NODE]
    names, text = await names_on(node), node.reloader.text
    body = await asyncio.to_thread(_written_settings, text, node.reloader.node_name)
    return web.json_response(body | {"names": names}, headers={"ETag": tag_of(text)})


@routes.patch("/api/config/settings")
@About("Set top-level keys.", dict, dict, query=("preview", "scope", "keep_page"))
async def change_settings(request: web.Request) -> web.Response:
    node, keys = request.app[NODE], await read_keys(request, LARGEST_FILE)
    edit = SettingsEdit(node, keys, seen_by(request), _scope(request) or "own")
    if "preview" in request.query:
        return _preview_json(await edit.preview())
    await edit.save(page_to_keep(request))
    return applied(node)


_written_outputs = lru_cache(1)(splice.written_outputs)


@routes.get("/api/config/outputs")
@About("The keys of each output, as they are written.", answer=dict)
async def read_outputs(request: web.Request) -> web.Response:
    node = request.app[NODE]
    text, names = node.reloader.text, [output.name for output in node.plan.outputs]
    outputs = await asyncio.to_thread(_written_outputs, text, node.reloader.node_name)
    return web.json_response({"names": names, "outputs": outputs}, headers={"ETag": tag_of(text)})


@routes.post("/api/config/outputs")
@routes.patch(r"/api/config/outputs/{index:[0-9]{1,6}}")
@routes.delete(r"/api/config/outputs/{index:[0-9]{1,6}}")
@About("Add an output, set keys of one, or remove it.", dict, dict, query=("preview", "keep", "scope"))
async def edit_output(request: web.Request) -> web.Response:
    node, index, keep = request.app[NODE], request.match_info.get("index"), request.query.get("keep")
    keys = None if request.method == "DELETE" else await read_keys(request)
    if keep not in (None, "others", "apart"):
        raise InputError("there is no such way to keep the other outputs", "use keep=others or keep=apart")
    edit = OutputEdit(node, int(index) if index else None, keys, seen_by(request), _scope(request))
    if "preview" not in request.query:
        await edit.save(keep)
        return applied(node)
    return _preview_json(await edit.preview())


def _preview_json(preview: Preview) -> web.Response:
    ways = {
        name: {"warnings": problems_json(way.warnings)} | ({"start": way.start} if way.start else {})
        for name, way in preview.keep.items()
    }
    body = {"moves": _moves_json(preview.moves), "warnings": problems_json(preview.warnings), "keep": ways}
    return web.json_response(body | ({"shared": preview.shared} if preview.shared else {}))

"""Reading, checking and replacing the config, whole or one output at a time."""

import asyncio
import hashlib
from collections.abc import Callable
from functools import lru_cache

from aiohttp import web
from pydantic import JsonValue, RootModel, ValidationError

from pixelnode.config import splice
from pixelnode.config.document import LARGEST_FILE
from pixelnode.config.spans import Value
from pixelnode.errors import InputError
from pixelnode.node import Node
from pixelnode.web.replies import LARGEST_COMMAND, NODE, Refusal, problems_json, read_body

routes = web.RouteTableDef()


@lru_cache(2)
def _tag(text: str) -> str:
    return f'"{hashlib.sha256(text.encode()).hexdigest()[:16]}"'


def _yaml(text: str) -> web.Response:
    return web.Response(text=text, content_type="text/yaml", headers={"ETag": _tag(text)})


def _has_seen(request: web.Request) -> Callable[[str], bool] | None:
    """Tells whether a text is the one that the client says it has seen. None if it says nothing."""
    seen = [tag.strip().removeprefix("W/") for tag in request.headers.get("If-Match", "*").split(",")]
    return None if "*" in seen else lambda text: _tag(text) in seen


def _applied(node: Node) -> web.Response:
    body = {"warnings": problems_json(node.plan.warnings)}
    return web.json_response(body, headers={"ETag": _tag(node.reloader.text)})


@routes.get("/api/config")
async def read(request: web.Request) -> web.Response:
    return _yaml(request.app[NODE].reloader.text)


@routes.get("/api/config/previous")
async def read_previous(request: web.Request) -> web.Response:
    text = await asyncio.to_thread(request.app[NODE].reloader.previous)
    if text is None:
        raise Refusal(404, "there is no previous config", "one is kept each time the config is saved here")
    return _yaml(text)


@routes.get("/api/config/file")
async def read_file(request: web.Request) -> web.Response:
    """What a save would replace, so it is what an editor must show."""
    reloader = request.app[NODE].reloader
    text = await reloader.on_disk()
    return _yaml(reloader.text if text is None else text)


@routes.post("/api/config/check")
async def check(request: web.Request) -> web.Response:
    plan = await request.app[NODE].reloader.check(await read_body(request, LARGEST_FILE))
    return web.json_response({"warnings": problems_json(plan.warnings)})


@routes.put("/api/config")
async def replace(request: web.Request) -> web.Response:
    await request.app[NODE].reloader.replace(await read_body(request, LARGEST_FILE), _has_seen(request))
    return _applied(request.app[NODE])


_written_outputs = lru_cache(1)(splice.written_outputs)


@routes.get("/api/config/outputs")
async def read_outputs(request: web.Request) -> web.Response:
    node = request.app[NODE]
    text, names = node.reloader.text, [output.name for output in node.plan.outputs]
    outputs = await asyncio.to_thread(_written_outputs, text, node.reloader.node_name)
    return web.json_response({"names": names, "outputs": outputs}, headers={"ETag": _tag(text)})


@routes.post("/api/config/outputs")
async def add_output(request: web.Request) -> web.Response:
    keys = await _read_keys(request)
    return await edit_config(request, lambda text, node: splice.add_output(text, node, keys))


@routes.patch(r"/api/config/outputs/{index:[0-9]{1,6}}")
async def change_output(request: web.Request) -> web.Response:
    keys, index = await _read_keys(request), int(request.match_info["index"])
    return await edit_config(request, lambda text, node: splice.change_output(text, node, index, keys))


@routes.delete(r"/api/config/outputs/{index:[0-9]{1,6}}")
async def remove_output(request: web.Request) -> web.Response:
    index = int(request.match_info["index"])
    return await edit_config(request, lambda text, node: splice.remove_output(text, node, index))


async def edit_config(request: web.Request, edit: Callable[[str, str | None], str]) -> web.Response:
    """For every route that changes a part of the config. `edit` gets the text and this node's key in it."""
    node, has_seen = request.app[NODE], _has_seen(request)

    def checked(text: str) -> str:
        if has_seen and not has_seen(text):
            raise Refusal(
                412, "the config has changed since you loaded it", "load it again, and repeat the edit"
            )
        try:
            return edit(text, node.reloader.node_name)
        except splice.CannotSplice as error:
            raise Refusal(409, error.cause, error.fix) from None

    await node.reloader.edit(checked)
    return _applied(node)


async def _read_keys(request: web.Request) -> splice.Keys:
    try:
        keys = RootModel[dict[str, JsonValue]].model_validate_json(await read_body(request, LARGEST_COMMAND))
    except ValidationError:
        raise InputError(
            "this is not a JSON object", 'send an output\'s keys, as in {"pixels": 150}'
        ) from None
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

"""Putting looks on, and keeping them on the node."""

from typing import Annotated, Any

from aiohttp import web
from pydantic import Field, JsonValue, TypeAdapter, ValidationError

from pixelnode.config.schema.looks import EFFECTS, LONGEST_FADE, Look
from pixelnode.config.schema.scalars import Name
from pixelnode.config.schema.wording import first_mistake
from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import seen_by
from pixelnode.control.web.replies import NODE, execute, read_command
from pixelnode.core.errors import InputError
from pixelnode.node.commands.command import Arguments, Names
from pixelnode.node.commands.looks import KeepLook, PutOn, RemoveLook, TakeOff
from pixelnode.node.edits.losses import look_as_seen
from pixelnode.outputs.engine.status import look_values

routes = web.RouteTableDef()


class LookKeys(Arguments):
    """The config's own checks judge the values."""

    effect: JsonValue = None
    color: JsonValue = None
    color2: JsonValue = None
    speed: JsonValue = None
    size: JsonValue = None
    brightness: JsonValue = None
    span: JsonValue = None
    angle: JsonValue = None
    center: JsonValue = None
    text: JsonValue = None
    fade: Annotated[float, Field(ge=0, le=LONGEST_FADE)] | str | None = None  # seconds, or as in "500ms"

    def checked(self) -> Look:
        keys = self.model_dump(include=set(Look.model_fields), exclude_none=True)
        if isinstance(self.fade, float | int):
            keys["fade"] = f"{self.fade:f}s"
        try:
            return Look.model_validate(keys)
        except ValidationError as error:
            raise first_mistake(error) from None


class LookChange(LookKeys):
    look: str | None = None
    outputs: Names = None
    over_live: bool = False


@routes.post("/api/look")
@About("Put a look on, by its name or its keys. A look of null takes it off.", LookChange, role=PutOn.role)
async def put_on(request: web.Request) -> web.Response:
    command = await read_command(request, LookChange)
    look = command.checked()
    fade = look.fade if "fade" in look.model_fields_set else None
    own_keys = look.model_fields_set - {"brightness", "fade"}
    if command.look is not None and own_keys:
        raise InputError(
            f"{min(own_keys)} does not go with a look's name", "send the name, or all of the keys"
        )
    outputs, over_live = command.outputs, command.over_live
    if command.look is not None:
        level = look.brightness / 100
        named = PutOn(look=command.look, outputs=outputs, over_live=over_live, brightness=level, fade=fade)
        execute(request, named)
    elif own_keys:
        execute(request, PutOn(look=look, outputs=outputs, over_live=over_live))
    elif "look" in command.model_fields_set:
        execute(request, TakeOff(outputs=outputs, fade=fade))
    else:
        fix = 'send {"look": NAME}, {"color": "ff8800"}, {"effect": "wave"}, or {"look": null} for none'
        raise InputError("this names no look", fix)
    return web.Response(status=204)


@routes.get("/api/looks")
@About("The looks, and the effects with their default keys.", answer=dict)
async def list_looks(request: web.Request) -> web.Response:
    node = request.app[NODE]
    looks: list[dict[str, Any]] = []
    for name in node.view.look_names():
        look = found if isinstance(found := node.view.find_look(name), Look) else None
        numbers = {"brightness": look.brightness if look else 100.0, "fade": look.fade if look else 0.0}
        looks.append(
            {"name": name, "kept": name not in node.plan.config.looks, **look_values(look), **numbers}
        )
    effects = [
        {"name": name, "description": words, **look_values(Look(effect=name))}
        for name, words in EFFECTS.items()
    ]
    return web.json_response({"looks": looks, "effects": effects})


@routes.put("/api/looks/{name:.+}")
@About("Keep the look whose keys are the body, or with no body what is showing.", LookKeys)
async def keep(request: web.Request) -> web.Response:
    name, look = _name(request), (await read_command(request, LookKeys)).checked()
    if look.model_fields_set and look.model_fields_set <= {"brightness", "fade"}:
        raise InputError(
            "this has no colour and no effect", "add one, or send no body to keep what is showing"
        )
    async with look_as_seen(request.app[NODE], name, seen_by(request)):
        await execute(request, KeepLook(name=name, look=look if look.model_fields_set else None))
    return web.Response(status=204)


@routes.delete("/api/looks/{name:.+}")
@About("Remove a kept look. It goes off where it is on.")
async def remove(request: web.Request) -> web.Response:
    async with look_as_seen(request.app[NODE], name := _name(request), seen_by(request)):
        await execute(request, RemoveLook(name=name))
    return web.Response(status=204)


def _name(request: web.Request) -> str:
    try:
        return TypeAdapter[str](Name).validate_python(request.match_info["name"])
    except ValidationError as error:
        raise first_mistake(error) from None

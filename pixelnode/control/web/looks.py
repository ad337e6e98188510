"""Putting looks on, and keeping them on the node."""

from typing import Annotated, Any

from aiohttp import web
from pydantic import Field, JsonValue, TypeAdapter, ValidationError

from pixelnode.config.schema.looks import EFFECTS, LONGEST_FADE, Look
from pixelnode.config.schema.scalars import Name
from pixelnode.control.web.controls import Names
from pixelnode.control.web.replies import NODE, Command, Refusal, read_command
from pixelnode.core.errors import InputError, Mistake
from pixelnode.outputs.engine.status import look_values
from pixelnode.shows.looks.library import CannotKeep, NoSuchLook

routes = web.RouteTableDef()


class LookKeys(Command):
    """The config's own checks judge the values."""

    effect: JsonValue = None
    color: JsonValue = None
    color2: JsonValue = None
    speed: JsonValue = None
    size: JsonValue = None
    brightness: JsonValue = None
    fade: Annotated[float, Field(ge=0, le=LONGEST_FADE)] | str | None = None  # seconds, or as in "500ms"

    def checked(self) -> Look:
        keys = self.model_dump(include=set(Look.model_fields), exclude_none=True)
        if isinstance(self.fade, float | int):
            keys["fade"] = f"{self.fade:f}s"
        try:
            return Look.model_validate(keys)
        except ValidationError as error:
            raise _explained(error) from None


class PutOn(LookKeys):
    look: str | None = None
    outputs: Names = None
    over_live: bool = False


def _explained(error: ValidationError) -> InputError:
    first = error.errors()[0]
    mistake = first.get("ctx", {}).get("error")
    cause, fix = (mistake.cause, mistake.fix) if isinstance(mistake, Mistake) else (first["msg"], "")
    return InputError(": ".join([*map(str, first["loc"][:1]), cause]), fix)


@routes.post("/api/look")
async def put_on(request: web.Request) -> web.Response:
    looks, command = request.app[NODE].looks, await read_command(request, PutOn)
    look = command.checked()
    fade = look.fade if "fade" in look.model_fields_set else None
    own_keys = look.model_fields_set - {"brightness", "fade"}
    if command.look is not None and own_keys:
        raise InputError(
            f"{min(own_keys)} does not go with a look's name", "send the name, or all of the keys"
        )
    if command.look is not None:
        brightness = look.brightness / 100
        looks.put_on(
            command.look, command.outputs, over_live=command.over_live, brightness=brightness, fade=fade
        )
    elif own_keys:
        looks.put_on(look, command.outputs, over_live=command.over_live)
    elif "look" in command.model_fields_set:
        looks.take_off(command.outputs, fade=fade)
    else:
        fix = 'send {"look": NAME}, {"color": "ff8800"}, {"effect": "wave"}, or {"look": null} for none'
        raise InputError("this names no look", fix)
    return web.Response(status=204)


@routes.get("/api/looks")
async def list_looks(request: web.Request) -> web.Response:
    library = request.app[NODE].looks.library
    looks: list[dict[str, Any]] = []
    for name in library.names():
        look = found if isinstance(found := library.find(name), Look) else None
        numbers = {"brightness": look.brightness if look else 100.0, "fade": look.fade if look else 0.0}
        looks.append({"name": name, "kept": name not in library.configured, **look_values(look), **numbers})
    effects = [
        {"name": name, "description": words, **look_values(Look(effect=name))}
        for name, words in EFFECTS.items()
    ]
    return web.json_response({"looks": looks, "effects": effects})


@routes.put("/api/looks/{name:.+}")
async def keep(request: web.Request) -> web.Response:
    name, look = _name(request), (await read_command(request, LookKeys)).checked()
    if look.model_fields_set and look.model_fields_set <= {"brightness", "fade"}:
        raise InputError(
            "this has no colour and no effect", "add one, or send no body to keep what is showing"
        )
    try:
        await request.app[NODE].looks.keep(name, look if look.model_fields_set else None)
    except CannotKeep as error:
        raise Refusal(409, error.cause, error.fix) from None
    return web.Response(status=204)


@routes.delete("/api/looks/{name:.+}")
async def remove(request: web.Request) -> web.Response:
    try:
        await request.app[NODE].looks.remove(_name(request))
    except (CannotKeep, NoSuchLook) as error:
        raise Refusal(404 if isinstance(error, NoSuchLook) else 409, error.cause, error.fix) from None
    return web.Response(status=204)


def _name(request: web.Request) -> str:
    try:
        return TypeAdapter[str](Name).validate_python(request.match_info["name"])
    except ValidationError as error:
        raise _explained(error) from None

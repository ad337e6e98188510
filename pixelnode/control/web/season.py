"""The routes that set up a season: playlists, the schedule and its week, and the sound device."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from math import inf

from aiohttp import web

from pixelnode.config.edit import splice
from pixelnode.config.edit.writing import Value
from pixelnode.config.plan.sound_devices import is_sound_device
from pixelnode.config.schema.playlists import names_in
from pixelnode.control.web.configuration import edit_config, read_keys, tag_of
from pixelnode.control.web.replies import NODE
from pixelnode.core.errors import InputError, KeyPath
from pixelnode.core.spelling import suggest
from pixelnode.core.text import quoted
from pixelnode.shows.playback.mpv import SoundError, sound_devices
from pixelnode.shows.schedule.forecast import WEEK, Forecast

KEYS = ("playlists", "schedule", "location", "timezone", "audio")
DEVICES_LAST = 5  # seconds

routes = web.RouteTableDef()

# These routes need no password, so however often they are asked, they take one thread.
_worker = ThreadPoolExecutor(1, "season")


@routes.get("/api/shows/config")
async def read(request: web.Request) -> web.Response:
    reloader = request.app[NODE].reloader
    text = reloader.text
    keys = await asyncio.get_running_loop().run_in_executor(_worker, _written, text, reloader.node_name)
    return web.json_response(keys, headers={"ETag": tag_of(text)})


@lru_cache(1)
def _written(text: str, node: str | None) -> splice.Keys:
    """The keys as they are written, with their shorthands spelled out."""
    settings = splice.written(text, node, ())
    assert isinstance(settings, dict)
    playlists, place = settings.get("playlists"), settings.get("location")
    if isinstance(place, str | list) and place:
        parts = [part.strip() for part in place.split(",")] if isinstance(place, str) else place
        place = dict(zip(("latitude", "longitude"), parts, strict=True))
    named = playlists if isinstance(playlists, dict) else {}
    return {
        "playlists": {name: _spelled_out(playlist) for name, playlist in named.items()},
        "schedule": settings.get("schedule") or [],
        "location": place or None,
        "timezone": settings.get("timezone"),
        "audio": {} if settings.get("audio") == "" else settings.get("audio"),
    }


def _spelled_out(playlist: Value) -> Value:
    keys: splice.Keys = dict(playlist) if isinstance(playlist, dict) else {"items": playlist}
    for part in keys.keys() & {"items", "lead_in", "lead_out"}:
        written = keys[part]
        items = written if isinstance(written, list) else [written] if written else []
        keys[part] = [one for item in items for one in (names_in(item) if isinstance(item, str) else [item])]
    return keys


@routes.patch("/api/shows/config")
async def change(request: web.Request) -> web.Response:
    keys = await read_keys(request)
    if unknown := next((key for key in keys if key not in KEYS), None):
        raise InputError(f"{quoted(unknown)} cannot be changed here", suggest(unknown, KEYS))
    playlists = keys.get("playlists", {})
    if not isinstance(playlists, dict | None):
        raise InputError("playlists takes names and their playlists", 'send {"playlists": {"NAME": [...]}}')

    def edit(text: str, node: str | None) -> str:
        changes: dict[KeyPath, Value] = {(key,): keys[key] for key in keys if key != "playlists"}
        if changes.get(("schedule",)) == []:
            changes["schedule",] = None
        if "playlists" in keys:
            changes["playlists",] = _playlists(splice.written(text, node, ("playlists",)), playlists)
        return splice.set_values(text, node, changes)

    return await edit_config(request, edit)


def _playlists(written: Value, changes: dict[str, Value] | None) -> Value:
    """A playlist that is a plain list stays one for as long as it can."""
    if changes is None:
        return None
    playlists = dict(written) if isinstance(written, dict) else {}
    for name, playlist in changes.items():
        if isinstance(playlist, dict):
            playlist = {k: v for k, v in playlist.items() if k == "items" or v not in (None, [], "false")}
            if playlist.keys() == {"items"} and not isinstance(playlists.get(name), dict):
                playlist = playlist["items"]
        playlists[name] = playlist
    return {name: playlist for name, playlist in playlists.items() if playlist is not None} or None


@routes.get("/api/shows/week")
async def week(request: web.Request) -> web.Response:
    forecast = await request.app[NODE].shows.forecast()
    return web.json_response(await asyncio.get_running_loop().run_in_executor(_worker, _week, forecast))


def _week(forecast: Forecast) -> dict[str, object]:
    local = forecast.schedule.calendar.local
    hours = [
        {
            "playlist": stretch.window.entry.playlist,
            "look": stretch.window.entry.look,
            "entry": stretch.window.rank,
            "begin": local(stretch.begin).isoformat(),
            "end": local(stretch.end).isoformat() if stretch.end < inf else None,
            "volume": stretch.window.entry.volume,
            "brightness": stretch.window.entry.brightness,
        }
        for stretch in forecast.stretches(WEEK)
    ]
    return {
        "timezone": str(local(forecast.now).tzinfo),
        "time": local(forecast.now).isoformat(),
        "hours": hours,
    }


@routes.get("/api/shows/sound-devices")
async def list_sound_devices(request: web.Request) -> web.Response:
    period = request.app[NODE].clock.now() // DEVICES_LAST
    return web.json_response(await asyncio.get_running_loop().run_in_executor(_worker, _devices, period))


@lru_cache(1)
def _devices(period: float) -> dict[str, object]:
    """Only those that a config from the network may name."""
    try:
        found = sound_devices()
    except SoundError as error:
        return {"devices": [], "problem": f"{error.cause}; {error.fix}"}
    devices = [{"name": name, "description": text} for name, text in found.items() if is_sound_device(name)]
    return {"devices": devices, "problem": None}

"""The routes that set up a season: playlists, the schedule and its week, and the sound device."""

import json
from functools import lru_cache
from math import inf

from aiohttp import web

from pixelnode.config.plan.sound_devices import is_sound_device
from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import applied, read_keys, seen_by, tag_of
from pixelnode.control.web.replies import NODE
from pixelnode.core.steps import collect, finish_in_slices
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.node.edits import season
from pixelnode.shows.playback.mpv import SoundError, sound_devices
from pixelnode.shows.schedule.forecast import Stretch
from pixelnode.shows.schedule.hours import Calendar

DEVICES_LAST = 5  # seconds

routes = web.RouteTableDef()

# These routes need no password, so however often they are asked, they take one thread.
_worker = DiskThread()


@routes.get("/api/shows/config")
@About("The season's keys, with their shorthands spelled out.", answer=dict)
async def read(request: web.Request) -> web.Response:
    reloader = request.app[NODE].reloader
    text = reloader.text
    keys = await _worker.run(season.written, text, reloader.node_name)
    return web.json_response(keys, headers={"ETag": tag_of(text)})


@routes.patch("/api/shows/config")
@About("Set keys of the season.", dict, dict)
async def change(request: web.Request) -> web.Response:
    await season.change(request.app[NODE], await read_keys(request), seen_by(request))
    return applied(request.app[NODE])


@routes.get("/api/shows/week")
@About("What the schedule plays in the next seven days.", answer=dict)
async def week(request: web.Request) -> web.Response:
    node = request.app[NODE]
    (stretches, hidden_by, until), calendar = await node.view.week(), node.view.calendar
    now = calendar.local(node.view.schedule_time())
    hours = await finish_in_slices(collect(json.dumps(_hours(each, calendar)) for each in stretches))
    entries = [{"hidden_by": hidden_by.get(rank)} for rank in range(len(calendar.entries))]
    cut = None if until is None else calendar.local(until).isoformat()
    head = json.dumps(
        {"timezone": str(now.tzinfo), "time": now.isoformat(), "until": cut, "entries": entries}
    )
    return web.json_response(text=f'{head[:-1]}, "hours": [{", ".join(hours)}]}}')


def _hours(stretch: Stretch, calendar: Calendar) -> dict[str, object]:
    entry = stretch.hours.entry
    return {
        "playlist": entry.playlist,
        "look": entry.look,
        "outputs": entry.outputs,
        "entry": stretch.hours.rank,
        "begin": calendar.local(stretch.begin).isoformat(),
        "end": calendar.local(stretch.end).isoformat() if stretch.end < inf else None,
        "volume": entry.volume,
        "brightness": entry.brightness,
    }


@routes.get("/api/shows/sound-devices")
@About("The sound devices that a config may name.", answer=dict)
async def list_sound_devices(request: web.Request) -> web.Response:
    period = request.app[NODE].clock.now() // DEVICES_LAST
    return web.json_response(await _worker.run(_devices, period))


@lru_cache(1)
def _devices(period: float) -> dict[str, object]:
    """Only those that a config from the network may name."""
    try:
        found = sound_devices()
    except SoundError as error:
        return {"devices": [], "problem": f"{error.cause}; {error.fix}"}
    devices = [{"name": name, "description": text} for name, text in found.items() if is_sound_device(name)]
    return {"devices": devices, "problem": None}

"""The coming week of a schedule, as `pixelnode check` prints it."""

import time
from collections.abc import Iterator
from math import inf
from pathlib import Path

from pixelnode.config.schema.root import Config
from pixelnode.config.schema.shows import DAY
from pixelnode.core.steps import finish
from pixelnode.shows.files.availability import items_of, skipped, why_unfit
from pixelnode.shows.files.catalogue import survey
from pixelnode.shows.files.show_files import NotFound, ShowFiles
from pixelnode.shows.schedule.forecast import WEEK, Forecast, Stretch
from pixelnode.shows.schedule.hours import Calendar
from pixelnode.shows.schedule.schedule import Schedule

MOST_LINES = 60
ENDINGS = {"cut": ["cut at the end"], "song": [], "round": ["then to the end of its round"]}
USUAL_SONG = 180.0  # seconds, for a file whose length is not known here


def week_lines(config: Config, folder: Path) -> Iterator[str]:
    """A file that is not on this machine may be uploaded to the node, so it is taken to play."""
    found = survey(ShowFiles(folder.absolute()), items_of(config))
    absent = [item.name for item, each in found.items() if isinstance(each.error, NotFound)]
    absent += [item.music for item, each in found.items() if item.music and each.path and not each.music]
    errors = {item: why_unfit(each, config.audio is not None) for item, each in found.items()}
    broken = {item: error for item, error in errors.items() if error and not isinstance(error, NotFound)}
    if config.schedule:
        lengths = {item: each.duration or USUAL_SONG for item, each in found.items()}
        yield from _week(Forecast(Schedule.of(config), time.time(), lengths, broken))
    yield from (skipped(item, error).cause for item, error in broken.items() if found[item].error)
    if absent := list(dict.fromkeys(absent)):
        named = ", ".join(absent[:10]) + (f" and {len(absent) - 10} more" if len(absent) > 10 else "")
        yield f"Not found on this machine, so upload them to the node: {named}"
    if config.schedule or absent or broken:
        yield ""


def _week(forecast: Forecast) -> Iterator[str]:
    calendar = forecast.schedule.calendar
    stretches = finish(forecast.stretches(WEEK))
    yield f"The coming week, in {calendar.local(forecast.now).tzinfo}"
    yield from (_line(stretch, calendar) for stretch in stretches[:MOST_LINES])
    if len(stretches) > MOST_LINES:
        yield f"  and {len(stretches) - MOST_LINES} more"
    if not stretches:
        later = finish(forecast.next_show())
        yield "  nothing plays" + (" until" if later else ", nor in the year after it")
        yield from [_line(later, calendar)] if later else []


def _line(stretch: Stretch, calendar: Calendar) -> str:
    entry, begin = stretch.hours.entry, calendar.local(stretch.begin)
    until = "on"
    if stretch.end < inf:
        long = stretch.end - stretch.begin >= DAY
        until = calendar.local(stretch.end).strftime("to %a %d %b %H:%M" if long else "to %H:%M")
    notes = [entry.playlist or f"look {entry.look}"]
    notes += ["once"] if entry.playlist and not entry.repeat else []
    notes += ENDINGS[entry.ending] if entry.playlist else []
    notes += [f"on {' and '.join(entry.outputs)}"] if entry.outputs else []
    levels = {"volume": entry.volume, "brightness": entry.brightness}
    notes += [f"{name} {level:g}%" for name, level in levels.items() if level is not None]
    return f"  {begin:%a %d %b %H:%M} {until:<8}  {', '.join(notes)}"

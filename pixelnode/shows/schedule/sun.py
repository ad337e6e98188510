"""When the sun rises and sets. Imported only by a schedule that asks."""

from datetime import UTC, datetime, timedelta

from astral import Observer, SunDirection
from astral.sun import SUN_APPARENT_RADIUS, elevation, noon, time_of_transit

from pixelnode.config.schema.shows import DAY, Location

CIVIL_TWILIGHT = 6.0  # degrees below the horizon


def sun_time(place: Location, midday: float, sunset: bool, twilight: bool = False) -> int:
    """The Unix time of the sunrise before, or the sunset after, the solar noon nearest to `midday`.

    So a sunset just after midnight still belongs to its evening. On a day with neither, both are where
    they were heading: at solar noon if the sun stays down, and at solar midnight if it stays up.
    With `twilight` it is dawn or dusk, by the same rules.
    """
    observer = Observer(place.latitude, place.longitude)
    day = datetime.fromtimestamp(midday + place.longitude / 360 * DAY, UTC).date()
    sign, direction = (1, SunDirection.SETTING) if sunset else (-1, SunDirection.RISING)
    highest, next_highest = (
        _within_half_a_day(noon(observer, day + timedelta(n)).timestamp(), midday + n * DAY)
        for n in (0, sign)
    )
    lowest = (highest + next_highest) / 2  # the same for this day's sunset and the next one's sunrise
    depth = CIVIL_TWILIGHT if twilight else SUN_APPARENT_RADIUS
    try:
        # Not astral's sunset(), which refuses one that falls on the next date.
        found = time_of_transit(observer, day, 90 + depth, direction).timestamp()
    except ValueError:
        heights = [elevation(observer, datetime.fromtimestamp(t, UTC)) for t in (highest, lowest)]
        return round(lowest if sum(heights) / 2 > -depth else highest)
    return round(sorted([highest, _within_half_a_day(found, (highest + lowest) / 2), lowest])[1])


def _within_half_a_day(instant: float, of: float) -> float:
    return of + (instant - of + DAY / 2) % DAY - DAY / 2

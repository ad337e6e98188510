"""When the sun rises and sets. Imported only by a schedule that asks."""

from datetime import UTC, datetime, timedelta

from astral import Observer, SunDirection
from astral.sun import SUN_APPARENT_RADIUS, elevation, noon, time_of_transit

from pixelnode.config.schema.shows import DAY, Location


def sun_time(place: Location, midday: float, sunset: bool) -> int:
    """The Unix time of the sunrise before, or the sunset after, the solar noon nearest to `midday`.

    So a sunset just after midnight still belongs to its evening. On a day with neither, both are where
    they were heading: at solar noon if the sun stays down, and at solar midnight if it stays up.
    """
    observer = Observer(place.latitude, place.longitude)
    day = datetime.fromtimestamp(midday + place.longitude / 360 * DAY, UTC).date()
    sign, direction = (1, SunDirection.SETTING) if sunset else (-1, SunDirection.RISING)
    highest, next_highest = (
        _within_half_a_day(noon(observer, day + timedelta(n)).timestamp(), midday + n * DAY)
        for n in (0, sign)
    )
    lowest = (highest + next_highest) / 2  # the same for this day's sunset and the next one's sunrise
    try:
        # Not astral's sunset(), which refuses one that falls on the next date.
        found = time_of_transit(observer, day, 90 + SUN_APPARENT_RADIUS, direction).timestamp()
    except ValueError:
        stays_up = sum(elevation(observer, datetime.fromtimestamp(t, UTC)) for t in (highest, lowest)) > 0
        return round(lowest if stays_up else highest)
    return round(sorted([highest, _within_half_a_day(found, (highest + lowest) / 2), lowest])[1])


def _within_half_a_day(instant: float, of: float) -> float:
    return of + (instant - of + DAY / 2) % DAY - DAY / 2

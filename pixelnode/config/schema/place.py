"""`place` and `layout`: where the pixels are. x is right, y is up and z is towards the viewer."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from pixelnode.config.schema.quantities import parse_number, parse_whole, whole
from pixelnode.config.schema.scalars import scalar
from pixelnode.config.schema.section import Section
from pixelnode.core.errors import InputError, Mistake
from pixelnode.core.text import printable, quoted
from pixelnode.formats.maps.display_map import FARTHEST, Points
from pixelnode.formats.maps.led_map import MOST_MAPPED, pixelblaze_points, wled_points

LAYOUT_SUFFIX, LED_MAP_SUFFIX = ".map", ".json"

Point = tuple[float, float, float]

_FIX = "write `place: {from: [0, 0], to: [10, 0]}`, or give it `points` or `map`"


def _point(value: object) -> Point:
    parts = value.replace(",", " ").split() if isinstance(value, str) else value
    if not isinstance(parts, list | tuple) or len(parts) not in (2, 3):
        raise Mistake("a position has two or three numbers", "write x and y, and perhaps z, as in [10, 2.5]")
    x, y, z = (parse_number(scalar(part), "2.5") for part in (*parts, 0)[:3])
    if not max(abs(x), abs(y), abs(z)) <= FARTHEST:
        raise Mistake(f"a position may be {FARTHEST:,.0f} from zero at most", "use a larger unit")
    return x, y, z


def _points(value: object) -> tuple[Point | None, ...]:
    if not isinstance(value, list | tuple) or not value:
        raise Mistake("this takes a position for each LED", "write it like [[0, 0], [1, 0], null, [1, 1]]")
    return tuple(_point(each) if each else None for each in value)


def _file_name(value: object, suffix: str, example: str) -> str:
    name = scalar(value)
    if not name.lower().endswith(suffix) or printable(name) != name or len(name) > 1000:
        raise Mistake(f"{quoted(name)} is not the name of a {suffix} file", f"name the file like {example}")
    return name


def _map(value: object) -> object:
    if not isinstance(value, list | tuple):
        return _file_name(value, LED_MAP_SUFFIX, "ledmap.json")
    if value and isinstance(value[0], list | tuple):
        return tuple(map(_point, value))
    return tuple(parse_whole(led, -1, MOST_MAPPED - 1) for led in value)


def _shorthand(value: object) -> object:
    return value if isinstance(value, dict | PlaceConfig) else {"map": value}


class PlaceConfig(Section):
    """Where a run of pixels is, in any unit."""

    start: Annotated[Point, BeforeValidator(_point)] | None = Field(
        default=None,
        alias="from",
        description="The first pixel, as [x, y]. With a map, its lower left corner.",
    )
    end: Annotated[Point, BeforeValidator(_point)] | None = Field(
        default=None, alias="to", description="The last pixel. With rows or a map, the opposite corner."
    )
    points: Annotated[tuple[Point | None, ...], BeforeValidator(_points)] | None = Field(
        default=None,
        description="[x, y] for each lit LED along the wire, or null for one that has no position.",
    )
    map: Annotated[str | tuple[int, ...] | tuple[Point, ...], BeforeValidator(_map)] | None = Field(
        default=None, description="A map of WLED or Pixelblaze: the name of its .json file, or its list."
    )
    width: Annotated[int, whole(1, MOST_MAPPED)] | None = Field(
        default=None, description="The cells in a row of WLED's list."
    )
    height: Annotated[int, whole(1, MOST_MAPPED)] | None = Field(
        default=None, description="The rows of WLED's list."
    )
    n: str | None = Field(default=None, description="WLED's name for the map, which is not used.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.points and (self.map is not None or self.start or self.end):
            raise Mistake("points leaves nothing for map, from or to to say", "remove the others", "points")
        if (self.start is None) != (self.end is None) or not (self.start or self.points or self.map):
            raise Mistake("this does not say where the pixels are", _FIX)
        try:
            self.listed_map()
        except InputError as error:
            raise Mistake(error.cause, error.fix, "map") from None
        return self

    def listed_map(self) -> Points | None:
        """The points of a map that is written out in the config."""
        if not isinstance(self.map, tuple) or not self.map:
            return None
        if isinstance(self.map[0], tuple):
            return pixelblaze_points(self.map)
        return wled_points(self.map, self.width, self.height)


PlaceSetting = Annotated[PlaceConfig, BeforeValidator(_shorthand)]
LayoutName = Annotated[str, BeforeValidator(lambda value: _file_name(value, LAYOUT_SUFFIX, "house.map"))]

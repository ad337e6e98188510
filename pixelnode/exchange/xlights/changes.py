"""Says what an update did to an output's segments."""

from collections.abc import Container, Iterator
from itertools import accumulate, pairwise, starmap

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Value, inline
from pixelnode.config.schema.outputs import MOST_LEDS, PixelRun
from pixelnode.config.schema.quantities import parse_whole
from pixelnode.core.text import counted
from pixelnode.exchange.xlights.output_keys import as_text, resolved

_EXTENT_KEYS = ("name", "pixels", "show_channel")  # the line about a new segment has these


def segment_changes(before: Keys, after: Keys) -> Iterator[str]:
    """A line for each segment that came, went or changed."""
    old, new = _by_name(before), _by_name(after)
    old_places = _places(old)
    for name, (place, keys) in zip(new, _places(new), strict=True):
        if name in old:
            differing = list(_differences(old[name], keys))
        else:
            yield f"{name} added: {_extent(keys)}"
            # It drives LEDs that other segments drove, and for those LEDs its keys are changes too.
            replaced = [other for at, other in old_places if at.start < place.stop and place.start < at.stop]
            differing = [each for other in replaced for each in _differences(other, keys, _EXTENT_KEYS)]
        if differing:
            yield f"{name}: {', '.join(dict.fromkeys(differing))}"
    yield from (f"{name} removed: {_extent(keys)}" for name, keys in old.items() if name not in new)
    if [name for name in old if name in new] != [name for name in new if name in old]:
        yield "the models are in another order"


def _by_name(output: Keys) -> dict[str, Keys]:
    return {str(keys.get("name", f"segment {n}")): keys for n, keys in enumerate(resolved(output), 1)}


def _places(segments: dict[str, Keys]) -> list[tuple[range, Keys]]:
    """Each segment with its pixels' places on the wire."""
    ends = accumulate((parse_whole(keys["pixels"], 0, MOST_LEDS) for keys in segments.values()), initial=0)
    return list(zip(starmap(range, pairwise(ends)), segments.values(), strict=True))


def _differences(old: Keys, new: Keys, left_out: Container[str] = ()) -> Iterator[str]:
    for key in new | old:
        if key not in left_out and old.get(key) != new.get(key):
            yield f"{key} {_told(key, old.get(key))} -> {_told(key, new.get(key))}"


def _extent(keys: Keys) -> str:
    start = f" from channel {keys['show_channel']}" if "show_channel" in keys else ""
    return counted(parse_whole(keys["pixels"], 0, MOST_LEDS), "pixel") + start


def _told(key: str, value: Value) -> str:
    if value is not None:
        return inline(value)
    default = PixelRun.model_fields[key].default if key in PixelRun.model_fields else None
    return "unset" if default is None or isinstance(default, tuple) else as_text(default)

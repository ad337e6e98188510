"""Says what an update did to an output's segments."""

from collections.abc import Iterator

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Value, inline
from pixelnode.config.schema.outputs import MOST_LEDS, PixelRun
from pixelnode.config.schema.quantities import parse_whole
from pixelnode.core.text import counted
from pixelnode.exchange.xlights.output_keys import as_text, resolved


def segment_changes(before: Keys, after: Keys) -> Iterator[str]:
    """A line for each segment that came, went or changed."""
    old, new = _by_name(before), _by_name(after)
    for name, keys in new.items():
        if name not in old:
            yield f"{name} added: {_extent(keys)}"
        elif differing := [key for key in keys | old[name] if keys.get(key) != old[name].get(key)]:
            told = (
                f"{key} {_told(key, old[name].get(key))} -> {_told(key, keys.get(key))}" for key in differing
            )
            yield f"{name}: {', '.join(told)}"
    yield from (f"{name} removed: {_extent(keys)}" for name, keys in old.items() if name not in new)
    if [name for name in old if name in new] != [name for name in new if name in old]:
        yield "the models are in another order"


def _by_name(output: Keys) -> dict[str, Keys]:
    return {str(keys.get("name", f"segment {n}")): keys for n, keys in enumerate(resolved(output), 1)}


def _extent(keys: Keys) -> str:
    start = f" from channel {keys['show_channel']}" if "show_channel" in keys else ""
    return counted(parse_whole(keys["pixels"], 0, MOST_LEDS), "pixel") + start


def _told(key: str, value: Value) -> str:
    if value is not None:
        return inline(value)
    default = PixelRun.model_fields[key].default if key in PixelRun.model_fields else None
    return "unset" if default is None or isinstance(default, tuple) else as_text(default)

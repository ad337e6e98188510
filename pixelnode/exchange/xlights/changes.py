"""Says what an update did to an output's segments."""

from collections.abc import Iterator
from itertools import accumulate

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Value, inline
from pixelnode.config.schema.outputs import MOST_LEDS, PixelRun
from pixelnode.config.schema.quantities import parse_whole
from pixelnode.core.text import counted
from pixelnode.exchange.xlights.output_keys import as_text, resolved


def segment_changes(before: Keys, after: Keys) -> Iterator[str]:
    """A line for each segment that came, went or changed."""
    old, new = _by_name(before), _by_name(after)
    was_at = _places(old)
    for (name, keys), (first, _) in zip(new.items(), _places(new), strict=True):
        if name in old:
            earlier, told = old[name], [*(keys | old[name])]
        else:
            # A new segment drives LEDs that another one drove, and for those its keys are changes too.
            earlier = next((other for at, other in reversed(was_at) if at <= first), {})
            told = [key for key in keys | earlier if key not in ("name", "pixels", "show_channel")]
            yield f"{name} added: {_extent(keys)}"
        pairs = ((key, _told(key, earlier.get(key)), _told(key, keys.get(key))) for key in told)
        if differing := [
            f"{key} {was} -> {now}" for key, was, now in pairs if earlier.get(key) != keys.get(key)
        ]:
            yield f"{name}: {', '.join(differing)}"
    yield from (f"{name} removed: {_extent(keys)}" for name, keys in old.items() if name not in new)
    if [name for name in old if name in new] != [name for name in new if name in old]:
        yield "the models are in another order"


def _by_name(output: Keys) -> dict[str, Keys]:
    return {str(keys.get("name", f"segment {n}")): keys for n, keys in enumerate(resolved(output), 1)}


def _places(segments: dict[str, Keys]) -> list[tuple[int, Keys]]:
    """Each segment with the number of pixels before it on the wire."""
    lengths = (parse_whole(keys["pixels"], 0, MOST_LEDS) for keys in segments.values())
    return list(zip(accumulate(lengths, initial=0), segments.values(), strict=False))


def _extent(keys: Keys) -> str:
    start = f" from channel {keys['show_channel']}" if "show_channel" in keys else ""
    return counted(parse_whole(keys["pixels"], 0, MOST_LEDS), "pixel") + start


def _told(key: str, value: Value) -> str:
    if value is not None:
        return inline(value)
    default = PixelRun.model_fields[key].default if key in PixelRun.model_fields else None
    return "unset" if default is None or isinstance(default, tuple) else as_text(default)

"""A port's segments as an output's keys, and which of those keys are xLights' and which the user's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, fields

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Value
from pixelnode.config.schema.outputs import ADDRESS_KEYS, PixelRun
from pixelnode.exchange.xlights.names import fit_name
from pixelnode.exchange.xlights.segments import ImportedSegment

UNIVERSE_KEYS = ("universe", "channel", "universe_size")
GEOMETRY_KEYS = ("pixels", "show_channel", "null_before", "null_after", "group", "zigzag", "reverse")

_ORDERS = ("input_order", "color_order")
# xLights sends 100% and gamma 1 for "not set", so there a value that the user gave the output holds.
_LEVELS = ("brightness", "gamma")
_SHARED = ("universe_size", *_ORDERS, "white", *_LEVELS)


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return fit_name(value) if isinstance(value, str) else f"{value:.10g}"


def segment_keys(segment: ImportedSegment) -> Keys:
    """Those that are not at their default."""
    values = ((key, getattr(segment, key.name)) for key in fields(ImportedSegment))
    return {key.name: as_text(v) for key, v in values if key.default is MISSING or v != key.default}


def mappings(written: Value) -> list[Keys]:
    """The items of a list such as `outputs`, which may be left out."""
    return [each for each in written if isinstance(each, dict)] if isinstance(written, list) else []


def written_segments(output: Keys) -> list[Keys]:
    return mappings(output.get("segments"))


def resolved(output: Keys) -> list[Keys]:
    """Each segment's keys, with those that it takes from the output."""
    shared = {key: value for key, value in output.items() if key in PixelRun.model_fields}
    later = {key: value for key, value in shared.items() if key not in ADDRESS_KEYS}
    segments = written_segments(output) or [{"pixels": output.get("pixels")}]
    return [(later if n else shared) | segment for n, segment in enumerate(segments)]


def has_universe_from_xlights(segment: Keys) -> bool:
    """Given the resolved keys. A desk's address, written by hand, seldom has all four."""
    return all(key in segment for key in (*UNIVERSE_KEYS, "show_channel"))


def with_segments(output: Keys, segments: Sequence[ImportedSegment]) -> Keys:
    """The output with these segments in place of its own. What they all share is written once."""
    theirs = {*GEOMETRY_KEYS, *_ORDERS, *_levels_from_xlights(output)}
    if any(segment.universe is not None for segment in segments):
        theirs |= {*UNIVERSE_KEYS, "row"}
    elif all(map(has_universe_from_xlights, resolved(output))):
        theirs |= {*UNIVERSE_KEYS}
    kept = {key: value for key, value in output.items() if key not in (*theirs, "from_xlights", "segments")}
    new = list(_merged(written_segments(output), segments, theirs, "white" in kept))
    shared = {
        key: new[0][key]
        for key in _SHARED
        if key in new[0] and key not in kept and all(each.get(key) == new[0][key] for each in new)
    }
    levels: list[Value] = [key for key in _LEVELS if key in shared]
    own: list[Value] = [{key: value for key, value in each.items() if key not in shared} for each in new]
    changed = kept | shared | ({"from_xlights": levels} if levels else {}) | {"segments": own}
    # The same patch, written another way, is no reason to touch the file.
    return output if resolved(changed) == resolved(output) else changed


def _levels_from_xlights(output: Keys) -> list[str]:
    marked = output.get("from_xlights")
    return [str(key).lower() for key in (marked if isinstance(marked, list) else [marked] if marked else [])]


def _merged(
    old: Sequence[Keys], segments: Sequence[ImportedSegment], theirs: set[str], has_white: bool
) -> Iterator[Keys]:
    """Each with the user's keys from the old segment of its name, or from a nameless one in its place."""
    named: Mapping[str, Keys] = {str(each["name"]): each for each in old if "name" in each}
    for place, segment in enumerate(segments):
        keys = segment_keys(segment)
        nameless = old[place] if place < len(old) and "name" not in old[place] else {}
        before = named.get(str(keys["name"]), nameless)
        if has_white:
            keys.pop("white", None)
        yield keys | {key: value for key, value in before.items() if key not in (*theirs, *_LEVELS)}

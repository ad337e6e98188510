"""Finds and reads the maps that a config names. All of it blocks."""

from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from pixelnode.config.plan.layout import Maps
from pixelnode.config.schema.place import LAYOUT_SUFFIX
from pixelnode.core.errors import InputError
from pixelnode.formats.maps.display_map import LARGEST_MAP, DisplayMap, Points, read_display_map
from pixelnode.formats.maps.led_map import read_led_map
from pixelnode.shows.files.show_files import Index, ShowFiles, disk_errors, open_sequence


def read_map(name: str, file: BinaryIO) -> DisplayMap | Points:
    """The name's suffix says which kind it is. Raises InputError."""
    size = file.seek(0, 2)
    file.seek(0)
    data = file.read(min(size, LARGEST_MAP + 1))
    return read_display_map(data) if name.lower().endswith(LAYOUT_SUFFIX) else read_led_map(data)


def open_map(path: Path) -> DisplayMap | Points:
    with open_sequence(path) as file, disk_errors():
        return read_map(path.name, file)


def load_maps(library: ShowFiles, names: Iterable[str]) -> tuple[Maps, dict[str, InputError]]:
    """The maps, and why each of the others could not be had."""
    maps, errors, index = Maps(), {}, Index()
    for name in dict.fromkeys(names):
        try:
            found = open_map(library.find(name, index))
        except InputError as error:
            errors[name] = InputError(error.cause, error.fix)  # its traceback would hold the whole file
            continue
        if isinstance(found, DisplayMap):
            maps.displays[name] = found
        else:
            maps.led_maps[name] = found
    return maps, errors

"""A backup of FPP, or one file of its media folder, through to the config that it makes."""

import json
from collections.abc import Iterator
from datetime import date

from fuzz.target import Target
from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.errors import InputError
from pixelnode.exchange.fpp.importer import FppOptions, import_fpp
from pixelnode.exchange.fpp.media import from_backup, from_files
from pixelnode.exchange.xlights.report import Report
from support.fpp_media import backup, file_bytes, hours, season

FILES = {path: file_bytes(path, content) for path, content in season().items()}
PATHS = list(FILES)


def bring(data: bytes) -> None:
    """The first byte picks the file, or the backup. It may be refused. If not, its config passes a check."""
    place, body = (data[0] % (len(PATHS) + 1) if data else 0), data[1:]
    try:
        media = from_files(FILES | {PATHS[place]: body}) if place < len(PATHS) else from_backup(body)
        text = import_fpp(media, FppOptions(find_board("pi4"), date(2026, 11, 1)), Report()).text
    except InputError:
        return
    plan_node(ConfigText(text).part())


def seeds() -> Iterator[bytes]:
    yield from (bytes([place]) + body for place, body in enumerate(FILES.values()))
    yield bytes([len(PATHS)]) + backup(season())
    odd = [
        hours("Idle", day=14, startDate="2026-12-01", endDate="2026-12-09"),
        hours(
            "a.fseq", "23:00", "01:00", day=0x14100, repeat=3000, startDate="0000-00-28", endDate="0000-00-02"
        ),
    ]
    yield bytes([PATHS.index("config/schedule.json")]) + json.dumps(odd).encode()


FPP_MEDIA = Target(bring, seeds, values=rb'[:=] \\?"?([^",\\\]}\[{\n]+)')

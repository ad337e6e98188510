"""The files of FPP's media folder, from the folder itself or from a backup.

Both hold passwords and Wi-Fi keys. So only the files and settings that are named here are kept, and no
message quotes a file's text.
"""

import json
import re
from base64 import b64decode
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from pixelnode.config.read.encoding import decode
from pixelnode.config.read.keys import MOST_ITEMS
from pixelnode.config.schema.wording import first_mistake
from pixelnode.core.errors import InputError
from pixelnode.exchange.fpp.bodies import FppJson
from pixelnode.exchange.xlights.report import Report
from pixelnode.formats import loose_json

LARGEST_INPUT = 16 << 20  # a backup, or all the files that are read from a folder
MOST_CONTAINERS = 200_000  # JSON's lists and objects, each of which takes far more memory than text

STRINGS, CAPE_STRINGS = "config/co-pixelStrings.json", "config/co-bbbStrings.json"
UDP_OUT, INPUTS, OTHERS = "config/co-universes.json", "config/ci-universes.json", "config/co-other.json"
SCHEDULE, BUTTONS, MODELS = "config/schedule.json", "config/gpio.json", "config/model-overlays.json"
EEPROM, DISPLAY_MAP = "config/cape-eeprom.bin", "config/virtualdisplaymap"
PANELS, PWM, DMX_INPUTS = "config/channeloutputs.json", "config/co-pwm.json", "config/ci-dmx.json"
PROCESSORS, PRESETS = "config/outputprocessors.json", "config/commandPresets.json"

# Each file that is read, and where a backup has it.
_IN_BACKUP = {
    STRINGS: "channelOutputs.pixel_strings",
    CAPE_STRINGS: "channelOutputs.bbb_strings",
    UDP_OUT: "channelOutputs.universes",
    OTHERS: "channelOutputs.other",
    PANELS: "channelOutputs.led_panels",
    PWM: "channelOutputs.pwm",
    INPUTS: "channelInputs.universe_inputs",
    DMX_INPUTS: "channelInputs.dmx_inputs",
    SCHEDULE: "show_setup.schedule",
    BUTTONS: "gpio-input",
    MODELS: "model-overlays",
    PROCESSORS: "outputProcessors",
    PRESETS: "settings.commandPresets",
    DISPLAY_MAP: "virtualdisplaymap",
    EEPROM: "virtualEEPROM",
    "timezone": "settings.timezone",
}
_SETTINGS = (
    "HostName", "TimeZone", "Latitude", "Longitude", "Locale", "volume", "mediaOffset", "fppMode",
    "MultiSyncEnabled", "MultiSyncRemotes", "MultiSyncExtraRemotes", "DisableScheduler", "remoteOffset",
    "MultiSyncMulticast", "MultiSyncBroadcast", "MultiSyncUnicast",
)  # fmt: skip
# Of these, only the names are read.
_LISTED = ("sequences", "music", "videos", "scripts", "plugins", "effects", "events")
_OTHER_CONFIG = re.compile(r"config/(plugin\.[^/]+|[^/.][^/]*\.json)")
_BEFORE_JSON = {"schedule": SCHEDULE, "universes": UDP_OUT}  # what an early FPP has in their place
_PLAYLIST = re.compile(r"playlists/([^/.][^/]*)\.json")
_WHAT_TO_GIVE = "give FPP's media folder, or the .json file that its page saves under FPP Backup"

_J = TypeVar("_J", bound=FppJson)


@dataclass
class Media:
    files: dict[str, bytes] = field(default_factory=dict)  # by their paths below the media folder
    settings: dict[str, str] = field(default_factory=dict)
    names: dict[str, list[str]] = field(default_factory=dict)  # of the files in `sequences` and the like
    unread: list[str] = field(default_factory=list)  # the paths of other files that hold settings
    has_mqtt: bool = False

    @property
    def playlists(self) -> dict[str, str]:
        """Each one's path, by its name."""
        return {found[1]: path for path in sorted(self.files) if (found := _PLAYLIST.fullmatch(path))}

    def json(self, path: str, report: Report) -> object:
        """None for a file that is missing or empty, or that is damaged and goes into the report."""
        try:
            return _parsed(self.files.get(path, b""), "it")
        except InputError as error:
            report.leave_out(path, error.cause)
            return None

    def entries(self, path: str, key: str | None, report: Report) -> list[dict[str, Any]]:
        """The objects that a file lists under `key`, or else as a whole."""
        content = self.json(path, report)
        listed = content.get(key, []) if key and isinstance(content, dict) else content
        if listed and not (isinstance(listed, list) and all(isinstance(each, dict) for each in listed)):
            report.leave_out(path, "it does not have the form that FPP writes")
        return objects(listed)


def objects(listed: object) -> list[dict[str, Any]]:
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []


def is_on(entry: Mapping[str, object], key: str = "enabled") -> bool:
    """FPP's versions write a flag as a number, a boolean or text. One that is missing is on."""
    return str(entry.get(key, 1)).lower() not in ("0", "false")


def validated(kind: type[_J], entry: object, name: str, report: Report) -> _J | None:
    """None for an entry that goes into the report, so that one bad entry does not cost its whole file."""
    try:
        return kind.model_validate(entry)
    except ValidationError as error:
        report.leave_out(name, f"it cannot be read ({first_mistake(error).cause})")
        return None


def read_media(path: Path) -> Media:
    """From a folder or a backup. Raises InputError."""
    try:
        return _from_folder(path) if path.is_dir() else from_backup(_read(path, LARGEST_INPUT))
    except OSError as error:
        raise InputError(f"cannot read {error.filename or path}: {error.strerror}", _WHAT_TO_GIVE) from None


def _read(path: Path, largest: int) -> bytes:
    with path.open("rb") as file:
        if len(data := file.read(largest + 1)) > largest:
            raise InputError(f"an import reads {LARGEST_INPUT >> 20} MiB at most", _WHAT_TO_GIVE)
    return data


def _from_folder(given: Path) -> Media:
    # People also copy the folder above it, or mount the whole card.
    for folder in (given / below for below in ("", "media", "media/media", "fpp/media", "home/fpp/media")):
        playlists = [f"playlists/{each.name}" for each in folder.glob("playlists/*.json")]
        _require_few(len(playlists))
        files, room = {}, LARGEST_INPUT
        for name in (name for name in ("settings", *_IN_BACKUP, *playlists) if (folder / name).is_file()):
            files[name] = _read(folder / name, room)
            room -= len(files[name])
        if files:
            listing = [
                f"{name}/{each.name}" for name in ("config", *_LISTED) for each in folder.glob(f"{name}/*")
            ]
            old = [
                name for name in _BEFORE_JSON if (folder / name).is_file() and (folder / name).stat().st_size
            ]
            return from_files(files, listing + old)
    raise InputError(f"{given} has none of FPP's settings, config and playlists", _WHAT_TO_GIVE)


def from_files(files: Mapping[str, bytes], listing: Collection[str] = ()) -> Media:
    """By their paths below the media folder. `listing` has the paths of the rest. Raises InputError."""
    lines = re.findall(
        r'(?m)^[ \t]*(\w+)[ \t]*=[ \t]*"*([^"\n]*)', decode(files.get("settings", b"")).replace("\r", "\n")
    )
    media = _media(files, dict(lines))
    old = [name for name, new in _BEFORE_JSON.items() if name in listing and new not in files]
    media.unread = _unread({*files, *listing}) + old
    for folder in _LISTED if listing else ():
        # A plugin is a folder, of which a browser lists each file.
        names = {path.split("/")[1] for path in listing if path.startswith(f"{folder}/")}
        media.names[folder] = sorted(name for name in names if not name.startswith("."))
    return media


def from_backup(data: bytes) -> Media:
    """Raises InputError."""
    backup = _parsed(data, "the backup")
    areas = {place.partition(".")[0] for place in _IN_BACKUP.values()} | {"fpp_backup_version"}
    if not isinstance(backup, dict) or not any(
        isinstance(backup.get(area), dict) or "fpp_backup_version" in backup for area in areas
    ):
        raise InputError("this file is not a backup of FPP", _WHAT_TO_GIVE)
    files = {path: _unwrapped(_at(backup, place), path) for path, place in _IN_BACKUP.items()}
    if "universe_inputs" not in dict(_named(inputs := backup.get("channelInputs"))):
        files[INPUTS] = _unwrapped(inputs, INPUTS)  # before FPP had DMX inputs, the area was this one file
    for name, lines in _named(_at(backup, "show_setup.playlist")):
        path = f"playlists/{name.removesuffix('.json')}.json"
        files[path] = _unwrapped(lines, path)
    for name, content in _named(_at(backup, "misc_configs.configs")):  # those that have no area of their own
        path = f"config/{name}"
        files[path] = files.get(path) or _unwrapped(content, path)
    with suppress(ValueError):
        files[EEPROM] = b64decode(_unwrapped(dict(_named(backup.get("virtualEEPROM"))).get(EEPROM[7:]), ""))
    settings = _at(backup, "settings.system_settings")
    media = _media(files, dict(_named(settings)))
    media.unread = _unread(files)
    for folder in ("scripts", "events"):
        media.names[folder] = [name for name, _ in _named(_at(backup, f"show_setup.{folder}"))]
    media.names["plugins"] = [name for name, _ in _named(backup.get("plugins"))]
    return media


def _media(files: Mapping[str, bytes], settings: Mapping[str, object]) -> Media:
    wanted = {path: data for path, data in files.items() if path in _IN_BACKUP or _PLAYLIST.fullmatch(path)}
    values = {key: settings.get(key) for key in _SETTINGS}
    kept = {key: str(value).strip() for key, value in values.items() if isinstance(value, str | int | float)}
    if not kept.get("TimeZone"):
        kept["TimeZone"] = decode(wanted.get("timezone", b"")).strip()
    kept = {key: value for key, value in kept.items() if value}
    media = Media(wanted, kept, has_mqtt=bool(settings.get("MQTTHost")))
    _require_few(len(media.playlists))
    return media


def _unread(paths: Iterable[str]) -> list[str]:
    return sorted(path for path in paths if _OTHER_CONFIG.fullmatch(path) and path not in _IN_BACKUP)


def _require_few(playlists: int) -> None:
    if playlists > (most := MOST_ITEMS["playlists"]):
        raise InputError(f"an import takes {most:,} playlists at most", "remove those not in use")


def _at(backup: object, place: str) -> object:
    for key in place.split("."):
        backup = backup.get(key) if isinstance(backup, dict) else None
    return backup


def _named(area: object) -> Iterator[tuple[str, object]]:
    """PHP writes an empty mapping as a list, and wraps some in one."""
    for mapping in objects(area if isinstance(area, list) else [area]):
        yield from mapping.items()


def _unwrapped(value: object, path: str) -> bytes:
    """A backup holds a file as its lines or as parsed JSON, and mostly in one more list."""
    is_list = path in (SCHEDULE, BUTTONS)
    while isinstance(value, list) and len(value) == 1 and not (is_list and isinstance(value[0], dict)):
        value = value[0]
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        value = "\n".join(line.rstrip("\r\n") for line in value)
    return (value if isinstance(value, str) else json.dumps(value) if value else "").encode(errors="replace")


def _parsed(data: bytes, what: str) -> object:
    """FPP's page writes a field that was left blank as "" or null, so such a key counts as missing."""
    text = decode(data)
    if text.count("[") + text.count("{") > MOST_CONTAINERS:
        raise InputError(f"{what} has over {MOST_CONTAINERS:,} lists and objects", _WHAT_TO_GIVE)
    try:
        return loose_json.loads(
            text if text.strip() else "null",
            object_pairs_hook=lambda pairs: {key: value for key, value in pairs if value not in (None, "")},
        )
    except json.JSONDecodeError as error:
        where = f" at line {error.lineno}, column {error.colno}"
    except (ValueError, RecursionError):
        where = ""
    # Outside the handler, since JSON's own error carries the whole text.
    raise InputError(f"{what} is not valid JSON{where}", _WHAT_TO_GIVE)

"""A season as FPP keeps it: in its media folder, and in a backup."""

import json
from datetime import date

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.exchange.fpp.importer import FppOptions, import_fpp
from pixelnode.exchange.fpp.media import from_files
from pixelnode.exchange.xlights.report import Report
from support.fpp import inputs_body, string, strings_body, udp_out_body, universes

SECRET = "hunter2-sleigh"


def playlist(*main, **keys):
    return {"version": 3, "random": 0, "leadIn": [], "mainPlaylist": list(main), "leadOut": [], **keys}


def song(name, **keys):
    return {"type": "both", "enabled": 1, "sequenceName": f"{name}.fseq", "mediaName": f"{name}.mp3", **keys}


def hours(name, start="17:00:00", end="22:00:00", **keys):
    times = {"startTime": start, "startTimeOffset": 0, "endTime": end, "endTimeOffset": 0}
    dates = {"startDate": "2019-01-01", "endDate": "2099-12-31"}
    usual = {"enabled": 1, "sequence": 0, "day": 7, "repeat": 1, "stopType": 0}
    return {"playlist": name, **usual, **times, **dates, **keys}


def button(pin, command, *args, **keys):
    return {
        "pin": pin,
        "enabled": True,
        "mode": "gpio_pu",
        "falling": {"command": command, "args": args},
    } | keys


def season():
    """Each file's content by its path. Wherever FPP may hold a password, it has SECRET."""
    url = f"http://me:{SECRET}@192.0.2.9/"
    strings = strings_body([string("Rail", 301, 50, brightness=60)], [string("Tree", 1, 100, reverse=1)])
    strings["channelOutputs"][0] |= {"type": "RPIWS281X", "subType": "PiHat"}
    del strings["channelOutputs"][0]["outputs"][2:]
    dates = {"startDate": "Thanksgiving", "endDate": "0000-01-06"}
    dmx = {"type": "DMX-Open", "enabled": 1, "device": "ttyUSB0", "startChannel": 1351, "channelCount": 32}
    return {
        "settings": {
            "HostName": "Porch", "TimeZone": "America/Chicago", "Latitude": "41.88", "Longitude": "-87.63",
            "volume": "70", "MultiSyncEnabled": "1", "password": SECRET, "TetherPSK": SECRET,
            "MQTTHost": url, "MQTTPassword": SECRET,
        },
        "config/co-pixelStrings.json": strings,
        "config/ci-universes.json": inputs_body(universes(7, 1, 450)),
        "config/co-universes.json": udp_out_body(universes(1, 1, 900, 451, 4, address="192.0.2.7")),
        "config/co-other.json": {"channelOutputs": [dmx]},
        "config/gpio.json": [
            button("P1-11", "Start Playlist", "Evening", "false", "false"),
            button("P1-13", "URL", url),
        ],
        "playlists/Evening.json": playlist(
            song("carol"),
            {"type": "pause", "enabled": 1, "duration": 5},
            {"type": "url", "enabled": 1, "url": url},
            {"type": "command", "enabled": 1, "command": "URL", "args": [url]},
            leadIn=[{"type": "media", "enabled": 1, "mediaName": "hello.mp3"}],
        ),
        "playlists/Idle.json": playlist({"type": "sequence", "sequenceName": "idle.fseq"}),
        "config/schedule.json": [
            hours("Evening", "SunSet", day=13, startTimeOffset=-30, **dates),
            hours("", command="URL", args=[url]),
            hours("Idle", "16:00:00", "Dawn", stopType=1),
        ],
    }  # fmt: skip


def file_bytes(path, content):
    if path == "settings":
        return "".join(f'{key} = "{value}"\n' for key, value in content.items()).encode()
    return content if isinstance(content, bytes) else json.dumps(content, indent=4).encode()


def write_media(folder, files):
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(file_bytes(path, content))
    return folder


def backup(files):
    def lines(path):
        return file_bytes(path, files[path]).decode().split("\n") if path in files else [""]

    def parsed(name):
        return [files.get(f"config/{name}.json")]

    playlists = {path.partition("/")[2]: lines(path) for path in files if path.startswith("playlists/")}
    outputs = {"universes": "co-universes", "pixel_strings": "co-pixelStrings", "other": "co-other"}
    whole = {
        "channelInputs": {"universe_inputs": parsed("ci-universes")},
        "channelOutputs": {area: parsed(name) for area, name in outputs.items()},
        "show_setup": {
            "playlist": playlists or [],
            "schedule": [lines("config/schedule.json")],
            "scripts": [],
        },
        "settings": {"system_settings": [files.get("settings")], "commandPresets": [{"commands": []}]},
        "network": {"wifi_network": [[f"PSK='{SECRET}'"]]},
        "gpio-input": files.get("config/gpio.json"),
        "virtualEEPROM": {"cape-eeprom.bin": [""]},
        "fpp_backup_version": "8.0",
    }
    return json.dumps(whole).encode()


def plan_of(text):
    return plan_node(ConfigText(text).part())


def imported(files, **options):
    media = from_files({path: file_bytes(path, content) for path, content in files.items()})
    result = import_fpp(
        media, FppOptions(find_board("pi4"), date(2026, 11, 1), **options), report := Report()
    )
    return plan_of(result.text), "\n".join(report.lines())

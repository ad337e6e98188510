"""FPP's GPIO inputs as `buttons`."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from pixelnode.config.edit.splice import Keys
from pixelnode.config.edit.writing import Text, Value
from pixelnode.config.plan.boards import HEADER_PINS
from pixelnode.config.schema.playlists import MUSIC_SUFFIXES, SEQUENCE_SUFFIX
from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.exchange.fpp.bodies import FppJson, FppText
from pixelnode.exchange.fpp.media import BUTTONS, Media, is_on, objects, validated
from pixelnode.exchange.fpp.playlists import Playlists
from pixelnode.exchange.xlights.names import fit_name, free_name
from pixelnode.exchange.xlights.report import Report

MOST_INPUTS = 256

_PULLS = {"gpio_pu": "up", "gpio_pd": "down"}
# By FPP's command: the verb, how that differs, and how many item numbers follow the playlist's name.
_COMMANDS = {
    "Start Playlist": ("play", "", 0),
    "Start Playlist At Item": ("play", "starts at the first item", 1),
    "Start Playlist At Random Item": ("play", "starts at the first item", 0),
    "Toggle Playlist": ("play", "only starts the playlist", 0),
    "Insert Playlist After Current": ("queue", "", 2),
    "Insert Playlist Immediate": ("queue", "waits for the end of the song", 2),
    "Stop Now": ("stop", "", 0),
    "Stop Gracefully": ("stop", "stops at once", 0),
    "Next Playlist Item": ("next", "", 0),
}


class _Input(FppJson):
    pin: FppText
    mode: FppText = "gpio"
    desc: FppText = ""
    debounce_time: Annotated[float, Field(ge=0)] | None = None  # ms
    hold_time: Annotated[float, Field(ge=0)] = 0  # ms
    rising: Any = None  # one command, or a list of them
    falling: Any = None
    hold: Any = None


def read_buttons(media: Media, playlists: Playlists, report: Report) -> list[Keys]:
    """Raises InputError."""
    buttons: list[Keys] = []
    if len(inputs := media.entries(BUTTONS, None, report)) > MOST_INPUTS:
        raise InputError(f"an import takes {MOST_INPUTS} GPIO inputs at most", "remove those not in use")
    for number, each in enumerate(inputs, 1):
        given = validated(_Input, each, f"GPIO input {number}", report)
        if not given or not any(map(_commands, (given.rising, given.falling, given.hold))):
            continue
        name = free_name(fit_name(given.desc or given.pin), [str(button["name"]) for button in buttons])
        pin = re.fullmatch(r"P1-(\d\d?)", given.pin)
        if not is_on(each):
            report.leave_out(f"button {name}", "it is turned off in FPP")
        elif not pin or int(pin[1]) not in HEADER_PINS:
            report.leave_out(f"button {name}", f"{quoted(given.pin)} is no GPIO of the Pi's header")
        elif keys := _keys(given, f"button {name}", playlists, report):
            buttons.append({"name": Text(name), "gpio": str(HEADER_PINS.index(int(pin[1])))} | keys)
    return buttons


def _commands(given: object) -> list[dict[str, Any]]:
    listed = objects(given if isinstance(given, list) else [given])
    return [each for each in listed if isinstance(each.get("command"), str)]


def _keys(given: _Input, what: str, playlists: Playlists, report: Report) -> Keys:
    """FPP has commands for both edges. The press is the edge against the pull, unless that has none."""
    pull = _PULLS.get(given.mode, "none")
    edges = {"low": _commands(given.falling), "high": _commands(given.rising)}
    pressed, released = ("high", "low") if pull == "down" else ("low", "high")
    press = _action(edges[pressed], what, playlists, report)
    hold = _action(_commands(given.hold), what, playlists, report)
    if press or hold:
        for each in edges[released]:
            report.leave_out(f"{what}, {quoted(each['command'])}", "nothing runs when a button is released")
    elif press := _action(edges[released], what, playlists, report):
        pressed = released
    else:
        return {}
    keys: Keys = {"press": press, "hold": hold, "active": pressed, "pull": pull}
    if hold and given.hold_time:
        keys["hold_time"] = f"{given.hold_time:g}ms"
    if given.debounce_time is not None:
        keys["debounce"] = f"{given.debounce_time:g}ms"
    return {key: value for key, value in keys.items() if value}


def _action(commands: Sequence[dict[str, Any]], what: str, playlists: Playlists, report: Report) -> Value:
    """The first that a node has. FPP runs all of a list at once, whereas a list here steps through them."""
    action: Value = None
    for each in commands:
        name = f"{what}, {quoted(each['command'])}"
        verb, difference, numbers = _COMMANDS.get(each["command"], ("", "", 0))
        # Only a playlist command's arguments are read, since another's may hold a password.
        given = each.get("args") if verb in ("play", "queue") else None
        target, *flags = [str(arg) for arg in given] if given and isinstance(given, list) else [""]
        is_file = target.lower().endswith((SEQUENCE_SUFFIX, *MUSIC_SUFFIXES))
        if not verb:
            report.leave_out(name, "a button here has no such command")
        elif each.get("multisyncHosts") and is_on({"multisyncCommand": 0} | each, "multisyncCommand"):
            report.leave_out(name, "FPP sends it to other players, and a button here commands its own node")
        elif action:
            report.leave_out(name, "a press runs one command")
        elif verb in ("play", "queue") and target not in playlists.names and not is_file:
            report.leave_out(name, "its playlist is missing, or was left out")
        else:
            action = {verb: playlists.names.get(target, Text(target))} if target else verb
            differences = [difference] * bool(difference)
            if verb == "queue" and set(flags[:numbers]) - {"", "0", "-1"}:
                differences.append("plays the whole playlist")
            if {"true", "1"} & {flag.lower() for flag in flags[numbers:]}:
                differences.append("plays once, whatever else is playing")
            if differences:
                report.warnings.append(f"{name} became `{verb}`, which {' and '.join(differences)}")
    return action

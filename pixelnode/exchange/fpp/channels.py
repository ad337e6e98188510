"""FPP's universes in and out and its serial ports, and the outputs that a node does not have."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pixelnode.config.edit.splice import Keys
from pixelnode.core.errors import InputError
from pixelnode.core.text import counted, first_few, quoted
from pixelnode.exchange.fpp import bodies
from pixelnode.exchange.fpp import media as files
from pixelnode.exchange.fpp.media import Media, is_on, objects, validated
from pixelnode.exchange.xlights import limits
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.forwards import forward_entries
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.serial_lines import Line

_SACN_UNICAST, _ARTNET_BROADCAST, _DDP = 1, 2, ("4", "5")  # an entry's `type`
# Serial ports on pins that only the Pi's boot settings know. ttyS1 is what some hats call the header's UART.
_OTHER_UART = re.compile(r"tty(?!(AMA0|S[01]|(USB|ACM)\d+)$).*")
_MOST_NAMED = 20  # files
_TURNED_OFF = "it is turned off in FPP"
# By file and the key of its list: what it holds, and what to do.
_NO_COUNTERPART = {
    (files.PANELS, "channelOutputs"): ("LED panels", "keep that Pi on FPP, as a remote"),
    (files.PWM, "channelOutputs"): ("PWM outputs", "keep that Pi on FPP, as a remote"),
    (files.DMX_INPUTS, "channelInputs"): ("DMX inputs", "send sACN or Art-Net"),
    (files.PROCESSORS, "outputProcessors"): (
        "output processors",
        "if one lowered the brightness, set `brightness` or `max_current` before you light the strips",
    ),
    (files.MODELS, "models"): ("pixel overlay models", "use looks"),
    (files.PRESETS, "commands"): ("command presets", "use buttons, the API or MQTT"),
}


def _body(key: str, entries: list[dict[str, Any]]) -> bytes:
    return json.dumps({key: entries}).encode()


def _universes(media: Media, path: str, key: str, what: str, report: Report) -> bytes:
    """The entries that FPP uses, as the body of an upload."""
    used: list[dict[str, Any]] = []
    for group in media.entries(path, key, report):
        listed = objects(group.get("universes"))
        limits.require_on_node(len(used) + len(listed), bodies.MOST_UNIVERSES, "universes")
        if listed and not is_on(group):
            report.leave_out(f"the {what}s", "they are turned off in FPP")
            continue
        for number, each in enumerate(listed, 1):
            if str(each.get("type")) in _DDP:  # FPP ignores what the row had as sACN or Art-Net
                each = each | {"id": 1, "universeCount": 1}
            if not (entry := validated(bodies.UniverseEntry, each, f"{what} {number}", report)):
                continue
            name = f"{what} {quoted(entry.description or entry.address or number)}"
            if not entry.active:
                report.leave_out(name, _TURNED_OFF)
            elif path == files.UDP_OUT and entry.address.startswith(("127.", "localhost")):
                report.leave_out(name, "it goes to this Pi itself")
            elif path == files.UDP_OUT and entry.type == _SACN_UNICAST and not entry.address.strip():
                report.leave_out(name, "it has no address to send to")
            else:
                if entry.type == _ARTNET_BROADCAST and not entry.address:
                    entry.address, entry.description = "255.255.255.255", entry.description or "broadcast"
                used.append(entry.model_dump(by_alias=True))
    if len(used) > limits.MOST_FORWARDS:  # without their names, the rows of one controller join
        used = [each | {"description": ""} for each in used]
    return _body(key, [{"universes": used}])


def read_inputs(media: Media, name: str, report: Report) -> Controller:
    """This Pi, with the universes that it listens to."""
    try:
        return bodies.read_inputs(
            _universes(media, files.INPUTS, "channelInputs", "network input", report), name
        )
    except InputError as error:
        report.leave_out("the network inputs", error.cause)
        return Controller(name, 1, bounded=False)


def read_forwards(media: Media, taken: Iterable[str], report: Report) -> list[Keys]:
    """`taken` are the outputs' names. FPP's models tell which channels are pixels. Raises InputError."""
    body = _universes(media, files.UDP_OUT, "channelOutputs", "network output", report)
    if not (controllers := bodies.read_udp_out(body)):
        return []
    models = [each for each in media.entries(files.MODELS, "models", report) if "StartChannel" in each]
    contents = Contents()
    with suppress(InputError):
        contents = bodies.read_models(_body("models", models))
    entries = forward_entries(controllers, taken, contents, report)
    if unsure := sum("data" not in each and each["protocol"] != "ddp" for each in entries):
        report.warnings.append(
            f"no model says what is on {counted(unsure, 'forward')}, so sequences reach them and looks do "
            "not; add `data: pixels` where they are pixels"
        )
    return entries


def read_lines(media: Media, controller: Controller, report: Report) -> list[Line]:
    """Raises InputError."""
    listed, used = media.entries(files.OTHERS, "channelOutputs", report), []
    limits.require_on_node(len(listed), bodies.MOST_PORTS, "other outputs")
    for number, each in enumerate(listed, 1):
        if other := validated(bodies.OtherOutput, each, f"other output {number}", report):
            other.description = other.description or other.device or f"other output {number}"
            if not other.enabled:
                report.leave_out(f"{other.description} ({other.type})", _TURNED_OFF)
            elif other.type in bodies.DMX_KINDS and _OTHER_UART.fullmatch(other.device):
                why = f"the pin of {quoted(other.device)} is not known; add it to `dmx` with its `gpio`"
                report.leave_out(other.description, why)
            else:
                used.append(other.model_dump(by_alias=True))
    return bodies.read_others(_body("channelOutputs", used), controller, report)


def note_the_rest(media: Media, report: Report) -> None:
    for (path, key), (what, advice) in _NO_COUNTERPART.items():
        if any(is_on(each) and is_on(each, "active") for each in media.entries(path, key, report)):
            report.leave_out(what, f"a node has none; {advice}")
    for folder in ("scripts", "plugins", "effects", "events"):
        if count := len(media.names.get(folder, ())):
            report.leave_out(counted(count, folder[:-1]), "a node runs none; use looks, the API or MQTT")
    if media.has_mqtt:
        report.leave_out("MQTT", "its topics differ here; set up `mqtt` anew")
    for kind in ("media", "remote"):
        if media.settings.get(f"{kind}Offset", "0") != "0":
            report.leave_out(f"the {kind} offset", "it belongs to FPP's player; set `audio.offset` by ear")
    if unread := [name[:100] for name in media.unread]:
        report.leave_out(first_few(unread, _MOST_NAMED), "an import reads no such file")
    report.leave_out("passwords and network settings", "they are never read")

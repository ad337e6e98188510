"""FPP's part in MultiSync, as `inputs.multisync`."""

from collections.abc import Mapping

from pixelnode.config.edit.splice import Keys
from pixelnode.config.schema.inputs import parse_address
from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted
from pixelnode.exchange.xlights.report import Report

MOST_REMOTES = 256

_TO_ALL = ("MultiSyncMulticast", "MultiSyncBroadcast", "MultiSyncUnicast")
_GROUPS = ("255.", "239.")  # before it had those settings, FPP listed its broadcast and multicast addresses


def read_multisync(settings: Mapping[str, str], report: Report) -> Keys:
    """FPP can send to every remote and to listed ones as well. A node does one or the other."""
    if settings.get("fppMode") == "remote":
        return {"enabled": "true", "role": "follower"}
    if settings.get("fppMode") != "master" and settings.get("MultiSyncEnabled") != "1":
        return {}
    text = ",".join(settings.get(key, "") for key in ("MultiSyncRemotes", "MultiSyncExtraRemotes"))
    listed = [each for each in dict.fromkeys(map(str.strip, text.split(",", MOST_REMOTES))) if each]
    remotes = [each for each in listed if not each.startswith(_GROUPS)]
    keys: Keys = {"enabled": "true", "role": "master"}
    if remotes != listed or any(settings.get(key) == "1" for key in _TO_ALL):
        for remote in remotes:
            why = "the node multicasts to all; if that does not reach this one, list them all as `followers`"
            report.leave_out(f"the address of remote {quoted(remote)}", why)
    elif followers := [each for each in remotes if _is_address(each, report)]:
        keys["followers"] = [*followers]
    return keys


def _is_address(remote: str, report: Report) -> bool:
    try:
        parse_address(remote)
    except Mistake:
        report.leave_out(f"remote {quoted(remote)}", "add its IPv4 address to `inputs.multisync.followers`")
        return False
    return True

"""Whether a new config would take the page away from the person who is saving it there."""

from ipaddress import ip_address

from pixelnode.config.schema.root import Web
from pixelnode.core.errors import PixelnodeError


class LosesPage(PixelnodeError):
    """The config is sound, but its author must be asked first."""


def require_page(old: Web, new: Web, reached_at: str) -> None:
    """`reached_at` is the node's address on the author's connection."""
    from_shell = "to get it back you need a shell on the node"
    if not new.enabled:
        raise LosesPage("this config turns the page off", from_shell)
    if new.host != old.host and not _serves(new.host, reached_at):
        cause = f"this config serves the page only at {new.host}, and you reach it at {reached_at}"
        raise LosesPage(cause, f"if you cannot reach that address, {from_shell}")
    if new.port != old.port:
        fix = "open it there afterwards; a container, a proxy or a firewall must pass that port"
        raise LosesPage(f"this config moves the page to port {new.port}", fix)


def _serves(host: str, address: str) -> bool:
    listening, wanted = ip_address(host), ip_address(address.partition("%")[0])
    wanted = getattr(wanted, "ipv4_mapped", None) or wanted
    return listening == wanted or (listening.is_unspecified and listening.version >= wanted.version)

"""Who may change what: the rules for passwords and origins, with no I/O."""

import base64
import hashlib
import hmac
import ipaddress
from collections.abc import Collection, Mapping
from urllib.parse import urlsplit

# Nobody can register a name under these, so no stranger's DNS can point one at this node.
_PRIVATE_SUFFIXES = (".local", ".localhost", ".localdomain", ".lan", ".home", ".home.arpa", ".internal")


def offered_password(authorization: str) -> bytes | None:
    """The password in an HTTP Basic header, whatever the user name."""
    scheme, _, encoded = authorization.strip().partition(" ")
    if scheme.lower() != "basic":
        return None
    try:
        _, colon, password = base64.b64decode(encoded.strip(), validate=True).partition(b":")
    except ValueError:
        return None
    return password if colon else None


def is_password(offered: bytes, password: str) -> bool:
    """Browsers and curl send UTF-8; Python's requests sends Latin-1."""
    wanted = _digest(password.encode(errors="surrogateescape"))
    spellings = (offered, offered.decode("latin-1").encode())
    return any(hmac.compare_digest(_digest(spelling), wanted) for spelling in spellings)


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def page_origin(headers: Mapping[str, str]) -> str | None:
    """The site whose page made a browser send this request. None for curl and scripts."""
    if (address := headers.get("Origin", headers.get("Referer"))) is None:
        return "null" if headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") else None
    return origin_of(address)


def origin_of(address: str) -> str:
    """``https://lights.example.org`` for any URL on that site; ``null`` for what is not one."""
    try:
        url = urlsplit(address.strip().lower())
    except ValueError:
        return "null"
    if url.scheme not in ("http", "https") or not url.netloc:
        return "null"
    return f"{url.scheme}://{url.netloc.removesuffix(':80' if url.scheme == 'http' else ':443')}"


def is_same_site(origin: str, host: str, trusted: Collection[str]) -> bool:
    """Whether the page came from the address that the request went to."""
    if origin == "null":
        return False
    return origin in trusted or origin in (origin_of(f"http://{host}"), origin_of(f"https://{host}"))


def is_own_page(origin: str, host: str, trusted: Collection[str]) -> bool:
    """Also rules out DNS rebinding, where a stranger's name is made to resolve to this node."""
    if not is_same_site(origin, host, trusted):
        return False
    name = (urlsplit(origin).hostname or "").removesuffix(".")
    return origin in trusted or "." not in name or name.endswith(_PRIVATE_SUFFIXES) or _is_address(name)


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True

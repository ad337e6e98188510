"""Where other machines reach a node's page: the `address` key, and the same forms on the command line."""

import re
from contextlib import suppress
from ipaddress import IPv6Address
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import BeforeValidator

from pixelnode.config.schema.inputs import parse_address
from pixelnode.config.schema.scalars import scalar
from pixelnode.core.errors import Mistake
from pixelnode.core.text import quoted

LONGEST_ADDRESS = 500

_NAME = re.compile(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?")
_BARE_IPV6 = re.compile(r"[0-9a-fA-F]*(:[0-9a-fA-F]*){2,}")


def parse_host(text: str) -> str | None:
    """A host's name or IP address, with no port. None if it is neither."""
    if re.fullmatch(r"[0-9.]+", text):
        # The resolver would read 010 as octal, and 192.0.2 as 192.0.0.2.
        with suppress(Mistake):
            return parse_address(text)
    elif ":" in text:
        with suppress(ValueError):
            return str(IPv6Address(text))
    elif _NAME.fullmatch(text) and len(text) < 254:
        return text
    return None


def page_url(address: str, port: int) -> str:
    """With no slash at its end. A bare host means `port`; a URL means what it does in a browser.

    Raises Mistake. A user name and password in it are dropped.
    """
    text = f"[{address}]" if _BARE_IPV6.fullmatch(address) else address
    is_url = "://" in text
    with suppress(ValueError):
        parts = urlsplit(text if is_url else f"http://{text}")
        tidy = len(text) <= LONGEST_ADDRESS and text.isprintable() and " " not in text
        if tidy and parts.scheme in ("http", "https") and (host := parse_host(parts.hostname or "")):
            chosen = parts.port if parts.port is not None or is_url else port
            site = (f"[{host}]" if ":" in host else host) + ("" if chosen is None else f":{chosen}")
            return f"{parts.scheme}://{site}{parts.path.rstrip('/')}"
    fix = "write it like 192.0.2.21, stage-left.local:8080 or http://stage-left.local:8080"
    raise Mistake(f"{quoted(address)} is not a node's address", fix)


def _address(value: object) -> str:
    text = scalar(value)
    if "@" in text:
        raise Mistake("an address takes no user or password", "remove them: anyone may read the config")
    if subnet := re.fullmatch(r"([0-9.]+)/[0-9]+", text):
        raise Mistake(f"{quoted(text)} has a subnet's length", f"write the address alone: {subnet[1]}")
    page_url(text, 1)
    return text


NodeAddress = Annotated[str, BeforeValidator(_address)]

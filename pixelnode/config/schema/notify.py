"""The `notify` section."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field

from pixelnode.config.schema.scalars import scalar
from pixelnode.config.schema.section import Section
from pixelnode.core.errors import Mistake

_FIX = "write it like http://192.0.2.9:9000/now"


def _url(value: object) -> str:
    """No message repeats the address, since a webhook's is its secret."""
    text = scalar(value)
    try:
        url = urlsplit(text)
        is_whole = url.scheme in ("http", "https") and url.hostname and url.port != 0
    except ValueError:
        is_whole = False
    if not is_whole or len(text) > 2000 or not text.isprintable() or " " in text:
        raise Mistake("this is not an http or https address", _FIX)
    return text


class Notify(Section):
    """A listener that hears of each song, such as a sign, an FM transmitter or a voting page."""

    url: Annotated[str, BeforeValidator(_url)] = Field(
        description="Where the node posts JSON as each song starts, and when playback stops."
    )

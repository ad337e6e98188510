"""Reads a multipart form of files into memory. Nothing of it goes to the disk."""

import asyncio
from typing import NamedTuple

from aiohttp import BodyPartReader, web

from pixelnode.control.web.replies import Refusal
from pixelnode.core.errors import InputError

FORM_SECONDS = 120
MOST_PARTS = 2000


class FormPart(NamedTuple):
    name: str
    data: bytes


async def read_form(
    request: web.Request, largest: int, how_to_send: str, if_too_large: str
) -> list[FormPart]:
    """The last two are the fixes of its refusals."""
    if not request.content_type.startswith("multipart/"):
        raise Refusal(415, "this route takes a form", how_to_send)
    parts: list[FormPart] = []
    size = 0
    try:
        async with asyncio.timeout(FORM_SECONDS):
            form = await request.multipart()
            while isinstance(part := await form.next(), BodyPartReader):
                if len(parts) == MOST_PARTS:
                    raise Refusal(413, f"the form has over {MOST_PARTS:,} files", how_to_send)
                data = bytearray()
                while chunk := await part.read_chunk(1 << 18):
                    data += chunk
                    if (size := size + len(chunk)) > largest:
                        raise Refusal(413, f"the files are larger than {largest >> 20} MiB", if_too_large)
                parts.append(FormPart(part.name or "", bytes(data)))
    except TimeoutError:
        raise Refusal(408, f"the files did not arrive within {FORM_SECONDS} s", "send them again") from None
    except (ValueError, AssertionError, RuntimeError):  # all are aiohttp's ways to refuse a broken form
        raise InputError("the form cannot be read", how_to_send) from None
    return parts

"""JSON in small pieces, so that the receiver can run between them."""

import json
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from math import isfinite
from typing import Any

_BATCH = 2


def _members(value: Any) -> object:
    """JSON has no infinity, so a window without an upper limit ends in null."""
    if not is_dataclass(value):
        return value.item()  # numpy's scalars
    members = getattr(value, "__dict__", None) or {f.name: getattr(value, f.name) for f in fields(value)}
    return {k: None if isinstance(v, float) and not isfinite(v) else v for k, v in members.items()}


_encode = json.JSONEncoder(separators=(",", ":"), default=_members, check_circular=False).encode


def json_pieces(value: object) -> Iterator[bytes]:
    """The JSON of ``dataclasses.asdict(value)``, a few list items at a time."""
    if is_dataclass(value):
        yield b"{"
        for n, field in enumerate(fields(value)):
            yield f'{"," if n else ""}"{field.name}":'.encode()
            yield from json_pieces(getattr(value, field.name))
        yield b"}"
    elif isinstance(value, tuple | list):
        yield b"["
        for n in range(0, len(value), _BATCH):
            yield (("," if n else "") + _encode(value[n : n + _BATCH])[1:-1]).encode()
        yield b"]"
    else:
        yield _encode(value).encode()

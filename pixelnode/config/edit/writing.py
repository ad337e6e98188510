"""The one writer of YAML values. It quotes only where it must, so a config still looks written by hand."""

import json
import re
from typing import TypeAlias

Value: TypeAlias = "str | list[Value] | dict[str, Value] | None"

_PLAIN = re.compile(r"(?!(null|Null|NULL)$)[\w/]([\w ./%+-]*[\w./%+-])?")
_PLAIN_FOR_ALL = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z/][\w /.()-]*", re.ASCII)


class Text(str):
    """Quoted wherever any YAML reader, and not only ours, could take it for a number or a flag."""


def inline(value: Value) -> str:
    """A value in flow style."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{inline(key)}: {inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    if value is None:
        return "null"
    if (_PLAIN_FOR_ALL if isinstance(value, Text) else _PLAIN).fullmatch(value):
        return value
    quoted = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in quoted)


def pair_lines(key: str, value: Value) -> list[str]:
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        return [f"{inline(key)}:", *(f"  - {inline(item)}" for item in value)]
    if isinstance(value, dict) and any(isinstance(item, dict | list) for item in value.values()):
        return [f"{inline(key)}:", *(f"  {line}" for pair in value.items() for line in pair_lines(*pair))]
    return [f"{inline(key)}: {inline(value)}"]

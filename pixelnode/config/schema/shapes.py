"""The schema as plain data, from which the page draws a form for any key.

A shape's `kind` is a `takes.Kind`, a `section` with its `keys`, or a `list` or `mapping` with its `item`.
"""

from dataclasses import asdict
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from pixelnode.config.schema.section import Section
from pixelnode.config.schema.takes import Takes

Shape = dict[str, Any]

_PLAIN_KINDS = {bool: "flag", int: "whole", float: "number", str: "text"}


def key_shapes(section: type[Section]) -> list[Shape]:
    """In the order that a form shows: a section's own keys before those of its base class."""
    own = vars(section).get("__annotations__", {}) if "name" in section.model_fields else {}
    fields = sorted(section.model_fields.items(), key=lambda pair: pair[0] not in own)
    return [_key_shape(field.alias or name, field) for name, field in fields]


def _key_shape(key: str, field: FieldInfo) -> Shape:
    shape, description = _shape(field.annotation, field.metadata), field.description or ""
    return shape | {
        "key": key,
        "label": field.title or ("GPIO" if key == "gpio" else key.replace("_", " ").capitalize()),
        "description": description,
        "required": field.is_required(),
        "optional": field.default is None,
        # A description gives the default where that is no fixed value, such as the host name.
        "default": None if "By default" in description else _written(field.default, shape),
    }


def _shape(annotation: Any, metadata: list[Any]) -> Shape:
    origin, inner = get_origin(annotation), [each for each in get_args(annotation) if each is not NoneType]
    if origin is Annotated:
        return _shape(inner[0], [*inner[1:], *metadata])
    if origin in (Union, UnionType) and len(inner) == 1:
        return _shape(inner[0], metadata)
    said: Shape = {}
    for each in metadata:
        takes = getattr(getattr(each, "func", None), "takes", each)
        if isinstance(takes, Takes):
            said |= {key: value for key, value in asdict(takes).items() if value or value == 0}
    if "kind" in said:
        return said
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return {"kind": "section", "keys": key_shapes(annotation), **said}
    if origin is dict:
        return {"kind": "mapping", "item": _shape(inner[1], []) | said}
    if origin is tuple and inner[-1] is ... and (item := _shape(inner[0], []))["kind"] != "value":
        return {"kind": "list", "item": item | said}
    return {"kind": _PLAIN_KINDS.get(annotation, "value"), **said}


def _written(default: object, shape: Shape) -> str | None:
    """A default as a user would write it. None if there is nothing to show."""
    if isinstance(default, bool):
        return str(default).lower()
    if isinstance(default, tuple) and shape["kind"] == "value":
        return ", ".join(_written(each, shape) or "" for each in default) or None
    if not isinstance(default, int | float):
        return default if isinstance(default, str) else None
    if shape["kind"] == "duration":
        return f"{default * 1000:g}ms" if 0 < default < 1 else f"{default:g}s"
    return f"{default:.10g}" + ("mA" if shape["kind"] == "current" else "")

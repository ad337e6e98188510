"""The API as an OpenAPI file, made from what the routes say of themselves. It is imported when asked for."""

import re
from collections.abc import Iterable
from typing import Any

from aiohttp import web
from pydantic import TypeAdapter
from pydantic.json_schema import JsonSchemaMode

from pixelnode.control.web.about import about, role_for
from pixelnode.core.version import __version__
from pixelnode.node.commands.command import Role

_TEXT = {"type": "string"}
_FAILURE = {"type": "object", "properties": {"error": _TEXT, "fix": _TEXT}, "required": ["error", "fix"]}


def openapi(routes: Iterable[web.AbstractRoute]) -> dict[str, object]:
    """Of every route but the page's own files."""
    api = [
        (route.resource.canonical, route, about(route.handler))
        for route in routes
        if route.resource and route.method != "HEAD" and not re.match("/$|/static/", route.resource.canonical)
    ]
    used: list[tuple[Any, JsonSchemaMode]] = [(facts.body, "validation") for *_, facts in api]
    used += [(facts.answer, "serialization") for *_, facts in api]
    schemas, definitions = TypeAdapter.json_schemas(
        [(kind, mode, TypeAdapter(kind)) for kind, mode in used if kind and not isinstance(kind, str)],
        ref_template="#/components/schemas/{model}",
    )

    def content(kind: object, mode: JsonSchemaMode) -> dict[str, object]:
        return {kind: {}} if isinstance(kind, str) else {"application/json": {"schema": schemas[kind, mode]}}

    paths: dict[str, dict[str, object]] = {}
    for path, route, facts in api:
        success = {"content": content(facts.answer, "serialization")} if facts.answer else {}
        places = dict.fromkeys(re.findall(r"{(\w+)}", path), "path") | dict.fromkeys(facts.query, "query")
        paths.setdefault(path, {})[route.method.lower()] = {
            "summary": facts.summary,
            "security": [{"password": []}] if role_for(route, route.method) > Role.ANYONE else [],
            "parameters": [
                {"name": name, "in": place, "required": place == "path", "schema": _TEXT}
                for name, place in places.items()
            ],
            **({"requestBody": {"content": content(facts.body, "validation")}} if facts.body else {}),
            "responses": {
                str(facts.status or (200 if facts.answer else 204)): {"description": "Success", **success},
                "default": {"$ref": "#/components/responses/Failure"},
            },
        }
    failure = {"description": "The cause and its fix", "content": {"application/json": {"schema": _FAILURE}}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "pixelnode", "version": __version__},
        "paths": paths,
        "components": {
            "schemas": definitions.get("$defs", {}),
            "responses": {"Failure": failure},
            "securitySchemes": {"password": {"type": "http", "scheme": "basic"}},
        },
    }

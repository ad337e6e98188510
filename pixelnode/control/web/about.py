"""What a route says of itself. The guard and the OpenAPI file both read it."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from aiohttp import web

from pixelnode.node.commands.command import Role

H = TypeVar("H")

GRANTED = ContextVar("granted", default=Role.ANYONE)  # by the guard, to the request that is being answered

# What needs no password: the page's own files, and what anyone in the street could see. Every other read may
# show the config, the log or a show's files. A backup's link carries its own secret.
OPEN_READS = {
    "/", "/livez", "/healthz", "/metrics", "/api/status", "/api/summary", "/api/nodes", "/api/pixels",
    "/api/preview", "/api/levels", "/api/looks", "/api/shows", "/api/choices",
    "/api/layout", "/api/openapi.json", "/api/backup/{token}",
}  # fmt: skip


@dataclass(frozen=True)
class About:
    """A handler's decorator. `body` and `answer` are each a type that is sent as JSON, or a media type."""

    summary: str
    body: object = None
    answer: object = None
    status: int | None = None  # of success; by default 200, or 204 with no answer
    role: Role | None = None  # by default the owner, except for OPEN_READS
    query: tuple[str, ...] = ()

    def __call__(self, handler: H) -> H:
        vars(handler)["about"] = self
        return handler


def about(handler: Callable[..., object]) -> About:
    return getattr(handler, "about", About(""))


def role_for(route: web.AbstractRoute, method: str) -> Role:
    if (role := about(route.handler).role) is not None:
        return role
    # A route without a resource stands for a 404 or a 405.
    path = route.resource.canonical if route.resource else "/"
    is_open = path in OPEN_READS or path.startswith("/static/")
    return Role.ANYONE if is_open and method in ("GET", "HEAD") else Role.OWNER

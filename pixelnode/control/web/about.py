"""What a route says of itself. The guard and the OpenAPI file both read it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from aiohttp import web

from pixelnode.node.commands.command import Role

H = TypeVar("H")


@dataclass(frozen=True)
class About:
    """A handler's decorator. `body` and `answer` are each a type that is sent as JSON, or a media type."""

    summary: str
    body: object = None
    answer: object = None
    status: int | None = None  # of success; by default 200, or 204 with no answer
    role: Role | None = None  # by default anyone may GET, and only the owner may do anything else
    query: tuple[str, ...] = ()

    def __call__(self, handler: H) -> H:
        vars(handler)["about"] = self
        return handler


def about(handler: Callable[..., object]) -> About:
    return getattr(handler, "about", About(""))


def role_for(route: web.AbstractRoute, method: str) -> Role:
    role = about(route.handler).role
    return role if role is not None else Role.ANYONE if method in ("GET", "HEAD") else Role.OWNER

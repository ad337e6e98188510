"""Stands before every route. Only the reads in OPEN_READS are open, so a new route is guarded unasked."""

import asyncio
import logging
import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from weakref import WeakKeyDictionary

from aiohttp import web
from aiohttp.typedefs import Handler

from pixelnode.control.web import access
from pixelnode.control.web.about import GRANTED, role_for
from pixelnode.control.web.replies import Refusal
from pixelnode.core.allowance import Allowance, Allowances
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.text import printable
from pixelnode.host.card import RESET_FILE, owner_chooses_password
from pixelnode.host.state.password import node_password
from pixelnode.host.state.staff_password import staff_password
from pixelnode.host.system import LIVE
from pixelnode.node.commands.command import Role

log = logging.getLogger(__name__)

ORIGINS = "PIXELNODE_WEB_ORIGINS"

GUESSES, GUESS_SECONDS = 10, 10.0
REQUEST_BURST, REQUESTS_A_SECOND = 200, 100
LONGEST_TURN = 0.25  # a request over the rate waits this long at most; a script in a loop is only slowed

_SHOW_PASSWORD = "run `pixelnode password` on the node to see it"
_RESET_PASSWORD = f"if it is lost, save a new one as {RESET_FILE} on the card's boot drive"

# Blackout must wait for nothing. So the password has a thread that no route can keep busy, and these routes
# have a rate of their own, which a page that polls too fast cannot use up.
_password_reader = ThreadPoolExecutor(1, "password")
_URGENT = ("/api/blackout", "/api/shows/stop")


class Guard:
    """Checks the origin and the password, and limits each address's requests and guesses."""

    def __init__(self) -> None:
        self._if_lost = _RESET_PASSWORD if owner_chooses_password(LIVE) else _SHOW_PASSWORD
        self._guesses = Allowances(GUESSES, 1 / GUESS_SECONDS)
        self._requests = Allowances(REQUEST_BURST, REQUESTS_A_SECOND)
        self._warnings = Allowance(burst=1, per_second=1 / 60)
        origins = os.environ.get(ORIGINS, "").replace(",", " ").split()
        self._trusted = set(map(access.origin_of, origins))

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        address = request.remote or ""
        if request.method == "POST" and request.path in _URGENT:
            await self.take_turn(f"{address} {request.path}")
        elif request.path != "/livez":  # a refused probe would restart the node
            await self.take_turn(address)
        origin = access.page_origin(request.headers)
        is_upgrade = "Upgrade" in request.headers
        GRANTED.set(Role.ANYONE)  # a connection's earlier request may have had a password
        if (needed := role_for(request.match_info.route, request.method)) > Role.ANYONE:
            GRANTED.set(await self.authorise(request, needed=needed))
        elif is_upgrade and origin and not access.is_same_site(origin, request.host, self._trusted):
            raise _foreign(origin)
        return await handler(request)

    async def authorise(
        self, request: web.Request, is_trusted: bool = False, needed: Role = Role.OWNER
    ) -> Role:
        """The sender's role. Raises Refusal if that is too low. A trusted sender needs no password."""
        origin = access.page_origin(request.headers)
        # First, so that another site's page cannot use up its visitor's guesses either.
        if origin and not access.is_own_page(origin, request.host, self._trusted):
            raise _foreign(origin)
        if is_trusted:
            return Role.OWNER
        role = await self._check_password(request, request.remote or "", from_browser=origin is not None)
        if role < needed:
            raise Refusal(403, "the staff password does not allow this", "use the node's own password")
        return role

    async def is_owner(self, request: web.Request) -> bool:
        """For an open route that tells the owner more. A wrong password counts as a guess here too."""
        try:
            await self.authorise(request)
        except Refusal:
            return False
        return True

    async def take_turn(self, address: str) -> None:
        now = time.monotonic()
        wait = self._requests.wait(address, now)
        if wait > LONGEST_TURN:
            fix = f"send at most {REQUESTS_A_SECOND} a second"
            raise Refusal(429, "too many requests from this address", fix, {"Retry-After": "1"})
        self._requests.spend(address, now)
        if wait:
            await asyncio.sleep(wait)

    async def _check_password(self, request: web.Request, address: str, from_browser: bool) -> Role:
        # A browser that is never challenged never keeps the password to send it unasked.
        challenge = None if from_browser else {"WWW-Authenticate": 'Basic realm="pixelnode", charset="UTF-8"'}
        offered = access.offered_password(request.headers.get("Authorization", ""))
        if offered is None:
            raise Refusal(401, "this needs the password", self._if_lost, challenge)
        try:
            passwords = await asyncio.get_running_loop().run_in_executor(_password_reader, _passwords)
        except PixelnodeError as error:
            raise Refusal(401, f"no password is in force: {error.cause}", error.fix, challenge) from None

        # Nothing is awaited from here on, so guesses sent side by side are all counted.
        now = time.monotonic()
        if wait := math.ceil(self._guesses.wait(address, now)):
            if self._warnings.take(1, now):
                log.warning("too many wrong passwords from %s", address)
            cause = "too many wrong passwords from this address"
            raise Refusal(429, cause, f"try again in {wait} s", {"Retry-After": str(wait)})
        for role, password in passwords:
            if password and access.is_password(offered, password):
                return role
        self._guesses.spend(address, now)
        raise Refusal(401, "the password is wrong", self._if_lost, challenge)


def _passwords() -> list[tuple[Role, str | None]]:
    return [(Role.OWNER, node_password()), (Role.OPERATOR, staff_password())]


_guards: WeakKeyDictionary[object, Guard] = WeakKeyDictionary()


def guard_of(node: object) -> Guard:
    """One for all of a node's ports, so that a second port gives no more guesses."""
    return _guards.setdefault(node, Guard())


def _foreign(origin: str) -> Refusal:
    return Refusal(
        403,
        f"this node takes no orders from a page at {printable(origin[:100])}",
        f"open the page by the node's address or its .local name, or list your own name for it in {ORIGINS}",
    )

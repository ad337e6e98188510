"""The first visit to a card from our image: the claim, and the wizard's routes."""

import asyncio
import logging

from aiohttp import web

from pixelnode.control.web.about import About
from pixelnode.control.web.configuration import applied
from pixelnode.control.web.guard import guard_of
from pixelnode.control.web.replies import Refusal, read_command
from pixelnode.host.card import CLAIM_SECONDS
from pixelnode.host.state.first_visit import Progress, store_progress
from pixelnode.host.state.password import require_fit, store_password
from pixelnode.node.commands.command import Arguments, Role
from pixelnode.node.edits.first_strip import FirstStrip, write_first_strip
from pixelnode.node.node import Node

log = logging.getLogger(__name__)


class Claim(Arguments):
    password: str


class Step(Arguments):
    step: Progress


class FirstVisit:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._turn = asyncio.Lock()  # of two visitors at once, one wins
        self.routes = [
            web.post("/api/claim", self.claim),
            web.post("/api/first-visit/strip", self.write_strip),
            web.post("/api/first-visit/step", self.go_on),
        ]

    async def _stage(self) -> str | None:
        await self._node.machine.look()
        return self._node.machine.status().first_visit

    @About(
        "Choose the password of a card that has none, within 30 minutes of its boot.", Claim, role=Role.ANYONE
    )
    async def claim(self, request: web.Request) -> web.Response:
        await guard_of(self._node).authorise(request, is_trusted=True)  # no other site's page may claim it
        password = (await read_command(request, Claim)).password
        async with self._turn:
            stage = await self._stage()
            if stage == "late":
                cause = f"the password can be chosen only in the first {CLAIM_SECONDS // 60} minutes"
                raise Refusal(403, cause, "switch the Pi off and on, and open the page again")
            if stage != "claim":
                raise Refusal(403, "this node has a password already", "unlock the page with it")
            require_fit(password)
            await asyncio.shield(asyncio.to_thread(store_password, password))
            log.info("the password was chosen from %s", request.remote)
        await self._node.machine.look()
        return web.Response(status=204)

    @About("Write the wizard's answers into a card's first config.", FirstStrip, dict)
    async def write_strip(self, request: web.Request) -> web.Response:
        answers = await read_command(request, FirstStrip)
        async with self._turn:
            # In `light` the owner may go back to mend an answer, but never over outputs added since.
            if await self._stage() not in ("strip", "light") or len(self._node.plan.outputs) > 1:
                raise Refusal(409, "this node is set up already", "change its outputs in the Outputs view")
            await write_first_strip(self._node, answers)
            await asyncio.to_thread(store_progress, "light")
        await self._node.machine.look()
        return applied(self._node)

    @About("Move the wizard on to its light, or end it.", Step)
    async def go_on(self, request: web.Request) -> web.Response:
        step = (await read_command(request, Step)).step
        if await self._stage() in ("strip", "light") or step == "light":
            await asyncio.to_thread(store_progress, step)
            await self._node.machine.look()
        return web.Response(status=204)

"""Setting the staff password."""

import asyncio

from aiohttp import web

from pixelnode.control.web.about import About
from pixelnode.control.web.replies import read_command
from pixelnode.host.state.staff_password import set_staff_password, staff_password
from pixelnode.node.commands.command import Arguments

routes = web.RouteTableDef()


class StaffPassword(Arguments):
    password: str


@routes.get("/api/password/staff")
@About("Whether staff have a password.", answer=dict)
async def is_set(request: web.Request) -> web.Response:
    return web.json_response({"set": await asyncio.to_thread(staff_password) is not None})


@routes.put("/api/password/staff")
@About("Set the password for staff: looks, playback, the master and Blackout.", StaffPassword)
async def change(request: web.Request) -> web.Response:
    await asyncio.to_thread(set_staff_password, (await read_command(request, StaffPassword)).password)
    return web.Response(status=204)


@routes.delete("/api/password/staff")
@About("Remove the password for staff.")
async def remove(request: web.Request) -> web.Response:
    await asyncio.to_thread(set_staff_password, None)
    return web.Response(status=204)

"""The routes that set the MQTT broker's password. None of them gives it back."""

import asyncio
from typing import Annotated

from aiohttp import web
from pydantic import Field

from pixelnode.config.schema.mqtt import PASSWORD_VARIABLE, password_in_environment
from pixelnode.control.web.about import About
from pixelnode.control.web.replies import Refusal, read_command
from pixelnode.host.state.broker_password import store_broker_password, stored_broker_password
from pixelnode.node.commands.command import Arguments

routes = web.RouteTableDef()


class BrokerPassword(Arguments):
    password: Annotated[str, Field(min_length=1, max_length=1000)]


@routes.get("/api/password/mqtt")
@About("Whether a password for the MQTT broker is stored.", answer=dict)
async def is_set(request: web.Request) -> web.Response:
    return web.json_response({"set": await asyncio.to_thread(stored_broker_password) is not None})


@routes.put("/api/password/mqtt")
@About("Store the MQTT broker's password, for the next connection.", BrokerPassword)
async def change(request: web.Request) -> web.Response:
    command = await read_command(request, BrokerPassword)
    if password_in_environment():
        raise Refusal(409, f"the password comes from {PASSWORD_VARIABLE}", "change or remove it there")
    await asyncio.to_thread(store_broker_password, command.password)
    return web.Response(status=204)


@routes.delete("/api/password/mqtt")
@About("Remove the stored password of the MQTT broker.")
async def remove(request: web.Request) -> web.Response:
    await asyncio.to_thread(store_broker_password, None)
    return web.Response(status=204)

"""The routes. A GET that is not here gets 404, which xLights takes for "nothing there"."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar
from urllib.parse import urlsplit

from aiohttp import web

from pixelnode.config.schema.quantities import parse_whole
from pixelnode.control.web.readings import Readings
from pixelnode.control.web.replies import BODY_SECONDS, Refusal, read_body
from pixelnode.control.xlights_upload import answers, files
from pixelnode.control.xlights_upload.bodies import LARGEST_BODY
from pixelnode.control.xlights_upload.gate import OPENING, PROMPTING, UploadGate
from pixelnode.control.xlights_upload.uploader import Uploader
from pixelnode.core.errors import InputError, Mistake
from pixelnode.node.commands.command import Client, Role
from pixelnode.node.commands.playback import FilesChanged
from pixelnode.node.node import Node

_OUT = "/api/channel/output"
_OTHER_OUTPUTS = "{part:co-other|channelOutputsJSON|co-pwm}"

_T = TypeVar("_T")

_open_reader = ThreadPoolExecutor(1, "fpp-reader")


class Routes:
    def __init__(
        self, node: Node, gate: UploadGate, uploader: Uploader, transfers: files.Transfers, uuid: str
    ) -> None:
        self._node, self._gate, self._uploader, self._transfers, self._uuid = (
            node,
            gate,
            uploader,
            transfers,
            uuid,
        )
        health = Readings(node)
        self.table = [
            # `pixelnode health` asks whichever of the node's ports it finds first.
            web.get("/livez", health.livez),
            web.get("/healthz", health.healthz),
            web.get("/", self.to_page),
            web.get(OPENING, self.hello),
            web.get("/api/system/info", self.info),
            web.get("/api/cape", self.cape),
            web.get("/api/system/fppd/restart", self.restart),
            web.get(f"{_OUT}/co-pixelStrings", self.strings),
            web.post(f"{_OUT}/co-pixelStrings", self.post_strings),
            web.post(f"{_OUT}/universeInputs", self.post_inputs),
            web.get(f"{_OUT}/{{part:universeOutputs|co-other|channelOutputsJSON}}", self.no_outputs),
            web.get("/api/configfile/co-other.json", self.no_outputs),
            web.post(f"{_OUT}/universeOutputs", self.post_udp_out),
            web.post(f"{_OUT}/{_OTHER_OUTPUTS}", self.post_others),
            web.post(f"/api/configfile/{_OTHER_OUTPUTS}.json", self.post_others),
            web.get(PROMPTING, self.playlists),
            web.get("/api/playlist/{name:.+}", self.playlist),
            web.post("/api/playlist/{name:.+}", self.post_playlist),
            web.get("/api/sequence/{name:.+}/meta", self.sequence_meta),
            web.get("/api/media/{name:.+}/meta", self.media_meta),
            web.patch("/api/file/{folder:sequences|music|videos|effects}", self.chunk),
            web.get("/api/{list:models|proxies}", self.empty_list),
            web.post("/api/{list:models|proxies}", self.drop),
            web.post("/api/configfile/virtualdisplaymap", self.drop),
            web.put("/api/settings/restartFlag", self.drop),
        ]

    async def to_page(self, request: web.Request) -> web.Response:
        """xLights' Open button comes here."""
        settings = self._node.plan.config.web
        try:
            host = urlsplit(f"//{request.host}").hostname
        except ValueError:
            host = None
        if not (settings.enabled and host):
            raise Refusal(404, "this port is for xLights", "turn on `web` for the node's page")
        raise web.HTTPFound(f"http://{f'[{host}]' if ':' in host else host}:{settings.port}/")

    async def hello(self, request: web.Request) -> web.Response:
        """Every upload begins here, and shows a failure. So what is sure to fail later fails now."""
        reloader = self._node.reloader
        await asyncio.to_thread(reloader.file.require_writable)
        if await reloader.on_disk() not in (None, reloader.text):
            cause = (
                "the config file on disk is not the one that runs, and an upload would replace its changes"
            )
            raise Refusal(409, cause, "open the file in the page's editor, and apply it or change it there")
        return web.Response()

    async def info(self, request: web.Request) -> web.Response:
        return web.json_response(answers.system_info(self._node.plan, self._uuid))

    async def cape(self, request: web.Request) -> web.Response:
        """Our own variant claims a PWM port, which makes xLights ask this after its upload."""
        self._gate.require_accepted(request.remote or "")
        if self._uploader.variant in ("", answers.STOCK_VARIANT):
            raise Refusal(404, "there is no cape")
        return web.json_response({"provides": ["pwm"]})

    async def restart(self, request: web.Request) -> web.Response:
        """xLights asks for this after an upload. Each part took effect on arrival, so nothing restarts."""
        self._uploader.end(request.remote or "")
        self._gate.require_accepted(request.remote or "")
        return _ok()

    async def strings(self, request: web.Request) -> web.Response:
        answer = await _read_openly(answers.pixel_strings, self._node.plan, self._uploader.variant)
        return web.json_response(answer)

    async def post_strings(self, request: web.Request) -> web.Response:
        await self._uploader.strings(request.remote or "", await read_body(request, LARGEST_BODY))
        return _ok()

    async def post_inputs(self, request: web.Request) -> web.Response:
        await self._uploader.inputs(request.remote or "", await read_body(request, LARGEST_BODY))
        return _ok()

    async def post_udp_out(self, request: web.Request) -> web.Response:
        await self._uploader.udp_out(request.remote or "", await read_body(request, LARGEST_BODY))
        return _ok()

    async def post_others(self, request: web.Request) -> web.Response:
        await self._uploader.others(
            request.remote or "", request.path, await read_body(request, LARGEST_BODY)
        )
        return _ok()

    async def no_outputs(self, request: web.Request) -> web.Response:
        return web.json_response({"channelOutputs": []})

    async def empty_list(self, request: web.Request) -> web.Response:
        return web.json_response([])

    async def drop(self, request: web.Request) -> web.Response:
        """Models, the display map, proxies and the restart flag mean nothing to a node."""
        try:
            await asyncio.wait_for(request.release(), BODY_SECONDS)
        except TimeoutError:
            raise Refusal(
                408, f"the request did not arrive within {BODY_SECONDS} s", "send it again"
            ) from None
        return _ok()

    async def playlists(self, request: web.Request) -> web.Response:
        return web.json_response(list(self._node.plan.config.playlists))

    async def playlist(self, request: web.Request) -> web.Response:
        name, library = request.match_info["name"], self._node.view.show_files
        playlist = self._node.plan.config.playlists.get(name)
        sequences = [item.name for item in playlist.items if item.kind == "sequence"] if playlist else []
        songs = await _read_openly(files.with_music, library, sequences)
        return web.json_response(answers.playlist(name, songs))

    async def post_playlist(self, request: web.Request) -> web.Response:
        body = await read_body(request, LARGEST_BODY)
        await self._uploader.playlist(request.remote or "", request.match_info["name"], body)
        return _ok()

    async def sequence_meta(self, request: web.Request) -> web.Response:
        meta = await asyncio.to_thread(
            files.sequence_meta, self._node.view.show_files, request.match_info["name"]
        )
        if meta is None:
            raise Refusal(404, "there is no such sequence")
        return web.json_response(meta)

    async def media_meta(self, request: web.Request) -> web.Response:
        if (size := await asyncio.to_thread(files.music_size, request.match_info["name"])) is None:
            raise Refusal(404, "there is no such music")
        return web.json_response({"format": {"size": size}})

    async def chunk(self, request: web.Request) -> web.Response:
        name = request.headers.get("Upload-Name", "")
        offset, length = (_size(request, header) for header in ("Upload-Offset", "Upload-Length"))
        if await self._transfers.receive(request.remote or "", name, offset, length, request.content):
            self._node.execute(FilesChanged(), Client("xLights", Role.OWNER))
        return _ok()  # xLights takes even 201 for a failure


async def _read_openly(read: Callable[..., _T], *arguments: object) -> _T:
    """For the routes that need no password: however often they are asked, they take one thread."""
    return await asyncio.get_running_loop().run_in_executor(_open_reader, read, *arguments)


def _size(request: web.Request, header: str) -> int:
    try:
        return parse_whole(request.headers.get(header, ""), 0, 1 << 48)
    except Mistake as mistake:
        raise InputError(f"{header}: {mistake.cause}", mistake.fix) from None


def _ok() -> web.Response:
    return web.json_response({"status": "OK"})

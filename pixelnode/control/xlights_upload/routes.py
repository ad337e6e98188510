"""The routes. A GET that is not here gets 404, which xLights takes for "nothing there"."""

import asyncio
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from pixelnode.config.schema.quantities import parse_whole
from pixelnode.control.web.readings import healthz, livez
from pixelnode.control.web.replies import BODY_SECONDS, Refusal, read_body
from pixelnode.control.xlights_upload import answers, files
from pixelnode.control.xlights_upload.gate import OPENING, PROMPTING, UploadGate
from pixelnode.control.xlights_upload.uploader import Uploader
from pixelnode.core.errors import InputError, Mistake
from pixelnode.exchange.fpp.bodies import LARGEST_BODY
from pixelnode.formats.maps.display_map import LARGEST_MAP
from pixelnode.host.state.disk_thread import DiskThread
from pixelnode.node.commands.command import Client, Role
from pixelnode.node.commands.playback import FilesChanged
from pixelnode.node.node import Node

_OUT = "/api/channel/output"
_OTHER_OUTPUTS = "{part:co-other|channelOutputsJSON|co-pwm}"

MAP_SECONDS = 120

_OK = {"status": "OK"}

# However often the routes that need no password are asked, they take one thread.
_open_reader = DiskThread()


class Routes:
    def __init__(
        self, node: Node, gate: UploadGate, uploader: Uploader, transfers: files.Transfers, uuid: str
    ) -> None:
        self._node, self._gate, self._uploader, self._transfers = node, gate, uploader, transfers
        no_outputs = _answering(lambda: {"channelOutputs": []})
        self.table = [
            # `pixelnode health` asks whichever of the node's ports it finds first.
            web.get("/livez", livez),
            web.get("/healthz", healthz),
            web.get("/", self.to_page),
            web.get(OPENING, self.hello),
            web.get("/api/system/info", _answering(lambda: answers.system_info(node.plan, uuid))),
            web.get("/api/cape", self.cape),
            web.get("/api/system/fppd/restart", self.restart),
            web.get(f"{_OUT}/co-pixelStrings", self.strings),
            web.post(f"{_OUT}/co-pixelStrings", _posting(uploader.strings)),
            web.post(f"{_OUT}/universeInputs", _posting(uploader.inputs)),
            web.get(f"{_OUT}/{{part:universeOutputs|co-other|channelOutputsJSON}}", no_outputs),
            web.get("/api/configfile/co-other.json", no_outputs),
            web.post(f"{_OUT}/universeOutputs", _posting(uploader.udp_out)),
            web.post(f"{_OUT}/{_OTHER_OUTPUTS}", self.post_others),
            web.post(f"/api/configfile/{_OTHER_OUTPUTS}.json", self.post_others),
            web.get(PROMPTING, _answering(lambda: list(node.plan.config.playlists))),
            web.get("/api/playlist/{name:.+}", self.playlist),
            web.post("/api/playlist/{name:.+}", self.post_playlist),
            web.get("/api/sequence/{name:.+}/meta", self.sequence_meta),
            web.get("/api/media/{name:.+}/meta", self.media_meta),
            web.patch("/api/file/{folder:sequences|music|videos|effects}", self.chunk),
            web.get("/api/{list:models|proxies}", _answering(list)),
            web.post("/api/models", self.post_models),
            web.post("/api/proxies", self.drop),
            web.post("/api/configfile/virtualdisplaymap", self.post_map),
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
        self._uploader.begin(request.remote or "")
        await asyncio.to_thread(reloader.file.require_writable)
        if await reloader.on_disk() not in (None, reloader.text):
            cause = (
                "the config file on disk is not the one that runs, and an upload would replace its changes"
            )
            raise Refusal(409, cause, "open the file in the page's editor, and apply it or change it there")
        return web.Response()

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
        return web.json_response(_OK)

    async def strings(self, request: web.Request) -> web.Response:
        answer = await _open_reader.run(answers.pixel_strings, self._node.plan, self._uploader.variant)
        return web.json_response(answer)

    async def post_models(self, request: web.Request) -> web.Response:
        if (request.content_length or 0) > LARGEST_BODY:  # custom models bring their whole grids
            return await self.drop(request)
        await self._uploader.models(request.remote or "", await read_body(request, LARGEST_BODY))
        return web.json_response(_OK)

    async def post_map(self, request: web.Request) -> web.Response:
        if (request.content_length or 0) > LARGEST_MAP:
            cause = f"the display map is over {LARGEST_MAP >> 20} MiB"
            raise Refusal(413, cause, "set Models to Local or None in FPP Connect")
        if data := await read_body(request, LARGEST_MAP, MAP_SECONDS):
            await self._uploader.display_map(request.remote or "", data)
        return web.json_response(_OK)

    async def post_others(self, request: web.Request) -> web.Response:
        body = await read_body(request, LARGEST_BODY)
        await self._uploader.others(request.remote or "", request.path, body)
        return web.json_response(_OK)

    async def drop(self, request: web.Request) -> web.Response:
        """Proxies and the restart flag mean nothing to a node."""
        try:
            await asyncio.wait_for(request.release(), BODY_SECONDS)
        except TimeoutError:
            cause = f"the request did not arrive within {BODY_SECONDS} s"
            raise Refusal(408, cause, "send it again") from None
        return web.json_response(_OK)

    async def playlist(self, request: web.Request) -> web.Response:
        name, library = request.match_info["name"], self._node.view.show_files
        playlist = self._node.plan.config.playlists.get(name)
        sequences = [item.name for item in playlist.items if item.kind == "sequence"] if playlist else []
        songs = await _open_reader.run(files.with_music, library, sequences)
        return web.json_response(answers.playlist(name, songs))

    async def post_playlist(self, request: web.Request) -> web.Response:
        body = await read_body(request, LARGEST_BODY)
        await self._uploader.playlist(request.remote or "", request.match_info["name"], body)
        return web.json_response(_OK)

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
        return web.json_response(_OK)  # xLights takes even 201 for a failure


def _answering(answer: Callable[[], object]) -> Handler:
    async def handler(request: web.Request) -> web.Response:
        return web.json_response(answer())

    return handler


def _posting(apply: Callable[[str, bytes], Awaitable[None]]) -> Handler:
    """`apply` gets the sender's address and the body."""

    async def handler(request: web.Request) -> web.Response:
        await apply(request.remote or "", await read_body(request, LARGEST_BODY))
        return web.json_response(_OK)

    return handler


def _size(request: web.Request, header: str) -> int:
    try:
        return parse_whole(request.headers.get(header, ""), 0, 1 << 48)
    except Mistake as mistake:
        raise InputError(f"{header}: {mistake.cause}", mistake.fix) from None

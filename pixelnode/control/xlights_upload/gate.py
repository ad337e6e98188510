"""Who may upload, and how a refusal gets known.

xLights throws away the status of every POST. So each refusal becomes a hint and a line in the log, and
for a while it fails the two GETs that follow an upload and whose failure xLights does show.
"""

from typing import NamedTuple

from aiohttp import web
from aiohttp.typedefs import Handler

from pixelnode.control.web.guard import guard_of
from pixelnode.control.web.replies import Refusal
from pixelnode.core.errors import ConfigError, PixelnodeError
from pixelnode.core.notices import Notice
from pixelnode.core.text import printable
from pixelnode.node.node import Node

REJECTION_SECONDS = 30.0
TOLD_FOR = 3600.0  # seconds
MOST_REFUSALS = 8  # that are remembered

# Only discovery asks for this, and there a 401 brings a password prompt. Elsewhere it crashes xLights.
PROMPTING = "/api/playlists"
OPENING = "/config.php"  # of Upload Output and Upload Input
_GUARDED_READS = (OPENING, "/api/system/fppd/restart", "/api/sequence/", "/api/media/", PROMPTING)
_ACCESS = "access"
_NEEDS_PASSWORD = (
    "press Discover in xLights and enter the node's password, or list this address in xlights.trusted"
)


class _Refused(NamedTuple):
    at: float
    hint: Notice
    fails_upload: bool


class UploadGate:
    """Stands before every route on port 80, and remembers recent refusals for the hints."""

    def __init__(self, node: Node) -> None:
        self._node, self._guard = node, guard_of(node)
        self._refused: dict[tuple[str, str], _Refused] = {}  # by address, and by what it asked for

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        address, is_change = request.remote or "", request.method not in ("GET", "HEAD")
        if request.path != "/livez":
            await self._guard.take_turn(address)
        if is_change or request.path.startswith(_GUARDED_READS):
            await self._authorise(request, address)
        if not is_change and request.path != OPENING:
            return await handler(request)
        file = request.headers.get("Upload-Name", "")[:100]
        key = address, file or request.path[:100]
        try:
            response = await handler(request)
        except Exception as error:
            reason = _reason(error)
            cause = f"{file or 'an upload'} from xLights at {address} was refused: {reason.cause}"
            # xLights shows a file's failure by itself.
            self._note(key, Notice(printable(cause), printable(reason.fix)), fails_upload=not file)
            raise
        self._forget(key)
        return response

    def require_accepted(self, address: str) -> None:
        """Raises Refusal while the last upload of some part from this address stands rejected."""
        now = self._node.clock.now()
        for (sender, _), refused in self._refused.items():
            if sender == address and refused.fails_upload and now < refused.at + REJECTION_SECONDS:
                raise Refusal(422, refused.hint.cause, refused.hint.fix)

    def clear(self) -> None:
        for key in list(self._refused):
            self._forget(key)

    async def _authorise(self, request: web.Request, address: str) -> None:
        try:
            await self._guard.authorise(request, is_trusted=address in self._node.plan.config.xlights.trusted)
        except Refusal as refusal:
            wants_password, prompts = refusal.status == 401, request.path == PROMPTING
            if not prompts or "Authorization" in request.headers:  # being asked is no refusal
                cause = f"a request to the xLights port from {address} was refused: {refusal.cause}"
                self._note(
                    (address, _ACCESS), Notice(cause, _NEEDS_PASSWORD if wants_password else refusal.fix)
                )
            if wants_password and not prompts:
                raise Refusal(403, refusal.cause, _NEEDS_PASSWORD) from None
            raise
        self._forget((address, _ACCESS))

    def _note(self, key: tuple[str, str], hint: Notice, fails_upload: bool = False) -> None:
        self._refused.pop(key, None)
        self._refused[key] = _Refused(self._node.clock.now(), hint, fails_upload)
        if len(self._refused) > MOST_REFUSALS:
            del self._refused[next(iter(self._refused))]
        self._post()

    def _forget(self, key: tuple[str, str]) -> None:
        if self._refused.pop(key, None):
            self._post()

    def _post(self) -> None:
        """An upload may never be sent again, so its hint also ends by itself."""
        times = {refused.hint.about("xlights"): refused.at for refused in self._refused.values()}
        now = self._node.clock.now
        self._node.notices.post("xlights refusals", times, lambda hint: now() < times[hint] + TOLD_FOR)


def _reason(error: Exception) -> Notice:
    if isinstance(error, ConfigError):
        first = error.problems[0]
        return Notice(f"{first.key}: {first.cause}", first.fix)
    if isinstance(error, PixelnodeError):
        return Notice(error.cause, error.fix)
    if isinstance(error, web.HTTPException):
        return Notice(
            "a node does not take this part of FPP's API", "choose the variant that docs/xlights.md names"
        )
    if isinstance(error, ConnectionError | web.RequestPayloadError):
        return Notice("it was cut off", "send it again")
    return Notice("pixelnode has a fault", "see the node's log, and report it")

"""One mpv process, driven through its JSON IPC."""

import asyncio
import json
import re
import socket
import subprocess
from collections.abc import Collection
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from pixelnode.core.errors import PixelnodeError
from pixelnode.core.text import printable

LOAD_TIMEOUT = 10.0  # seconds; mpv takes several to start on a Pi Zero
REPLY_TIMEOUT = 2.0
IDLE_TIMEOUT = 1.0  # for an idle mpv that has answered before

_OPTIONS = (
    "--no-config", "--no-terminal", "--no-video", "--idle=yes", "--gapless-audio=no", "--hr-seek=yes",
    # An uploaded file must not make mpv open other files or the network, as a playlist in disguise would.
    "--access-references=no", "--autoload-files=no", "--load-scripts=no", "--ytdl=no",
)  # fmt: skip
_DEVICE_FIX = "set audio.device to a name from `mpv --audio-device=help`, and let the node's user open it"


class SoundError(PixelnodeError):
    """There is no sound. The lights go on without it."""


class MpvLost(SoundError):
    """mpv has quit or hangs. A new process may work."""


class Mpv:
    """Starts on the running loop. It quits when its socket closes, so it never outlives the node."""

    def __init__(self, device: str, after: Collection[asyncio.Task[None]] = ()) -> None:
        """mpv starts once the tasks in `after` have freed the sound device."""
        self.device = device
        self.proven = False  # it has answered at least once
        self._socket, self._its_end = socket.socketpair()
        self._writer: asyncio.StreamWriter | None = None
        self._ids = count(1)
        self._replies: dict[int, asyncio.Future[Any]] = {}
        self._loading: asyncio.Future[bool] | None = None
        self._began = False  # events are now about the file that was last asked for
        self._ended = False  # mpv has said that this file is over
        self._failure: SoundError | None = None
        self._spawning = asyncio.create_task(self._start(set(after)))
        self._listening: asyncio.Task[None] | None = None

    async def load(self, path: Path, start: float, volume: float) -> bool:
        """Make a file ready to play from `start`, paused. False if it is over by then."""
        await asyncio.shield(self._spawning)
        await self.command("stop", timeout=IDLE_TIMEOUT if self.proven else LOAD_TIMEOUT)
        self.proven = True
        self.tell("set_property", "volume", volume)
        for name, value in ("pause", "yes"), ("speed", "1"), ("start", f"{max(start, 0):.3f}"):
            await self.command("set", name, value)
        self._loading = asyncio.get_running_loop().create_future()
        self._began = self._ended = False
        await self.command("loadfile", str(path.absolute()))
        return bool(await self._answer(self._loading, LOAD_TIMEOUT))

    async def position(self) -> float | None:
        """Seconds of the sound that is being heard now; None once it is over, and during a seek."""
        # Not time-pos, which is only updated every 50 ms.
        position = await self.command("get_property", "audio-pts")
        return float(position) if isinstance(position, int | float) else None

    def is_over(self) -> bool:
        """Whether the file has played to its end. Raises SoundError if it has failed instead.

        Only the end-file event tells the two apart. mpv reports a file as ready even when the sound device
        did not open, and can answer that it is idle before it sends that event.
        """
        if self._failure:
            raise self._failure
        return self._ended

    async def command(self, *words: object, timeout: float = REPLY_TIMEOUT) -> Any:
        """The reply's data, or None where mpv has none."""
        number = next(self._ids)
        self._replies[number] = asyncio.get_running_loop().create_future()
        try:
            self.tell(*words, number=number)
            return await self._answer(self._replies[number], timeout)
        finally:
            del self._replies[number]

    def tell(self, *words: object, number: int = 0) -> None:
        """A command whose reply does not matter."""
        if self._writer and not self._writer.is_closing():
            line = json.dumps({"command": words, "request_id": number}, ensure_ascii=False)
            self._writer.write(line.encode(errors="surrogateescape") + b"\n")

    async def close(self, at_once: bool = False) -> None:
        """`at_once` kills mpv, since a hung process may hold on to the sound device."""
        await asyncio.wait([self._spawning])
        if self._listening:
            self._listening.cancel()
        (self._writer or self._socket).close()
        if not self._spawning.exception():
            await asyncio.to_thread(_reap, self._spawning.result(), 0 if at_once else 1)

    async def _start(self, after: set[asyncio.Task[None]]) -> subprocess.Popen[bytes]:
        if after:
            await asyncio.wait(after)
        process = await asyncio.to_thread(self._spawn)
        reader, self._writer = await asyncio.open_unix_connection(sock=self._socket)
        self._listening = asyncio.create_task(self._listen(reader))
        return process

    def _spawn(self) -> subprocess.Popen[bytes]:
        device = self.device
        if re.match(r"((plug)?hw|sysdefault|dmix|hdmi):|default$", device):  # as aplay -L spells it
            device = f"alsa/{device}"
        with self._its_end as channel:
            ipc = f"--input-ipc-client=fd://{channel.fileno()}"
            try:
                return subprocess.Popen(
                    ["mpv", *_OPTIONS, f"--audio-device={device}", ipc],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    pass_fds=[channel.fileno()],
                    start_new_session=True,  # Ctrl-C is for the node, which then stops the music
                )
            except OSError as error:
                raise _cannot_start(error) from None

    async def _answer(self, future: asyncio.Future[Any], timeout: float) -> Any:
        if not self._failure:
            await asyncio.wait([future], timeout=timeout)
        if self._failure:
            raise self._failure
        if not future.done():
            raise MpvLost("mpv does not answer", _DEVICE_FIX)
        return future.result()

    async def _listen(self, reader: asyncio.StreamReader) -> None:
        with suppress(OSError, ValueError):
            while line := await reader.readline():
                self._take(json.loads(line.decode(errors="replace")))
        self._fail(MpvLost("mpv has quit", "check that mpv, version 0.33 or later, plays the file"))

    def _take(self, message: dict[str, Any]) -> None:
        event = message.get("event")
        if reply := self._replies.get(message.get("request_id", 0)):
            _settle(reply, message.get("data"))
        elif event == "start-file":
            self._began = True
        elif event == "end-file" and self._began and message.get("reason") == "error":
            reason = printable(str(message.get("file_error")))
            fix = _DEVICE_FIX if "output" in reason else "convert the music to MP3, Ogg or WAV"
            self._fail(SoundError(f"mpv reports: {reason}", fix))
        elif event in ("playback-restart", "end-file") and self._began:
            self._ended = event == "end-file"
            _settle(self._loading, not self._ended)

    def _fail(self, failure: SoundError) -> None:
        self._failure = self._failure or failure
        for future in *self._replies.values(), self._loading:
            _settle(future, None)


def _settle(future: asyncio.Future[Any] | None, result: object) -> None:
    if future and not future.done():
        future.set_result(result)


def _reap(process: subprocess.Popen[bytes], patience: float) -> None:
    with suppress(subprocess.TimeoutExpired):
        process.wait(patience)
    process.kill()
    with suppress(subprocess.TimeoutExpired):  # a process stuck in a driver outlives a kill
        process.wait(1)


def _cannot_start(error: OSError) -> SoundError:
    missing = isinstance(error, FileNotFoundError)
    cause = "mpv is not installed" if missing else f"mpv cannot start: {error.strerror}"
    return SoundError(cause, "install it: sudo apt install mpv")


def sound_devices() -> dict[str, str]:
    """Each device's name and description. It blocks while mpv looks. Raises SoundError."""
    command = ["mpv", "--no-config", "--audio-device=help"]
    try:
        listed = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=LOAD_TIMEOUT)
    except OSError as error:
        raise _cannot_start(error) from None
    except subprocess.TimeoutExpired:
        raise MpvLost("mpv does not answer", "check the sound devices and their cables") from None
    return dict(re.findall(r"(?m)^\s+'(.+?)' \((.*)\)$", listed.stdout.decode(errors="replace")))

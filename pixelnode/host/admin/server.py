"""One request to the root service: a line of JSON in, and a line out. systemd starts a process for each."""

import json
import logging
import socket
import time
from collections.abc import Generator, Iterator
from contextlib import closing, suppress

from pydantic import BaseModel, JsonValue, ValidationError

from pixelnode.config.read.document import LARGEST_FILE
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.host.admin import identity, network, notes, verbs
from pixelnode.host.admin.boot_settings import apply_boot_settings
from pixelnode.host.admin.programs import run
from pixelnode.host.system import System

LARGEST_REQUEST = 3 * LARGEST_FILE  # a config, with JSON's escapes
READ_SECONDS = 10
PARTING_SECONDS = 1.0  # for the answer to reach the page, before the network or the node goes

log = logging.getLogger(__name__)


class _Message(BaseModel, extra="forbid", strict=True, allow_inf_nan=False):
    verb: str
    sent: float  # on the monotonic clock
    arguments: dict[str, JsonValue]


def serve_request(connection: socket.socket, system: System) -> None:
    """Only the node's group can open the socket. Nothing that it sends is trusted all the same."""
    try:
        request, sent = _read(connection)
        log.info("the node asks for: %s", request.verb)
        with closing(_carry_out(request, sent, system)) as work:
            _answer(connection, next(work))
            for _ in work:
                pass
    except PixelnodeError as error:
        log.warning("%s", error.cause)
        _answer(
            connection, {"error": error.cause, "fix": error.fix, "refused": isinstance(error, InputError)}
        )
    except OSError as error:
        log.warning("%s", error)
        cause, fix = f"the root service has failed: {error.strerror}", "check that the card has room"
        _answer(connection, {"error": cause, "fix": fix, "refused": False})


def _read(connection: socket.socket) -> tuple[verbs.Verb, float]:
    connection.settimeout(READ_SECONDS)
    try:
        with connection.makefile("rb") as reader:
            message = _Message.model_validate_json(reader.readline(LARGEST_REQUEST))
        return verbs.VERBS[message.verb].model_validate_json(json.dumps(message.arguments)), message.sent
    except (TimeoutError, KeyError, ValidationError):
        raise InputError("the root service does not take this request", "restart the node") from None


def _answer(connection: socket.socket, answer: dict[str, object]) -> None:
    """A second answer, for a failure after the first, goes nowhere."""
    with suppress(OSError):
        connection.sendall(json.dumps(answer).encode() + b"\n")
        connection.shutdown(socket.SHUT_RDWR)


def _carry_out(request: verbs.Verb, sent: float, system: System) -> Generator[dict[str, object], None, None]:
    """Yields the answer. What comes after the yield may cut the node or the page off."""
    match request:
        case verbs.Setup():
            with notes.turn(system, "settings", wait=True):
                answer = apply_boot_settings(request, system)
            yield answer
        case verbs.SetTime():
            with notes.turn(system, "settings", wait=True):
                zone = identity.set_time(request, sent, system)
            yield {"timezone": zone}
        case verbs.SetHostname():
            with notes.turn(system, "settings", wait=True):
                identity.set_hostname(request, system)
            yield {}
        case verbs.Reboot() | verbs.PowerOff() | verbs.Restart():
            with notes.turn(system, "settings", wait=True):  # never between two boot files
                yield {}
                time.sleep(PARTING_SECONDS)
                unit = ["pixelnode.service"] * isinstance(request, verbs.Restart)
                run(system, "systemctl", "--no-block", request.verb, *unit)
        case verbs.ListNetworks():
            yield network.list_networks(system)
        case verbs.JoinWifi():
            yield from _after_answering(network.join_wifi(request, system), {})
        case verbs.SetAddress():
            yield from _after_answering(
                network.try_address(request, system), {"seconds": network.TRIAL_SECONDS}
            )
        case verbs.KeepAddress():
            network.keep_address(system)
            yield {}


def _after_answering(change: Iterator[None], answer: dict[str, object]) -> Iterator[dict[str, object]]:
    for _ in change:
        yield answer
        time.sleep(PARTING_SECONDS)

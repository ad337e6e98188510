"""Stays connected to the broker that the config names. Whatever the broker does, no frame waits for it."""

import asyncio
import logging
import re
from contextlib import suppress

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from pixelnode.config.schema.mqtt import PASSWORD_VARIABLE, Mqtt, password_in_environment
from pixelnode.control.mqtt.cancelling import cancel_until_done
from pixelnode.control.mqtt.entities import Entities
from pixelnode.control.mqtt.oversize import drop_excess
from pixelnode.control.mqtt.session import Session, topics_of
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import printable
from pixelnode.host.state.broker_password import stored_broker_password
from pixelnode.node.node import Node
from pixelnode.node.part import NodePart

FIRST_RETRY, LAST_RETRY = 1.0, 10.0
ANSWER_SECONDS = 5.0
STOP_SECONDS = 2.0  # to say goodbye to the broker
KEEPALIVE = 20  # the broker calls a silent node offline after half as long again
LARGEST_PACKET = 8192  # an MQTT 5 broker sends us none that is larger
MOST_WAITING = 256

# MQTT 5.0, 3.2.2.2
_UNSUPPORTED_VERSION = 0x84
_BAD_LOGIN = (0x86, 0x87)

log = logging.getLogger(__name__)

# The libraries would log every try. The link says once what is wrong.
_library_log = logging.getLogger(f"{__name__}.library")
_library_log.setLevel(logging.CRITICAL)


class _Newest(asyncio.Queue[aiomqtt.Message]):
    """In a flood the oldest go, since the last command is the one that must hold."""

    def put_nowait(self, item: aiomqtt.Message) -> None:
        if self.full():
            self.get_nowait()
        # An MQTT 3.1.1 broker sends any size. What is left is still too long, and is refused.
        item.payload = item.payload[:LARGEST_PACKET]
        super().put_nowait(item)


class Link:
    """Runs one Session after another, and posts a hint while the broker cannot be had."""

    def __init__(self, node: Node) -> None:
        self._node, self._entities = node, Entities(node)
        self._wake = asyncio.Event()
        self._old_brokers: set[tuple[str, int]] = set()  # they speak only MQTT 3.1.1

    async def run(self) -> None:
        """Until it is cancelled."""
        task = asyncio.create_task(self._stay_connected())
        try:
            await asyncio.shield(task)
        finally:
            await cancel_until_done(task, patience=STOP_SECONDS)

    async def _stay_connected(self) -> None:
        self._node.parts.append(NodePart(reloaded=self._wake.set))
        self._entities.watch(self._wake.set)
        clock, pause = self._node.clock, FIRST_RETRY
        while True:
            self._wake.clear()
            if not (settings := self._node.plan.config.mqtt):
                self._note(None)
                await self._wake.wait()
                continue
            started = clock.now()
            try:
                await self._connect(settings)
                continue
            except aiomqtt.MqttError as error:
                if _refusal(error) == _UNSUPPORTED_VERSION and settings.broker not in self._old_brokers:
                    self._old_brokers.add(settings.broker)
                    continue
                self._note(_explained(error, settings))
            except Exception:
                if self._note(Notice("MQTT has hit a fault in pixelnode", "report the node's log")):
                    log.exception("MQTT has failed, and starts again")
            if clock.now() - started > LAST_RETRY:
                pause = FIRST_RETRY
            self._wake.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._wake.wait()
            pause = min(2 * pause, LAST_RETRY)

    async def _connect(self, settings: Mqtt) -> None:
        topics = topics_of(settings, self._node.plan.config.name)
        is_old = settings.broker in self._old_brokers
        limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        limits.MaximumPacketSize = LARGEST_PACKET
        client = aiomqtt.Client(
            *settings.broker,
            username=settings.username,
            password=password_in_environment() or await asyncio.to_thread(stored_broker_password),
            # The same each time, so that a new connection replaces a dead one, whose will would come late.
            identifier=f"pixelnode-{topics.node}",
            will=aiomqtt.Will(topics.availability, "offline", qos=1, retain=True),
            protocol=aiomqtt.ProtocolVersion.V311 if is_old else aiomqtt.ProtocolVersion.V5,
            properties=None if is_old else limits,
            tls_params=aiomqtt.TLSParameters() if settings.tls else None,
            keepalive=KEEPALIVE,
            timeout=ANSWER_SECONDS,
            queue_type=_Newest,
            max_queued_incoming_messages=MOST_WAITING,
            logger=_library_log,
        )
        if is_old:
            drop_excess(client)
        async with client:
            self._note(None)
            log.info("MQTT is connected to %s, under %s", settings.host, topics.state(""))
            await Session(client, self._node, self._entities, settings, topics, self._wake).run()

    def _note(self, trouble: Notice | None) -> bool:
        """True if it is news."""
        notices = [Notice(trouble.cause, trouble.fix, Severity.ERROR, "mqtt")] if trouble else []
        return self._node.notices.post("mqtt", notices)


def _refusal(error: aiomqtt.MqttError) -> int | None:
    return getattr(error.rc, "value", None) if isinstance(error, MqttConnectError) else None


def _explained(error: aiomqtt.MqttError, settings: Mqtt) -> Notice:
    broker = "the MQTT broker at {} port {}".format(*settings.broker)
    if _refusal(error) in _BAD_LOGIN:
        password = PASSWORD_VARIABLE if password_in_environment() else "its password on the page"
        return Notice(f"{broker} refuses the login", f"check mqtt.username, and {password}")
    fix = "check that it runs, mqtt.host, mqtt.port and mqtt.tls, and that no other node has this name"
    reason = re.sub(r"^\[Errno -?\d+\] ", "", printable(str(error))[:200])
    return Notice(f"{broker} is not connected ({reason})", fix)

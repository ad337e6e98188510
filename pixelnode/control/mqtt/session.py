"""One connection to the broker: it obeys commands, and keeps the retained messages true."""

import asyncio
import logging
from contextlib import suppress
from math import inf

import aiomqtt

from pixelnode.config.schema.mqtt import Mqtt
from pixelnode.control.mqtt.cancelling import cancel_until_done
from pixelnode.control.mqtt.discovery import discovery_messages
from pixelnode.control.mqtt.entities import Entities, readings
from pixelnode.control.mqtt.topics import Topics, may_leave, topic_id
from pixelnode.control.rig.members import member
from pixelnode.core.allowance import Allowance
from pixelnode.core.errors import PixelnodeError
from pixelnode.core.notices import Notice
from pixelnode.core.text import printable
from pixelnode.node.node import Node

LOOK_SECONDS = 1.0  # between looks at the controls, for changes that came another way
READING_SECONDS = 5.0
SETTLE_SECONDS = 0.05  # after a command: its frame is out by then, and a burst of them is answered once
COMMAND_SECONDS = 0.005  # between commands, so that a flood leaves the loop to the frames
PARTING_SECONDS = 1.0
REMOVAL_SECONDS = 1.0  # for Home Assistant to remove an entity. It logs a traceback for an empty state.

log = logging.getLogger(__name__)


def topics_of(settings: Mqtt, name: str) -> Topics:
    return Topics(settings.topic, topic_id(name), settings.discovery_prefix)


class Session:
    """`wake` is set when the node may have changed."""

    def __init__(
        self,
        client: aiomqtt.Client,
        node: Node,
        entities: Entities,
        settings: Mqtt,
        topics: Topics,
        wake: asyncio.Event,
    ) -> None:
        self._client, self._node, self._entities = client, node, entities
        self._settings, self._topics, self._wake = settings, topics, wake
        self._retained: dict[str, str] = {}  # what the broker holds, as far as we know
        self._discovery: tuple[object, dict[str, str]] = (None, {})  # what it was made from, and the messages
        self._removed_at = -inf  # when an entity was last removed
        self._warnings = Allowance(burst=5, per_second=1 / 60)

    async def run(self) -> None:
        """Until the config names another broker or other topics. Raises MqttError."""
        await self._client.subscribe(self._topics.command("+"), qos=1)
        await self._client.subscribe(self._topics.discovery("+", "+"))
        # Only to be sent the states that the broker has retained.
        await self._client.subscribe(self._topics.state("+"))
        await self._client.unsubscribe(self._topics.state("+"))
        self._entities.take_events()  # a press from while the broker was away is no news
        tasks = [asyncio.create_task(self._listen()), asyncio.create_task(self._tell())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
            config = self._node.plan.config
            if config.mqtt and topics_of(config.mqtt, config.name) != self._topics:
                await self._retain({})  # or the old name would stay as a device that is never available
        except asyncio.CancelledError:
            await self._part()
            raise
        finally:
            await cancel_until_done(*tasks, patience=SETTLE_SECONDS)
        await self._part()

    async def _part(self) -> None:
        """The broker sends the will only if the connection breaks."""
        if self._retained:
            with suppress(aiomqtt.MqttError):
                await self._client.publish(
                    self._topics.availability, "offline", 1, True, timeout=PARTING_SECONDS
                )

    async def _listen(self) -> None:
        async for message in self._client.messages:
            topic, payload = message.topic.value, bytes(message.payload)
            if message.topic.matches(self._topics.discovery("+", "+")):
                if payload and message.retain:  # from before this connection, and perhaps of a removed output
                    self._retained.setdefault(topic, "?")
                    self._wake.set()
            elif message.topic.matches(self._topics.state("+")):
                if payload and message.retain and may_leave(topic.split("/")[-1]):
                    self._retained.setdefault(topic, "?")
                    self._wake.set()
            # A retained command is an old one, and would be obeyed again at every connection.
            elif payload and not message.retain and message.topic.matches(self._topics.command("+")):
                await self._obey(topic, payload)
                await asyncio.sleep(COMMAND_SECONDS)

    async def _obey(self, topic: str, payload: bytes) -> None:
        try:
            trouble = await self._entities.obey(topic.split("/")[-2], payload, self._settings.over_live)
        except PixelnodeError as error:
            trouble = Notice(error.cause, error.fix)
        if trouble and self._warnings.take(1, self._node.clock.now()):
            log.warning("%s", printable(f"MQTT: {topic[:200]}: {trouble}"))
        self._wake.set()

    async def _tell(self) -> None:
        states: dict[str, str] = {}
        topics, status, read_at = self._topics, "", 0.0
        while (config := self._node.plan.config).mqtt == self._settings:
            if topics_of(self._settings, config.name) != topics:
                return
            self._wake.clear()
            for entity, event in self._entities.take_events():
                await self._client.publish(topics.event(entity), event)
            before, states, now = states, self._entities.states(), self._node.clock.now()
            messages = self._discovery_messages() | {
                topics.state(key): state for key, state in states.items()
            }
            if states != before:
                self._node.snapshot.forget()
            if states != before or now >= read_at + READING_SECONDS:
                status, read_at = readings(await self._node.snapshot.read()), now
            await self._retain(messages | {topics.state("status"): status, topics.availability: "online"})
            with suppress(TimeoutError):
                async with asyncio.timeout(LOOK_SECONDS):
                    await self._wake.wait()
            await asyncio.sleep(SETTLE_SECONDS)

    def _discovery_messages(self) -> dict[str, str]:
        plan, name = self._node.plan, self._node.plan.config.name
        facts = member(plan.part).url if plan.config.web.enabled else None, self._entities.inventory()
        if self._settings.discovery and facts != self._discovery[0]:
            self._discovery = facts, discovery_messages(self._topics, name, *facts)
        return self._discovery[1]

    async def _retain(self, messages: dict[str, str]) -> None:
        """Publish what differs. An empty message removes a retained one, and with it its entity."""
        stale, now = self._retained.keys() - messages.keys(), self._node.clock.now
        states = {topic for topic in stale if topic.startswith(self._topics.state(""))}
        for topic in stale - states:
            await self._remove(topic)
            self._removed_at = now()
        for topic, payload in messages.items():
            if self._retained.get(topic) != payload:
                await self._client.publish(topic, payload, retain=True)
                self._retained[topic] = payload
        if states:
            await asyncio.sleep(self._removed_at + REMOVAL_SECONDS - now())
        for topic in states:
            await self._remove(topic)

    async def _remove(self, topic: str) -> None:
        # Acknowledged, or closing the connection just after it could lose it.
        await self._client.publish(topic, "", qos=1, retain=True)
        del self._retained[topic]

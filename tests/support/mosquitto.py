"""A real mosquitto on loopback, and a client that hears everything on it."""

import json
import os
import socket
import subprocess
from contextlib import ExitStack, suppress

import paho.mqtt.client as paho

from support.process import Background, free_port, needs, wait_for

USER, PASSWORD = "node", "brøker pass"


class Broker:
    """It keeps nothing over a restart, and takes no anonymous client."""

    def __init__(self, folder):
        needs("mosquitto", "mosquitto_passwd")
        self.port, self._config = free_port(socket.SOCK_STREAM), folder / "mosquitto.conf"
        subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "users", USER, PASSWORD], check=True)
        stay_root = "user root\n" * (os.geteuid() == 0)  # or it could not read the test's folder
        self._config.write_text(f"{stay_root}listener {self.port} 127.0.0.1\npassword_file {folder}/users\n")
        self._running = ExitStack()

    def start(self):
        self.program = self._running.enter_context(Background(["mosquitto", "-c", self._config]))
        self.program.wait_for_log("running")
        self.heard = {}  # the last message of each topic that has one
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self._client.username_pw_set(USER, PASSWORD)
        self._client.on_message = self._hear
        self._client.connect("127.0.0.1", self.port)
        self._client.subscribe("#")
        self._client.loop_start()
        self._running.callback(self._client.loop_stop)
        self._running.callback(self._client.disconnect)
        return self

    def stop(self):
        self._running.close()

    def _hear(self, client, userdata, message):
        value = message.payload.decode(errors="replace")
        with suppress(ValueError):
            value = json.loads(value)
        heard = self.heard | {message.topic: value}
        self.heard = {topic: value for topic, value in heard.items() if value != ""}

    def send(self, topic, payload, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)

    def expect(self, topic, wanted):
        """A dict need only be among the message's keys. None means that there is no message."""

        def fits():
            found = self.heard.get(topic)
            return wanted.items() <= (found or {}).items() if isinstance(wanted, dict) else found == wanted

        wait_for(fits, lambda: f"{wanted} on {topic}, which has {self.heard.get(topic)}")
        return self.heard.get(topic)

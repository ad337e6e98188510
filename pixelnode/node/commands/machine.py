"""Commands that change the machine, through the root service. Each names its twin for a shell."""

import shlex
import time
from datetime import UTC, datetime
from typing import Any, Self

from pydantic import model_validator

from pixelnode.config.read.encoding import decode
from pixelnode.core.errors import InputError, Mistake
from pixelnode.host.admin import verbs
from pixelnode.node.commands.command import Client, Command
from pixelnode.node.edits.text import set_keys
from pixelnode.node.node import Node

Answer = dict[str, Any]


def setup_command(node: Node) -> str:
    key = node.reloader.node_name
    words = ["sudo", "pixelnode", "setup", str(node.reloader.file.path), *(["--node", key] if key else [])]
    return shlex.join([*words, "--apply"])


class ApplySetup(Command):
    """Apply the boot settings that wait, and with `reboot` then reboot.

    `with_change` also saves the last change that was refused for its pins, which then runs after the reboot.
    """

    reboot: bool = False
    with_change: bool = False

    async def run(self, node: Node, by: Client) -> Answer:
        answer: Answer = {}

        async def set_up(text: str, key: str | None) -> None:
            command = setup_command(node) + " && sudo reboot" * self.reboot
            answer.update(await node.machine.ask(verbs.Setup(config=text, node=key), command))

        if self.with_change:
            await node.reloader.save_for_next_start(lambda new: set_up(decode(new.data), new.plan.part.key))
        else:
            await set_up(node.reloader.text, node.reloader.node_name)
        if self.reboot:
            await Reboot().run(node, by)
        return answer


class Reboot(Command):
    """Reboot the machine."""

    async def run(self, node: Node, by: Client) -> Answer:
        return await node.machine.ask(verbs.Reboot(), "sudo reboot")


class PowerOff(Command):
    """Shut the machine down."""

    async def run(self, node: Node, by: Client) -> Answer:
        return await node.machine.ask(verbs.PowerOff(), "sudo poweroff")


class Restart(Command):
    """Restart the node, and not its machine."""

    async def run(self, node: Node, by: Client) -> Answer:
        return await node.machine.ask(verbs.Restart(), "sudo systemctl restart pixelnode")


class SetTime(Command, verbs.SetTime):
    """Set the clock to a Unix time, the time zone, or both."""

    async def run(self, node: Node, by: Client) -> Answer:
        commands = [f"sudo timedatectl set-timezone {self.timezone}"] * bool(self.timezone)
        if self.time:
            commands.append(f"sudo date --set '{datetime.fromtimestamp(self.time, UTC):%F %T} UTC'")
        answer = await node.machine.ask(self, " && ".join(commands))
        if self.timezone:
            time.tzset()  # the C library reads /etc/localtime again only when told to
            # The schedule works its hours out again at a reload, and goes by the config's zone.
            if node.plan.config.timezone or node.plan.config.schedule:
                await set_keys(node, {("timezone",): answer["timezone"]})
        return answer


class SetHostname(Command, verbs.SetHostname):
    """Set the machine's host name."""

    async def run(self, node: Node, by: Client) -> Answer:
        self._require_same_part(node)
        return await node.machine.ask(self, f"sudo hostnamectl set-hostname {self.hostname}")

    def _require_same_part(self, node: Node) -> None:
        """In a file of several nodes, the host name picks this node's part at each start."""
        key = node.reloader.node_name
        if key is None or node.reloader.options.node:
            return
        if key.lower().partition(".")[0] != self.hostname:
            cause = f"the config finds this node by its host name, as {key} under `nodes:`"
            raise InputError(cause, "keep that name, or give this node a config of its own first")


class ListNetworks(Command):
    """The interfaces, the Wi-Fi networks in reach, and a card's hotspot with its key."""

    async def run(self, node: Node, by: Client) -> Answer:
        return await node.machine.ask(verbs.ListNetworks(), "nmcli device; nmcli device wifi list")


class ChangeNetwork(Command):
    """Join a Wi-Fi network, try an address, or keep the address that is on trial."""

    wifi: verbs.JoinWifi | None = None
    ipv4: verbs.SetAddress | None = None
    keep: bool = False

    @model_validator(mode="after")
    def _one_change(self) -> Self:
        if sum(map(bool, (self.wifi, self.ipv4, self.keep))) != 1:
            raise Mistake("this takes one change", 'send one of "wifi", "ipv4" and "keep"')
        return self

    async def run(self, node: Node, by: Client) -> Answer:
        if self.wifi:
            command = shlex.join(["sudo", "nmcli", "--ask", "device", "wifi", "connect", self.wifi.ssid])
            return await node.machine.ask(self.wifi, command)
        return await node.machine.ask(self.ipv4 or verbs.KeepAddress(), "sudo nmtui")

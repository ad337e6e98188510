"""Outputs wait for the boot settings that their pins lack, and an empty port stays empty meanwhile."""

import pytest

from pixelnode.exchange.backup import archive
from support.appliance import PLACEHOLDER, Appliance
from support.browser import PASSWORD
from support.process import wait_for
from support.simulated_pi import SimulatedPi

CHIP = "SK6813"


def outputs(*keys):
    return "outputs:\n" + "".join(f"  - {{chip: {CHIP}, pixels: 1, {each}}}\n" for each in keys)


def darks(node):
    return [output["dark"] for output in node.get("/api/status").json["outputs"]]


def restore(node, text):
    pieces = archive.write_backup(archive.BackupOrigin(), {archive.CONFIG: node.preamble + text}, {}, [])
    reply = node.request("PUT", "/api/backup", b"".join(pieces))
    assert reply.status == 200, reply.body
    return reply.json["notes"]


@pytest.fixture
def card(tmp_path):
    card = Appliance(SimulatedPi(tmp_path / "pi"), card=True)
    with card.root_service():
        yield card


def set_up_and_reboot(card, node):
    reply = node.request("POST", "/api/system/setup", {})
    assert reply.status == 200, reply.body
    card.reboot(dpi=(18, 19))


def test_a_backup_of_waiting_ports_waits_on_a_fresh_card_and_lights_on_one_that_is_set_up(card):
    waiting = "hat: pi-hat\n" + outputs("port: 1, dark: setup", "port: 2, dark: setup")
    with card.node(PLACEHOLDER, PASSWORD) as node:
        assert "press Set up and reboot" in restore(node, waiting)[0]
        assert node.config.read_text() == node.preamble + waiting
        set_up_and_reboot(card, node)
    with card.node() as node:
        wait_for(lambda: darks(node) == [None, None], "the ports to light")
        before = node.config.read_text()
        assert restore(node, waiting.replace("pixels: 1", "pixels: 2")) == []
        assert darks(node) == [None, None]
        assert node.get("/api/config/previous").body.decode() == before


def test_an_empty_port_is_still_empty_after_a_new_hat_and_its_reboot(card):
    first = outputs(
        "name: port-1, driver: spi", "name: port-2, driver: spi, device: /dev/spidev1.0, dark: empty"
    )
    card.pi.plug("spidev1.0")
    with card.node(first, PASSWORD) as node:
        reply = node.request("PUT", "/api/config/hat", {"hat": "pi-hat"})
        assert reply.status == 200, reply.body
        assert darks(node) == ["setup", "empty"]
        set_up_and_reboot(card, node)
    with card.node() as node:
        wait_for(lambda: darks(node) == [None, "empty"], "the first port to light")
        with node.desk({1: bytes([9] * 3), 2: bytes([9] * 3)}):
            card.pi.wait_for_frame("gpio18", CHIP, any)
        assert not any(card.pi.last_frame("gpio19", CHIP).data)


def test_a_backup_with_a_device_of_empty_ports_is_restored_on_a_fresh_card(card):
    empty = "hat: pi-hat\n" + outputs("port: 1, dark: empty", "port: 2, dark: empty")
    card.pi.unplug("spidev0.0")
    with card.node(PLACEHOLDER, PASSWORD) as node:
        restore(node, outputs("driver: dpi, gpio: 4", "driver: spi, dark: empty"))
        assert darks(node) == ["setup", "empty"]
        restore(node, empty)
        assert node.config.read_text() == node.preamble + empty
    with card.node() as node:  # a power cut before the setup
        wait_for(lambda: b"Set up and reboot" in node.get("/api/status").body, "the hint's button")
        set_up_and_reboot(card, node)
    with card.node() as node:
        assert darks(node) == ["empty", "empty"]
        assert not any(card.pi.wait_for_frame("gpio19", CHIP).data)

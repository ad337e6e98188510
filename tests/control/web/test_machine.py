"""The claim, /api/system and the hints' buttons, on a simulated Pi with the real root service."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import pytest

from support.appliance import PLACEHOLDER, Appliance
from support.browser import PASSWORD
from support.pi_files import BUFSIZ, CMDLINE_TXT, CONFIG_TXT
from support.process import wait_for
from support.simulated_pi import SimulatedPi

STRIP = "outputs:\n  - {name: roof, chip: WS2812B, driver: spi, pixels: 50}\n"
STORED = "/var/lib/pixelnode/password"


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi")


def claim(node, password=PASSWORD, **headers):
    return node.request("POST", "/api/claim", {"password": password}, None, headers)


def hints(node):
    assert node.get("/api/system").status == 200  # which looks at the machine at once
    node.request("POST", "/api/login")  # and this forgets the last status
    return node.get("/api/status").json["hints"]


def button(node, label):
    (found,) = [action for hint in hints(node) for action in hint["actions"] if action["label"] == label]
    return node.request("POST", found["route"], found["body"])


def test_a_card_is_claimed_once_in_time_and_from_its_own_page(pi):
    card = Appliance(pi, card=True)
    pi.write("/proc/uptime", "1801.0 9.0\n")
    with card.node(PLACEHOLDER) as node:
        assert "first 30 minutes" in claim(node).json["error"]
        pi.write("/proc/uptime", "1799.0 9.0\n")
        assert claim(node, Origin="http://elsewhere.example").status == 403
        assert claim(node, "short").status == 422
        assert node.request("POST", "/api/login", password="").status == 401
        assert not pi.path(STORED).exists()
        with ThreadPoolExecutor(3) as visitors:
            statuses = list(visitors.map(lambda n: claim(node, f"password {n}").status, range(3)))
        assert sorted(statuses) == [204, 403, 403]
        assert node.request("POST", "/api/login", password=f"password {statuses.index(204)}").status == 204

        def signpost(host):
            connection = HTTPConnection("127.0.0.1", card.port_80, 30)
            try:
                connection.request("GET", "/generate_204", headers={"Host": host})
                return connection.getresponse().headers["Location"]
            except ConnectionRefusedError:
                return None
            finally:
                connection.close()

        wait_for(lambda: signpost("a"), "port 80")
        assert signpost("check.example.org") == node.url
        assert signpost("pixelnode.local") == f"http://pixelnode.local:{node.port}/"


def test_an_installed_node_is_never_open_and_without_the_service_names_the_command(pi):
    with Appliance(pi).node(PLACEHOLDER) as node:
        assert pi.path(STORED).exists()
        pi.remove(STORED)
        assert claim(node).status == 403 and not pi.path(STORED).exists()
        assert node.get("/api/status").json["system"]["first_visit"] is None
        pi.write(STORED, PASSWORD)
        assert node.request("GET", "/api/system", password=None).status == 401
        refusal = node.request("POST", "/api/system/hostname", {"hostname": "barn"})
        assert refusal.status == 409 and "`sudo hostnamectl set-hostname barn`" in refusal.json["fix"]
        answers = {"name": "a", "chip": "WS2811", "pixels": 9, "amperes": 2}
        assert node.request("POST", "/api/first-visit/strip", answers).status == 409


def test_a_longer_strip_waits_for_its_setup_and_lights_after_the_reboot(tmp_path):
    pi = SimulatedPi(tmp_path / "pi", bufsiz=4096)
    machine = Appliance(pi)
    with machine.root_service():
        with machine.node(STRIP, PASSWORD) as node:
            hints(node)
            assert node.request("PATCH", "/api/config/outputs/0", {"pixels": 900}).status == 200
            assert "sudo" not in json.dumps(hints(node))
            assert button(node, "Set up and reboot").status == 200
            wait_for(lambda: "systemctl --no-block reboot" in machine.calls(), "the reboot")
            assert next(h["fix"] for h in hints(node) if h["names"] == ["roof"]).startswith("reboot, so that")
        assert "spidev.bufsiz=65536" in pi.path(CMDLINE_TXT).read_text()
        machine.reboot()
        pi.write(BUFSIZ, "65536\n")
        pi.variables["PI_BUFSIZ"] = "65536"
        with machine.node() as node:
            wait_for(lambda: node.output("roof")["driver"] == "spi", "the pin")
            assert button(node, "Give the supply's rating").status == 422
            assert node.request("POST", "/api/config/supply", {"amperes": 10}).status == 200
            assert node.output("roof")["supply"] == "supply-1"
            assert not any(hint["subject"] in ("supply", "host") for hint in hints(node))


def test_a_whole_config_that_needs_pins_is_saved_by_its_hint(pi):
    machine = Appliance(pi)
    with machine.root_service(), machine.node(STRIP, PASSWORD) as node:
        wanted = f"{node.preamble}{STRIP}  - {{name: tree, chip: WS2811, driver: dpi, gpio: 4, pixels: 9}}\n"
        refusal = node.request("PUT", "/api/config", wanted)
        assert "Save it, set up and reboot" in refusal.json["problems"][0]["fix"]
        assert "tree" not in node.config.read_text()
        assert button(node, "Save it, set up and reboot").status == 200
        assert node.config.read_text() == wanted and "vc4-kms-dpi" in pi.path(CONFIG_TXT).read_text()
        assert node.request("POST", "/api/system/setup", {"with_change": True}).status == 412


def test_the_machines_health_is_in_hints_and_metrics_and_other_hints_have_buttons(pi):
    machine = Appliance(pi)
    pi.write("/sys/class/hwmon/hwmon1/name", "rpi_volt\n")
    pi.write("/sys/class/hwmon/hwmon1/in0_lcrit_alarm", "1\n")
    pi.write("/sys/class/thermal/thermal_zone0/temp", "82400\n")
    season = "looks: {warm: {color: ff8800}}\nschedule: [{look: warm, from: '17:00', to: '17:01'}]\n"
    with machine.root_service(), machine.node(STRIP + season, PASSWORD) as node:
        wait_for(lambda: node.get("/api/system").json["voltage_dips"], "a dip")
        pi.write("/sys/class/hwmon/hwmon1/in0_lcrit_alarm", "0\n")
        wait_for(lambda: not node.get("/api/system").json["under_voltage"], "its end")
        causes = " ".join(hint["cause"] for hint in hints(node))
        assert "dipped too low 1 time" in causes and "over 80 °C" in causes and "not synchronised" in causes
        metrics = node.get("/metrics").body.decode()
        for sample in (
            "temperature_celsius 82.4",
            "voltage_dips_total 1.0",
            "clock_set 0.0",
            "disk_free_bytes",
        ):
            assert f"\npixelnode_{sample}" in metrics

        body = {"time": time.time(), "timezone": "Europe/Berlin"}
        assert node.request("POST", "/api/system/time", body).status == 200
        assert "not synchronised" not in json.dumps(hints(node))
        assert node.get("/api/status").json["show"]["schedule"]["timezone"] == "Europe/Berlin"

        node.request("POST", "/api/blackout", {"on": True})
        node.request("POST", "/api/brightness", {"percent": 0})
        node.request("POST", "/api/brightness", {"percent": 0, "output": "roof"})
        for label in "Bring the lights back", "Set it to 100%", "Set roof to 100%":
            assert button(node, label).status == 204
        with node.desk({1: bytes([9] * 150)}):
            for route, body, label in (
                ("test", {"pattern": "red"}, "End the test"),
                ("identify", {"seconds": 60}, "End it"),
                ("look", {"look": "warm", "over_live": True}, "Take the look off"),
            ):
                node.request("POST", f"/api/{route}", body)
                wait_for(lambda label=label: label in json.dumps(hints(node)), label)
                assert button(node, label).status == 204
            pi.wait_for_frame("spidev0.0", "WS2812B", bytes([9] * 150))


def test_measure_borrows_the_pin_and_gives_it_back(pi):
    with Appliance(pi).node(STRIP, PASSWORD) as node:

        def measure(**body):
            return node.request("POST", "/api/system/measure", {"output": "roof"} | body)

        assert "Join " in measure().json["report"]
        assert "no output is named" in measure(output="--svg=x").json["error"]
        node.request("POST", "/api/blackout", {"on": True})
        assert "end the blackout" in measure(jumper_fitted=True).json["fix"]
        node.request("POST", "/api/blackout", {"on": False})
        with ThreadPoolExecutor(1) as page:
            measuring = page.submit(measure, jumper_fitted=True)
            wait_for(lambda: "being measured" in json.dumps(hints(node)), "the measurement")
            node.request("POST", "/api/blackout", {"on": True})
            assert "blackout has ended" in measuring.result().json["error"]
        node.request("POST", "/api/blackout", {"on": False})
        report = measure(jumper_fitted=True).json
        assert not report["passed"] and "no signal" in report["report"] and "roof" not in report["report"]
        node.request("POST", "/api/test", {"pattern": "white"})
        pi.wait_for_frame("spidev0.0", "WS2812B", all)

"""What the root service does, and all that it refuses."""

import json
import os
import time

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.hats import shipped_hats
from pixelnode.core.errors import ConfigError, InputError
from pixelnode.host.admin.boot_settings import MOST_BACKUPS, require_known_shapes
from pixelnode.host.admin.programs import ProgramFailed, run
from pixelnode.host.admin.server import LARGEST_REQUEST
from pixelnode.host.setup.driver_host import host_settings
from pixelnode.host.setup.settings import HostSettings, Overlay
from pixelnode.host.system import System
from support.deployment import snapshot
from support.pi_files import CMDLINE_TXT, CONFIG_TXT
from support.process import PROJECT

SPI = "outputs: [{chip: WS2812B, driver: spi, pixels: 600}]"


def test_setup_writes_the_settings_once_and_notes_the_reboot(machine):
    answer = machine.ask("setup", config=SPI)
    assert answer["reboot"] and CONFIG_TXT in answer["changed"]
    assert "dtparam=spi=on" in machine.pi.path(CONFIG_TXT).read_text()
    assert "spidev.bufsiz=65536" in machine.pi.path(CMDLINE_TXT).read_text()
    assert machine.calls() == ["sysctl --quiet --load /etc/sysctl.d/90-pixelnode.conf"]
    assert machine.ask("setup", config=SPI) == {"changed": [], "reboot": True}


def test_no_text_of_the_config_reaches_a_file(machine):
    config = """
        name: MARK init=/bin/sh
        board: zero
        hat: {name: MARK, title: MARK, note: MARK, source: MARK, serial: MARK, serial_enable: 27,
              xlights: MARK, ports: [4, 5], buttons: {MARK: 22}, relays: {MARK: 23}, clock: DS3231}
        supplies: {MARK: {max_current: 5A}}
        outputs: [{name: MARK, label: MARK, port: 1, chip: SK6805-EC15, pixels: 9, supply: MARK}]
        dmx: [{name: MARK2, kind: uart, universe: 9, channels: 8}]
        relays: [{name: MARK, gpio: 23, while: playing}]
        buttons: [{name: MARK, gpio: 22, press: stop}]
    """
    assert CONFIG_TXT in machine.ask("setup", config=config)["changed"]
    assert {"dtoverlay=i2c-rtc,ds3231", "gpio=23=op,dl"} <= {*machine.pi.path(CONFIG_TXT).read_text().split()}
    files = (path for path in machine.pi.root.rglob("*") if path.is_file())
    assert [path for path in files if b"mark" in path.read_bytes().lower() or "MARK" in path.name] == []


@pytest.mark.parametrize(
    "config",
    [
        'hat: {ports: [4], clock: "ds3231\\nkernel=x"}\noutputs: [{port: 1, chip: WS2811, pixels: 9}]',
        'hat: {ports: ["4\\nkernel=x"]}\noutputs: [{port: 1, chip: WS2811, pixels: 9}]',
        "hat: {ports: [48]}\noutputs: [{port: 1, chip: WS2811, pixels: 9}]",
        'outputs: [{driver: spi, device: "/dev/spidev1.0\\ninit=x", chip: WS2811, pixels: 9}]',
        "outputs: !!python/object/apply:os.getcwd []",
        "",
    ],
)
def test_a_bad_config_changes_no_boot_file(machine, config):
    before = snapshot(machine.pi.path("/boot"))
    assert machine.ask("setup", config=config)["refused"]
    assert snapshot(machine.pi.path("/boot")) == before


@pytest.mark.parametrize(
    "settings",
    [
        HostSettings(("kernel=other.img",)),
        HostSettings(("include extra.txt",)),
        HostSettings(("dtoverlay=../../x",)),
        HostSettings(("dtparam=spi=on\nkernel=x",)),
        HostSettings(cmdline_words=("init=1",)),
        HostSettings(cmdline_drops=("root=PARTUUID",)),
        HostSettings(sysctls=("kernel.core_pattern=1",)),
        HostSettings(blacklist=("x\ninstall x /bin/sh",)),
        HostSettings(overlays=(Overlay("../kernel8", "", b""),)),
    ],
)
def test_a_setting_of_another_shape_is_refused(settings):
    with pytest.raises(InputError, match="does not write"):
        require_known_shapes(settings)


@pytest.mark.parametrize("board", ["pi3", "pi4", "pi5"])
def test_every_example_hat_and_bus_has_known_shapes(board):
    """A new kind of boot line must be added to the shapes, or the page cannot set it up."""
    strip = "outputs: [{chip: WS2811, pixels: 9, %s}]\n"
    configs = [path.read_text() for path in PROJECT.glob("universes/*.yaml")]
    configs += [f"hat: {name}\n" + strip % "port: 1" for name in shipped_hats()]
    configs += [strip % f"driver: spi, device: /dev/spidev{bus}.0" for bus in range(7)]
    dmx = "dmx: [{name: d, kind: uart, universe: 9, channels: 8, gpio: %d}]"
    configs += [strip % "driver: virtual" + dmx % gpio for gpio in (0, 4, 8, 12, 14)]
    checked = 0
    for config in configs:
        try:
            plan = plan_node(ConfigText(config).part("any"), find_board(board))
        except ConfigError:
            continue
        require_known_shapes(host_settings(plan))
        checked += 1
    assert checked > 20


def test_setup_grants_no_raw_access_and_leaves_the_nodes_folders_alone(machine):
    pi = machine.pi
    pi.path("/etc/pixelnode").symlink_to(pi.path("/boot/firmware"))
    machine.ask("setup", config="outputs: [{chip: WS2811, driver: pwm, pixels: 9}]")
    assert "dtparam=audio=off" in pi.path(CONFIG_TXT).read_text()
    assert not [
        *pi.root.rglob("dma.conf"),
        *pi.root.rglob("*.yaml"),
        *pi.path("/var/lib/pixelnode").iterdir(),
    ]


def test_the_board_is_never_the_configs_word(machine):
    machine.pi.identify("Some other board", 0)
    assert "no Raspberry Pi" in machine.ask("setup", config=f"board: pi4\n{SPI}")["error"]


def test_requests_cannot_fill_the_boot_partition_with_backups(machine):
    first = machine.pi.path(CONFIG_TXT).read_text()
    for n in range(MOST_BACKUPS + 3):
        machine.ask("setup", config=f"clock_chip: {('ds1307', 'ds3231')[n % 2]}\n{SPI}")
    assert len(list(machine.pi.path("/boot/firmware").glob("config.txt.*.bak"))) == MOST_BACKUPS
    assert machine.pi.path(f"{CONFIG_TXT}.1.bak").read_text() == first


@pytest.mark.parametrize(
    ("verb", "call"),
    [("reboot", "reboot"), ("poweroff", "poweroff"), ("restart", "restart pixelnode.service")],
)
def test_the_power_verbs(machine, verb, call):
    assert machine.ask(verb) == {}
    assert machine.calls() == [f"systemctl --no-block {call}"]


@pytest.mark.parametrize(
    ("verb", "arguments"),
    [
        ("install", {}),
        ("reboot", {"force": True}),
        ("restart", {"unit": "ssh"}),
        *(
            ("hostname", {"hostname": name})
            for name in ("-h", "a b", "a\n", "é", "localhost", "1", "a" * 64, "")
        ),
        *(("time", {"timezone": zone}) for zone in ("../../etc/passwd", "-H", "iso3166", "Europe", "UTC\n")),
        *(("time", {"time": time}) for time in (0, 1e12, "now", None)),
        *(("wifi", {"ssid": ssid, "country": "DE"}) for ssid in ("", "--ask", "a\nb", "é" * 17)),
        *(("wifi", {"ssid": "a", "country": code}) for code in ("de", "XX", "DE init=x")),
        ("wifi", {"ssid": "a", "country": "DE", "key": "short"}),
        *(("address", {"interface": name}) for name in ("--help", "lo", "eth9", "wlan0")),
        *(
            ("address", {"interface": "eth0", "address": address})
            for address in ("192.0.2.5", "192.0.2.0/24", "127.0.0.2/8", "224.0.0.5/24", "x")
        ),
        ("address", {"interface": "eth0", "address": "192.0.2.5/24", "gateway": "198.51.100.1"}),
        ("keep", {}),
    ],
)
def test_a_bad_request_is_refused_before_anything_changes(machine, verb, arguments):
    assert machine.ask(verb, **arguments)["refused"]
    assert [call for call in machine.calls() if "device status" not in call] == []


@pytest.mark.parametrize("line", [b"\n", b"reboot\n", b"[]\n", b"\xff\n", b"[" * 9999 + b"\n", None])
def test_what_is_no_request_is_refused(machine, line):
    endless = json.dumps({"verb": "reboot", "sent": 0, "arguments": {}}).encode().rjust(LARGEST_REQUEST + 9)
    assert machine.send(line or endless)["refused"] and machine.calls() == []


def test_the_clock_is_set_with_the_wait_added_and_ntp_is_put_back(machine):
    machine.answer("timedatectl show", "yes\n")
    machine.pi.write(saved := "/var/lib/systemd/timesync/clock", "")
    machine.ask("time", sent=time.monotonic() - 1000, time=1_750_000_000)  # a wait counts for 120 s at most
    assert machine.calls()[1:] == [
        "timedatectl set-ntp false",
        "timedatectl set-time 2025-06-15 15:08:40.000000 UTC",
        "timedatectl set-ntp true",
    ]
    assert machine.pi.path(saved).stat().st_mtime == 1_750_000_120


def test_ntp_comes_back_after_a_failure(machine, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: None)
    machine.answer("timedatectl show", "yes\n")
    machine.answer("set-time", "Failed to set time: no\n", 1)
    assert "Failed to set time" in machine.ask("time", time=1_750_000_000)["error"]
    assert machine.calls()[-1] == "timedatectl set-ntp true"


def test_a_browsers_old_name_for_a_zone_works(machine):
    assert machine.ask("time", timezone="Asia/Calcutta") == {"timezone": "Asia/Kolkata"}
    assert machine.calls() == ["timedatectl set-timezone Asia/Kolkata"]


def test_a_new_host_name_outlasts_cloud_init(machine):
    machine.pi.write("/etc/cloud/cloud.cfg", "")
    machine.ask("hostname", hostname="Barn-2")
    assert machine.calls()[0] == "hostnamectl set-hostname barn-2"
    assert machine.pi.path("/etc/hosts").read_text() == "127.0.0.1\tlocalhost\n127.0.1.1\tbarn-2\n"
    assert machine.pi.path("/etc/cloud/cloud-init.disabled").exists()


def test_a_trial_root_never_runs_this_machines_programs(tmp_path):
    assert os.access("/bin/true", os.X_OK)
    with pytest.raises(ProgramFailed, match="has no true"):
        run(System(tmp_path), "true")

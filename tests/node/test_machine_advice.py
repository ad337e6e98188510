"""With a root service, what `doctor` finds on a freshly flashed Pi has a button and needs no shell."""

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.core.notices import Notice, Severity
from pixelnode.host.setup.driver_host import device_findings
from pixelnode.host.system import System
from pixelnode.node.machine.advice import REBOOT, SET_UP, for_page
from support.deployment import flashed_pi


@pytest.mark.parametrize(
    "config",
    [
        "outputs: [{chip: WS2812B, driver: spi, pixels: 600}]",
        "outputs: [{chip: WS2812B, driver: spi, device: /dev/spidev3.0, pixels: 9}]",
        "outputs: [{chip: SK6805-EC15, driver: dpi, pixels: 9}]",
        "outputs: [{chip: WS2811, driver: virtual, pixels: 9}]\n"
        "dmx: [{name: heads, kind: uart, universe: 9, channels: 8}]",
    ],
)
def test_a_pin_that_lacks_its_settings_gets_the_button(tmp_path, config):
    system = System(flashed_pi(tmp_path).root)
    plan = plan_node(ConfigText(config).part(), find_board("pi4"))
    found = [each for device in plan.all_devices for each in device_findings(device, system) if each.fix]
    errors = [each for each in found if each.severity is not Severity.WARNING]
    assert errors
    for finding in errors:
        before, after = for_page(finding, True, False), for_page(finding, False, True)
        assert (before.actions, after.actions) == ((SET_UP,), (REBOOT,)), finding
        assert "sudo" not in before.fix + after.fix


def test_what_only_the_owner_can_do_stays_in_the_fix():
    fix = "remove your own line from config.txt, run sudo pixelnode setup CONFIG --apply, and reboot"
    hint = for_page(Notice("the console is on DPI", fix), True, False)
    assert (hint.fix, hint.actions) == (
        "remove your own line from config.txt, then set up and reboot",
        (SET_UP,),
    )


def test_root_access_gets_no_button():
    hint = for_page(Notice("/dev/mem does not open", "run as root, which the pwm driver needs"), True, False)
    assert "driver: dpi" in hint.fix and not hint.actions

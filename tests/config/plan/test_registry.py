"""The table of who has each pin."""

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.devices import PinChoice
from pixelnode.config.plan.registry import Claimant, PinRegistry
from pixelnode.config.plan.report import pin_rows
from pixelnode.config.plan.resources import Claim, gpio
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.config.schema.chips import find_chip
from pixelnode.core.text import quoted
from pixelnode.host.setup.boot_files import BootConfig
from pixelnode.host.setup.boot_pins import with_boot_lines
from support.plans import plan

SPI_AND_DPI = """outputs:
- {name: a, chip: WS2811, driver: spi, pixels: 1}
- {name: b, chip: WS2811, driver: dpi, gpio: 7, pixels: 1}
"""


def press(pins, *gpios):
    problems = []
    claims = [Claim(gpio(number), "gpio", "choose another", strict=True) for number in gpios]
    return pins.claim(Claimant("button", "bell", ("buttons", 0)), claims, problems), problems


def test_a_plan_lists_every_pin_with_its_use():
    assert [tuple(row.values()) for row in pin_rows(plan(SPI_AND_DPI).pins)] == [
        (7, "output", "b", ""),
        (8, "output", "a", "chip select 0 of SPI0"),
        (9, "output", "a", "MISO of SPI0"),
        (10, "output", "a", ""),
        (11, "output", "a", "the clock of SPI0"),
    ]


def test_another_kind_of_claimant_gets_all_of_its_pins_or_none():
    pins = plan(SPI_AND_DPI).pins
    granted, (problem,) = press(pins, 17, 9)
    assert (granted, problem.path, problem.warning) == (False, ("buttons", 0, "gpio"), False)
    assert problem.cause == f"GPIO 9 is already used by output {quoted('a')} as MISO of SPI0"
    assert pins.on_pins()[-1].claim.resource == gpio(11)
    assert press(pins, 17) == (True, []) and pins.on_pins()[-1].claim.resource == gpio(17)


def test_a_lane_that_leaves_its_pin_open_avoids_an_earlier_claim():
    press(pins := PinRegistry(), 4)
    wire = PinChoice("dpi").wire("a", find_chip("WS2811", {}), 1)
    (device,), problems = plan_devices([wire], find_board("pi4"), pins=pins)
    assert (device.gpios, problems) == ({5}, [])


def test_the_line_that_switches_a_bus_on_is_a_rival_only_of_others():
    node = plan(SPI_AND_DPI)
    table = with_boot_lines(node.pins, BootConfig((("dtparam", "spi=on"),)), node.board)
    assert {line.name: [held.claimant.name for held in each] for line, each in table.rivals().items()} == {
        "dtparam=spi=on": ["b"]
    }
    assert node.pins.rivals() == {}

"""Device plans for tests that need no config."""

from pixelnode.config.plan.boards import find_board
from pixelnode.config.plan.devices import OutputWiring
from pixelnode.config.plan.wiring import plan_devices
from pixelnode.config.schema.chips import find_chip
from pixelnode.formats.chips.chip import Chip


def wire(driver="spi", chip="SK9816-EC20", leds=10, **keys):
    return {"driver": driver, "chip": chip, "leds": leds, **keys}


def plan(*wires, board="pi4", virtual=False):
    """The devices and the problems. The outputs are named out0, out1 and so on."""
    made = []
    for number, keys in enumerate(wires):
        chip = keys["chip"] if isinstance(keys["chip"], Chip) else find_chip(keys["chip"], {})
        made.append(OutputWiring(("outputs", number), f"out{number}", **keys | {"chip": chip}))
    return plan_devices(made, find_board(board), virtual)


def device(*wires, board="pi4"):
    """The one device of outputs that have no mistake."""
    (found,), problems = plan(*wires, board=board)
    assert all(problem.warning for problem in problems), problems
    return found

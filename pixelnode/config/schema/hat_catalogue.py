"""The shipped hats, in the keys that a user's own hat has, and the boards that are refused by name.

A pin is here only if a source gives it. None was measured on a board.
"""

import re
from typing import NamedTuple

PLAIN_LANES = "plain-24"

_FPP = "FPP's EEPROM image, capes/pi/{}-eeprom.bin"
_PB_16 = "computergeek1507/PB_16: the board's EEPROM strings and its KiCad file"
_PINOUT = "pinout.xyz"
_UART = "ttyAMA0"
_ENTER_AND_DOWN = {"enter": 0, "down": 1}
_ZERO_W_16 = (12, 7, 11, 8, 9, 25, 10, 24, 23, 22, 27, 18, 17, 15, 14, 4)
_PLAIN_RECEIVERS = "differential, for plain receivers and not smart ones"

SHIPPED: dict[str, dict[str, object]] = {
    "pi-hat": {
        "title": "Pi Hat", "ports": (18, 19), "serial": _UART, "xlights": ("PiHat-DPIPixels", "PiHat"),
        "note": "Any common two-port hat. Not all of them have the DMX socket.",
        "source": _FPP.format("PiHat"),
    },
    "picap-v1": {
        "title": "first Falcon PiCap", "ports": (18, 19), "serial": _UART, "clock": "ds1307",
        "xlights": ("PiHat-DPIPixels", "PiHat"),
        "note": "For DMX, set its three jumpers to DMX. On the RJ45, 1 is +, 2 is - and 7 is ground.",
        "source": "nick-diel/Falcon-PiCap-Manual",
    },
    "dpipixels-24": {
        "title": "DPIPixels-24", "xlights": "DPIPixels-24",
        "ports": (14, 23, 18, 15, 9, 22, 27, 17, 6, 4, 10, 25, 8, 24, 7, 5, 16, 21, 26, 13, 11, 20, 19, 12),
        "note": "xLights offers a serial port, but the UART's pins are ports 1 and 4.",
        "source": _FPP.format("DPIPixels-24"),
    },
    PLAIN_LANES: {
        "title": "bare header", "ports": tuple(range(4, 28)),
        "note": "Your own buffers, with port N on GPIO N + 3. Anything else may have an unused port's pin.",
        "source": "the order of DPI's lanes",
    },
    "rpi-28d": {
        "title": "Hanson rPi-28D", "ports": (18, 19, "spi"), "serial": _UART,
        "xlights": ("rPi-28D", "rPi-28D-DPIPixels"),
        "note": "Port 3 is for a clocked chip, such as WS2801.",
        "source": _FPP.format("rPi-28D"),
    },
    "rpi-28d-dpipixels": {
        "title": "Hanson rPi-28D with two ports", "ports": (18, 19), "serial": _UART,
        "xlights": ("rPi-28D-DPIPixels", "rPi-28D"),
        "note": "Connectors CN2 and CN3.",
        "source": _FPP.format("rPi-28D"),
    },
    "rpi-28d-dpipixels-4": {
        "title": "Hanson rPi-28D with four ports", "ports": (18, 19, 11, 10), "serial": _UART,
        "xlights": ("rPi-28D-DPIPixels-4", "rPi-28D-DPIPixels"),
        "note": "Port 3 is the clock pin of CN1, and port 4 its data pin.",
        "source": _FPP.format("rPi-28D"),
    },
    "rpi-mfc": {
        "title": "Hanson rPi-MFC", "ports": 19, "serial": _UART, "clock": "ds1307", "xlights": "rPi-MFC",
        "buttons": {"up": 5, "enter": 16, "down": 12},
        "note": "Its panel socket and its display are not driven.",
        "source": _FPP.format("rPi-MFC"),
    },
    "pi_zero_w_2": {
        "title": "ScottNation Pi_Zero_W_2", "ports": (18, 19), "serial": _UART, "buttons": _ENTER_AND_DOWN,
        "xlights": ("PiHat-DPIPixels", "PiHat"),
        "source": "computergeek1507/PB_16: the board's KiCad file",
    },
    "pi_zero_w_16": {
        "title": "ScottNation Pi_Zero_W_16", "ports": (*_ZERO_W_16, 26, 21, 20, 16, 5, 6, 13, 19),
        "buttons": _ENTER_AND_DOWN, "xlights": "Pi_Zero_W_16",
        "note": f"Ports 17 to 24 are {_PLAIN_RECEIVERS}.", "source": _PB_16,
    },
    "pi_zero_expansion": {
        "title": "ScottNation Pi_Zero_Expansion", "ports": _ZERO_W_16, "buttons": _ENTER_AND_DOWN,
        "xlights": "Pi_Zero_Expansion", "source": _PB_16,
    },
    "pi_expansion": {
        "title": "ScottNation Pi_Expansion", "xlights": "Pi_Expansion", "source": _PB_16,
        "ports": (12, 7, 11, 8, 9, 25, 10, 24, 22, 23, 27, 18, 17, 15, 14, 4),
    },
    "pi_zero_24_diff": {
        "title": "ScottNation Pi_Zero_24_Diff", "buttons": _ENTER_AND_DOWN, "xlights": "Pi_Zero_24_Diff",
        "ports": (21, 20, 26, 16, 19, 13, 12, 6, 5, 7, 11, 8, 25, 9, 10, 24, 22, 23, 27, 17, 18, 15, 4, 14),
        "note": f"All ports are {_PLAIN_RECEIVERS}.", "source": _PB_16,
    },
    # xLights calls the serial port of these two ttyS1, though it is the header's UART as on the others.
    "pb16_2_pi": {
        "title": "ScottNation PB16 on a Pi", "serial": "ttyS1", "buttons": _ENTER_AND_DOWN,
        "ports": (25, 10, 27, 23, 24, 22, 15, 4, 8, 12, 19, 26, 5, 21, 13, 6), "xlights": "PB16_2_PI",
        "note": "The UART takes port 7's pin along, so use that port or DMX.", "source": _PB_16,
    },
    "pb16v2_2_pi": {
        "title": "ScottNation PB16v2 on a Pi", "serial": "ttyS1", "buttons": _ENTER_AND_DOWN,
        "ports": (21, 16, 13, 7, 8, 25, 9, 10, 27, 23, 18, 24, 22, 17, 15, 4, 26, 20, 12, 19),
        "xlights": "PB16v2_2_PI", "source": _PB_16,
        "note": f"Ports 17 to 20 are {_PLAIN_RECEIVERS}. Use port 15 or DMX: the UART takes that pin along.",
    },
    "unicorn-hat": {
        "title": "Pimoroni Unicorn HAT", "ports": 18, "source": _PINOUT,
        "note": "64 WS2812, or 32 on the pHAT. Not the Unicorn HAT HD or Mini.",
    },
    "waveshare-rgb-led-hat": {
        "title": "Waveshare RGB LED HAT", "ports": 18, "source": _PINOUT,
        "note": "WS2812. The pHAT has the same pin.",
    },
    "inventor-hat-mini": {"title": "Pimoroni Inventor HAT Mini", "ports": 12, "source": _PINOUT},
    "discohat": {
        "title": "DiscoHAT", "ports": "spi", "serial": _UART, "source": _PINOUT,
        "buttons": {"1": 27, "2": 22, "3": 25, "4": 24, "5": 23, "6": 26, "7": 12, "8": 16},
    },
    "bitwizard-dmx": {
        "title": "BitWizard DMX interface", "serial": _UART, "serial_enable": 18,
        "source": "a user's notes in the wiki of gangplank.group",
    },
    "automation-hat": {
        "title": "Pimoroni Automation HAT", "relays": {"1": 13, "2": 19, "3": 16}, "source": _PINOUT,
        "note": "Its inputs, which are active high, are GPIO 26, 20 and 21, and its outputs 5, 12 and 6.",
    },
    "automation-phat": {
        "title": "Pimoroni Automation pHAT", "relays": {"1": 16}, "source": _PINOUT,
        "note": "Or the Mini. Its inputs, active high, are GPIO 26, 20 and 21, and its outputs 5, 12 and 6.",
    },
}  # fmt: skip

ALIASES = {
    "PiHat-DPIPixels": "pi-hat",
    "DPIPixels-24v1": "dpipixels-24",
    "unicorn-phat": "unicorn-hat",
    "waveshare-rgb-led-phat": "waveshare-rgb-led-hat",
    "automation-hat-mini": "automation-phat",
}


class Refusal(NamedTuple):
    boards: str  # for people
    spellings: str  # a pattern for a name in lower case, without its punctuation
    cause: str  # follows the name
    fix: str


_STAY_ON_FPP = "keep that Pi on FPP, as a remote of this node"
LATCHES = Refusal(
    "Kulp K8-Pi",
    r"(kulp(lights)?)?k8pi.*",
    "needs latches to share the Pi's pins among its ports, which pixelnode does not drive",
    _STAY_ON_FPP,
)
UNKNOWN_PINS = Refusal(
    "Falcon PiCap V2, Kulp K2-Pi0 and K2-Pi-Servo, Microcyb M4-PI, M8-PI and M16-PI, "
    "Electro-Resales, Wired Watts",
    r"(falcon)?picapv?2|(kulp(lights)?)?k2pi.*|(microcyb)?m(4|8|16)pi|electroresales.*|wiredwatts.*",
    "has pins that no public source gives, and pixelnode does not guess them",
    "`sudo pixelnode doctor` reads them from the hat's EEPROM; or ask its maker, and give its GPIOs, "
    "as in hat: {ports: [18, 19]}",
)
REFUSED = (
    LATCHES,
    Refusal("spixels", r"spixels", "has 16 clocked strips on one clock that software makes", _STAY_ON_FPP),
    Refusal(
        "Pimoroni Blinkt!", r"(pimoroni)?blinkt", "has its APA102 off the SPI pins", "use Pimoroni's library"
    ),
    Refusal(
        "Pimoroni Mote pHAT",
        r"(pimoroni)?mote(phat)?",
        "switches four strips onto one bus",
        "use Pimoroni's library",
    ),
    Refusal(
        "Hanson rPi-P10, Adafruit RGB Matrix HAT and Bonnet",
        r"(hanson)?rpip10|(adafruit)?rgbmatrix.*",
        "drives panels, and has no pixel port",
        _STAY_ON_FPP,
    ),
    UNKNOWN_PINS,
    Refusal(
        "BeagleBone capes, such as K8-B, K16, F16-B, HE123 and PB16",
        r"(kulp(lights)?|falcon)?(k(4|8|40d|64d|128d)p?b|k(16|32)(a?b|max)?|f(4|8|16|32|40d)p?b)"
        r"|he123.*|rgbcape.*|mirage|bbb16|pb8dmx|wb48|wb1616|pb16(v2)?",
        "is a cape for the BeagleBone, not a hat for the Pi",
        "keep it on FPP, as a remote of this node; a PB16 on a Pi adapter is pb16_2_pi or pb16v2_2_pi",
    ),
)


def spelling(name: str) -> str:
    """Names are compared without their case and punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def refusal_of(name: str) -> Refusal | None:
    return next((each for each in REFUSED if re.fullmatch(each.spellings, spelling(name))), None)

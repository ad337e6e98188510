"""The header pins that the stock overlays take, from the README of raspberrypi/linux's overlays.

Where the README leaves out a board's extra pins, such as a sound card's mute line, only its bus counts.
"""

import re
from collections.abc import Iterator, Mapping

from pixelnode.config.plan.boards import HEADER_PINS, Board
from pixelnode.config.plan.resources import Kind, Resource, gpio

_SOUND_CARDS = (
    r"adau\d+-.*|akkordion-.*|allo-.*|applepi-dac|audioinjector-.*|audiosense-pi|chipdip-dac|dacberry400|draws|"
    r"(rpi-)?cirrus-wm5102|dionaudio-.*|ezsound-.*|fe-pi-audio|ghost-amp|hifiberry-.*|i-sabre-q2m|"
    r"i2s-(?!gpio).*|interludeaudio-.*|iqaudio-.*|justboom-.*|mbed-dac|merus-amp|pibell|pifi-.*|pisound.*|"
    r"proto-codec|rpi-(dac|codec|digi|proto).*|rra-digidac.*|superaudioboard|tc358743-audio|udrc|"
    r"ugreen-dabboard|.*-soundcard|seeed-.*voicecard"
)
_ON_SPI0 = (
    r"ads7846|hy28.*|media-center|mcp2515-can\d|minipitft13|mz61581|papirus|pifacedigital|piscreen.*|pitft.*|"
    r"rpi-display|rpi-tv|seeed-can-fd-hat-.*|tinylcd35|tpm-slb9670|watterott-display|waveshare-can-fd-hat-.*"
)
_ON_I2C1 = (
    r"ads1[01]15|hd44780-i2c-lcd|i2c-(fan|mux|pwm-pca9685a|rtc|sensor)|ltc294x|mcp342x|mlx90640|pca953x|"
    r"pcf857x|piglow|rpi-sense.*|ssd1306|tpm-slb9673"
)
# By a pattern for the overlay's name, less any "-pi5"; the first that fits counts. The words are:
#   4-7         pins that it always takes
#   gpiopin=4   a parameter that moves a pin, and its default. `pins` stands for those such as pins_4_5.
#   ctsrts?6-7  pins that it takes with that parameter
#   pwm, pcm    a peripheral that it takes, whatever the pin
_TAKES = {
    "max98357a": "18-21 pcm sdmode-pin=4",
    "hifiberry-[ad][ad]c8x": "18-27 pcm",
    _SOUND_CARDS: "18-21 pcm",
    "audremap": "pins=12-13",
    "w1-gpio|dht11": "gpiopin=4",
    "w1-gpio-pullup": "gpiopin=4 extpullup=5",
    "gpio-fan": "gpiopin=12",
    "gpio-poweroff": "gpiopin=26",
    "pps-gpio": "gpiopin=18",
    "gpio-ir|gpio-ir-tx": "gpio_pin=18",
    "gpio-shutdown": "gpio_pin=3",
    "hdmi-backlight-hwhack-gpio": "gpio_pin=17",
    "gpio-charger|pwm-gpio|pwm-pio|ws2812-pio": "gpio=4",
    "gpio-hog": "gpio=26",
    "gpio-key": "gpio=3",
    "gpio-led": "gpio=19",
    "pwm-gpio-fan": "fan_gpio=18",
    "pwm": "pin=18 pwm",
    "pwm-2chan": "pin=18 pin2=19 pwm",
    "pwm-ir-tx": "gpio_pin=18 pwm",
    "rotary-encoder": "pin_a=4 pin_b=17",
    "hd44780-lcd": "pin_d4=6 pin_d5=13 pin_d6=19 pin_d7=26 pin_en=21 pin_rs=20 pin_bl=",
    "fsm-demo": "7-8 25",
    "wittypi": "led_gpio=17",
    "sunfounder-pipower3": "poweroff_pin=26",
    "sunfounder-pironman5": "ir_pins=13",
    "rpi-fw-uart": "txd0_pin=20 rxd0_pin=21",
    "uart0": "txd0_pin=14 rxd0_pin=15",
    "uart1": "txd1_pin=14 rxd1_pin=15",
    "qca7000-uart0": "14-15",
    "i2c-gpio|i2c-rtc-gpio": "i2c_gpio_sda=23 i2c_gpio_scl=24",
    "i2c0": "pins=0-1",
    "i2c1": "pins=2-3",
    "i2c3": "pins=4-5",
    "i2c4": "pins=8-9",
    "i2c5": "pins=12-13",
    "i2c6": "pins=22-23",
    _ON_I2C1: "2-3",
    "apds9960|mcp23017": "2-3 gpiopin=4",
    "exc3000|ilitek251x|iqs550": "2-3 interrupt=4 reset=",
    "goodix": "2-3 interrupt=4 reset=17",
    "cap1106": "2-3 int_pin=23",
    "chipcap2": "2-3 ready_pin=4 low_pin=5 high_pin=6 reg_pin=26",
    r"sc16is75\d-i2c": "2-3 int_pin=24",
    _ON_SPI0: "7-11 backlight=",
    "adafruit18|adafruit-st7735r": "7-11 dc_pin=24 reset_pin=25 led_pin=18",
    r"sainsmart18|sh1106-spi|ssd13\d\d-spi": "7-11 dc_pin=24 reset_pin=25",
    "gc9a01": "7-11 18 25 27",
    "at86rf233": "7-11 interrupt=23 reset=24 sleep=25",
    "enc28j60|w5500": "7-11 int_pin=25",
    "qca7000": "7-11 int_pin=23",
    "si446x-spi0": "7-11 int_pin=17 reset_pin=27",
    r"sc16is75\d-spi0": "7-11 int_pin=24",
    "sc16is752-spi1": "18-21 int_pin=24",
    "sdio": "pins=22-27",
    "smi": "2-25",
    "vga666|vc4-kms-vga666": "2-21",
    "dpi18cpadhi": "0-9 12-17 20-25",
    "dpi24": "0-27",
    "dpi18|vc4-kms-dpi-(?!generic).*|vc4-kms-kippah-7inch": "0-21",
    "vc4-kms-dpi-generic": "0-21 rgb888?22-27 bgr888?22-27",
}
_ON_A_PI5 = {"i2c2": "pins=4-5", "i2c3": "pins=6-7", "uart0": "14-15 ctsrts?16-17"}
_PERIPHERALS = {
    "pwm": (Resource(Kind.PWM_CHANNEL, 0), Resource(Kind.PWM_CHANNEL, 1)),
    "pcm": (Resource(Kind.PCM),),
}
# A parameter that frees a pin, and the parameter that would move that pin.
_FREES = {"no_miso": "miso", "noints": "gpiopin", "no-sdmode": "sdmode-pin"}
# These name a pin in any overlay, also in one that is not in the table.
_PIN_PARAMETER = re.compile(
    r"(.*[_-])?(pin|gpio|interrupt)|gpiopin|penirq|(reset|led|touch)gpio|xceiver_enable"
)
_OFF = ("off", "false", "no", "n", "0", "disabled")


def overlay_takes(name: str, parameters: Mapping[str, str], board: Board) -> list[Resource]:
    """A parameter that stands alone has the value ""."""
    flags = {key for key, value in parameters.items() if value.lower() not in _OFF}
    flags |= {"ctsrts"} if "rs485" in flags else set()
    moved = {key: value for key, value in parameters.items() if value.isdecimal()}
    moved |= {pin: "" for flag, pin in _FREES.items() if flag in flags}
    for flag in flags:
        if choice := re.fullmatch(r"(?:pins|gpios)_(\d+)_(\d+)", flag):
            moved["pins"] = f"{choice[1]}-{choice[2]}"
    spans = [value for key, value in moved.items() if _PIN_PARAMETER.fullmatch(key)]
    peripherals: list[Resource] = []
    for word in (*_words(name.removesuffix("-pi5"), board).split(), *_spi_devices(name, flags, board)):
        key, sign, span = re.split("([=?]|$)", word)[:3]
        if word in _PERIPHERALS:
            peripherals += _PERIPHERALS[word]
        elif sign != "?" or key in flags:
            spans.append(moved.get(key, span) if sign == "=" else span or key)
    pins = {pin for span in filter(None, spans) for pin in _pins(span)}
    return [*map(gpio, sorted(pins)), *peripherals]


def _words(name: str, board: Board) -> str:
    """On a Pi 5 the firmware loads NAME-pi5 in place of NAME."""
    if board.name == "pi5" and name in _ON_A_PI5:
        return _ON_A_PI5[name]
    if (uart := re.fullmatch(r"uart([1-5])", name)) and (
        first := int(uart[1]) - 1 - (board.name != "pi5")
    ) >= 0:
        return f"{4 * first}-{4 * first + 1} ctsrts?{4 * first + 2}-{4 * first + 3}"
    if (spi := re.match(r"spi(\d)-(\d?)cs", name)) and (bus := board.spi_bus(int(spi[1]))):
        selects = (f"cs{number}_pin={pin}" for number, pin in enumerate(bus.selects[: int(spi[2] or 2)]))
        return " ".join((f"miso={bus.miso} {bus.mosi} {bus.sclk}", *selects))
    return next((words for pattern, words in _TAKES.items() if re.fullmatch(pattern, name)), "")


def _spi_devices(name: str, flags: set[str], board: Board) -> Iterator[str]:
    """Many overlays put a device on the bus that a parameter such as spi0-1 names."""
    numbers = {int(named[1]) for flag in flags if (named := re.search(r"spi(\d)[-_]\d", flag))}
    for number in numbers or {0} if name == "spi-rtc" else numbers:
        if bus := board.spi_bus(number):
            yield from map(str, (bus.miso, bus.mosi, bus.sclk, *bus.selects[: 1 if number else 2]))


def _pins(span: str) -> range:
    """Those of "4" or "4-7" that are on the header."""
    first, _, last = span.partition("-")
    return range(int(first), min(int(last or first) + 1, len(HEADER_PINS)))

"""The built-in chips."""

from dataclasses import replace

from pixelnode.formats.chips.chip import Chip, Gain, Timing, Window

# For a figure that no datasheet gives. Both err high, so a power budget still holds.
ASSUMED_MA = 20.0
ASSUMED_IDLE_MA = 1.0
# A clocked chip takes far more, but this is exact on every Pi and survives a few metres of cable.
CLOCKED_HZ = 3_125_000
LONGEST_LOW_NS = 20_000


def _sk_timing(least_t1h: int) -> Timing:
    lows = Window(800, LONGEST_LOW_NS), Window(200, LONGEST_LOW_NS)
    return Timing(Window(200, 400), Window(least_t1h, 1000), *lows, reset_ns=80_000, period=Window(1200))


def five_bit_gain(full_ma: float) -> Gain:
    """The brightness field of a clocked chip. Level 0 is dark, so it is not offered."""
    return Gain(1, 31, default=31, lowest_ma=full_ma / 31, step_ma=full_ma / 31)


_SK9816_GAIN = Gain(1, 16, default=16, lowest_ma=1.75, step_ma=1.15, word="RGB0")
# Its windows alone would allow over 1 Mbit/s. The period holds it near the family's 800 kbit/s.
_WS2813_TIMING = Timing(
    Window(220, 380), Window(580, 1600), Window(580, 1600), Window(220, 420), 280_000, period=Window(1200)
)
_SK6812_TIMING = Timing(Window(150, 450), Window(450, 750), Window(750, 1050), Window(450, 750), 80_000)
_WS2812B_TIMING = Timing(Window(220, 380), Window(580, 1000), Window(580, 1000), Window(580, 1000), 280_000)
_around = Window.around
_ONE_TO_THREE = Timing(_around(300), _around(900), _around(900), _around(300), 280_000, _around(1200))
_ALL_ASSUMED = ("colour order", "timing", "current", "idle current")

CHIPS: tuple[Chip, ...] = (
    Chip(
        "SK6805-EC15", "GRB", 5, 1, _sk_timing(580),
        aliases=("SK6805",), source="OPSCO datasheet, revision 05",
    ),
    Chip("SK6813-05-EC20", "GRB", 5, 1, _sk_timing(620), source="OPSCO datasheet, revision 05"),
    Chip("SK6813", "GRB", 12, 1, _sk_timing(620), assumed=("timing",), source="the SK6813-05-EC20 datasheet"),
    Chip(
        "SK9816MICRO", "RGB", 19, 2.5, _sk_timing(800), gain=_SK9816_GAIN,
        aliases=("SK9816-2427",), source="Normand datasheet, revision 04",
    ),
    Chip(
        "SK9816-EC20", "RGB", 19, 2.5, _sk_timing(800), gain=replace(_SK9816_GAIN, default=4, recommended=4),
        source="OPSCO datasheet, revision 04",
    ),
    Chip(
        "SK6812", "GRB", 13, ASSUMED_IDLE_MA, _SK6812_TIMING,
        assumed=("idle current",), source="datasheet, revision 01",
    ),
    Chip(
        "SK6812-RGBW", "GRBW", ASSUMED_MA, ASSUMED_IDLE_MA, _SK6812_TIMING,
        assumed=("current", "idle current"), source="its datasheet at second hand, with the SK6812's widths",
    ),
    Chip(
        "WS2811", "RGB", 18.5, ASSUMED_IDLE_MA,
        Timing(_around(250), _around(600), _around(1000), _around(650), 280_000),
        assumed=("timing", "idle current"),
        source="datasheet, typical widths halved for 800 kbit/s; the reset of newer parts",
    ),
    Chip(
        "WS2812B", "GRB", ASSUMED_MA, ASSUMED_IDLE_MA, _WS2812B_TIMING,
        aliases=("WS2812B-V5",), assumed=("current", "idle current"),
        source="the WS2812B-Mini-V3's figures, which FastLED equates with the V5",
    ),
    Chip(
        "WS2812B-OLD", "GRB", ASSUMED_MA, ASSUMED_IDLE_MA,
        Timing(Window(250, 550), Window(650, 950), Window(700, 1000), Window(300, 600), 50_000),
        assumed=("current", "idle current"), source="datasheet",
    ),
    Chip(
        "WS2813", "GRB", 18, ASSUMED_IDLE_MA, _WS2813_TIMING,
        assumed=("bit period", "idle current"), source="datasheet",
    ),
    Chip(
        "WS2814", "WRGB", ASSUMED_MA, ASSUMED_IDLE_MA, _WS2812B_TIMING,
        assumed=("colour order", "current", "idle current"), source="its datasheet, as NeoPixelBus quotes it",
    ),
    Chip(
        "WS2815", "GRB", 15, 2.1, _WS2813_TIMING, in_series=True,
        assumed=("bit period",), source="datasheet; the idle current at second hand",
    ),
    Chip(
        "GS8208", "RGB", ASSUMED_MA, ASSUMED_IDLE_MA, _ONE_TO_THREE,
        assumed=_ALL_ASSUMED, source="its datasheet's 1:3 duty cycle at second hand, at 800 kbit/s",
    ),
    Chip(
        "SM16703", "RGB", ASSUMED_MA, ASSUMED_IDLE_MA, _ONE_TO_THREE,
        assumed=_ALL_ASSUMED, source="FastLED's typical widths",
    ),
    Chip(
        "UCS1903", "RGB", ASSUMED_MA, ASSUMED_IDLE_MA,
        Timing(_around(250), _around(750), _around(1000), _around(500), 280_000),
        aliases=("UCS1903B",), assumed=_ALL_ASSUMED, source="FastLED's typical widths at 800 kbit/s",
    ),
    # No waveform suits the whole family. A chip tells 0 from 1 by the high, so these are the highs that
    # most of them share, with the longest reset.
    Chip(
        "WS281x", "GRB", ASSUMED_MA, ASSUMED_IDLE_MA,
        Timing(Window(250, 380), Window(580, 750), Window(850, 1000), Window(500, 750), 280_000),
        assumed=_ALL_ASSUMED, source="what WS2811, WS2812B and SK6812 share",
    ),
    Chip(
        "SK9822", "BGR", 20, ASSUMED_IDLE_MA, clock_hz=CLOCKED_HZ, gain=five_bit_gain(20),
        assumed=("colour order", "idle current"), source="datasheet; FastLED's colour order",
    ),
    Chip(
        "APA102", "BGR", ASSUMED_MA, ASSUMED_IDLE_MA, clock_hz=CLOCKED_HZ, gain=five_bit_gain(ASSUMED_MA),
        assumed=("colour order", "current", "idle current"), source="as SK9822",
    ),
    Chip(
        "WS2801", "RGB", ASSUMED_MA, ASSUMED_IDLE_MA, clock_hz=CLOCKED_HZ // 2, latch_ns=500_000,
        assumed=("colour order", "current", "idle current"), source="datasheet",
    ),
)  # fmt: skip

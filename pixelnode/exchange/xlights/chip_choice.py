"""The chip of each port: what `--chip` says, or else the nearest to what xLights knows."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pixelnode.config.schema.chips import find_chip
from pixelnode.core.errors import InputError, Mistake
from pixelnode.core.text import quoted
from pixelnode.exchange.xlights.ports import Port
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.segments import colours_needed
from pixelnode.formats.chips.chip import Chip

_GENERIC = {3: "WS281x", 4: "SK6812-RGBW"}
_CLOCKED = {
    "apa101": "APA102",
    "apa102": "APA102",
    "apa102c": "APA102",
    "hd107s": "APA102",
    "sk9822": "SK9822",
    "ws2801": "WS2801",
}
# The pixel protocols that xLights holds to be interchangeable with ws2811, or with sk6812rgbw.
_LIKE_WS2811 = re.compile(
    r"|ws281.*|sk68.*|apa10[469]|cs8812|ge8822|gs820.*|ink100[23]|lb1908|lpd1882|lx1203|p9883|pl9823"
    r"|sm167(0[34]|1[12])|sm16804|tm18(0[349]|12|xx)|tm1914|ucs[12]9(0[349]|12)"
)


@dataclass(frozen=True)
class _Choice:
    text: str
    controller: str  # in lower case; empty for all
    port: str
    chip: Chip


class ChipChoice:
    """From `--chip` values: ``CHIP``, ``PORT=CHIP`` or ``CONTROLLER:PORT=CHIP``. The narrowest wins."""

    def __init__(self, values: Iterable[str]) -> None:
        self._choices = sorted(
            map(_parse, values), key=lambda c: (bool(c.port), len(c.port), bool(c.controller))
        )
        self._matched: set[_Choice] = set()

    def chip_for(self, port: Port, report: Report) -> tuple[Chip, bool]:
        """The chip, and whether it can stand for the port's pixels on a real pin."""
        colours = colours_needed(port)
        matches = self._matches(port)
        self._matched.update(matches)
        if matches and matches[-1].chip.channels >= colours:
            return matches[-1].chip, True
        if matches and matches[-1].port:
            cause = f"--chip {matches[-1].text}: {port} has RGBW pixels, and that chip has no white"
            raise InputError(cause, f"use a chip such as {_GENERIC[4]}")
        protocol = port.strings[0].model.connection.protocol
        chip = find_chip(
            _CLOCKED[protocol] if protocol in _CLOCKED and colours == 3 else _GENERIC[colours], {}
        )
        if colours == 4:
            report.warnings.append(f"{port} has RGBW pixels, so its chip is taken to be {chip.name}")
        if port.guessed or chip.clocked or _LIKE_WS2811.fullmatch(protocol):
            return chip, True
        report.warnings.append(
            f"{port} is virtual: no built-in chip speaks {quoted(protocol)}; --chip names one"
        )
        return chip, False

    def names_one_for(self, port: Port) -> bool:
        return any(choice.chip.channels >= colours_needed(port) for choice in self._matches(port)[-1:])

    def _matches(self, port: Port) -> list[_Choice]:
        return [
            choice
            for choice in self._choices
            if choice.controller in ("", port.controller.name.lower())
            and choice.port in ("", str(port.number), port.label)
        ]

    def unmatched(self) -> Iterator[str]:
        return (choice.text for choice in self._choices if choice not in self._matched)


def _parse(text: str) -> _Choice:
    where, equals, name = text.rpartition("=")
    controller, _, port = where.rpartition(":")
    number = re.fullmatch(r"(?:PORT[- ]?)?0*([0-9]+[A-Z]?)", port.strip().upper())
    if equals and not number:
        fix = "write CHIP, PORT=CHIP or CONTROLLER:PORT=CHIP, as in 2=SK6813"
        raise InputError(f"--chip {text}: {quoted(port)} is not a port number", fix)
    try:
        return _Choice(
            text, controller.strip().lower(), number[1] if number else "", find_chip(name.strip(), {})
        )
    except Mistake as mistake:
        raise InputError(f"--chip: {mistake.cause}", mistake.fix) from None

"""The `xlights` section, and which output is which of xLights' ports."""

import re
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from pixelnode.config.schema.hats import SPI_DATA, Hat
from pixelnode.config.schema.inputs import Address
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.config.schema.quantities import Port
from pixelnode.config.schema.scalars import Flag, OneOrMore
from pixelnode.config.schema.section import Section


class Xlights(Section):
    """Discover, Upload Output and FPP Connect."""

    enabled: Flag = Field(default=False, description="Let xLights find this node and upload to it.")
    trusted: Annotated[tuple[Address, ...], OneOrMore] = Field(
        default=(),
        title="Trusted addresses",
        description="IPv4 addresses that need no password. Anyone at one can change the patch.",
    )
    port: Port = Field(default=80, description="xLights asks only port 80, so change it only behind a proxy.")


def _named_port(output: OutputConfig) -> str | None:
    named = re.fullmatch(r"port-0*([1-9][0-9]*(?:[A-Z]|-[0-9]+)?)", output.name or "", re.IGNORECASE)
    return named[1].upper() if named else None


def hat_port(output: OutputConfig, hat: Hat) -> int | None:
    """By `port`, a name such as ``port-5``, or the pin. It may be a number that the hat does not have."""
    if output.port:
        return output.port
    if (named := _named_port(output)) and named.isdecimal():
        return int(named)
    on_spi0 = output.driver == "spi" and (output.device or "/dev/spidev0.0").startswith("/dev/spidev0.")
    pin = SPI_DATA if on_spi0 else 21 if output.driver == "pcm" else output.gpio
    return hat.gpios.index(pin) + 1 if pin in hat.gpios and not named else None


def outputs_by_port(outputs: Sequence[OutputConfig], hat: Hat | None = None) -> dict[str, int]:
    """Each port's place in `outputs`. A port is a number, with a letter for a smart remote: ``5``, ``5B``.

    `port` counts first, then a name such as ``port-5``, then the place in the list. An output whose
    number is taken that way has no port. With a hat, a strip's pin counts instead of its place in the list.
    """
    places = {str(output.port): place for place, output in enumerate(outputs) if output.port}
    unnumbered = []
    for place, output in enumerate(outputs):
        if output.port:
            continue
        if named := _named_port(output):
            places.setdefault(named, place)
        elif not (hat and output.wired):
            unnumbered.append(place)
        elif port := hat_port(output, hat):
            places.setdefault(str(port), place)
    return {str(place + 1): place for place in unnumbered} | places

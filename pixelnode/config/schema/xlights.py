"""The `xlights` section, and which output is which of xLights' ports."""

import re
from collections.abc import Sequence
from typing import Annotated

from pixelnode.config.schema.inputs import Address
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.config.schema.quantities import Port
from pixelnode.config.schema.scalars import Flag, OneOrMore
from pixelnode.config.schema.section import Section


class Xlights(Section):
    """Discover, Upload Output and FPP Connect."""

    enabled: Flag = False
    trusted: Annotated[tuple[Address, ...], OneOrMore] = ()  # these need no password
    port: Port = 80  # xLights asks no other, so this is for a node behind a proxy


def outputs_by_port(outputs: Sequence[OutputConfig]) -> dict[str, int]:
    """Each port's place in `outputs`. A port is a number, with a letter for a smart remote: ``5``, ``5B``.

    `port` counts first, then a name such as ``port-5``, then the place in the list. An output whose
    number is taken that way has no port.
    """
    places = {str(output.port): place for place, output in enumerate(outputs) if output.port}
    unnumbered = []
    for place, output in enumerate(outputs):
        named = re.fullmatch(r"port-0*([1-9][0-9]*(?:[A-Z]|-[0-9]+)?)", output.name or "", re.IGNORECASE)
        if named and not output.port:
            places.setdefault(named[1].upper(), place)
        elif not output.port:
            unnumbered.append(place)
    return {str(place + 1): place for place in unnumbered} | places

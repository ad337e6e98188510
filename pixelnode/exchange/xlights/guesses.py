"""Models that have no port in xLights stay on the outputs that the config has them on.

The import could only guess their wires, and the user may have put that right since.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.exchange.xlights.names import fit_name
from pixelnode.exchange.xlights.ports import Port, String
from pixelnode.exchange.xlights.report import Report


def string_name(segment_name: str) -> str:
    """Universes of several sizes may have cut a string in parts."""
    return re.sub(r" \(part \d+\)$", "", segment_name)


def settle_guesses(
    ports: Sequence[Port], with_all_guesses: Sequence[Port], plans: Sequence[NodePlan], report: Report
) -> list[Port]:
    """`ports` as an import would have them now, with the guesses that `plans` hold in place of its own."""
    homes: dict[str, tuple[int, int]] = {}  # by string: its port, and its place on the wire
    numbers = [port.number for port in ports if not port.guessed]
    for plan in plans:
        for label, place in outputs_by_port(plan.config.outputs, plan.config.hat).items():
            for index, segment in enumerate(plan.outputs[place].segments if label.isdecimal() else ()):
                homes.setdefault(string_name(segment.name), (int(label), index))
                numbers.append(int(label))
    wanted = {string.name for port in ports if port.guessed for string in port.strings}
    settled = {port.label: replace(port, strings=[*port.strings]) for port in ports if not port.guessed}
    placed: list[tuple[tuple[int, int], Port, String]] = []
    for port in (port for port in with_all_guesses if port.guessed):
        home = None
        for string in port.strings:
            if known := homes.get(fit_name(string.name)):
                home = known
                _take_in(string, report)
            elif string.name not in wanted:
                continue
            elif home is None:  # otherwise it follows the string before it in the channels
                numbers.append(max(numbers, default=0) + 1 if homes else port.number)
                home = numbers[-1], 0
            placed.append((home, port, string))
    for (number, index), port, string in sorted(placed, key=lambda each: each[0]):
        strings = settled.setdefault(str(number), replace(port, number=number, strings=[])).strings
        later = (n for n, s in enumerate(strings) if homes.get(fit_name(s.name), (0, 0)) > (number, index))
        strings.insert(next(later, len(strings)), string)
    return list(settled.values())


def _take_in(string: String, report: Report) -> None:
    report.guessable.discard(string.model.name)
    for key in [key for key in report.left_out if key[0] == string.model.name and "--guess-ports" in key[1]]:
        del report.left_out[key]

"""From every spelling of a start channel to the show channels of each string."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter

from pixelnode.core.feed import LAST_SHOW_CHANNEL
from pixelnode.core.text import quoted
from pixelnode.exchange.xlights.controllers import Controller
from pixelnode.exchange.xlights.document import Unreadable
from pixelnode.exchange.xlights.models import Model
from pixelnode.exchange.xlights.report import Report


@dataclass(frozen=True)
class Placed:
    model: Model
    strings: tuple[range, ...]  # show channels, from 1
    first: int  # the first and last channels that xLights renders, which other models count from
    last: int


def place_models(
    models: Mapping[str, Model], controllers: Sequence[Controller], report: Report
) -> list[Placed]:
    """The models whose start channels resolve, in the file's order. The rest go into the report."""
    resolver = _Resolver(controllers)
    # Chains run forwards and backwards, and may be thousands long.
    order = TopologicalSorter({name: _references(model) & models.keys() for name, model in models.items()})
    with suppress(CycleError):
        order.prepare()
    reasons = dict.fromkeys(
        models, "its start channel depends on models that refer to each other in a circle"
    )
    while ready := order.get_ready():
        for name in ready:
            try:
                resolver.place(models[name])
                del reasons[name]
            except Unreadable as error:
                reasons[name] = str(error)
        order.done(*ready)
    for name, reason in reasons.items():
        report.leave_out(name, reason)
    return [resolver.placed[name] for name in models if name in resolver.placed]


def _references(model: Model) -> set[str]:
    spellings = filter(None, (model.start, *model.string_starts))
    return {text[1:].rpartition(":")[0].strip() for text in spellings if text[0] in "<>@"} - {model.name}


class _Resolver:
    def __init__(self, controllers: Sequence[Controller]) -> None:
        self.placed: dict[str, Placed] = {}
        # Where several match, xLights takes the first.
        networks = [network for controller in controllers for network in controller.networks][::-1]
        self._controllers = {c.name: c.first for c in reversed(controllers) if c.networks}
        self._elements = {network.element: network.first for network in networks}
        self._universes = {("", network.universe): network.first for network in networks}
        self._universes |= {
            (network.address.lower(), network.universe): network.first for network in networks
        }

    def place(self, model: Model) -> None:
        shape, width = model.shape, model.shape.width
        start = self._channel(model.start, model.name, None)
        starts = [
            self._channel(text, model.name, start) if text else start + nodes.start * width
            for text, nodes in zip(model.string_starts, shape.strings, strict=True)
        ]
        ends = [first + len(nodes) * width for first, nodes in zip(starts, shape.strings, strict=True)]
        if shape.fixed_grid:
            ordered = sorted(set(starts))
            end = ordered[0] + max(nodes.stop for nodes in shape.strings) * width
            following = dict(zip(ordered, [*ordered[1:], end], strict=True))
            ends = [min(following[first], end) for first in starts]
        if max(ends) - 1 > LAST_SHOW_CHANNEL:
            raise Unreadable(f"it ends past channel {LAST_SHOW_CHANNEL:,}")
        unused = shape.unused * width
        strings = tuple(map(range, starts, ends))
        self.placed[model.name] = Placed(model, strings, min(starts) + unused, max(ends) - 1 + unused)

    def _channel(self, text: str, model: str, own_start: int | None) -> int:
        base, _, number = (part.strip() for part in text.rpartition(":"))
        try:
            if not re.fullmatch(r"[+-]?[0-9]{1,12}", number):
                raise Unreadable("does not end in a channel number")
            channel = self._base(base, model, own_start) + int(number) - 1
            if channel < 1:
                raise Unreadable("lies before channel 1")
        except Unreadable as error:
            raise Unreadable(f"its start channel {quoted(text)} {error}") from None
        return channel

    def _base(self, base: str, model: str, own_start: int | None) -> int:
        """The show channel that counts as 1 after this prefix."""
        if not base:
            return 1
        sign, name = base[0], base[1:].strip()
        if sign in "<>@":
            if other := self.placed.get(name):
                return other.first if sign == "@" else other.last + 1
            if name != model:
                raise Unreadable("names a model that is missing or left out")
            found = own_start if sign == "@" else None
            missing = "refers to the model itself"
        elif sign == "!":
            found = self._controllers.get(name)
            missing = "names a controller that is missing or has no channels"
        elif sign == "#":
            address, _, universe = (part.strip().lower() for part in name.rpartition(":"))
            found = self._universes.get((address, _number(universe)))
            missing = "names a universe that no controller has"
        else:
            found, missing = self._elements.get(_number(base)), "names an output that the show does not have"
        if found is None:
            raise Unreadable(missing)
        return found


def _number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,12}", text):
        raise Unreadable("is not spelt in any way that xLights knows")
    return int(text)

"""xlights_rgbeffects.xml: the models, and how each is connected to its controller."""

import re
from dataclasses import dataclass, field

from pixelnode.core.errors import InputError
from pixelnode.core.text import quoted
from pixelnode.exchange.xlights.document import Element, Unreadable
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.shapes import Shape, read_shape

MOST_STRINGS = 100_000  # in all models

_PORTS_OF_A_REMOTE = 4


@dataclass(frozen=True)
class Settings:
    """What the controller does to a model's data. None is a setting that the model leaves alone."""

    color_order: str | None = None
    brightness: float | None = None
    gamma: float | None = None
    group: int | None = None
    null_before: int = 0
    null_after: int = 0
    zigzag: int = 0
    reverse: bool = False


@dataclass(frozen=True)
class Connection:
    protocol: str  # in lower case
    port: int  # of the first string; 0 is none
    remote: int  # the smart remote, with 1 for A
    remotes: int  # how many of them the strings go through
    cascade_on_port: bool
    strings_per_port: int
    settings: Settings
    dmx_channel: int = 1  # on a serial port, the slot of its first channel

    def socket(self, index: int) -> tuple[int, int]:
        """The port and the smart remote of the model's wire number `index`, from 0."""
        if not self.remote:
            return self.port + index, 0
        if self.cascade_on_port:
            return self.port + index // self.remotes, self.remote + index % self.remotes
        # The strings fill one remote's four ports, then the next remote's, then the next four ports.
        bank, first = divmod(self.port - 1, _PORTS_OF_A_REMOTE)
        boards, port = divmod(first + index, _PORTS_OF_A_REMOTE)
        banks, remote = divmod(boards, self.remotes)
        return (bank + banks) * _PORTS_OF_A_REMOTE + port + 1, self.remote + remote


@dataclass(frozen=True)
class Model:
    name: str
    string_type: str
    shape: Shape
    start: str  # as it is spelt
    string_starts: tuple[str, ...]  # empty where a string has none of its own
    connection: Connection
    element: Element | None = field(default=None, compare=False)  # for its positions


def read_models(root: Element, file: str, report: Report) -> dict[str, Model]:
    """The models by name. Those that cannot be read go into the report."""
    elements = [model for models in root.all("models") for model in models.all("model")]
    elements = [element for element in elements if element.text("DisplayAs").lower() != "modelgroup"]
    models: dict[str, Model] = {}
    strings = 0
    for element in elements:
        name = element.label("name") or f"model on line {element.line}"
        try:
            shape = read_shape(element)
            if (strings := strings + len(shape.strings)) > MOST_STRINGS:
                fix = "import a copy of the show with fewer models"
                raise InputError(f"{file} has over {MOST_STRINGS:,} strings", fix)
            model = _model(name, element, shape)
        except Unreadable as error:
            report.leave_out(name, f"{error} (line {element.line})")
            continue
        if name in models:
            report.leave_out(name, f"a later model, on line {element.line}, has its name and replaces it")
        models[name] = model
    return models


def _model(name: str, element: Element, shape: Shape) -> Model:
    if not any(shape.strings):
        raise Unreadable("it has no nodes")
    own = element.flag("Advanced")
    starts = tuple(element.text(f"String{n + 1}") if own else "" for n in range(len(shape.strings)))
    start = starts[0] or element.text("StartChannel")
    if not start:
        raise Unreadable("it has no start channel")
    return Model(name, element.label("StringType"), shape, start, starts, _connection(element), element)


def _connection(model: Element) -> Connection:
    element = next(iter(model.all("ControllerConnection")), Element("", {}))
    if not element.attributes:
        # Old files have one attribute instead, such as WS2811:3 or WS2811:3:brightness=50.
        protocol, *parts = model.text("ControllerConnection").split(":")
        pairs = (part.partition("=") if "=" in part else ("port", "", part) for part in parts)
        element = Element("", {"protocol": protocol} | {key.strip().lower(): text for key, _, text in pairs})
    order = element.text("colorOrder").upper()
    if not re.fullmatch("[RGBW]{0,5}", order):
        raise Unreadable(f"its colour order {quoted(order)} is unknown")
    settings = Settings(
        color_order=order or None,
        brightness=element.number("brightness"),
        gamma=element.number("gamma") or None,
        group=max(1, element.whole("groupCount", default=1)) if element.text("groupCount") else None,
        null_before=element.whole("nullNodes", default=0),
        null_after=element.whole("endNullNodes", default=0),
        zigzag=element.whole("zigZag", default=0),
        reverse=element.flag("reverse"),
    )
    return Connection(
        protocol=element.label("Protocol").lower(),
        port=max(0, element.whole("Port", default=0, least=-1)),
        remote=element.whole("SmartRemote", default=0),
        remotes=element.whole("SRMaxCascade", default=1) or 1,
        cascade_on_port=element.flag("SRCascadeOnPort"),
        strings_per_port=element.whole("ts", default=1) or 1,
        settings=settings,
        dmx_channel=element.whole("channel", default=1, least=-1),
    )

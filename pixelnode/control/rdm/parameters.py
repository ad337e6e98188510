"""The parameters of a fixture: what a GET answers, and what a SET asks for. Nothing is changed here."""

from collections.abc import Callable, Container
from struct import pack
from typing import NamedTuple, Protocol

from pixelnode.config.pixels.personalities import PERSONALITIES
from pixelnode.config.plan.fixtures import MANUFACTURER, SOFTWARE_VERSION_ID, model, model_id, start
from pixelnode.control.rdm.fixture import Fixture
from pixelnode.core.feed import SLOTS
from pixelnode.core.version import __version__
from pixelnode.formats.packets import rdm
from pixelnode.formats.packets.artnet import LAST_PORT_ADDRESS
from pixelnode.formats.packets.rdm import Nack, Pid, RdmRequest, Reason, text
from pixelnode.node.edits.rdm import Setting

_PROTOCOL_VERSION, _FIXED_FIXTURE, _LED = 0x0100, 0x0101, 0x0004
_UNSIGNED_WORD, _GET_AND_SET = 0x05, 0x03
_PRIMARY_SLOT, _UNDEFINED_SLOT = 0x00, 0xFFFF
_SLOT_LABELS = {
    "dimmer": 0x0001,
    "red": 0x0205,
    "green": 0x0206,
    "blue": 0x0207,
    "white": 0x0212,
    "effect": 0x0304,
    "speed": 0x0503,
}


class State(Protocol):
    """What a fixture reports that is not in the plan."""

    def identifying(self, fixture: Fixture) -> bool: ...

    def programmed(self, fixture: Fixture) -> bool:
        """Whether FACTORY_DEFAULTS would undo anything."""


class _Get(NamedTuple):
    fixture: Fixture
    state: State
    number: int  # of the personality, slot or PID that it asks about


class _Parameter(NamedTuple):
    get: Callable[[_Get], bytes]
    get_size: int = 0
    set: Callable[[Fixture, bytes], Setting] | None = None
    set_sizes: Container[int] = ()
    required: bool = False  # SUPPORTED_PARAMETERS leaves out what every responder has


def answer_to(request: RdmRequest, fixture: Fixture, state: State) -> bytes:
    """The data for a GET's ACK. Raises Nack."""
    parameter = _parameter(request, sub_devices=[rdm.ROOT_DEVICE])
    if len(request.data) != parameter.get_size:
        raise Nack(Reason.FORMAT_ERROR)
    return parameter.get(_Get(fixture, state, int.from_bytes(request.data)))


def setting_of(request: RdmRequest, fixture: Fixture) -> Setting:
    """What a SET asks for. Raises Nack."""
    parameter = _parameter(request, sub_devices=[rdm.ROOT_DEVICE, rdm.ALL_SUB_DEVICES])
    if parameter.set is None:
        raise Nack(Reason.UNSUPPORTED_COMMAND_CLASS)
    if len(request.data) not in parameter.set_sizes:
        raise Nack(Reason.FORMAT_ERROR)
    return parameter.set(fixture, request.data)


def _parameter(request: RdmRequest, sub_devices: Container[int]) -> _Parameter:
    if request.pid not in _PARAMETERS:
        raise Nack(Reason.UNKNOWN_PID)
    if request.sub_device not in sub_devices:
        raise Nack(Reason.SUB_DEVICE_OUT_OF_RANGE)
    return _PARAMETERS[request.pid]


def _within(number: int, first: int, last: int) -> int:
    if not first <= number <= last:
        raise Nack(Reason.DATA_OUT_OF_RANGE)
    return number


def _personality(number: int) -> str:
    return PERSONALITIES[_within(number, 1, len(PERSONALITIES)) - 1]


def _supported_parameters(_: _Get) -> bytes:
    return b"".join(pid.to_bytes(2) for pid, parameter in _PARAMETERS.items() if not parameter.required)


def _parameter_description(get: _Get) -> bytes:
    pid = _within(get.number, Pid.START_UNIVERSE, Pid.START_UNIVERSE)
    size, least, default = 2, 0, 1
    fields = pid, size, _UNSIGNED_WORD, _GET_AND_SET, least, LAST_PORT_ADDRESS, default
    return pack(">HBBB3xIII", *fields) + text("Art-Net universe")


def _device_info(get: _Get) -> bytes:
    output = get.fixture.output
    product = pack(">HHHI", _PROTOCOL_VERSION, model_id(output), _FIXED_FIXTURE, SOFTWARE_VERSION_ID)
    no_sub_devices_or_sensors = bytes(3)
    footprint = len(get.fixture.slots).to_bytes(2)
    return product + footprint + _current_personality(get) + _start_address(get) + no_sub_devices_or_sensors


def _current_personality(get: _Get) -> bytes:
    return bytes((PERSONALITIES.index(get.fixture.output.personality) + 1, len(PERSONALITIES)))


def _personality_description(get: _Get) -> bytes:
    personality = _personality(get.number)
    return pack(">BH", get.number, get.fixture.footprint(personality)) + text(personality)


def _start_address(get: _Get) -> bytes:
    return start(get.fixture.output)[1].to_bytes(2)


def _slot_info(get: _Get) -> bytes:
    slots = get.fixture.slots[: rdm.MOST_DATA // 5]  # as many as one response holds
    labels = (_SLOT_LABELS.get(slot.channel.kind, _UNDEFINED_SLOT) for slot in slots)
    return b"".join(pack(">HBH", offset, _PRIMARY_SLOT, label) for offset, label in enumerate(labels))


def _slot_description(get: _Get) -> bytes:
    slots = get.fixture.slots
    return get.number.to_bytes(2) + text(slots[_within(get.number, 0, len(slots) - 1)].name)


def _default_slot_value(get: _Get) -> bytes:
    slots = get.fixture.slots[: rdm.MOST_DATA // 5]  # the same slots as in SLOT_INFO
    return b"".join(pack(">HB", offset, slot.channel.default) for offset, slot in enumerate(slots))


def _set_label(_: Fixture, data: bytes) -> Setting:
    label = data.partition(b"\0")[0].decode("latin-1")
    if not (label.isascii() and label.isprintable()):
        raise Nack(Reason.DATA_OUT_OF_RANGE)
    return Setting("label", label.strip())


def _set_universe(fixture: Fixture, data: bytes) -> Setting:
    port_address = _within(int.from_bytes(data), 0, LAST_PORT_ADDRESS)
    return universe_setting(fixture, port_address)


def universe_setting(fixture: Fixture, port_address: int) -> Setting:
    return Setting("universe", port_address - fixture.plan.config.inputs.artnet.offset)


_PARAMETERS: dict[int, _Parameter] = {
    Pid.SUPPORTED_PARAMETERS: _Parameter(_supported_parameters, required=True),
    Pid.PARAMETER_DESCRIPTION: _Parameter(_parameter_description, get_size=2, required=True),
    Pid.DEVICE_INFO: _Parameter(_device_info, required=True),
    Pid.PRODUCT_DETAIL_ID_LIST: _Parameter(lambda _: _LED.to_bytes(2)),
    Pid.DEVICE_MODEL_DESCRIPTION: _Parameter(lambda get: text(model(get.fixture.output))),
    Pid.MANUFACTURER_LABEL: _Parameter(lambda _: text(MANUFACTURER)),
    Pid.DEVICE_LABEL: _Parameter(
        lambda get: text(get.fixture.label), set=_set_label, set_sizes=range(rdm.LONGEST_TEXT + 1)
    ),
    Pid.FACTORY_DEFAULTS: _Parameter(
        lambda get: bytes([not get.state.programmed(get.fixture)]),
        set=lambda _, data: Setting("reset", 0),
        set_sizes=[0],
    ),
    Pid.SOFTWARE_VERSION_LABEL: _Parameter(lambda _: text(__version__), required=True),
    Pid.DMX_PERSONALITY: _Parameter(
        _current_personality, set=lambda _, data: Setting("personality", _personality(data[0])), set_sizes=[1]
    ),
    Pid.DMX_PERSONALITY_DESCRIPTION: _Parameter(_personality_description, get_size=1),
    Pid.DMX_START_ADDRESS: _Parameter(
        _start_address,
        set=lambda _, data: Setting("channel", _within(int.from_bytes(data), 1, SLOTS)),
        set_sizes=[2],
        required=True,
    ),
    Pid.SLOT_INFO: _Parameter(_slot_info),
    Pid.SLOT_DESCRIPTION: _Parameter(_slot_description, get_size=2),
    Pid.DEFAULT_SLOT_VALUE: _Parameter(_default_slot_value),
    Pid.IDENTIFY_DEVICE: _Parameter(
        lambda get: bytes([get.state.identifying(get.fixture)]),
        set=lambda _, data: Setting("identify", _within(data[0], 0, 1)),
        set_sizes=[1],
        required=True,
    ),
    Pid.START_UNIVERSE: _Parameter(
        lambda get: get.fixture.port_address.to_bytes(2), set=_set_universe, set_sizes=[2]
    ),
}

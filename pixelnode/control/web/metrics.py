"""A status snapshot as Prometheus metrics.

Every label comes from the config or from a fixed list, so nothing on the network can add a series.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.utils import floatToGoString

from pixelnode.node.status import NodeStatus

Labelled = Iterable[tuple[dict[str, str], Any]]

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})
_PROCESS = ProcessCollector(registry=None)


@dataclass(frozen=True)
class Reading:
    """A name that ends in `_total` is a counter's. A value of None leaves the sample out."""

    name: str
    help: str
    value: str | Callable[[Any], float | None]


def _amperes(field: str) -> Callable[[Any], float | None]:
    return lambda status: None if (milliamps := getattr(status, field)) is None else milliamps / 1000


_NODE = (
    Reading("uptime_seconds", "Time since the start.", "uptime"),
    Reading("alive", "1 while the receiver and the device threads run.", "alive"),
    Reading("healthy", "0 while an output is failing.", "healthy"),
    Reading("blackout", "1 during a blackout.", "blackout"),
    Reading("master_ratio", "The live brightness of the whole node.", lambda node: node.master / 100),
    Reading("faults_total", "Exceptions in pixelnode that the receiver has survived.", "faults"),
    Reading("hints", "Reasons why a strip is dark or may go wrong.", lambda node: len(node.hints)),
    Reading(
        "config_last_reload_successful",
        "0 if the last config offered was rejected.",
        lambda node: node.config.error is None,
    ),
    Reading(
        "config_last_good", "1 while the last good config runs in place of a bad one.", "config.last_good"
    ),
)
_MACHINE = (
    Reading("temperature_celsius", "The processor's temperature.", "temperature"),
    Reading("under_voltage", "1 while the Pi's own supply is too low.", "under_voltage"),
    Reading("voltage_dips_total", "Times that the Pi's own supply has dipped.", "voltage_dips"),
    Reading("disk_free_bytes", "Room on the disk that keeps the shows.", "disk_free"),
    Reading(
        "clock_set",
        "0 if neither a time server, a clock chip nor the page has set the clock.",
        lambda machine: machine.clock_source and machine.clock_source != "none",
    ),
)
_OUTPUT = (
    Reading("output_up", "0 while the output's device is failing.", lambda output: output.error is None),
    Reading("output_failures_total", "Times that the device has failed.", "failures"),
    Reading("output_pixels", "Lit LEDs.", "pixels"),
    Reading("output_frames_total", "New frames written.", "frames"),
    Reading("output_skipped_frames_total", "Frames overtaken while the wire was busy.", "skipped"),
    Reading("output_fps", "New frames in the last second.", "fps"),
    Reading("output_max_fps", "The wire's top frame rate.", "max_fps"),
    Reading(
        "output_last_data_timestamp_seconds",
        "Unix time of the last live or played data; 0 before the first.",
        lambda output: output.last_data or 0,
    ),
    Reading("output_data_age_seconds", "Time since the last live or played data.", "data_age"),
    Reading("output_master_ratio", "The live brightness.", lambda output: output.master / 100),
    Reading("output_current_amperes", "Estimated current.", _amperes("current_ma")),
    Reading("output_budget_amperes", "The output's max_current.", _amperes("budget_ma")),
    Reading("output_limiter_ratio", "The power limiter's factor: 1 when it is not limiting.", "limit"),
    Reading("output_limited_frames_total", "Frames dimmed by the power limiter.", "limited_frames"),
)
_FORWARD = (
    Reading("forward_up", "0 while the controller cannot be reached.", lambda target: target.error is None),
    Reading("forward_frames_total", "New frames sent.", "frames"),
    Reading("forward_skipped_frames_total", "Frames overtaken while the network was busy.", "skipped"),
    Reading("forward_fps", "New frames in the last second.", "fps"),
)
_DMX = (
    Reading("dmx_up", "0 while the DMX port's device is failing.", lambda port: port.error is None),
    Reading("dmx_failures_total", "Times that the device has failed.", "failures"),
    Reading("dmx_frames_total", "New frames sent.", "frames"),
    Reading("dmx_packets_total", "Packets on the line, repeats included.", "packets"),
)
_BUTTON = (
    Reading("button_pressed", "1 while the button's contact is closed.", "pressed"),
    Reading("button_presses_total", "Short presses, obeyed or not.", "presses"),
    Reading("button_holds_total", "Long presses, obeyed or not.", "holds"),
    Reading("button_ignored_total", "Presses outside the hours, in a cooldown, or refused.", "ignored"),
)
_RELAY = (
    Reading("relay_up", "0 while the relay's pin cannot be had.", lambda relay: relay.error is None),
    Reading("relay_on", "1 while the relay is on.", "on"),
    Reading("relay_switchings_total", "Times that it has gone on or off.", "switchings"),
)
_DMX_VALUE = Reading("dmx_value", "A slot's value as last sent.", float)
_SUPPLY = (
    Reading("supply_current_amperes", "Estimated current.", _amperes("current_ma")),
    Reading("supply_budget_amperes", "The supply's max_current.", _amperes("budget_ma")),
)
_PROTOCOL = (
    Reading("packets_total", "Datagrams read.", "packets"),
    Reading("packets_lost_total", "Gaps in sequence numbers.", "lost"),
    Reading("packets_late_total", "Packets out of order or repeated.", "late"),
    Reading("packets_malformed_total", "Packets that could not be read.", "malformed"),
    Reading("packets_dropped_total", "Packets that the kernel dropped from a full buffer.", "kernel_drops"),
    Reading("packets_unpatched_total", "Packets for channels that no output reads.", "unpatched"),
    Reading("packets_ignored_total", "Preview data, other start codes, senders left out.", "ignored"),
    Reading(
        "packets_skipped_total", "Packets left out for newer ones, since the node was behind.", "skipped"
    ),
    Reading("input_overloaded", "1 while the node keeps leaving packets out.", "overloaded"),
    Reading("sources", "Live senders.", "sources"),
)
_INCOMPLETE = Reading("frames_incomplete_total", "Frames that went out without all their packets.", "frames")
_UNIVERSE = (
    Reading("universe_packets_total", "Packets for a patched universe.", "packets"),
    Reading("universe_packets_lost_total", "Gaps in its sequence numbers.", "lost"),
    Reading("universe_data_age_seconds", "Time since its last data.", "age"),
)


def exposition(node: NodeStatus) -> Iterator[bytes]:
    """The text of `/metrics`, in small pieces."""
    build = {"version": node.version, "name": node.name, "board": node.board}
    reloads = [({"result": "ok"}, node.config.reloads_ok), ({"result": "failed"}, node.config.reloads_failed)]
    wiring = (({"output": o.name, "chip": o.chip, "driver": o.driver}, 1) for o in node.outputs)
    for name, words, samples in (
        ("build_info", "The release, the node's name and its board.", [(build, 1)]),
        ("config_info", "The hash of the running config.", [({"hash": node.config.hash}, 1)]),
        ("config_reloads_total", "Configs offered since the start.", reloads),
        ("output_info", "An output's chip and driver.", wiring),
    ):
        yield from _family(Reading(name, words, float), samples)

    universes = [universe for universe in node.inputs.universes if universe.universe is not None]
    groups: list[tuple[Sequence[Reading], Sequence[object], dict[str, str]]] = [
        (_NODE, [node], {}),
        (_MACHINE, [node.system], {}),
        (_OUTPUT, node.outputs, {"output": "name"}),
        (_DMX, node.dmx, {"port": "name"}),
        (_BUTTON, node.buttons, {"button": "name"}),
        (_RELAY, node.relays, {"relay": "name"}),
        (_FORWARD, node.forward, {"target": "name"}),
        (_SUPPLY, node.supplies, {"supply": "name"}),
        (_PROTOCOL, node.inputs.protocols, {"protocol": "protocol"}),
        (_UNIVERSE, universes, {"protocol": "protocol", "universe": "universe"}),
    ]
    for readings, subjects, labels in groups:
        for reading in readings:
            yield from _family(reading, _labelled(subjects, labels))
    slots = (
        ({"port": port.name, "slot": str(slot)}, value)
        for port in node.dmx
        for slot, value in enumerate(port.values, port.slot)
    )
    yield from _family(_DMX_VALUE, slots)
    by_cause = (
        ({"protocol": protocol.protocol, "cause": each.cause}, each)
        for protocol in node.inputs.protocols
        for each in protocol.incomplete
    )
    yield from _family(_INCOMPLETE, by_cause)
    yield generate_latest(_PROCESS)


def _labelled(subjects: Iterable[object], fields: dict[str, str]) -> Labelled:
    return (
        ({label: str(getattr(each, field)) for label, field in fields.items()}, each) for each in subjects
    )


def _family(reading: Reading, subjects: Labelled) -> Iterator[bytes]:
    """A piece for each sample, since prometheus_client would write thousands of them without a pause."""
    name = f"pixelnode_{reading.name}"
    kind = "counter" if name.endswith("_total") else "gauge"
    head = f"# HELP {name} {reading.help}\n# TYPE {name} {kind}\n"
    read = attrgetter(reading.value) if isinstance(reading.value, str) else reading.value
    for labels, subject in subjects:
        if (value := read(subject)) is not None:
            pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in sorted(labels.items()))
            series = f"{name}{{{pairs}}}" if pairs else name
            yield f"{head}{series} {floatToGoString(value)}\n".encode()  # type: ignore[no-untyped-call]
            head = ""

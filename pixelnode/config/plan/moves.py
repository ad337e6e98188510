"""What an edit moves without being asked to, and the keys that hold it in place.

An output that leaves out its name, address or pin gets one from its place in the list. So making one
output longer moves the universes of the next, and removing one renames those after it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pixelnode.config.plan.addresses import address
from pixelnode.config.plan.held_back import as_it_runs
from pixelnode.config.plan.node_plan import NodePlan, plan_node
from pixelnode.config.plan.output_plan import SegmentPlan
from pixelnode.config.plan.overlaps import Reader, overlaps, readers
from pixelnode.config.schema.outputs import OutputConfig
from pixelnode.config.schema.xlights import outputs_by_port
from pixelnode.core.errors import KeyPath, Problem
from pixelnode.core.feed import SLOTS

Pairs = Sequence[tuple[int, int]]  # each output's place before the edit, and after it
Where = tuple[int, int | None]  # an output's place and a segment's; None for the output's own keys
Pins = dict[Where, dict[str, int | str]]


@dataclass(frozen=True)
class Move:
    output: str  # its name before the edit
    segment: str | None  # where it has several
    key: str  # name, universe, show_channel, gpio or port
    before: str
    after: str
    where: Where
    pin: Mapping[str, int | str] = field(compare=False)  # the keys that undo it


def pairs_by_name(before: NodePlan, after: NodePlan) -> Pairs:
    """For two configs of which nothing else is known."""
    places = {output.name: n for n, output in enumerate(after.outputs)}
    return [(n, places[output.name]) for n, output in enumerate(before.outputs) if output.name in places]


def find_moves(before: NodePlan, after: NodePlan, pairs: Pairs) -> list[Move]:
    """A change to a key that the edit has written itself is no move."""
    found = [move for old, new in pairs for move in _moves_of(before, old, after, new)]
    return [*found, *_port_moves(before, after, pairs)] if after.config.xlights.enabled else found


def moved_dmx(before: NodePlan, after: NodePlan) -> Iterator[Problem]:
    """A DMX port without an address follows the outputs, and an edit of those moves it."""
    for was, now in zip(before.dmx, after.dmx, strict=False):
        if (was.output.universe_spans, was.output.show_span) != (
            now.output.universe_spans,
            now.output.show_span,
        ):
            fix = "give it a `universe` and a `show_channel` of its own, or patch the sender anew"
            yield Problem(now.output.path, f"{now.output.name} moves: {now.summary()}", fix, warning=True)


def hold_dmx(before: NodePlan, after: NodePlan) -> dict[KeyPath, str]:
    """The keys that keep each DMX port on its channels, through an edit of the outputs.

    A port does move on if pixels have taken its channels, since pixel data could start a fog machine.
    """
    keys: dict[KeyPath, str] = {}
    pixels = list(readers(after.outputs))
    universe_spans = [span for reader in pixels for span in reader.universe_spans]
    show_spans = [span for reader in pixels for span in reader.show_spans]
    keeps_universe = keeps_show = True  # the ports after one that moves must make way too
    for port, was, now in zip(before.config.dmx, before.dmx, after.dmx, strict=True):
        old, new, start = was.output, now.output, was.output.universe_spans[0].start
        if port.universe is None and old.universe_spans != new.universe_spans:
            keeps_universe &= not _meet(old.universe_spans, universe_spans)
            if keeps_universe:
                keys[*old.path, "universe"] = str(start // SLOTS)
                keys |= {(*old.path, "channel"): str(start % SLOTS + 1)} if start % SLOTS else {}
        if port.show_channel is None and old.show_span != new.show_span:
            keeps_show &= not _meet([old.show_span], show_spans)
            if keeps_show:
                keys[*old.path, "show_channel"] = str(old.show_span.start + 1)
    return keys


def with_dmx_held(before: NodePlan, after: NodePlan, virtual: bool) -> NodePlan:
    """`after` with the keys of `hold_dmx`. Raises ConfigError."""
    ports = list(after.config.dmx)
    for (_, place, key), value in (keys := hold_dmx(before, after)).items():
        ports[int(place)] = ports[int(place)].model_copy(update={str(key): int(value)})
    config = after.config.model_copy(update={"dmx": tuple(ports)})
    return with_outputs(replace(after, config=config), config.outputs, virtual) if keys else after


def _meet(spans: Sequence[range], others: Sequence[range]) -> bool:
    return any(one.start < other.stop and other.start < one.stop for one in spans for other in others)


def _port_moves(before: NodePlan, after: NodePlan, pairs: Pairs) -> Iterator[Move]:
    """xLights would upload a port's models to another wire."""
    ports, new_ports = (
        {n: port for port, n in outputs_by_port(p.config.outputs, p.config.hat).items()}
        for p in (before, after)
    )
    for old, new in pairs:
        port, new_port = ports.get(old, ""), new_ports.get(new, "none")
        if (
            port.isdigit()
            and port != new_port
            and before.config.outputs[old].port == after.config.outputs[new].port
        ):
            yield Move(
                before.outputs[old].name, None, "port", port, new_port, (new, None), {"port": int(port)}
            )


def _moves_of(before: NodePlan, old: int, after: NodePlan, new: int) -> Iterator[Move]:
    was, now = before.outputs[old], after.outputs[new]
    wrote, writes = before.config.outputs[old], after.config.outputs[new]
    if was.name != now.name and wrote.name == writes.name:
        yield Move(was.name, None, "name", was.name, now.name, (new, None), {"name": was.name})
    gpio, new_gpio = before.wiring[was.name][1].gpio, after.wiring[now.name][1].gpio
    is_automatic = (wrote.driver, wrote.gpio) == (writes.driver, writes.gpio) and not after.config.hat
    if gpio is not None and gpio != new_gpio and is_automatic:
        yield Move(was.name, None, "gpio", str(gpio), str(new_gpio), (new, None), {"gpio": gpio})

    old_runs, new_runs = wrote.runs(), writes.runs()
    # Once the user has moved one segment's address, those after it are meant to move along.
    readdressed = rechannelled = False
    for m, n in _segment_pairs(wrote, writes):
        a, b, run, new_run = was.segments[m], now.segments[n], old_runs[m], new_runs[n]
        label, where = (a.name if len(was.segments) > 1 else None), (new, n or None)
        start, first, new_first = _start(a), a.patch.show_span.start + 1, b.patch.show_span.start + 1
        shifted = start != _start(b)
        readdressed |= shifted and (run.universe, run.channel) != (new_run.universe, new_run.channel)
        rechannelled |= first != new_first and run.show_channel != new_run.show_channel
        if shifted and not readdressed:
            pin = {"universe": start // SLOTS} | ({"channel": start % SLOTS + 1} if start % SLOTS else {})
            yield Move(was.name, label, "universe", address(start), address(_start(b)), where, pin)
        if first != new_first and not rechannelled:
            pin = {"show_channel": first}
            yield Move(was.name, label, "show_channel", str(first), str(new_first), where, pin)


def _start(segment: SegmentPlan) -> int:
    return segment.patch.universe_spans[0].start


def _segment_pairs(before: OutputConfig, after: OutputConfig) -> list[tuple[int, int]]:
    """By place while their number stays. Otherwise each takes the first that is written like it."""
    old, new = before.runs(), after.runs()
    if len(old) == len(new):
        return [(n, n) for n in range(len(old))]
    free = dict(enumerate(new))
    pairs = []
    for m, run in enumerate(old):
        for n, other in free.items():
            if run.name == other.name and (run.name or run.pixels == other.pixels):
                pairs.append((m, n))
                del free[n]
                break
    return pairs


def hold(before: NodePlan, after: NodePlan, pairs: Pairs, virtual: bool, pins: Pins | None = None) -> Pins:
    """The keys to add to `after`, beside `pins`, so that nothing moves. Raises ConfigError.

    Holding the first address that moved often brings the later ones back, so that is tried first.
    """
    pins = dict(pins or {})
    for sparing in True, False, False:
        held = pinned(after, pins, virtual)
        keys_seen: set[str] = set()
        for move in find_moves(before, held, pairs):
            if not (sparing and move.key in keys_seen):
                pins[move.where] = {**pins.get(move.where, {}), **move.pin}
            if move.key in ("universe", "show_channel"):
                keys_seen.add(move.key)
    return pins


def free_start(before: NodePlan, kept: NodePlan, edited: int) -> Pins:
    """Keys that put the edited output past all the others, if keeping those in place makes it overlap."""
    others = [output for n, output in enumerate(kept.outputs) if n != edited]
    keys: dict[str, int | str] = {}
    if _overlaps(kept, by_universe=True) - _overlaps(before, by_universe=True):
        controls = (output.control.start // SLOTS for output in kept.outputs if output.control)
        keys["universe"] = 1 + max((0, *controls, *(o.footprint.universes[-1] for o in others)))
    if _overlaps(kept, by_universe=False) - _overlaps(before, by_universe=False):
        ends = (segment.patch.show_span.stop for output in others for segment in output.segments)
        keys["show_channel"] = 1 + max(ends, default=0)
    return {(edited, None): keys} if keys and others else {}


def _overlaps(plan: NodePlan, by_universe: bool) -> set[tuple[Reader, Reader]]:
    return set(overlaps(readers(plan.outputs), by_universe))


def pinned(plan: NodePlan, pins: Pins, virtual: bool) -> NodePlan:
    """The plan with these keys added. Raises ConfigError."""
    outputs = list(plan.config.outputs)
    for (place, segment), keys in pins.items():
        output = outputs[place]
        if segment is None:
            outputs[place] = output.model_copy(update=keys)
        else:
            segments = list(output.segments)
            segments[segment] = segments[segment].model_copy(update=keys)
            outputs[place] = output.model_copy(update={"segments": tuple(segments)})
    return with_outputs(plan, outputs, virtual) if pins else plan


def with_outputs(plan: NodePlan, outputs: Sequence[OutputConfig], virtual: bool) -> NodePlan:
    """The same node with other outputs, which are written nowhere. Raises ConfigError."""
    config = plan.config.model_copy(update={"outputs": tuple(outputs)})
    return as_it_runs(plan_node(replace(plan.part, config=config), board=plan.board, virtual=virtual))

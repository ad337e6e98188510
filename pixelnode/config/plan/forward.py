"""Plans `forward`. To the engine each entry is an output with no chip, and each controller a device.

So playback, looks and Blackout reach another controller by the same path as a strip, and at the same moment.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil

from pixelnode.config.plan.addresses import number_runs
from pixelnode.config.plan.channels import ChannelsPlan, Driven
from pixelnode.config.plan.devices import ChannelDevice, ChannelLane
from pixelnode.config.schema.forward import MOST_FORWARDED, Forward
from pixelnode.config.schema.outputs import OnLoss
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import KeyPath, Problem
from pixelnode.core.feed import LAST_SHOW_CHANNEL
from pixelnode.core.live_protocols import BY_UNIVERSE, PROTOCOLS, TITLES
from pixelnode.formats.packets.outgoing import ChannelRun

_FASTEST = 1000  # frames a second: a sequence's step is a whole number of ms
REPEAT = 0.25  # seconds. FPP drops its input after one second, so two repeats in a row may be lost.


@dataclass(frozen=True)
class ForwardSetup:
    """One controller, with a run for each lane."""

    protocol: str
    address: str | None  # None for multicast
    port: int
    runs: tuple[ChannelRun, ...]
    places: tuple[range, ...]  # of each run, as `ForwardPlan.places`
    source_name: str
    interface: str | None  # for multicast


@dataclass(frozen=True)
class ForwardPlan:
    """One entry of `forward`: the output that stands for it, and where its channels go."""

    entry: Forward
    output: ChannelsPlan
    port: int
    run: ChannelRun

    @property
    def target(self) -> str:
        """For people: ``DDP to 192.0.2.50``."""
        port = "" if self.port == PROTOCOLS[self.entry.protocol].port else f" port {self.port}"
        return f"{TITLES[self.entry.protocol]} to {self.entry.address or 'multicast'}{port}"

    @property
    def universes(self) -> range:
        """As numbered on the wire. Empty for DDP."""
        return self.places if self.entry.protocol in BY_UNIVERSE else range(0)

    @property
    def places(self) -> range:
        """Its universes, or its DDP offsets."""
        run = self.run
        count = ceil(run.channels / run.universe_size) if self.entry.protocol in BY_UNIVERSE else run.channels
        return range(run.first, run.first + count)

    def summary(self) -> str:
        span = self.output.show_span
        where = f"universe {number_runs(self.universes)}" if self.universes else f"offset {self.run.first:,}"
        return (
            f"show channels {span.start + 1}-{span.stop} by {self.target}, {where}, as {self.entry.carries}"
        )


def plan_forwards(
    config: Config, outputs: Sequence[Driven], problems: list[Problem]
) -> tuple[tuple[ForwardPlan, ...], tuple[ChannelDevice, ...]]:
    """The plans are sound only if no problem is an error."""
    if sum(entry.channels for entry in config.forward) > MOST_FORWARDED:
        cause = f"a node forwards {MOST_FORWARDED:,} channels at most"
        problems.append(Problem(("forward",), cause, "spread the controllers over several nodes"))
        return (), ()
    names = {output.name for output in outputs}
    plans: list[ForwardPlan] = []
    controllers: dict[str, list[ForwardPlan]] = {}
    for number, entry in enumerate(config.forward):
        path, name = ("forward", number), entry.name or f"forward-{number + 1}"
        if name in names:
            problems.append(Problem((*path, "name"), "an output or a target has this name", "rename one"))
        names.add(name)
        plans.append(plan := _plan(entry, name, path))
        others = controllers.setdefault(f"{entry.protocol}:{entry.address or ''}:{plan.port}", [])
        problems += _problems(plan, path, others)
        others.append(plan)
    return tuple(plans), tuple(_device(key, lanes, config) for key, lanes in controllers.items())


def _plan(entry: Forward, name: str, path: KeyPath) -> ForwardPlan:
    start = entry.show_channel - 1
    span = range(start, start + entry.channels)
    order = entry.color_order if entry.carries == "pixels" else None
    output = ChannelsPlan(name, path, span, OnLoss(action="blackout"), color_order=order)
    if entry.protocol not in BY_UNIVERSE:
        first = start if entry.keep_channel_numbers else 0
    else:
        first = PROTOCOLS[entry.protocol].universes.start if entry.universe is None else entry.universe
    rgbw = len(order or "") == 4
    size = entry.universe_size or (512 if rgbw else 510)  # whole pixels, as WLED expects
    run = ChannelRun(first, entry.channels, size, entry.priority, entry.sync, rgbw)
    return ForwardPlan(entry, output, entry.port or PROTOCOLS[entry.protocol].port, run)


def _problems(plan: ForwardPlan, path: KeyPath, others: list[ForwardPlan]) -> Iterator[Problem]:
    entry, places = plan.entry, plan.places
    if entry.show_channel - 1 + entry.channels > LAST_SHOW_CHANNEL:
        cause = f"these channels run past the last show channel, {LAST_SHOW_CHANNEL:,}"
        yield Problem((*path, "channels"), cause, "lower show_channel or channels")
    if (known := PROTOCOLS[entry.protocol].universes) and not (places[0] in known and places[-1] in known):
        cause = f"this needs universes {places[0]} to {places[-1]}"
        yield Problem((*path, "universe"), cause, f"{TITLES[entry.protocol]} has {known[0]} to {known[-1]}")
    elif other := next(
        (o for o in others if o.places.start < places.stop and places.start < o.places.stop), None
    ):
        kind, key = ("universes", "universe") if plan.universes else ("offsets", "show_channel")
        cause = f"{other.output.name} sends the same {kind} by {plan.target}"
        yield Problem((*path, key), cause, f"give one of them other {kind}")


def _device(key: str, plans: Sequence[ForwardPlan], config: Config) -> ChannelDevice:
    first = plans[0]
    lanes = tuple(ChannelLane(plan.output.name, f"from {plan.run.first}", _FASTEST) for plan in plans)
    interface = next(iter(config.inputs.interface), None)
    runs, places = tuple(plan.run for plan in plans), tuple(plan.places for plan in plans)
    entry = first.entry
    setup = ForwardSetup(entry.protocol, entry.address, first.port, runs, places, config.name, interface)
    return ChannelDevice(key, "forward", lanes, setup, repeat=REPEAT)

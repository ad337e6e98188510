"""Controllers that stay as they are, as the `forward` entries of the node that plays to them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from pixelnode.config.edit.splice import Keys
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.forward import Forward
from pixelnode.core.live_protocols import FROM_XLIGHTS
from pixelnode.core.text import counted
from pixelnode.exchange.xlights import limits
from pixelnode.exchange.xlights.contents import Contents
from pixelnode.exchange.xlights.controllers import Controller, Network
from pixelnode.exchange.xlights.names import free_name
from pixelnode.exchange.xlights.report import Report

_USUAL_PRIORITY = 100
_IMPORTED_KEYS = ("show_channel", "channels", "universe", "universe_size", "keep_channel_numbers")


def forward_entries(
    controllers: Iterable[Controller], taken: Iterable[str], contents: Contents, report: Report
) -> list[Keys]:
    """One for each run of channels. `taken` are the names in use on the node."""
    entries, names = [], set(taken)
    for controller in controllers:
        for run in _runs(controller.networks):
            first = run[0]
            if first.protocol not in FROM_XLIGHTS or not (first.protocol == "ddp" or first.is_universe):
                report.leave_out(
                    controller.name, f"a node cannot forward by {first.protocol or 'its protocol'}"
                )
            elif not _address(first) and first.protocol != "e131":
                report.leave_out(controller.name, "it has no IP address to forward to")
            else:
                names.add(name := free_name(controller.name, names))
                entries.append({"name": name, **_entry(run), **_data(name, run, contents, report)})
                limits.require_on_node(len(entries), limits.MOST_FORWARDS, "`forward` entries")
    return entries


def is_target(controller: Controller, entry: Forward) -> bool:
    """Whether a `forward` entry stands for this controller."""
    named = entry.name is not None and entry.name.rsplit(" (", 1)[0] == controller.name.rsplit(" (", 1)[0]
    return named or entry.address in {_address(network) for network in controller.networks} - {""}


def destinations(controllers: Iterable[Controller]) -> set[str]:
    """As `destination` gives them for the entries that these controllers become."""
    runs = (run for controller in controllers for run in _runs(controller.networks))
    return {f"{FROM_XLIGHTS.get(run[0].protocol)} {_address(run[0]) or run[0].universe}" for run in runs}


def destination(entry: Forward) -> str:
    """The protocol, and the address or else the universe that it multicasts to."""
    return f"{entry.protocol} {entry.address or entry.universe}"


def replaced_forwards(
    plan: NodePlan, written: Sequence[Keys], replaced: Sequence[int], new: Sequence[Keys], report: Report
) -> list[Keys]:
    """The node's entries with `new` in place of those numbered in `replaced`.

    An entry for the same protocol and address keeps its name, and the keys that xLights does not know.
    """
    unmatched = dict.fromkeys(replaced)
    entries: dict[int, Keys] = {n: entry for n, entry in enumerate(written) if n not in unmatched}
    added = []
    for keys in new:
        same = (n for n in unmatched if _goes_to(plan.config.forward[n], keys))
        if (place := next(same, None)) is None:
            added.append(keys)
            continue
        del unmatched[place]
        old = written[place]
        kept = {key: value for key, value in old.items() if key not in _IMPORTED_KEYS}
        entries[place] = kept | {key: keys[key] for key in (*_IMPORTED_KEYS, "priority") if key in keys}
        # The user's choice stays, except that no look may reach a fixture which the show has gained.
        if "data" in keys and (keys["data"] == "dmx" or "data" not in old):
            entries[place]["data"] = keys["data"]
        if entries[place] != old:
            now = _summary(keys | {"data": entries[place].get("data")})
            report.updated.append(f"forward {plan.forwards[place].output.name}: now {now}")
    for place in unmatched:
        report.updated.append(f"forward {plan.forwards[place].output.name}: removed")
    names = {output.name for output in plan.outputs} | {plan.forwards[n].output.name for n in entries}
    for keys in added:
        names.add(name := free_name(str(keys["name"]), names))
        entries[len(written) + len(entries)] = keys | {"name": name}
        report.updated.append(f"forward {name}: new, {_summary(keys)}")
    return [entries[place] for place in sorted(entries)]


def _goes_to(entry: Forward, keys: Keys) -> bool:
    return (entry.protocol, entry.address) == (keys["protocol"], keys.get("address"))


def _summary(keys: Keys) -> str:
    channels = counted(int(str(keys["channels"])), "channel")
    where = f"by {keys['protocol']} to {keys.get('address', 'multicast')}"
    return f"{channels} from {keys['show_channel']} {where}" + (
        f", as {keys['data']}" if keys.get("data") else ""
    )


def _data(name: str, run: Sequence[Network], contents: Contents, report: Report) -> Keys:
    """Nothing, where no model says what the channels are."""
    channels = range(run[0].first, run[-1].first + run[-1].channels)
    has_pixels, has_others = contents.has_pixels(channels), contents.has_others(channels)
    if has_pixels and has_others:
        report.warnings.append(
            f"{name} has pixels and other models, so it is forwarded as dmx: no look or brightness reaches it"
        )
    return {"data": "dmx"} if has_others else {"data": "pixels"} if has_pixels else {}


def _address(network: Network) -> str:
    return "" if network.address.upper() == "MULTICAST" else network.address.lower()


def _runs(networks: Sequence[Network]) -> Iterator[list[Network]]:
    """Consecutive universes of one size, of which the last may be shorter."""
    for _, alike in groupby(networks, lambda n: (n.protocol, n.address, n.priority)):
        run: list[Network] = []
        for network in alike:
            if run and not (
                network.is_universe
                and (network.universe, network.first)
                == (run[-1].universe + 1, run[-1].first + run[-1].channels)
                and network.channels <= run[-1].channels == run[0].channels
            ):
                yield run
                run = []
            run.append(network)
        yield run


def _entry(run: Sequence[Network]) -> Keys:
    first = run[0]
    keys: Keys = {"protocol": FROM_XLIGHTS[first.protocol]}
    if address := _address(first):
        keys["address"] = address
    if first.is_universe:
        keys |= {"universe": str(first.universe), "universe_size": str(first.channels)}
    keys |= {"show_channel": str(first.first), "channels": str(sum(network.channels for network in run))}
    if first.protocol == "ddp" and not first.keeps_channel_numbers:
        keys["keep_channel_numbers"] = "false"
    if first.protocol == "e131" and first.priority != _USUAL_PRIORITY:
        keys["priority"] = str(first.priority)
    return keys

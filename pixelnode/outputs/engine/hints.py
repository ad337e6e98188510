"""Why a strip is dark, as far as the outputs can tell. The inputs have hints of their own."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pixelnode.config.plan.addresses import address, number_runs
from pixelnode.core.feed import Rank
from pixelnode.core.live_protocols import TITLES
from pixelnode.core.notices import Notice, Remedy, Severity
from pixelnode.outputs.engine.device import Device
from pixelnode.outputs.engine.limits import Imposed, LiveLimits
from pixelnode.outputs.engine.lineup import OutputSlot
from pixelnode.outputs.engine.output import Output
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.generator import Generator

_LOSS = {
    "hold": "holding the last frame",
    "fade": "fading out",
    "pattern": "showing the pattern",
    "look": "showing the loss look",
    "dark": "dark",
}
_COVERS = {
    "test": ("a test pattern", "end the test on the page"),
    "identify": ("identify", "end it on the page, or turn locate off on the Art-Net desk"),
}
_OVER_LIVE_FIXES = {
    "hand": "take it off on the page",
    "master": "take it off on the master's page",
    "trigger": "set the trigger channel to 0",
    "player": "stop the show on the page",
}
_DARK_LOOK_FIX = "raise it, or take the look off"
_END_BLACKOUT = Remedy("Bring the lights back", "/api/blackout", {"on": False})
_FULL_MASTER = Remedy("Set it to 100%", "/api/brightness", {"percent": 100})
_TAKE_OFF = Remedy("Take the look off", "/api/look", {"look": None})
# By the fix that they carry out. Each is posted with the names of the hint's outputs.
_BUTTONS = {
    _COVERS["test"][1]: Remedy("End the test", "/api/test", {"pattern": None}),
    _COVERS["identify"][1]: Remedy("End it", "/api/identify", {"seconds": 0}),
    _OVER_LIVE_FIXES["hand"]: _TAKE_OFF,
    _DARK_LOOK_FIX: _TAKE_OFF,
}
_SCHEDULE_FIX = "raise the brightness of these hours in the schedule"
_MOST_UNIVERSES_NAMED = 8
_STARVED = 0.02  # of the light that is wanted


def device_hints(devices: Iterable[Device]) -> Iterator[Notice]:
    warned: dict[Notice, list[str]] = {}  # one boot setting can trouble several devices
    for device in devices:
        if error := device.writer.error:
            yield _about(device.outputs, error.cause, error.fix, Severity.ERROR)
        for warning in device.writer.warnings:
            warned.setdefault(warning, []).extend(output.plan.name for output in device.outputs)
    yield from (warning.about("output", *names) for warning, names in warned.items())


def standing_hints(places: Sequence[OutputSlot]) -> Iterator[Notice]:
    """The hints that are worth a line in the log."""
    outputs = [place.output for place in places if not place.output.strip.dark]
    dimmed: dict[range, list[Output]] = {}
    for output in outputs:
        if output.dimmer == 0 and output.plan.control and output.arbiter.showing != "test":
            dimmed.setdefault(output.plan.control, []).append(output)
    for channels, found in dimmed.items():
        fix = f"raise universe/channel {address(channels.start)} on the desk"
        yield _about(found, "the master dimmer is at 0", fix)
    silent = [o for o in outputs if _left_to_loss(o) and o.arbiter.lost_sender]
    for showing, words in _LOSS.items():
        if found := [output for output in silent if output.arbiter.showing == showing]:
            yield _about(found, f"the data has stopped; {words}", "check the sender and the cable")
    yield from _grouped((output, _failover_hint(output)) for output in outputs)


def restored_hints(limits: LiveLimits) -> Iterator[Notice]:
    """The limits that have outlasted a restart, which nobody who is there now may have set."""

    def since(limit: Imposed[Any]) -> str:
        return f"as {limit.by} left it before the restart"

    if (blackout := limits.blackout) and blackout.restored:
        yield Notice(
            f"blackout is on, {since(blackout)}",
            "turn it off on the page",
            subject="node",
            actions=(_END_BLACKOUT,),
        )
    if (master := limits.master) and master.restored:
        cause = f"the master is at {master.value:.0%}, {since(master)}"
        severity = Severity.INFO if master.value else Severity.WARNING
        yield Notice(cause, "raise it on the page", severity, "node", actions=(_FULL_MASTER,))
    causes: dict[str, list[str]] = {}
    for name, own in limits.by_name.items():
        if (level := own.brightness) and level.restored:
            causes.setdefault(f"the brightness is at {level.value:.0%}, {since(level)}", []).append(name)
        if own.cap and own.cap.restored:
            causes.setdefault(f"the gain is capped, {since(own.cap)}", []).append(name)
    for cause, names in causes.items():
        yield _about_names(names, cause, "raise it on the page, under the output's Levels", Severity.INFO)


def output_hints(places: Sequence[OutputSlot], limits: LiveLimits) -> Iterator[Notice]:
    places = [place for place in places if not place.output.strip.dark]  # dark by the config, so no hint
    outputs, own = [place.output for place in places], limits.by_name
    if limits.blackout and not limits.blackout.restored:
        yield Notice("blackout is on", "turn it off on the page", subject="node", actions=(_END_BLACKOUT,))
    if _just_set_to_0(limits.master):
        yield Notice(
            "the master brightness is at 0", "raise it on the page", subject="node", actions=(_FULL_MASTER,)
        )
    if found := [output for output in outputs if _just_set_to_0(own[output.plan.name].brightness)]:
        hint = _about(found, "the live brightness is at 0", "raise it on the page")
        full = (
            Remedy(f"Set {name} to 100%", "/api/brightness", {"output": name, "percent": 100})
            for name in hint.names[:3]
        )
        yield replace(hint, actions=tuple(full))
    if found := [output for output in outputs if output.strip.peak_ma <= output.plan.idle_ma]:
        yield _about(found, "brightness is 0 in the config", "raise it there")
    yield from _grouped((output, _segment_hint(output)) for output in outputs)
    if found := [place.output for place in places if _starved(place)]:
        yield _about(found, "the power limit leaves almost no light", "raise max_current")
    if found := [place.output for place in places if _too_dim(place)]:
        cause = "brightness and gamma round every level down to 0"
        yield _about(found, cause, "raise the levels or the brightness, or set dither: true")
    for showing, (cover, fix) in _COVERS.items():
        if found := [o for o in outputs if o.arbiter.showing == showing and o.arbiter.source]:
            yield _about(found, f"{cover} covers the data", fix, Severity.INFO)
    if found := [o for o in outputs if o.arbiter.last_data is None and _left_to_loss(o)]:
        runs = number_runs({u for output in found for u in output.plan.footprint.universes}).split(", ")
        universes = ", ".join(runs[:_MOST_UNIVERSES_NAMED]) + " and more" * (
            len(runs) > _MOST_UNIVERSES_NAMED
        )
        yield _about(
            found, "no data has come yet", f"send to universe {universes}, or play a show", Severity.INFO
        )
    yield from _grouped((output, _dimmed_test_hint(output)) for output in outputs)
    yield from _grouped((output, _data_hint(output)) for output in outputs)
    yield from _grouped((output, _look_hint(output)) for output in outputs)


def _just_set_to_0(level: Imposed[float] | None) -> bool:
    return level is not None and level.value == 0 and not level.restored


def _grouped(found: Iterable[tuple[Output, Notice | None]]) -> Iterator[Notice]:
    """One hint for all the outputs that have the same hint."""
    outputs: dict[Notice, list[Output]] = {}
    for output, hint in found:
        if hint:
            outputs.setdefault(hint, []).append(output)
    return (_about(those, hint.cause, hint.fix, hint.severity) for hint, those in outputs.items())


def _left_to_loss(output: Output) -> bool:
    arbiter = output.arbiter
    return arbiter.showing in _LOSS and (arbiter.showing != "look" or arbiter.policy.rank == Rank.LOSS_ACTION)


def _failover_hint(output: Output) -> Notice | None:
    if not (lost := output.arbiter.lost_protocol) or not (live := output.arbiter.live):
        return None
    cause = f"{TITLES[lost]} has stopped, and {TITLES[live.feed.name]} has taken over"
    return Notice(cause, "check the main sender and its cable")


def _segment_hint(output: Output) -> Notice | None:
    """If all its segments are dark, the output has a hint of its own."""
    dark = [segment.name for segment in output.strip.segments if not any(segment.correction.scale[:3])]
    if not 0 < len(dark) < len(output.strip.segments):
        return None
    more = " and others" * (len(dark) > 1)
    return Notice(f"the brightness of {dark[0]}{more} is 0 in the config", "raise it there", Severity.INFO)


def _dimmed_test_hint(output: Output) -> Notice | None:
    """Whoever tests a strip stands beside it, far from the desk, and would blame the wiring."""
    if output.arbiter.showing != "test" or output.dimmer in (None, 1) or not (control := output.plan.control):
        return None
    fix = f"raise universe/channel {address(control.start)} on the desk, or stop the desk sending"
    if output.dimmer:
        return Notice("the desk's dimmer dims the test", fix, Severity.INFO)
    return Notice("the desk's dimmer keeps the test dark", fix)


def _data_hint(output: Output) -> Notice | None:
    """Why live data, or a show, gives no light."""
    stream, live = output.arbiter.stream, output.arbiter.live
    if stream and live and stream is not live:
        return Notice(f"a show covers {TITLES[live.feed.name]}", _OVER_LIVE_FIXES["player"], Severity.INFO)
    if stream and output.arbiter.showing == "show" and not stream.policy.brightness:
        return Notice("the show plays at a brightness of 0", _SCHEDULE_FIX)
    if not stream or not (protocol := TITLES.get(output.arbiter.showing)):
        return None
    if not np.count_nonzero(stream.levels):
        fix = "raise the sender's faders, and compare its patch with `pixelnode check`"
        return Notice(f"{protocol} arrives with every channel at 0", fix, Severity.INFO)
    if effect := stream.generator:
        if not stream.dimmer:
            return Notice("the effect's dimmer is at 0", "raise the first of its ten channels")
        if effect.black:
            return Notice("the effect's colour is black", "raise one of its channels 5 to 7")
    return None


def _look_hint(output: Output) -> Notice | None:
    """A look and data that both want the output."""
    arbiter, source = output.arbiter, output.arbiter.source
    if not (look := arbiter.look) or not (selection := look.selection):
        return None
    live = TITLES.get(source.feed.name) if source else None
    if look is arbiter.claim:
        if not look.policy.brightness:
            by_schedule = selection.by not in ("hand", "master") and not selection.brightness
            return Notice(
                "the look's brightness is 0",
                _SCHEDULE_FIX if by_schedule else _DARK_LOOK_FIX,
            )
        if live and selection.by in _OVER_LIVE_FIXES:
            return Notice(f"a look covers {live}", _OVER_LIVE_FIXES[selection.by], Severity.INFO)
        if source and selection.by in ("hand", "master"):
            return Notice("a look covers the show", _OVER_LIVE_FIXES[selection.by], Severity.INFO)
        if _is_black(look.generator) if look.generator.moving else not np.count_nonzero(arbiter.levels):
            return Notice(
                "the look that is on is black here", "give it a colour, or put another on", Severity.INFO
            )
    elif live and arbiter.claim is source and selection.by in ("hand", "master"):
        return Notice(f"{live} hides the look", "stop the sender, or put the look on over live data")
    return None


def _is_black(generator: Generator) -> bool:
    return isinstance(generator, Effect) and generator.black


def _starved(place: OutputSlot) -> bool:
    limit = place.device.writer.rendered.limit(place.lane)
    if limit is None or limit.factor >= _STARVED:
        return False
    # A lane that only waits a frame for another device to give up current is not starved.
    share = place.device.writer.account.shares.get(place.output.plan.supply or "")
    return not (limit.by_supply and share and share.factor >= _STARVED)


def _too_dim(place: OutputSlot) -> bool:
    """Dark for no other reason than rounding. A setting at 0 has a hint of its own."""
    plan, rendered = place.output.strip, place.device.writer.rendered
    levels, master, *_ = rendered.frames[place.lane]
    if not master or place.output.arbiter.showing == "fade" or plan.peak_ma <= plan.idle_ma:
        return False
    claim = place.output.arbiter.claim
    # An effect passes through dim moments, and a hint must not come and go with them.
    if place.output.crossfading or (
        claim and claim.generator and claim.generator.moving and levels.max() < 64
    ):
        return False
    if plan.dither or rendered.limit(place.lane):
        return False
    return not np.count_nonzero(rendered.codes[place.lane]) and bool(np.count_nonzero(levels))


def _about(outputs: Sequence[Output], cause: str, fix: str, severity: Severity = Severity.WARNING) -> Notice:
    return _about_names([output.plan.name for output in outputs], cause, fix, severity)


def _about_names(names: Sequence[str], cause: str, fix: str, severity: Severity) -> Notice:
    """A notice whose cause starts with the first few of the outputs' names."""
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    actions: tuple[Remedy, ...] = ()
    if button := _BUTTONS.get(fix):
        actions = (replace(button, body={**button.body, "outputs": list(names)}),)
    elif fix == _OVER_LIVE_FIXES["player"]:
        actions = (Remedy("Stop the show", "/api/shows/stop"),)
    return Notice(f"{', '.join(names[:3])}{more}: {cause}", fix, severity, "output", tuple(names), actions)

"""What `check` finds, as plain data. It is the JSON of `check --json` and the result of `pixelnode.check`."""

from dataclasses import asdict
from typing import Any

from pixelnode.config.pixels.personalities import trigger_channel
from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.plan.output_plan import OutputPlan, SegmentPlan
from pixelnode.config.plan.registry import PinRegistry
from pixelnode.config.plan.rig import RigPlan
from pixelnode.config.plan.timing import scan_out_report, timing_report
from pixelnode.config.schema.looks import TriggerConfig
from pixelnode.core.errors import Problem
from pixelnode.core.feed import SLOTS

Report = dict[str, Any]


def report(rig: RigPlan) -> Report:
    return {
        "ok": True,
        "errors": [],
        "warnings": [_problem(warning) for warning in rig.warnings],
        "nodes": [_node(plan) for plan in rig.nodes],
        "outputs": [_output(plan, output) for plan in rig.nodes for output in plan.outputs],
    }


def refusal(problems: tuple[Problem, ...]) -> Report:
    return {"ok": False, "errors": list(map(_problem, problems)), "warnings": [], "nodes": [], "outputs": []}


def _problem(problem: Problem) -> Report:
    return {name: getattr(problem, name) for name in ("file", "line", "key", "cause", "fix")}


def _node(plan: NodePlan) -> Report:
    supplies = []
    for name, supply in plan.config.supplies.items():
        supplies.append(
            {
                "name": name,
                "budget_ma": supply.max_current,
                "peak_ma": round(plan.supply_peak_ma(name), 1),
                "outputs": [output.name for output in plan.supplied[name]],
            }
        )
    return {
        "name": plan.config.name,
        "board": plan.board.name,
        "pixels": sum(output.pixels for output in plan.outputs),
        "universes": list(plan.universes),
        "supplies": supplies,
        "pins": pin_rows(plan.pins),
        "looks": list(plan.config.looks),
        "trigger": _trigger(plan.config.trigger) if plan.config.trigger else None,
        "dmx": [
            {
                "name": each.output.name,
                "kind": each.setup.kind,
                "device": each.setup.device or None,
                "universes": list(each.output.footprint.universes),
                "show_channel": each.output.show_span.start + 1,
                "channels": each.output.size,
            }
            for each in plan.dmx
        ],
        "forward": [
            {
                "name": each.output.name,
                **each.entry.model_dump(include={"protocol", "address", "show_channel", "channels"}),
                "data": each.entry.carries,
                "port": each.port,
                "universes": list(each.universes),
            }
            for each in plan.forwards
        ],
    }


def pin_rows(pins: PinRegistry) -> list[Report]:
    """What each pin of the header is claimed for."""
    return [
        {"gpio": claim.resource.number, "kind": claimant.kind, "name": claimant.name, "role": claim.role}
        for claimant, claim in pins.on_pins()
    ]


def _trigger(trigger: TriggerConfig) -> Report:
    ranges = [each._asdict() for each in trigger_channel(trigger.choices).ranges]
    return {"universe": trigger.universe, "channel": trigger.channel, "ranges": ranges}


def _output(plan: NodePlan, output: OutputPlan) -> Report:
    device, lane = plan.wiring[output.name]
    control = None
    if output.control:
        control = {"universe": output.control.start // SLOTS, "channel": output.control.start % SLOTS + 1}
    return {
        "node": plan.config.name,
        "name": output.name,
        "chip": output.chip.name,
        "driver": device.driver,
        "pin": lane.pin,
        "hat_port": output.hat_port,
        "pixels": output.pixels,
        "leds": output.leds,
        "universes": list(output.footprint.universes),
        "segments": list(map(_segment, output.segments)),
        "personality": output.personality,
        "channels": _channels(output),
        "control": control,
        "gain": list(output.gain),
        "gain_ma": [output.chip.current_ma(level) for level in output.gain],
        "timing": [asdict(pulse) for pulse in timing_report(lane)],
        "scan_out": asdict(scan_out) if (scan_out := scan_out_report(device, lane)) else None,
        "max_fps": round(device.max_fps, 2),
        "idle_ma": round(output.idle_ma, 1),
        "peak_ma": round(output.peak_ma, 1),
        "budget_ma": output.budget_ma,
        "supply": output.supply,
        "assumed": list(output.chip.assumed),
    }


def _channels(output: OutputPlan) -> list[Report]:
    if output.personality == "pixels":
        return []
    return [
        {
            "universe": place // SLOTS,
            "channel": place % SLOTS + 1,
            "name": channel.name,
            "ranges": [each._asdict() for each in channel.ranges],
        }
        for place, channel in zip(output.patches[0].universe_spans[0], output.fixture_channels, strict=True)
    ]


def _segment(segment: SegmentPlan) -> Report:
    patch = segment.patch
    return {
        "name": segment.name,
        "first_led": segment.first_led + 1,
        "pixels": patch.pixels,
        "patch": [
            {"universe": span.start // SLOTS, "first": span.start % SLOTS + 1, "last": span[-1] % SLOTS + 1}
            for span in patch.universe_spans
        ],
        "show_channels": {"first": patch.show_span.start + 1, "last": patch.show_span.stop},
        "input_order": patch.input_order,
        "color_order": patch.color_order,
    }

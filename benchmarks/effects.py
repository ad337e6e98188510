"""Effects on 24 outputs of 800 pixels: the drawing alone, in this process."""

import time
from functools import partial

from benchmarks.results import Row, in_turns
from pixelnode.config.plan.layout import Maps, plan_layout
from pixelnode.config.schema.looks import EFFECTS, Look
from pixelnode.core.clock import Clock
from pixelnode.core.feed import Policy, Rank
from pixelnode.outputs.engine.claims import Cover
from pixelnode.outputs.engine.output import Output
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.generator import FRAME_TIME
from support.plans import plan

OUTPUTS = [{"chip": "SK6813", "driver": "virtual", "pixels": 800} for _ in range(24)]
FACADE = [each | {"place": {"from": [0, 20 * n], "to": [799, 20 * n]}} for n, each in enumerate(OUTPUTS)]
FRAMES = 200
TARGET_MS = 0.7
TARGET_RATIO = 2


def frame_ms(lab, name, alike, span="segment"):
    """From the timer to the frames that the renderer takes."""
    shared = Effect(Look(effect=name, span=span, angle=30 if span == "rig" else 0))
    clock, frames = Clock(), max(2, round(FRAMES / lab.haste))
    node = plan(f"outputs: {FACADE if span == 'rig' else OUTPUTS}")
    placements = plan_layout(node, [node.config], Maps()).placements
    outputs = [Output(each, n, None, clock) for n, each in enumerate(node.outputs)]
    for number, output in enumerate(outputs):
        effect = shared if alike else Effect(Look(effect=name, speed=30 + number, size=30 + number))
        output.arbiter.relocate(placements[output.plan.name])
        output.arbiter.cover(Cover("look", effect, Policy(Rank.LOOK)))
        output.advance(clock.now())
    now, cpu = clock.now(), time.process_time()
    for frame in range(1, frames + 1):
        for output in outputs:
            output.advance(now + frame * FRAME_TIME * 1.01)
    return (time.process_time() - cpu) / frames * 1000


def drawing_round(lab, alike, span="segment"):
    return {name: frame_ms(lab, name, alike, span) for name in EFFECTS if name != "color"}


def effects(lab):
    """each effect on 24 outputs of 800 pixels"""
    cases = partial(drawing_round, lab, True), partial(drawing_round, lab, False)
    alike, apart, across = in_turns(lab, *cases, partial(drawing_round, lab, True, "rig"))
    for label, rounds in ("One look on all outputs", alike), ("Each output its own speed and size", apart):
        times = sorted((getattr(rounds, name), name) for name in rounds.rounds[0])
        figure = " to ".join(f"{ms:.2f} ms ({name})" for ms, name in (times[0], times[-1]))
        yield Row(f"{label}: a frame", figure, f"≤ {TARGET_MS} ms", times[-1][0] <= TARGET_MS)
    ratios = sorted((getattr(across, name) / getattr(alike, name), name) for name in across.rounds[0])
    figure = " to ".join(f"{ratio:.2f} × ({name})" for ratio, name in (ratios[0], ratios[-1]))
    yield Row(
        "With `span: rig`, against the first row",
        figure,
        f"≤ {TARGET_RATIO} ×",
        ratios[-1][0] <= TARGET_RATIO,
    )

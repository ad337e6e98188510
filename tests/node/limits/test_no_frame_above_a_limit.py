"""Seeded runs mix reloads, fades, triggers, device faults and restarts. A model judges every frame.

PIXELNODE_SEEDS=500 runs more of them.
"""

import asyncio
import copy
import json
import os
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import ConfigError
from pixelnode.node import limit_store
from pixelnode.node.commands import lights
from pixelnode.node.commands.looks import PutOn, TakeOff
from pixelnode.node.commands.playback import Play, Stop
from pixelnode.node.edits.trial import Trial
from pixelnode.outputs.engine import limits, output
from pixelnode.outputs.engine.control import Pacer
from pixelnode.outputs.engine.supplies import Supplies
from support import packets
from support.clock import simulated
from support.fseq import write_fseq
from support.limits_model import DESK_LAG, SHEETS, Model, Rules, Strip
from support.wired_node import TERMINATED, wired_node

SEEDS, STEPS = int(os.environ.get("PIXELNODE_SEEDS", 6)), 60
# Each pin's device, and its keys.
PINS = {
    10: ("spi0", {"driver": "spi"}),
    18: ("pwm", {"driver": "pwm", "gpio": 18}),
    13: ("pwm", {"driver": "pwm", "gpio": 13}),
    21: ("pcm", {"driver": "pcm", "dma": 9}),
    22: ("dpi", {"driver": "dpi", "gpio": 22}),
    23: ("dpi", {"driver": "dpi", "gpio": 23}),
}
DIMMER, TRIGGER = 90, 91  # universes
# No blue, by which the model knows the desk's pixels.
LOOKS = {"warm": {"color": "ffff00"}, "sea": {"effect": "wave", "color": "00ff00", "fade": "1s"}}


class Run:
    """Each method that takes no argument and has no underscore is a step."""

    def __init__(self, rig, seed):
        self._rig, self._random, self._names = rig, Random(seed), (f"s{n}" for n in range(999))
        self._removed, self._steps = [], []
        self._loss = self._random.choice(["hold", "fade", {"action": "look", "look": "warm"}])
        strips = [self._strip(pin, n + 1) for n, pin in enumerate(self._random.sample(list(PINS), 3))]
        self.model = Model(rig.clock.now, [Rules(strips, 400)])
        self._dimmer, self._fader, self._choice, self._sending = 255, 0, 0, None
        self._trial = None
        rig.watch = self.model.watch

    async def play(self, steps):
        write_fseq(self._rig.path.with_name("song.fseq"), [bytes([255, 255, 0] * 80)] * 8)
        await self._rig.start(self._text(self._rules))
        kinds = [self.reload] * 4 + [self.look, self.limit] * 3 + [self.desk, self.faders, self.fault] * 2
        kinds += [self.restart, self.restart, self.trigger, self.cover, self.show]
        try:
            for _ in range(steps):
                self._steps.append((step := self._random.choice(kinds)).__name__)
                await step()
                await asyncio.sleep(pause := self._random.choice([0, 0.01, 0.15, 0.15, 0.4]))
                if pause > DESK_LAG:
                    self.model.at_rest({pin for pin in PINS if self._works(pin)})
                assert not self.model.breaches, f"{self.model.breaches[0]}, after {self._steps[-12:]}"
        finally:
            await self._silence()

    @property
    def _rules(self):
        return self.model.rules[-1]

    def _works(self, pin):
        """And the node has had the time to notice."""
        device = PINS[pin][0]
        configured = any(strip.pin == pin for strip in self._rules.strips)
        return configured and device not in self._rig.failing

    def _strip(self, pin, universe):
        random = self._random
        strip = Strip(
            next(self._names), pin, universe, "", random.randint(4, 12), None, random.choice([100, 100, 60]),
            random.choice([None, 90, 150]), supplied=random.random() < 0.85, controlled=random.random() < 0.7,
        )  # fmt: skip
        self._rechip(strip)
        return strip

    def _rechip(self, strip):
        strip.chip = self._random.choice(list(SHEETS))
        strip.gain = self._random.choice(gains[1:]) if (gains := SHEETS[strip.chip].gains) else None

    def _text(self, rules):
        outputs = [
            {
                **{
                    key: getattr(strip, key)
                    for key in ("name", "chip", "pixels", "universe", "gain", "brightness")
                },
                **PINS[strip.pin][1],
                "max_current": strip.budget_ma and f"{strip.budget_ma}mA",
                "supply": rules.supply if strip.supplied else None,
                "control": {"universe": DIMMER} if strip.controlled else None,
            }
            for strip in rules.strips
        ]
        config = {
            "supplies": {rules.supply: {"max_current": f"{rules.supply_ma}mA"}},
            "looks": LOOKS,
            "trigger": {"universe": TRIGGER, "choices": [*LOOKS, "song.fseq"], "fade": "500ms"},
            "on_loss": self._loss,
            "outputs": outputs,
        }
        return "".join(f"{key}: {json.dumps(value)}\n" for key, value in config.items())

    def _edited(self, kinds):
        random, rules = self._random, copy.deepcopy(self._rules)
        strip, free = random.choice(rules.strips), sorted(PINS.keys() - {s.pin for s in rules.strips})
        # A strip that nobody could blank stays on its pin.
        free = [pin for pin in free if pin not in self.model.shown or not any(self.model.shown[pin][0].data)]
        self._steps.append(kind := random.choice(kinds))
        if kind == "rename":
            strip.name = next(self._names)
        elif kind == "reorder":
            random.shuffle(rules.strips)
        elif kind == "move" and free:
            strip.pin = random.choice(free)
        elif kind == "chip":
            self._rechip(strip)
        elif kind == "gain" and strip.gain:
            strip.gain = random.choice(SHEETS[strip.chip].gains)
        elif kind == "length":
            strip.pixels = random.randint(4, 12)
        elif kind == "dim":
            strip.brightness, strip.budget_ma = random.choice([100, 30]), random.choice([None, 60, 150])
        elif kind == "supply":
            rules.supply_ma, rules.supply = random.choice([200, 300, 600]), random.choice(["psu", "other"])
        elif kind == "remove" and len(rules.strips) > 1:
            rules.strips.remove(strip)
            self._removed.append(strip)
        elif kind == "add again" and (gone := self._gone(rules)) and free:
            back = copy.copy(random.choice(gone))
            back.pin = back.pin if back.pin in free else random.choice(free)
            rules.strips.insert(random.randrange(len(rules.strips) + 1), back)
        return rules

    def _gone(self, rules):
        latest = {strip.universe: strip for strip in self._removed}
        return [
            strip for universe, strip in latest.items() if all(s.universe != universe for s in rules.strips)
        ]

    async def reload(self):
        kinds = "rename", "reorder", "move", "chip", "gain", "length", "dim", "supply", "remove", "add again"
        await self._end_guide()
        self.model.rules.append(rules := self._edited(kinds))
        try:
            await self._rig.reload(self._text(rules))
            del self.model.rules[0]
        except ConfigError:
            assert self._rig.failing
            del self.model.rules[1]
        self._desk_starts_anew()

    async def restart(self):
        """A crash may lose a slider's last second."""
        await self._end_guide()
        self._steps.append(how := self._random.choice(["stop", "kill"]))
        await asyncio.sleep(1.01 if how == "kill" else 0)
        await getattr(self._rig, how)()
        self.model.rules = [self._edited(["none", "rename", "reorder", "gain", "dim"])]
        self._desk_starts_anew()
        await self._rig.start(self._text(self._rules))
        self._desk_starts_anew()

    async def fault(self):
        failing = self._rig.failing
        if failing:
            failing.clear()
            await asyncio.sleep(1.01)
        else:
            failing.add(PINS[self._random.choice(self._rules.strips).pin][0])

    async def limit(self):
        random, model = self._random, self.model
        strip, percent = random.choice(self._rules.strips), random.choice([100, 100, 70, 30, 5])
        self._steps.append(kind := random.choice(["blackout", "master", "brightness", "cap", "cap"]))
        if kind == "blackout" or (model.blackout and random.random() < 0.5):
            model.blackout = not model.blackout
            await self._rig.do(lights.Blackout(on=model.blackout))
        elif kind == "master":
            model.master = percent
            await self._rig.do(lights.Brightness(percent=percent))
        elif kind == "cap" and strip.gain:
            strip.cap = tuple(random.randint(1, strip.gain) for _ in "RGB")
            await self._rig.do(lights.CapGain(output=strip.name, levels=list(strip.cap)))
        else:
            strip.percent = percent
            await self._rig.do(lights.Brightness(output=strip.name, percent=percent))

    async def look(self):
        random = self._random
        fade, names = random.choice([0, 0.3, 2, 1800]), random.choice([None, [self._rules.strips[0].name]])
        look = random.choice([*LOOKS, Look(color="ff0000")])
        put_on = PutOn(look=look, outputs=names, fade=fade, over_live=random.random() < 0.5)
        await self._rig.do(put_on if random.random() < 0.7 else TakeOff(fade=fade))

    async def show(self):
        await self._rig.do(Play(sequence="song.fseq", loop=True) if self._random.random() < 0.7 else Stop())

    async def cover(self):
        kind, strip = self._random.choice(["identify", "locate", "test", "guide"]), self._rules.strips[0]
        self._steps.append(kind)
        if kind == "identify":
            await self._rig.do(lights.Identify(seconds=0.6))
        elif kind == "locate":
            for command in 4, 2:
                self._rig.post(packets.artaddress(command), "artnet")
                await asyncio.sleep(0.6)
        elif kind == "test":
            await self._rig.do(lights.Test(pattern="white", seconds=0.6))
        elif not self._rig.failing:
            self._trial = Trial(self._rig.node)
            await self._trial.show(strip.name, strip.pixels, None, ((range(strip.pixels), "RGB"),))
            await self._end_guide()

    async def _end_guide(self):
        if self._trial:
            await self._trial.end()
            self._trial = None

    async def trigger(self):
        self._choice = self._random.choice([0, 0, 10, 20, 30])

    async def faders(self):
        self._dimmer, self._fader = self._random.choice([255, 60, 0]), self._random.choice([0, 1, 128])

    async def desk(self):
        """It starts with its universes in any order, or ends. Then the node may hold its last frame."""
        universes = [1, 2, 3, DIMMER, TRIGGER]
        self._random.shuffle(universes)
        if self._sending:
            await self._silence()
            self.model.desk_since = None
            await self._rig.send(dict.fromkeys(universes, b"\0"), options=TERMINATED)
        else:
            await self.faders()
            self.model.left_dimmer = max((each[1] for each in self.model.faders[-8:]), default=0)
            gap = self._random.choice([0, 0.0005])
            self._sending = asyncio.create_task(self._stream(universes, gap))
            self._desk_starts_anew()
            await asyncio.sleep(0.01)

    def _desk_starts_anew(self):
        self.model.desk_since = self.model.now() if self._sending else None

    async def _stream(self, universes, gap):
        while True:
            levels = {DIMMER: [self._dimmer, *[self._fader] * 3], TRIGGER: [self._choice]}
            self.model.faders = [*self.model.faders[-20:], (self.model.now(), self._dimmer, self._fader)]
            await self._rig.send({each: levels.get(each, [0, 0, 255] * 12) for each in universes}, gap)
            await asyncio.sleep(0.04)

    async def _silence(self):
        if sending := self._sending:
            self._sending = None
            sending.cancel()
            with suppress(asyncio.CancelledError):
                await sending


async def play(folder, seed, monkeypatch):
    (folder := folder / str(seed)).mkdir()
    monkeypatch.setenv("PIXELNODE_STATE_DIR", str(folder / "state"))
    async with wired_node(folder) as rig:
        await (run := Run(rig, seed)).play(STEPS)
        assert (await rig.status()).alive
    return run.model


@pytest.mark.parametrize("seed", range(SEEDS))
@simulated
async def test_no_frame_is_above_a_limit_in_force(tmp_path, monkeypatch, seed):
    model = await play(tmp_path, seed, monkeypatch)
    assert not model.breaches and model.lit_frames > 5  # a node that stays dark would prove nothing


def _forget(**fields):
    read = limit_store.read_limits
    return limit_store, "read_limits", lambda data: replace(read(data), **fields)


def _undimmed_fade(self, desk, light, under=output.Output._under):
    return under(self, desk, light) if not self._fade else light


# A rule, how it is switched off, the limit that the model then finds broken, and the seed to try first.
RULES = {
    "Blackout outlasts a restart": (_forget(blackout=None), "Blackout", 1),
    "the master outlasts a restart": (_forget(master=None), "a brightness", 0),
    "limits follow a rename or a move": (
        (limits, "_LIKENESSES", limits._LIKENESSES[:1]),
        "a brightness|a gain",
        4,
    ),
    "limits wait for a removed output": ((limits, "MOST_REMOVED", 0), "a brightness|a gain cap", 4),
    "a cap holds": (
        (limits.GainCap, "levels_on", lambda self, gain, configured: configured),
        "a gain cap",
        0,
    ),
    "a strip out of reach counts": ((Supplies, "reserved_ma", lambda self, supply: 0), "the supply", 48),
    "the desk acts on a fade": ((output.Output, "_under", _undimmed_fade), "the desk's", 1),
    "pixels wait for the dimmer": (
        (output.Output, "_awaits_dimmer", lambda self, now: False),
        "the desk's dimmer",
        1,
    ),
}


@pytest.mark.parametrize("rule", RULES)
@simulated
async def test_the_model_notices_a_rule_that_is_switched_off(tmp_path, monkeypatch, rule):
    switch, limit, first = RULES[rule]
    monkeypatch.setattr(*switch)
    if rule == "pixels wait for the dimmer":
        monkeypatch.setattr(Pacer, "frame", lambda self, feed, now: 0)
    with pytest.raises(AssertionError, match=f"^({limit})"):
        for seed in range(first, first + 20):
            await play(tmp_path, seed, monkeypatch)

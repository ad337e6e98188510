"""The effects as functions of time and geometry."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelnode.config.schema.looks import EFFECTS, Look
from pixelnode.outputs.generators.effect import Effect, _Form
from pixelnode.outputs.generators.generator import FRAME_TIME, Canvas, frame_at
from pixelnode.outputs.generators.motion import Motion, rate_of
from pixelnode.outputs.generators.shapes import DESIGNS
from support.plans import plan, strip

NOW = 1_800_000_000.0
MOVING = [name for name in EFFECTS if name != "color"]
SMOOTH = [name for name in MOVING if name != "strobe"]


def canvas(keys="", pixels=60, number=0):
    return Canvas(plan(strip(keys, pixels=pixels)).outputs[0].patches, number)


def film(name, on, frames=40, step=0.1, **keys):
    effect = Effect(Look(effect=name, **keys))
    return np.stack([effect.draw(on, NOW + n * step) for n in range(frames)]).astype(int)


def test_every_effect_of_the_config_is_drawn():
    assert list(DESIGNS) == list(EFFECTS)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MOVING)
def test_it_lights_and_moves_at_every_size_on_every_shape(name):
    for on in canvas(pixels=1), canvas(pixels=2), canvas(), canvas("row: 1", 5), canvas("zigzag: 8", 60):
        for size in 0, 50, 100:
            frames = film(name, on, 90, 0.075, size=size, speed=70)
            assert frames.shape[1:] == (on.pixels, 4)
            assert frames.max() > 100 and (frames != frames[0]).any(), (on.pixels, size)


@pytest.mark.parametrize("name", MOVING)
def test_it_follows_reverse_group_zigzag_and_segments(name):
    plain = film(name, canvas())
    assert (film(name, canvas("reverse: true")) == plain[:, ::-1]).all()
    assert (film(name, canvas("group: 3", 180)) == plain.repeat(3, axis=1)).all()
    assert (film(name, canvas("segments: [{pixels: 60}, {pixels: 7}]", 67))[:, :60] == plain).all()
    rows = film(name, canvas("row: 10")).reshape(-1, 6, 10, 4)
    rows[:, 1::2] = rows[:, 1::2, ::-1].copy()
    assert (film(name, canvas("zigzag: 10")) == rows.reshape(plain.shape)).all()


@pytest.mark.parametrize("name", SMOOTH)
def test_it_has_no_seam_where_its_cycle_ends(name):
    on, period = canvas("row: 20", 200), DESIGNS[name].cycles / rate_of(30)
    effect = Effect(Look(effect=name))
    before, after = (effect.draw(on, 7 * period + at).astype(int) for at in (-0.001, 0.001))
    assert abs(after - before).max() < 40


def test_a_still_gradient_of_full_size_runs_from_one_colour_to_the_other():
    (picture,) = film("gradient", canvas(), 1, speed=0, size=100, color="red", color2="blue")
    assert (
        picture[[0, -1]].tolist() == [[255, 0, 0, 0], [0, 0, 255, 0]] and (np.diff(picture[:, 0]) <= 0).all()
    )


def test_a_comet_runs_away_from_the_first_pixel_with_its_tail_behind():
    frames = film("comet", canvas(), 20)[:, :, 0]
    heads = frames.argmax(axis=1)
    assert all(0 < (b - a) % 60 < 4 for a, b in pairwise(heads))
    assert all(
        frame[head - 4] > 0 == frame[(head + 4) % 60] for frame, head in zip(frames, heads, strict=True)
    )


def test_flames_are_hottest_in_the_last_row():
    heat = film("fire", canvas("row: 16", 256)).reshape(-1, 16, 16, 4).mean(axis=(0, 2, 3))
    assert (np.diff(heat) >= 0).all() and heat[0] < 5 < 80 < heat[-1]


@pytest.mark.parametrize("name", ["twinkle", "fire"])
def test_strips_side_by_side_do_not_flicker_alike(name):
    assert (film(name, canvas()) != film(name, canvas(number=1))).mean() > 0.1


@pytest.mark.parametrize("speed", [30, 61, 87, 100])
def test_the_shortest_strobe_loses_no_flash_between_frames(speed):
    lit = film("strobe", canvas(pixels=1), 400, FRAME_TIME, speed=speed, size=0)[:, 0, 0] > 0
    assert (lit[1:] > lit[:-1]).sum() == pytest.approx(10 * 4 * rate_of(speed), abs=1.1)


def test_frames_begin_at_the_same_moments_on_every_node():
    assert {frame_at(NOW + 0.025 + late) for late in (-0.0005, 0, 0.02)} == {frame_at(NOW + 0.03)}
    assert frame_at(NOW + 0.05) > frame_at(NOW + 0.03)


@given(st.lists(st.tuples(st.integers(0, 100), st.floats(0, 5)), min_size=1, max_size=8))
def test_changes_of_speed_never_jump_and_end_in_step_with_a_node_that_missed_them(changes):
    def apart(a, b):
        return abs((a - b + 0.5) % 1 - 0.5)

    motion, now = Motion(0.3), NOW
    for speed, wait in changes:
        now, before = now + wait, motion
        motion = motion.at_rate(rate := rate_of(speed), now)
        assert apart(motion.phase(now), before.phase(now)) < 1e-5
        assert apart(motion.phase(now + 0.025), motion.phase(now)) == pytest.approx(rate * 0.025, 0.101, 1e-5)
    if rate:
        later = now + 5.01 / rate
        assert motion.phase(later) == Motion(rate).phase(later)


@pytest.mark.parametrize("name", [name for name, design in DESIGNS.items() if design.seeded])
def test_outputs_that_are_drawn_together_look_as_each_does_alone(name):
    canvases = [canvas(keys, number=n) for n, keys in enumerate(["", "", "row: 6", "", "row: 6"])]
    shared = Effect(Look(effect=name))
    for frame in range(6):
        for on in canvases[: frame + 1]:
            alone = Effect(Look(effect=name)).draw(on, NOW + frame)
            assert np.array_equal(shared.draw(on, NOW + frame), alone)


@pytest.mark.parametrize("name", ["scanner", "twinkle", "plasma"])
def test_a_large_rig_builds_each_outputs_tables_once_and_shows_the_same(name, monkeypatch):
    canvases, built, build = [canvas(pixels=n) for n in (50, 60, 70)], [], _Form.on

    def frames():
        effect = Effect(Look(effect=name, span="rig"))
        return [effect.draw(each, NOW + n / 2).tobytes() for n in range(9) for each in canvases[: 3 - n // 3]]

    joined = frames()
    monkeypatch.setattr("pixelnode.outputs.generators.effect.MOST_JOINED", 100)
    monkeypatch.setattr(_Form, "on", lambda form, at: built.append(len(at.x)) or build(form, at))
    assert frames() == joined and built == [50, 60, 70]

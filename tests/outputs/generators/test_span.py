"""`span: rig`, `angle`, ripples and text."""

import numpy as np
import pytest

from pixelnode.config.pixels.personalities import read_effect
from pixelnode.config.plan.layout import Maps, plan_layout, rig_configs
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.looks import EFFECTS, Look, look_keys
from pixelnode.formats.font import dots_of
from pixelnode.outputs.generators.effect import Effect
from pixelnode.outputs.generators.generator import Canvas

NOW = 1.8e9


def strip(pixels, **keys):
    return {"chip": "WS2811", "driver": "virtual", "pixels": pixels, **keys}


def line(pixels, start, end, **keys):
    return strip(pixels, place={"from": start, "to": end}, **keys)


def canvases(*nodes):
    """Of every output of a rig, each node planned by itself."""
    text, found = ConfigText(str({"nodes": {f"n{n}": {"outputs": each} for n, each in enumerate(nodes)}})), []
    for name in text.nodes:
        plan = plan_node(text.part(name))
        placements = plan_layout(plan, rig_configs(plan), Maps()).placements
        found += [Canvas(each.patches, n, placements[each.name]) for n, each in enumerate(plan.outputs)]
    return found


def film(on, frames=12, step=0.3, **keys):
    effect = Effect(Look(**keys))
    times = NOW + step * np.arange(frames)
    return np.stack([np.concatenate([effect.draw(each, at) for each in on]) for at in times]).astype(int)


@pytest.mark.parametrize("name", EFFECTS)
def test_three_nodes_show_what_one_long_strip_would(name):
    whole = film(canvases([strip(90)]), effect=name, span="rig")
    parts = canvases([strip(10), strip(20)], [strip(30)], [strip(30)])
    assert (film(parts, effect=name, span="rig") == whole).all()
    apart = np.concatenate([film([each], effect=name, span="rig") for each in parts], axis=1)
    assert (apart == whole).all()
    if name != "twinkle":
        assert (film(canvases([strip(90)]), effect=name) == whole).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name in EFFECTS if name != "color"])
@pytest.mark.parametrize("angle", [0, 37, 90, -180])
def test_the_picture_depends_on_position_alone(name, angle):
    there, back, post = line(30, [0, 0], [58, 20]), line(30, [58, 20], [0, 0]), line(20, [9, -4], [9, 34])
    frames = film(canvases([there], [post, back]), 30, 0.23, effect=name, span="rig", angle=angle, speed=60)
    assert (abs(frames[:, :30] - frames[:, :49:-1]) > 8).mean() < 0.02
    assert (frames != frames[0]).any()


@pytest.mark.parametrize(("angle", "order"), [(0, [0, 1, 2]), (180, [2, 1, 0]), (90, [1, 2, 0])])
def test_a_wipe_reaches_the_nodes_in_the_order_of_its_angle(angle, order):
    on = canvases(*([line(5, [x, y], [x + 4, y])] for x, y in ((0, 40), (20, 0), (40, 20))))
    effect = Effect(Look(effect="wipe", span="rig", angle=angle, size=0))
    lit = np.array([[effect.draw(each, at / 10).all(axis=0)[0] for each in on] for at in range(41)])
    assert lit.argmin(axis=0).argsort().tolist() == order


def test_a_strip_with_no_position_shows_the_whole_sweep():
    frames = film(canvases([line(40, [0, 0], [390, 0]), strip(40)]), effect="scanner", span="rig")
    assert abs(frames[:, :40] - frames[:, 40:]).max() <= 2 and frames.max() == 255


def test_ripples_spread_from_their_centre():
    on = canvases([line(441, [0, 0], [20, 20], row=21)])
    frames = film(on, 2, 0.3, effect="ripple", span="rig")[..., 0].reshape(2, 21, 21)
    assert (frames == frames[:, ::-1]).all() and (frames == frames.transpose(0, 2, 1)).all()
    first, second = film(on, 2, 0.3, effect="ripple", span="rig", size=100, center=[0, 0])[:, :21, 0]
    assert 0 < (second.argmax() - first.argmax()) % 21 < 6


@pytest.mark.parametrize("span", ["segment", "rig"])
def test_text_is_upright_however_the_sign_is_wired(span):
    dots = dots_of("FL")
    for sign, upright in (
        (strip(112, row=16), lambda rows: rows),
        (line(112, [0, 0], [15, 6], row=16), lambda rows: rows[::-1]),
        (line(112, [150, 60], [0, 0], row=16), lambda rows: rows[:, ::-1]),
    ):
        if "place" in sign or span == "segment":
            (picture,) = film(canvases([sign]), 1, text="fl", speed=0, span=span)
            assert (upright(picture[:, 0].reshape(7, 16) > 0)[:, :12] == dots).all()


def test_text_scrolls_to_the_left():
    effect, (on,) = Effect(Look(text="Noël!")), canvases([strip(280, row=40)])
    before, after = (effect.draw(on, at)[:, 0].reshape(7, 40) for at in (0, 0.3))
    assert any((after[:, :30] == before[:, by : 30 + by]).all() for by in range(1, 9))


def test_the_dmx_values_of_effects_keep_their_meaning():
    stored = "color gradient wave chase comet scanner wipe twinkle fire plasma breathe rainbow strobe"
    for value in range(256):
        look = read_effect(bytes([255, value, *[0] * 8]))[1]
        assert (look.effect, look.span, look.angle) == (stored.split()[value // 20], "segment", 0)


def test_a_look_is_stored_whole():
    look = Look(text="Open", span="rig", angle=45, center=[10, 0])
    assert Look.model_validate(look_keys(look)) == look

"""A whole node on DPI lanes, judged by the decoded pins."""

from itertools import groupby

import pytest

from support.display import ALL_LANES
from support.live_node import LiveNode
from support.process import wait_for
from support.simulated_pi import SimulatedPi

THREE = """
outputs:
  - {name: arch, chip: SK9816-EC20, driver: dpi, pixels: 2, universe: 1, gain: [4, 3, 2]}
  - {name: left, chip: SK6805-EC15, driver: dpi, gpio: 15, pixels: 5, universe: 2}
  - {name: right, chip: WS2812B, driver: dpi, gpio: 27, pixels: 3, universe: 3}
"""
ARCH, LEFT, RIGHT = ("gpio4", "SK9816-EC20"), ("gpio15", "SK6805-EC15"), ("gpio27", "WS2812B")


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi", "pi4", dpi=[gpio for gpio in ALL_LANES if not 8 <= gpio <= 11])


@pytest.fixture
def node(pi, tmp_path):
    return LiveNode(pi, tmp_path / "node.yaml")


def levels(pi, strip):
    """The first byte of each frame of a pin, without repeats."""
    frames = pi.frames(*strip)
    assert not any(frame.faults for frame in frames)
    return [level for level, _ in groupby(frame.data[0] for frame in frames)]


def never_stopped(pi):
    """Whether the refreshes have kept their beat."""
    first, *_, last = pi.pictures()
    beats = (last.start_ns - first.start_ns) / first.refresh_ns
    return beats == pytest.approx(round(beats), abs=0.001)


def light(pi, node, level):
    node.send(1, [level] * 6)
    node.send(2, [level] * 15)
    pi.wait_for_frame(*ARCH, [level] * 6)
    pi.wait_for_frame(*LEFT, [level] * 15)


def test_a_change_to_one_lane_disturbs_no_other(pi, node):
    patches = [
        THREE.replace("universe: 3", "universe: 7, reverse: true, color_order: BGR"),
        THREE.replace("right", "gate"),
    ]
    modes = [
        THREE.replace("pixels: 3", "pixels: 300"),
        THREE.replace("WS2812B", "WS2812B-OLD"),
        THREE.replace("gpio: 27", "gpio: 26"),
        THREE.rpartition("  - ")[0],
        THREE,
    ]
    node.write(THREE)
    with node.running():
        for level, text in enumerate(patches + modes, 1):
            light(pi, node, level)
            if level == len(patches) + 1:
                assert never_stopped(pi)
            assert node.reload(text) is None
        light(pi, node, 9)
    assert levels(pi, ARCH) == levels(pi, LEFT) == [0, *range(1, 8), 9, 0]
    assert {frame.gain for frame in pi.frames(*ARCH)} == {(4, 3, 2)}
    assert {len(frame.data) for frame in pi.frames(*ARCH)} == {6}


def test_a_lane_that_this_boot_lacks_is_refused_and_the_display_runs_on(pi, node):
    node.write(THREE)
    with node.running():
        light(pi, node, 7)
        assert "did not give DPI GPIO 9" in str(node.reload(THREE.replace("gpio: 27", "gpio: 9")))
        light(pi, node, 8)
        assert never_stopped(pi)
    assert levels(pi, ARCH) == levels(pi, LEFT) == [0, 7, 8, 0]
    assert not pi.transfers("gpio9")


def test_a_removed_lane_goes_dark_and_then_silent(pi, node):
    node.write(THREE)
    with node.running():
        node.send(3, [9] * 9)
        pi.wait_for_frame(*RIGHT, [9] * 9)
        assert node.reload(THREE.rpartition("  - ")[0]) is None
        sent = len(pi.frames(*RIGHT))
        light(pi, node, 5)
    assert (levels(pi, RIGHT), len(pi.frames(*RIGHT))) == ([0, 9, 0], sent)


def test_budgets_hold_on_a_lane_and_on_a_supply_shared_with_spi(pi, node):
    # An SK6805 takes 1 mA dark, and 5 mA for each colour.
    node.write("""
        supplies: {psu: {max_current: 180mA}}
        outputs:
          - {chip: SK6805-EC15, driver: dpi, gpio: 4, pixels: 10, universe: 1, supply: psu}
          - {chip: SK6805-EC15, driver: dpi, gpio: 27, pixels: 10, universe: 1, supply: psu}
          - {chip: SK6805-EC15, driver: spi, pixels: 10, universe: 1, supply: psu}
          - {chip: SK6805-EC15, driver: dpi, gpio: 15, pixels: 10, universe: 1, max_current: 85mA}
    """)
    shared = ["gpio4", "gpio27", "spidev0.0"]
    with node.running():
        node.send(1, [255] * 30)
        for pin in shared:
            pi.wait_for_frame(pin, "SK6805-EC15", lambda data: 80 <= min(data) == max(data) <= 85)
        pi.wait_for_frame("gpio15", "SK6805-EC15", lambda data: 120 <= min(data) == max(data) <= 127)
    latched = sorted((f.end_ns, pin, sum(f.data)) for pin in shared for f in pi.frames(pin, "SK6805-EC15"))
    showing = {}
    for _, pin, total in latched:
        showing[pin] = total
        assert 30 + 5 * sum(showing.values()) / 255 <= 180
    first, second = (pi.frames(pin, "SK6805-EC15") for pin in shared[:2])
    assert [frame.data for frame in first] == [frame.data for frame in second]


def test_dither_and_the_desks_gain_reach_their_lane_alone(pi, node):
    node.write(
        THREE.replace("universe: 2", "universe: 2, dither: true, brightness: 50").replace(
            "gain: [4, 3, 2]", "control: {universe: 9}"
        )
    )
    with node.running():
        assert "dither flickers" not in node.program.log
        node.send(9, [255, 255, 1, 255])
        node.send(1, [50] * 6)
        node.send(2, [21] * 15)
        pi.wait_for_frame(*ARCH, [50] * 6, gain=(4, 1, 4))
        pi.wait_for_frame(*LEFT, any)
        before = len(pi.frames(*LEFT))
        wait_for(lambda: len(pi.frames(*LEFT)) >= before + 40, "dithered frames")
        dithered, still = (pi.frames(*lane)[before : before + 40] for lane in (LEFT, ARCH))
    assert {frame.data[0] for frame in dithered} == {10, 11}
    assert sum(frame.data[0] for frame in dithered) / 40 == pytest.approx(10.5, abs=0.05)
    assert {frame.data for frame in still} == {bytes([50] * 6)}


def test_each_lane_has_its_own_loss_action(pi, node):
    node.write(
        THREE.replace("universe: 2", "universe: 2, on_loss: blackout").replace(
            "universe: 3", "universe: 3, on_loss: {action: pattern, pattern: red}"
        )
    )
    with node.running():
        light(pi, node, 9)
        for universe in 1, 2:
            node.send(universe, [9] * 15, options=0x40)
        pi.wait_for_frame(*LEFT, bytes(15))
        pi.wait_for_frame(*RIGHT, lambda data: data[1] > 0 == data[0] == data[2])
        assert levels(pi, ARCH) == [0, 9]


def test_a_test_pattern_lights_every_lane_and_leaves_it_dark(pi, node):
    node.write(THREE)
    with pi.start("test", node.path, "--pattern", "blue") as bench:
        for lane in ARCH, LEFT, RIGHT:
            pi.wait_for_frame(*lane, lambda data: all(data[2::3]) and not any(data[0::3] + data[1::3]))
        assert bench.stop() == 0
    assert not any(any(pi.last_frame(*lane).data) for lane in (ARCH, LEFT, RIGHT))
    assert pi.mishaps() == []


def test_a_card_that_fails_is_reported_and_comes_back_with_the_look(pi, node):
    node.write(THREE)
    with node.running():
        light(pi, node, 6)
        pi.fail("dpi")
        wait_for(lambda: node.get("/healthz")[0] == 503, "the failure")
        pi.mend("dpi")
        wait_for(lambda: node.get("/healthz")[0] == 200, "the recovery")
        assert levels(pi, ARCH) == [0, 6]

"""The dpi driver on the simulated card, judged by the decoded pins."""

import fcntl
import random

import pytest

from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.formats.chips.catalogue import CHIPS
from support.display import ALL_LANES, BUS_FORMAT, CARD, CMDLINE, MODES, cells
from support.simulated_pi import SimulatedPi
from support.wires import device, wire

ONE_WIRE = [chip for chip in CHIPS if not chip.clocked]
SK = ["SK9816-EC20", "SK6805-EC15", "SK6813-05-EC20", "SK9816MICRO"]
PAIR = device(wire("dpi", leds=2), wire("dpi", "SK6805-EC15", 5, gpio=27))
LIT = (b"\xff" * 6, (4, 4, 4)), (b"\x55" * 15, ())


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi", "pi4", dpi=ALL_LANES)


def some_frames(plan, chance):
    return [
        (
            chance.randbytes(lane.leds * lane.chip.channels),
            tuple(chance.randint(1, 16) for _ in "RGB") if lane.chip.gain else (),
        )
        for lane in plan.lanes
    ]


def shown(pi, plan):
    frames = [pi.last_frame(f"gpio{lane.gpio}", lane.chip.name) for lane in plan.lanes]
    assert [frame.faults for frame in frames] == [()] * len(frames)
    return [(frame.data, frame.gain) for frame in frames]


@pytest.mark.parametrize(("board", "pitch"), [("zero2", 1), ("pi3", 4096), ("pi4", 1), ("pi5", 448)])
def test_every_chip_and_length_ends_exactly(tmp_path, on, board, pitch):
    pi, chance = SimulatedPi(tmp_path / "pi", board, dpi=ALL_LANES, pitch_align=pitch), random.Random(1)
    # A line holds four pixels, so these end at its start, in its middle and at its end.
    lengths = [1, 3, 4, 5, 8, 31, 170, 2]
    plans = [device(wire("dpi", chip, 7, gpio=13), board=board) for chip in ONE_WIRE[4:]]
    for chips in SK, ["SK9816-EC20", "WS2812B", "WS2813", "WS281x", "SK6812-RGBW"], ONE_WIRE:
        wires = [wire("dpi", chips[n % len(chips)], lengths[n % 7 + n % 2]) for n in range(24)]
        plans.append(device(*wires, board=board))
    process = on(pi)
    for plan in plans:
        process.open(plan)
        for _ in range(3):
            process.write(plan, *(frames := some_frames(plan, chance)))
            assert shown(pi, plan) == frames
        assert pi.pictures()[-1].refresh_ns == pytest.approx(1e9 / plan.max_fps, rel=0.001)
        process.close(plan)
    assert pi.mishaps() == []


def test_only_frames_reach_the_pins_and_only_those_of_lanes(pi, on):
    process = on(pi)
    process.open(PAIR)
    assert pi.pictures() == []
    process.write(PAIR, *LIT, times=5)
    process.close(PAIR)
    process.close(PAIR)
    assert len(pi.pictures()) == 5
    assert [gpio for gpio in ALL_LANES if pi.transfers(f"gpio{gpio}")] == [4, 27]
    assert pi.mishaps() == []
    with pytest.raises(DeviceError, match="closed"):
        process.write(PAIR, *LIT)


def test_a_frame_that_was_not_waited_for_is_neither_torn_nor_cut(pi, on):
    process = on(pi)
    process.open(PAIR)
    process.run(
        "for level in range(6):\n"
        "    drivers['dpi'].present([np.full(n, level, np.uint8) for n in (6, 15)], [(4, 4, 4), ()])\n"
        "drivers['dpi'].close()"
    )
    assert [frame.data[0] for frame in pi.frames("gpio27", "SK6805-EC15")] == list(range(6))
    assert pi.mishaps() == []


def test_a_gain_out_of_range_is_never_sent(pi, on):
    process = on(pi)
    process.open(PAIR)
    with pytest.raises(ValueError, match="no gain"):
        process.write(PAIR, (bytes(6), (17, 1, 1)), LIT[1])
    assert pi.pictures() == []


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda pi: pi.fail("dpi", "slow"), "its clock is not 6,352 kHz"),
        (lambda pi: pi.write(BUS_FORMAT, cells(0x1009)), "not rgb888"),
        (lambda pi: pi.write("/proc/cmdline", "rootwait video=DPI-1:d\n"), "18 bits"),
        (lambda pi: [pi.write(MODES, "800x480\n"), pi.write(CMDLINE, "rootwait\n")], "the console is drawn"),
        (
            lambda pi: [pi.fail("dpi", "lists-a-mode"), pi.write(CMDLINE, "rootwait\n")],
            "the console would be drawn",
        ),
        (lambda pi: pi.boot_with_dpi([4, 5]), "did not give DPI GPIO 27"),
        (lambda pi: pi.identify("Raspberry Pi 3 Model B", 0xA02082), "planned for another board"),
    ],
    ids=["clock", "bus", "forced-off", "console", "unlisted-mode", "pins", "board"],
)
def test_an_unfit_host_lights_nothing(pi, on, spoil, said):
    spoil(pi)
    with pytest.raises(DeviceRefused, match=said) as refusal:
        on(pi).open(PAIR)
    assert refusal.value.fix
    assert pi.pictures() == pi.mishaps() == []


def test_a_desktop_and_a_second_node_are_named(pi, on):
    process = on(pi)
    with pi.path(CARD).open() as desktop:
        fcntl.flock(desktop, fcntl.LOCK_EX)
        with pytest.raises(DeviceRefused, match=r"most likely a desktop(.|\n)*multi-user\.target"):
            process.open(PAIR)
    process.open(PAIR)
    with pytest.raises(DeviceRefused, match=f"DPI is in use: it is held by process {process.process.pid}"):
        on(pi).open(PAIR)
    process.write(PAIR, *LIT)
    assert shown(pi, PAIR) == list(LIT)


def test_a_node_in_a_container_is_not_taken_for_a_desktop(pi, on):
    """A container with a network and device nodes of its own shares neither of the locks."""
    first, second = on(pi), on(pi)
    first.run("import pixelnode.outputs.drivers.dpi.driver as dpi; dpi.own = lambda *_: None")
    first.open(PAIR)
    with pytest.raises(DeviceRefused, match="DPI is in use: it is held by another pixelnode"):
        second.open(PAIR)
    said = second.run("from pixelnode.outputs.drivers.dpi.driver import try_card; result = try_card()")
    assert "held by a running node" in said


def test_a_program_that_only_looks_at_the_card_is_waited_for(pi, on):
    process = on(pi)
    process.run(
        "import types, pixelnode.outputs.drivers.dpi.driver as dpi\n"
        f"doctor = os.open({CARD!r}, os.O_RDWR)\n"
        "dpi.time = types.SimpleNamespace(sleep=lambda _, held=doctor: os.close(held))"
    )
    process.open(PAIR)
    process.write(PAIR, *LIT)
    assert shown(pi, PAIR) == list(LIT)


@pytest.mark.parametrize("board", ["pi3", "pi4", "pi5"])
def test_late_flips_neither_fail_a_right_clock_nor_pass_a_wrong_one(tmp_path, on, board):
    pi, plan = SimulatedPi(tmp_path / "pi", board, dpi=[4]), device(wire("dpi", leds=2), board=board)
    process = on(pi)
    pi.fail("dpi", "late")
    process.open(plan)
    process.close(plan)
    pi.stretch("dpi", 1.02)
    with pytest.raises(DeviceRefused, match="its clock is not"):
        process.open(plan)


@pytest.mark.parametrize("spoil", [lambda pi: pi.fail("dpi", "always-late"), lambda pi: pi.stretch("dpi", 2)])
def test_a_clock_that_cannot_be_measured_lights_nothing_and_is_tried_again(pi, on, spoil):
    """At half speed, vc4 counts two refreshes for each, just as if every flip were late."""
    process = on(pi)
    spoil(pi)
    with pytest.raises(DeviceError, match="could not be measured") as failure:
        process.open(PAIR)
    assert not isinstance(failure.value, DeviceRefused) and pi.pictures() == []
    pi.mend("dpi")
    process.open(PAIR)


def test_the_gamma_table_is_linear_on_linux_6_1_too(tmp_path, on):
    pi, plan = SimulatedPi(tmp_path / "pi", "pi3", dpi=[4]), device(wire("dpi", leds=2), board="pi3")
    pi.fail("dpi", "linux-6.1")
    process = on(pi)
    process.open(plan)
    process.write(plan, LIT[0])
    assert (shown(pi, plan), pi.mishaps()) == ([LIT[0]], [])


def test_a_pi_5_stops_its_longest_frame_with_no_flip_pending(tmp_path, on):
    """RP1 allows 100 ms for the frame that is going out and any that is queued."""
    pi, plan = SimulatedPi(tmp_path / "pi", "pi5", dpi=[4]), device(wire("dpi", leds=3000), board="pi5")
    process = on(pi)
    process.open(plan)
    process.run("drivers['dpi'].present([np.ones(9000, np.uint8)], [(4, 4, 4)]); drivers['dpi'].close()")
    assert (len(pi.pictures()), pi.mishaps()) == (1, [])


def test_the_card_is_free_after_a_kill(pi, on):
    killed = on(pi)
    killed.open(PAIR)
    killed.write(PAIR, *LIT)
    killed.process.kill()
    killed.process.wait()
    on(pi).open(PAIR)
    assert len(pi.pictures()) == 1


@pytest.mark.parametrize(("fault", "said"), [("fails", "Input/output"), ("stalls", "stopped refreshing")])
def test_a_failing_card_cuts_no_frame_and_opens_again(pi, on, fault, said):
    process = on(pi)
    process.run("import pixelnode.outputs.drivers.dpi.driver as dpi; dpi.LONGEST_FLIP = 0.05")
    process.open(PAIR)
    process.write(PAIR, *LIT)
    pi.fail("dpi", fault)
    with pytest.raises(DeviceError, match=said) as failure:
        process.write(PAIR, *LIT)
    assert not isinstance(failure.value, DeviceRefused)
    process.close(PAIR)
    pi.mend("dpi")
    process.open(PAIR)
    assert pi.mishaps() == []


def test_opening_leaks_nothing_whether_or_not_it_works(pi, on):
    process, count = on(pi), "result = len(os.listdir('/proc/self/fd'))"
    before = process.run(count)
    process.open(PAIR)
    process.close(PAIR)
    for fault, said in ("no-memory", "no memory"), ("slow", "clock"):
        pi.fail("dpi", fault)
        with pytest.raises(DeviceError, match=said):
            process.open(PAIR)
        pi.mend("dpi")
    assert process.run(count) == before

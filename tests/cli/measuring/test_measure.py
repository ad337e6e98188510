"""`pixelnode measure` with the real drivers, on a simulated Pi that has a jumper."""

import os
import pty
import re
import signal
import socket
import subprocess
from xml.etree import ElementTree

import pytest

from pixelnode.config.plan.boards import find_board
from pixelnode.host.state.folder import state_dir
from pixelnode.node.limit_store import write_limits
from pixelnode.outputs.engine.limits import GainCap, Imposed, LiveLimits, OutputLimits, Wire
from support.display import ALL_LANES
from support.pi_files import CMDLINE_TXT, CONFIG_TXT
from support.plans import plan
from support.process import PIXELNODE, free_port, pixelnode, wait_for
from support.simulated_pi import SimulatedPi

CHIP = "SK9816-EC20"


def output(driver, keys="", chip=CHIP, pixels=60):
    return f"{{chip: {chip}, driver: {driver}, pixels: {pixels}, {keys}}}"


def config_for(pi, *outputs, top=""):
    config = pi.root.parent / "node.yaml"
    config.write_text(f"{top}\noutputs: [{', '.join(outputs)}]\n")
    return config


def measure(pi, config, *options):
    done = pixelnode("measure", config, *options, env=pi.env, stdin=subprocess.DEVNULL)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def board(tmp_path, name="pi4", jumper=(), **options):
    pi = SimulatedPi(tmp_path / "pi", name, **options)
    if jumper:
        pi.jumper(*jumper)
    return pi


def measured(done, name):
    return int(re.search(rf"^  {name} +(\d+)", done.stdout, re.MULTILINE)[1])


@pytest.mark.parametrize(
    ("name", "driver", "pin", "bus", "options", "header", "t0h"),
    [
        ("pi4", "pwm", "gpio18", "spidev0.0", {}, (12, 21), 315),
        ("pi3", "pcm", "gpio21", "spidev0.0", {"bufsiz": 4096}, (40, 21), 312),
        ("pi4", "dpi", "gpio4", "spidev0.0", {"dpi": [4]}, (7, 21), 315),
        ("pi5", "spi", "spidev0.0", "spidev1.0", {}, (19, 35), 320),
    ],
)
def test_a_good_waveform_passes(tmp_path, name, driver, pin, bus, options, header, t0h):
    pi = board(tmp_path, name, (pin, bus), **options)
    done = measure(pi, config_for(pi, output(driver, "gain: [4, 2, 3]")))
    assert done.returncode == 0 and "warning" not in done.stdout, done.stdout
    assert tuple(map(int, re.findall(r"header pin (\d+)", done.stderr))) == header
    assert "BEFORE the level shifter: 5 V destroys the pin" in done.stderr
    assert measured(done, "T0H") == pytest.approx(t0h, abs=4)
    for said in "all 180 bytes are right", "levels 4, 2, 3", "the reset is", "no gap", "±40 ns":
        assert said in done.stdout
    # What a strip would have seen, by the tests' own reader. Transfers of zeros are no frames.
    *lit, last = [frame for frame in pi.frames(pin, CHIP) if frame.data]
    assert {(len(f.data), max(f.data), f.gain, f.faults) for f in lit} == {(180, 15, (4, 2, 3), ())}
    assert (last.data, last.gain) == (bytes(180), (4, 2, 3))
    assert not any(any(transfer.ticks) for transfer in pi.transfers(bus))
    assert pi.mishaps() == []


def test_the_drawings_show_what_was_measured(tmp_path):
    pi = board(tmp_path, jumper=("gpio18", "spidev0.0"))
    pi.stretch("dma", 1.6)
    svg, vcd = tmp_path / "m.svg", tmp_path / "m.vcd"
    done = measure(pi, config_for(pi, output("pwm")), "--svg", svg, "--vcd", vcd)
    assert done.returncode == 1
    assert "clock is stretched: every pulse is 1.60 times as long" in done.stdout
    assert measured(done, "T0H") == pytest.approx(504, abs=4)
    assert f"T0H {measured(done, 'T0H')}" in ElementTree.parse(svg).getroot().itertext()
    highs = re.findall(r"#(\d+)\n1!\n#(\d+)\n0!", vcd.read_text())[1:-1]
    assert {int(fall) - int(rise) for rise, fall in highs} == {480, 520, 1480, 1520}


@pytest.mark.parametrize(("name", "driver"), [("pi4", "pwm"), ("pi3", "spi")])
def test_a_missing_jumper(tmp_path, name, driver):
    pi = board(tmp_path, name)
    done = measure(pi, config_for(pi, output(driver)), "--svg", tmp_path / "m.svg")
    assert done.returncode == 1
    assert "no signal: MISO stays low" in done.stdout and "to header pin 21 (GPIO 9)" in done.stdout
    assert "was not written" in done.stdout and not (tmp_path / "m.svg").exists()


def test_a_jumper_on_the_neighbouring_lane(tmp_path):
    pi = board(tmp_path, jumper=("gpio5", "spidev0.0"), dpi=[4, 5])
    done = measure(pi, config_for(pi, output("dpi"), output("dpi", "gain: 2")))
    assert done.returncode == 1 and "wrong signal" in done.stdout and "a black frame" in done.stdout
    assert {(frame.data, frame.gain) for frame in pi.frames("gpio5", CHIP)} == {(bytes(180), (2, 2, 2))}


@pytest.mark.parametrize(
    ("name", "bus", "said"),
    [
        ("pi5", "spidev1.0", "gaps of up to 320 ns inside the frame"),
        ("pi3", "spidev0.0", "either there are gaps"),
    ],
)
def test_a_gap_between_bytes(tmp_path, name, bus, said):
    pi = board(tmp_path, name, ("spidev0.0", bus))
    pi.pause_between_bytes("spidev0.0", 1)
    done = measure(pi, config_for(pi, output("spi", chip="WS2812B")))
    assert done.returncode == 1 and said in done.stdout, done.stdout


@pytest.mark.parametrize(
    ("name", "chip"), [("pi3", CHIP), ("generic", CHIP), ("pi5", "SK9822"), ("pi4", "WS2801")]
)
def test_a_bus_that_hears_itself_claims_no_widths(tmp_path, name, chip):
    pi = board(tmp_path, name, ("spidev0.0", "spidev0.0"))
    done = measure(pi, config_for(pi, output("spi", chip=chip)))
    assert done.returncode == 0, done.stdout
    assert "all 180 bytes are right" in done.stdout and "as long as its bits, within 3%" in done.stdout
    assert "cannot show the width" in done.stdout and "T0H" not in done.stdout
    assert pi.last_frame("spidev0.0", chip).data == bytes(180)


@pytest.mark.parametrize("fault", ["idles", "stretched"])
def test_a_slow_core_clock_fools_two_buses_alike_and_is_caught_before_any_frame(tmp_path, fault):
    pi = board(tmp_path, jumper=("spidev0.0", "spidev3.0"))
    pi.idle_core(2.5) if fault == "idles" else pi.stretch("core", 2.5)
    done = measure(pi, config_for(pi, output("spi")), "--listen", "/dev/spidev3.0")
    assert done.returncode == 1 and re.search(r"T0H would reach (79|80)\d ns", done.stdout), done.stdout
    assert not any(any(transfer.ticks) for transfer in pi.transfers("spidev0.0"))


def test_a_listener_whose_clock_moves_blames_no_output(tmp_path):
    pi = board(tmp_path, jumper=("gpio18", "spidev0.0"))
    pi.idle_core(2.5)
    done = measure(pi, config_for(pi, output("pwm")))
    assert done.returncode == 1 and "the listening bus has no steady clock" in done.stdout


@pytest.mark.parametrize(("core_mhz", "stretch", "rate"), [(333, 1, "23.8 MHz"), (500, 2, "12.5 MHz")])
def test_the_listeners_real_rate_is_used(tmp_path, core_mhz, stretch, rate):
    pi = board(tmp_path, jumper=("gpio18", "spidev0.0"))
    pi.variables |= dict.fromkeys(("PI_CORE_HZ", "PI_CORE_IDLE_HZ"), f"{core_mhz}000000")
    pi.stretch("core", stretch)
    done = measure(pi, config_for(pi, output("pwm")))
    assert done.returncode == 0 and rate in done.stdout, done.stdout
    assert measured(done, "period") == pytest.approx(1259, abs=8)


@pytest.mark.parametrize(
    ("booted", "lines"),
    [("", "dtparam=spi=on and core_freq=500 and core_freq_min=500"), ("enable_uart=1", "dtparam=spi=on at")],
)
def test_without_a_bus_it_names_the_boot_settings(tmp_path, booted, lines):
    pi = board(tmp_path)
    pi.remove("/dev/spidev0.0", "/dev/spidev0.1")
    pi.write(CONFIG_TXT, booted)
    done = measure(pi, config_for(pi, output("pwm")))
    assert done.returncode == 1 and f"put {lines}" in done.stderr


def test_a_pi_5_listens_beside_24_lanes(tmp_path):
    pi = board(tmp_path, "pi5", ("gpio9", "spidev2.0"), dpi=ALL_LANES)
    done = measure(pi, config_for(pi, *[output("dpi")] * 24), "--output", "output-6")
    assert done.returncode == 0 and "header pin 28 (GPIO 1), MISO of SPI2" in done.stderr


def test_no_bus_clocks_the_pin_of_a_strip_that_is_held_back(tmp_path):
    pi = board(tmp_path, dpi=[4])
    config = config_for(pi, output("dpi", "gpio: 4"), output("dpi", "gpio: 11, dark: setup"))
    assert "DPI lanes hold GPIO 11" in measure(pi, config).stderr
    assert "SPI0 needs GPIO 11" in measure(pi, config, "--listen", "/dev/spidev0.0").stderr
    assert pi.transfers("spidev0.0") == []


def test_the_whole_way_from_24_lanes_to_a_measurement(tmp_path):
    pi = board(tmp_path, dpi=ALL_LANES)
    lanes = [output("dpi", "supply: s, gain: 3", chip="mine")] * 24
    top = f"chips: {{mine: {{like: {CHIP}}}}}\nsupplies: {{s: {{max_current: 3610mA}}}}"
    config, chosen = config_for(pi, *lanes, top=top), ("--output", "output-6")
    done = measure(pi, config, *chosen)
    assert done.returncode == 1 and "DPI lanes hold GPIO 8-11" in done.stderr
    assert f"pixelnode measure {config} --output output-6 --free-pins > measure.yaml" in done.stderr

    (temporary := tmp_path / "measure.yaml").write_text(measure(pi, config, *chosen, "--free-pins").stdout)
    node = plan(temporary.read_text(), board=find_board("pi4"))
    assert node.devices[0].setup == plan(config.read_text()).devices[0].setup
    assert (node.warnings, node.outputs[0].budget_ma) == ((), 160)
    assert pixelnode("setup", temporary, "--root", pi.root, "--apply").returncode == 0
    assert "dtoverlay=spi0-1cs" in pi.path(CONFIG_TXT).read_text()
    pi.boot_with_dpi(sorted(node.devices[0].gpios))
    pi.jumper("gpio27", "spidev0.0")
    done = measure(pi, temporary)
    assert done.returncode == 0 and done.stdout.startswith("output-6:") and "levels 3, 3, 3" in done.stdout


def test_a_running_node_is_named_and_left_alone(tmp_path):
    pi, off = board(tmp_path, jumper=("gpio18", "spidev0.0")), "{enabled: false}"
    top = f"web: {off}\ninputs: {{interface: lo, sacn: {{port: {free_port()}}}, artnet: {off}, ddp: {off}}}"
    config = config_for(pi, output("pwm"), top=top)
    with pi.start("run", config) as node:
        node.wait_for_log("is running")
        done, report = measure(pi, config), measure(pi, config, "--report")
    assert done.returncode == report.returncode == 1
    assert f"held by process {node.process.pid}" in done.stderr and "systemctl stop" in done.stderr
    assert "Join" not in done.stderr
    assert "held by another process" in report.stdout and str(tmp_path) not in report.stdout
    assert not any(any(frame.data) for frame in pi.frames("gpio18", CHIP))


def test_the_report_has_the_board_and_nothing_personal(tmp_path):
    pi = board(tmp_path, jumper=("gpio18", "spidev0.0"))
    lines = "dtoverlay=smiths-hat\ndtoverlay=i2c-rtc,name=smith\ndtparam=spi=on,smith=1 # smith\n# Smith\n"
    pi.write(CONFIG_TXT, pi.path(CONFIG_TXT).read_text() + lines)
    pi.write(CMDLINE_TXT, "root=PARTUUID=5m1th ip=192.0.2.7 systemd.hostname=smith spidev.bufsiz=65536\n")
    top = "name: smith\nchips: {smiths: {like: SK6813}}"
    done = measure(pi, config_for(pi, output("pwm", "name: smith-porch", chip="smiths"), top=top), "--report")
    assert done.returncode == 0
    for fact in "revision b03115", os.uname().release, "core_freq_min=500", "spidev.bufsiz=65536", "T0H":
        assert fact in done.stdout
    assert re.search(r"carries about [1-9][\d,]+ pixels at 40 fps", done.stdout)
    for secret in "smith", "5m1th", "192.0.2", "89abcdef", str(tmp_path), f" {socket.gethostname()} ":
        assert secret not in done.stdout.lower()


def test_in_a_terminal_it_waits_for_the_jumper_and_a_signal_blanks_the_strip(tmp_path):
    pi, (keyboard, terminal) = board(tmp_path), pty.openpty()
    command = [*PIXELNODE, "measure", config_for(pi, output("pwm"))]
    with subprocess.Popen(command, env=pi.env, stdin=terminal, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline().startswith("Join")
            assert pi.transfers("gpio18") == []
            pi.stall("spidev0.0")  # so that it cannot finish by itself
            os.write(keyboard, b"\n")
            pi.wait_for_frame("gpio18", CHIP, any)
            process.send_signal(signal.SIGTERM)
            pi.mend("spidev0.0")
            wait_for(lambda: process.poll() is not None, "the end")
        finally:
            process.kill()
            os.close(keyboard), os.close(terminal)
        assert process.returncode == 1 and "Traceback" not in process.stderr.read()
    assert pi.last_frame("gpio18", CHIP).data == bytes(180)


@pytest.mark.parametrize(
    ("keys", "options", "said"),
    [
        (("virtual",), (), "no pin to measure"),
        (("pwm", "dark: new"), (), "until you confirm what is wired"),
        (("pwm",), ("--output", "output-2"), "no output is named"),
        (("pwm",), ("--listen", "spi0"), "not an SPI device"),
        (("pwm",), ("--listen", "/dev/spidev10.0"), "has no SPI10 on its header"),
        (("pwm",), ("--listen", "/dev/spidev6.0"), "SPI6 needs GPIO 18"),
        (("spi", "", "SK9822"), ("--listen", "/dev/spidev3.0"), "only its own bus"),
        (("spi",), ("--free-pins",), "needs no pins freed"),
        (("pwm",), ("--svg", "-", "--vcd", "-"), "must be different files"),
    ],
)
def test_bad_usage(tmp_path, keys, options, said):
    pi = board(tmp_path)
    done = measure(pi, config_for(pi, output(*keys)), *options)
    assert done.returncode == 2 and said in done.stderr


def test_a_stored_gain_cap_holds(tmp_path):
    pi = board(tmp_path, "pi4", ("gpio18", "spidev0.0"))
    cap = Imposed(GainCap((2, 2, 1), (3.0, 3.0, 2.0)), "the page")
    limits = LiveLimits(outputs=(OutputLimits(Wire("a", True, "GPIO 18", True, "0", 180), cap=cap),))
    state_dir().mkdir(parents=True, exist_ok=True)
    (state_dir() / "limits.json").write_bytes(write_limits(limits))
    done = measure(pi, config_for(pi, output("pwm", "name: a, gain: 4")))
    assert done.returncode == 0, done.stdout
    assert {frame.gain for frame in pi.frames("gpio18", CHIP) if frame.data} == {(2, 2, 1)}

"""Refusals, failures and second owners, with the real drivers on simulated boards."""

from dataclasses import replace

import pytest

from pixelnode.core.errors import DeviceError, DeviceRefused
from support.pi_files import BUFSIZ, CONFIG_TXT
from support.process import needs
from support.simulated_pi import SimulatedPi
from support.wires import device, plan, wire

FRAME = bytes(range(30)), (4, 4, 3)
DESCRIPTORS = "result = len(os.listdir('/proc/self/fd'))"
SPI, PWM, PCM = (device(wire(driver)) for driver in ("spi", "pwm", "pcm"))


def passing(call, *arguments, match):
    """A failure that is worth another try."""
    with pytest.raises(DeviceError, match=match) as raised:
        call(*arguments)
    assert not isinstance(raised.value, DeviceRefused)


def test_spi_fails_vanishes_and_comes_back(pi, on):
    process = on(pi)
    process.open(SPI)
    pi.fail("spidev0.0")
    passing(process.write, SPI, FRAME, match="Input/output error")
    pi.mend("spidev0.0")
    pi.unplug("spidev0.0")
    passing(process.write, SPI, FRAME, match="has gone")
    process.close(SPI)
    passing(process.open, SPI, match="does not exist")
    assert not pi.transfers("spidev0.0")
    pi.plug("spidev0.0")
    process.open(SPI)
    process.write(SPI, FRAME)
    pi.wait_for_frame("spidev0.0", "SK9816-EC20", *FRAME)


@pytest.mark.parametrize(("planned", "pin"), [(PWM, "gpio18"), (PCM, "gpio21")])
def test_dma_fails_and_comes_back(pi, on, planned, pin):
    process = on(pi)
    process.open(planned)
    pi.fail("dma")
    passing(process.write, planned, FRAME, match="DMA channel 10 failed")
    process.close(planned)
    pi.mend("dma")
    process.open(planned)
    process.write(planned, FRAME)
    pi.wait_for_frame(pin, "SK9816-EC20", *FRAME)


@pytest.mark.parametrize(("planned", "pin"), [(PWM, "gpio18"), (PCM, "gpio21")])
def test_a_transfer_that_never_ends_is_given_up(pi, on, planned, pin):
    process = on(pi)
    process.open(planned)
    pi.stall("dma")
    passing(process.write, planned, FRAME, match="never ended")
    process.close(planned)
    pi.mend("dma")
    process.open(planned)
    process.write(planned, FRAME)
    pi.wait_for_frame(pin, "SK9816-EC20", *FRAME)
    assert not pi.mishaps()


@pytest.mark.parametrize(("old", "new"), [(18, 12), (12, 18), (13, 19), (19, 13), (18, 13)])
def test_a_pin_of_an_earlier_config_gets_no_more_frames(pi, on, old, new):
    before, after = device(wire("pwm", gpio=old)), device(wire("pwm", "SK6813", gpio=new))
    process = on(pi)
    process.open(before)
    process.write(before, FRAME)
    process.close(before)
    process.open(after)
    process.write(after, (b"\xff" * 30, ()))
    pi.wait_for_frame(f"gpio{new}", "SK6813", b"\xff" * 30)
    assert [frame.gain for frame in pi.frames(f"gpio{old}", "SK9816-EC20")] == [(4, 4, 3)]


def test_pcm_leaves_the_pins_of_pwm_alone(pi, on):
    process = on(pi)
    process.open(PWM)
    process.open(device(wire("pcm", dma=9)))
    process.write(PWM, FRAME)
    pi.wait_for_frame("gpio18", "SK9816-EC20", *FRAME)


@pytest.mark.parametrize("planned", [SPI, PWM, PCM], ids=lambda planned: planned.key)
def test_closing_leaves_nothing_open(pi, on, planned):
    process = on(pi)
    descriptors = []
    for _ in range(20):  # the simulated firmware has 16 blocks of memory
        process.open(planned)
        process.close(planned)
        process.close(planned)
        descriptors.append(process.run(DESCRIPTORS))
    assert len(set(descriptors)) == 1
    with pytest.raises(DeviceError):
        process.write(planned, FRAME)


def test_a_file_in_place_of_the_device_is_not_written(pi, on):
    pi.write("/dev/spidev0.0", "precious")
    with pytest.raises(DeviceRefused, match="not an spidev device"):
        on(pi).open(SPI)
    assert pi.path("/dev/spidev0.0").read_text() == "precious"


def test_every_refusal_comes_at_once(tmp_path, on):
    pi = SimulatedPi(tmp_path / "stock", bufsiz=4096)
    pi.write(CONFIG_TXT, "")
    pi.unplug("spidev0.0")
    with pytest.raises(DeviceRefused) as raised:
        on(pi).open(device(wire(leds=400)))
    for fix in "dtparam=spi=on", "spidev.bufsiz=65536", "core_freq_min=500":
        assert fix in raised.value.fix


def test_a_frame_over_a_hidden_bufsiz_is_never_split(tmp_path, on):
    pi = SimulatedPi(tmp_path / "stock", bufsiz=4096)
    pi.remove(BUFSIZ)
    process, planned = on(pi), device(wire(leds=400))
    assert "bufsiz" in process.open(planned)[0].cause
    with pytest.raises(DeviceRefused, match=r"spidev\.bufsiz=65536"):
        process.write(planned, (bytes(1200), (1, 1, 1)))
    assert not pi.transfers("spidev0.0")


def test_the_firmware_shows_a_clock_that_still_moves(pi, on):
    pi.variables["PI_CORE_IDLE_HZ"] = "200000000"
    process = on(pi)
    with pytest.raises(DeviceRefused, match=r"between 200 and 500 MHz.*\n  fix: reboot"):
        process.open(SPI)
    pi.remove(CONFIG_TXT)
    with pytest.raises(DeviceRefused, match="core_freq=500"):
        process.open(SPI)
    assert "moves" in process.open(device(wire(allow_unpinned_clock=True)))[0].cause


def test_a_board_that_the_library_does_not_know(pi, on):
    pi.identify("Raspberry Pi Compute Module 4S Rev 1.0", 0xA03150)
    with pytest.raises(DeviceRefused, match=r"revision a03150.*\n  fix: use driver: spi"):
        on(pi).open(PWM)


def test_a_failed_init_neither_crashes_nor_keeps_the_lock(pi, on):
    process = on(pi)
    pi.fail("mailbox")
    descriptors = set()
    for _ in range(3):
        with pytest.raises(DeviceRefused, match="Out of memory"):
            process.open(PWM)
        descriptors.add(process.run(DESCRIPTORS))
    assert len(descriptors) == 1
    pi.mend("mailbox")
    process.open(PWM)
    process.close(PWM)
    process.process.stdin.close()
    assert process.process.wait(30) == 0
    process.process.stdin = None


def test_an_init_that_cannot_mend_is_not_repeated(pi, on, capfd):
    pi.identify("Raspberry Pi Model B Rev 2", 0x000E)  # its header has no GPIO 12
    process = on(pi)
    for _ in range(3):
        with pytest.raises(DeviceRefused, match="GPIO not possible"):
            process.open(device(wire("pwm", gpio=12), board="pi1"))
    assert capfd.readouterr().err.count("is illegal") == 1


def test_a_buffer_of_another_size_than_expected_is_not_used(pi, on):
    with pytest.raises(DeviceRefused, match="not where or what we expect"):
        on(pi).open(replace(PWM, setup=replace(PWM.setup, lane_bytes=PWM.setup.lane_bytes + 8)))
    assert not pi.transfers("gpio18")


@pytest.mark.parametrize(
    ("misdeed", "mishap"),
    [
        ("dma._buffer[:] = words", "memmove touched the DMA buffer"),
        ("dma.start(); dma.fill(words)", "the buffer was written during DMA"),
    ],
)
def test_the_simulator_catches_what_would_harm_a_pi(pi, on, misdeed, mishap):
    # Slow, so that the transfer outlasts any stall of a loaded machine.
    pi.variables["PI_CRYSTAL_HZ"] = "1000"
    process = on(pi)
    process.open(PWM)
    process.run(f"dma, words = drivers['pwm']._buffer, drivers['pwm']._words; {misdeed}")
    assert pi.mishaps() == [mishap]


@pytest.mark.parametrize("planned", [SPI, PWM], ids=lambda planned: planned.key)
def test_other_threads_run_during_a_transfer(pi, on, planned):
    pi.variables["PI_CRYSTAL_HZ"] = "1000"  # PWM then takes a minute
    pi.stall("spidev0.0")
    process = on(pi)
    process.open(planned)
    source = (
        "import threading, time, pixelnode.outputs.drivers.dma.ws281x as library\n"
        "library.LONGEST_OVERRUN = 60\n"
        "writer = threading.Thread(target=send, args=(key, [np.zeros(size, np.uint8)], [(4, 4, 4)]))\n"
        "writer.start(); time.sleep(0.2); result = writer.is_alive()"
    )
    assert process.run(source, key=planned.key, size=planned.lanes[0].leds * 3)


def test_pwm_and_pcm_send_side_by_side(pi, on):
    (pwm, pcm), _ = plan(wire("pwm"), wire("pcm", dma=9))
    process = on(pi)
    process.open(pwm)
    process.open(pcm)
    source = (
        "from concurrent.futures import ThreadPoolExecutor\n"
        "def stream(key): [send(key, [np.arange(30, dtype=np.uint8)], [(4, 4, 3)]) for _ in range(50)]\n"
        "list(ThreadPoolExecutor().map(stream, drivers))"
    )
    process.run(source)
    for pin in "gpio18", "gpio21":
        assert [(f.data, f.gain, f.faults) for f in pi.frames(pin, "SK9816-EC20")] == [(*FRAME, ())] * 50
    assert not pi.mishaps()


@pytest.mark.parametrize(
    ("first", "second", "peripheral"),
    [
        (wire(), wire(), "SPI0"),
        (wire(), wire(device="/dev/spidev0.1"), "SPI0"),
        (wire("pwm"), wire("pwm", gpio=13, dma=9), "PWM"),
        (wire("pwm"), wire("pcm"), "DMA 10"),
    ],
)
def test_a_device_has_one_owner_until_it_dies(pi, on, first, second, peripheral):
    owner, rival = on(pi), on(pi)
    owner.open(device(first))
    with pytest.raises(
        DeviceRefused, match=rf"{peripheral} is in use.* process {owner.process.pid} \(.*driver_process"
    ):
        rival.open(device(second))
    owner.process.kill()
    owner.process.wait()
    rival.open(device(second))


@pytest.mark.parametrize("planned", [SPI, PWM], ids=lambda planned: planned.key)
def test_the_lock_reaches_another_network_namespace(pi, on, planned):
    needs("unshare", root=True)
    owner = on(pi)
    owner.open(planned)
    with pytest.raises(DeviceRefused, match=f"process {owner.process.pid} "):
        on(pi, ["unshare", "--net"]).open(planned)


def test_the_lock_reaches_a_container_with_a_device_node_of_its_own(pi, on):
    on(pi).open(SPI)
    pi.unplug("spidev0.0")
    pi.plug("spidev0.0")
    with pytest.raises(DeviceRefused, match="is in use"):
        on(pi).open(SPI)


def test_other_peripherals_and_other_boards_are_free(pi, tmp_path, on):
    first, second, elsewhere = on(pi), on(pi), on(SimulatedPi(tmp_path / "other"))
    for process, planned in (
        (first, SPI),
        (first, PWM),
        (second, device(wire("pcm", dma=9))),
        (elsewhere, SPI),
    ):
        assert process.open(planned) == ()


@pytest.mark.parametrize("driver", ["pwm", "pcm"])
def test_opening_again_leaks_no_mapping(pi, on, driver):
    process, planned = on(pi), device(wire(driver, leds=2000))
    # The registers have a name. The buffer does not, so it is found by its address.
    mapped = (
        "lines = open('/proc/self/maps').readlines()\n"
        "spans = [[int(at, 16) for at in line.split()[0].split('-')] for line in lines]\n"
        "result = sum('registers' in line for line in lines), any(a <= buffer < b for a, b in spans)"
    )
    for _ in range(3):
        process.open(planned)
        process.run("buffer = drivers[key]._buffer._buffer[-1:].ctypes.data", key=driver)
        assert process.run(mapped) == (5, True)
        process.close(planned)
        assert process.run(mapped) == (1, False)  # the simulator's own view of the registers

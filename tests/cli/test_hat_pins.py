"""Every port of every shipped hat, through the real drivers, at the header pin that its source gives."""

import pytest

from pixelnode.config.schema.hats import shipped_hats
from support.driver_process import DriverProcess
from support.hats import GPIO_OF_PIN, HEADER_PINS_OF, SPI, lanes_of
from support.plans import plan
from support.process import pixelnode
from support.simulated_pi import SimulatedPi
from support.strip import read_frame


def chip_on(pin):
    return "WS2801" if pin == SPI else "WS2811"


def config(hat, board, ports):
    pins = HEADER_PINS_OF[hat]
    outputs = (
        f"{{name: '{port}', port: {port}, chip: {chip_on(pins[port - 1])}, pixels: 1}}" for port in ports
    )
    return f"board: {board}\nhat: {hat}\noutputs: [{', '.join(outputs)}]"


def test_no_shipped_hat_is_left_out():
    assert HEADER_PINS_OF.keys() == shipped_hats().keys()
    assert [len(hat.ports) for hat in shipped_hats().values()] == [
        len(HEADER_PINS_OF[n]) for n in shipped_hats()
    ]


@pytest.mark.parametrize("board", ["pi3", "pi4", "pi5"])
def test_each_port_lights_its_pin_and_no_other(board, tmp_path):
    pi = SimulatedPi(tmp_path, board)
    with DriverProcess(pi) as process:
        for number, (hat, pins) in enumerate(each for each in HEADER_PINS_OF.items() if each[1]):
            if lanes_of(hat):
                pi.boot_with_dpi(lanes_of(hat))
            ports = range(1, len(pins) + 1)
            for device in plan(config(hat, board, reversed(ports))).devices:
                process.open(device)
                process.write(device, *((bytes([number, int(lane.name), 7]), ()) for lane in device.lanes))
                process.close(device)
            picture = pi.pictures()[-1] if lanes_of(hat) else None
            for port, pin in zip(ports, pins, strict=True):
                if pin == SPI:
                    frame = pi.last_frame("spidev0.0", "WS2801")
                else:
                    frame = read_frame(picture.transfer(GPIO_OF_PIN[pin]), "WS2811")
                assert (hat, frame.data, frame.faults) == (hat, bytes([number, port, 7]), ())
            assert not picture or {gpio for gpio in range(4, 28) if picture.transfer(gpio)} == set(
                lanes_of(hat)
            )
    assert pi.mishaps() == []


def test_measure_knows_that_unused_ports_hold_the_pins_that_it_listens_on(tmp_path):
    pi, path = SimulatedPi(tmp_path / "pi", "pi3", dpi=range(4, 28)), tmp_path / "node.yaml"
    path.write_text(config("dpipixels-24", "pi3", [1]))
    result = pixelnode("measure", path, "--yes", env=pi.env)
    assert result.returncode == 1 and "--free-pins" in result.stderr
    freed = plan(pixelnode("measure", path, "--free-pins", env=pi.env).stdout)
    assert (freed.wiring["1"][1].gpio, freed.spare_ports) == (14, ())

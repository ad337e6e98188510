"""A strip whose supply is off gets no waveform, while the device's other lane does."""

import pytest

from support.driver_process import DriverProcess
from support.plans import plan
from support.simulated_pi import SimulatedPi

CHIP, LIT = "SK9816-EC20", (b"\xff" * 6, (3, 3, 3))


@pytest.mark.parametrize(("driver", "gpios"), [("pwm", (18, 19)), ("dpi", (4, 27))])
def test_one_lane_stays_low(tmp_path, driver, gpios):
    pi = SimulatedPi(tmp_path, dpi=gpios if driver == "dpi" else ())
    strips = ", ".join(f"{{chip: {CHIP}, driver: {driver}, gpio: {gpio}, pixels: 2}}" for gpio in gpios)
    (device,) = plan(f"outputs: [{strips}]").devices
    with DriverProcess(pi) as process:
        process.open(device)
        for held in {0}, {1}, {1}, set():
            process.run("drivers[key].hold_low(held)", key=device.key, held=frozenset(held))
            process.write(device, LIT, LIT)
        process.close(device)
    pulsed = [[each for each in pi.transfers(f"gpio{gpio}") if any(each.ticks)] for gpio in gpios]
    assert list(map(len, pulsed)) == [3, 2] and pi.mishaps() == []
    assert {pi.last_frame(f"gpio{gpio}", CHIP).data for gpio in gpios} == {LIT[0]}

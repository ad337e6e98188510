"""DMX512 out, judged from the calls on a simulated Pi's serial port."""

import struct
import termios
from itertools import pairwise
from random import Random

import numpy as np
import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import DeviceError, DeviceRefused
from pixelnode.outputs.drivers.dmx import driver
from pixelnode.outputs.drivers.opening import open_driver
from support.dmx_line import DmxLine
from support.live_node import LiveNode
from support.looks import look_bench
from support.netlab import lan
from support.plans import plan, strip
from support.process import PIXELNODE, Background, pixelnode, wait_for
from support.qlcplus import SACN, qlcplus, scene_workspace
from support.simulated_pi import SimulatedPi

LEVELS = bytes([10, 13, 0x7E, 0xE7]) + Random(1).randbytes(508)  # a terminal would change the first two


@pytest.fixture
def pi(tmp_path):
    return SimulatedPi(tmp_path / "pi")


def test_qlcplus_drives_a_line_that_keeps_the_standard(pi, tmp_path):
    (config := tmp_path / "node.yaml").write_text("web: {enabled: false}\ndmx: [{kind: uart, universe: 1}]")
    with lan() as (host, desk), DmxLine(pi, "ttyAMA0") as line:
        with Background(host.command(*PIXELNODE, "run", config), env=pi.env):
            line.wait_for(bytes(512))
            with qlcplus(desk, scene_workspace(desk, SACN, [LEVELS])):
                for _ in range(5):
                    line.wait_for(LEVELS)
            assert line.settings() == (250_000, "8N2")
        packets = line.packets()
    assert {(packet.start_code, packet.slots) for packet in packets} == {(0, bytes(512)), (0, LEVELS)}
    assert min(packet.break_us for packet in packets) >= 92
    assert min(packet.mark_us for packet in packets) >= 12
    for packet, following in pairwise(packets):  # no break comes before the last slot has left
        assert following.began_us - packet.began_us >= packet.break_us + packet.mark_us + 513 * 44
    assert packets[-1].slots == bytes(512)


def test_adapters_recover_from_unplugging_and_cost_the_strip_nothing(pi, tmp_path):
    node, open_dmx = LiveNode(pi, tmp_path / "node.yaml"), DmxLine(pi, "ttyUSB0")
    node.write("""\
        outputs: [{name: a, chip: WS2812B, driver: spi, pixels: 1}]
        dmx:
          - {name: heads, kind: open-dmx, device: /dev/ttyUSB0, channels: 2, slot: 3}
          - {name: dimmers, kind: pro, device: /dev/ttyUSB1}
        """)
    with DmxLine(pi, "ttyUSB1") as pro, node.running():
        assert node.status()["dmx"][0]["error"] == "/dev/ttyUSB0 does not exist"
        for level in 7, 8:
            node.send(1, [level] * 3)
            node.send(2, [level, 200])
            pi.wait_for_frame("spidev0.0", "WS2812B", [level] * 3)
            with open_dmx:
                open_dmx.wait_for([0, 0, level, 200, *[0] * 20])
                wait_for(lambda: node.get("/healthz")[0] == 200, "health")
            wait_for(lambda: node.status()["dmx"][0]["error"], "the error")
        lowered = [data for _, request, data in open_dmx.calls() if request == termios.TIOCMBIC]
        assert lowered == [struct.pack("I", termios.TIOCM_RTS)] * 2

        node.send(3, LEVELS)
        wait_for(
            lambda: pro.written().endswith(b"\x7e\x06\x01\x02\x00" + LEVELS + b"\xe7"), "the Pro's message"
        )
        assert (pro.settings(), len(pro.written()) % 518) == ((115_200, "8N1"), 0)
        wait_for(lambda: node.status()["dmx"][1]["values"] == list(LEVELS), "the values")
        assert b'pixelnode_dmx_value{port="heads",slot="4"} 200' in node.get("/metrics")[1]
        assert "8 200" in pixelnode("status", f"127.0.0.1:{node.web_port}").stdout


def test_slots_that_a_line_no_longer_sends_do_not_keep_their_values(pi, tmp_path):
    node = LiveNode(pi, tmp_path / "node.yaml")
    text = "dmx: [{kind: open-dmx, device: /dev/ttyUSB0, universe: 1, channels: 2, slot: 100}]"
    node.write(text)
    with DmxLine(pi, "ttyUSB0") as line, node.running():
        node.send(1, [7, 8])
        line.wait_for([*[0] * 99, 7, 8])
        assert node.reload(text.replace("slot: 100", "slot: 1")) is None
        node.send(1, [7, 8])
        line.wait_for([7, 8, *[0] * 22])
        fixtures = bytearray(512)  # each keeps its value through a packet that is too short for it
        for packet in line.packets():
            fixtures[: len(packet.slots)] = packet.slots
        assert fixtures == bytes([7, 8]).ljust(512, b"\0")


@pytest.mark.parametrize(("keys", "period"), [("channels: 512", 0.025), ("channels: 1, fps: 10", 0.1)])
def test_the_pace_does_not_drift_and_does_not_rush_after_a_stall(monkeypatch, keys, period):
    class Time:
        now = 0.0
        monotonic = staticmethod(lambda: Time.now)

        @staticmethod
        def sleep(seconds):
            Time.now += seconds + 100e-6

    class Port:
        def __init__(self, *settings):
            self.write = lambda data: None
            self.set_break = lambda on: on and breaks.append(Time.now)

    breaks, (port,) = [], plan(f"dmx: [{{kind: uart, {keys}}}]").dmx
    monkeypatch.setattr(driver, "time", Time)
    monkeypatch.setattr(driver, "SerialPort", Port)
    line = driver.open_device(port.device)
    for frame in range(200):
        Time.now += 3 * (frame == 100)
        line.present([np.zeros(port.output.size, np.uint8)], [()])
        line.wait_ready()
    assert breaks[99] - breaks[1] == pytest.approx(98 * period)
    assert breaks[199] - breaks[101] > 97 * period


def test_a_file_that_is_no_serial_port_is_not_written_and_a_port_has_one_owner(pi, tmp_path):
    def opened(device):
        return open_driver(plan(f"dmx: [{{kind: pro, device: {device}}}]").dmx[0].device)

    (notes := tmp_path / "notes").write_text("mine")
    with pytest.raises(DeviceRefused, match="not a serial port"):
        opened(notes)
    assert notes.read_text() == "mine"
    with DmxLine(pi, "ttyUSB0"):
        first = opened(pi.path("/dev/ttyUSB0"))
        with pytest.raises(DeviceRefused, match="in use"):
            opened(pi.path("/dev/ttyUSB0"))
    with pytest.raises(DeviceError, match="has gone"):
        first.present([np.zeros(512, np.uint8)], [()])
    first.close()


async def test_only_blackout_changes_the_values():
    text = strip(pixels=1, top="dmx: [{kind: virtual, channels: 2}]")
    async with look_bench(text) as bench:

        def values():
            return bench.engine.dmx_status()[0].values

        bench.engine.set_master(None, 50)
        bench.looks.put_on(Look(color="ff8800"), over_live=True)
        bench.engine.test("white", None, 60)
        bench.engine.identify(None, 60)
        assert values() == (0, 0)
        bench.play([1, 2, 3, 200, 201])
        assert values() == (200, 201)
        bench.send({2: [9, 8]})
        await bench.apply(text + "\nlooks: {sea: 0088ff}")
        assert values() == (9, 8)
        bench.engine.blackout(True)
        await bench.apply(text)
        assert values() == (0, 0)
        bench.engine.blackout(False)
        assert values() == (9, 8)


@pytest.mark.parametrize(
    ("top", "own", "left"),
    [("hold", "", 9), ("fade", "", 0), ("pattern", "", 0), ("hold", "blackout", 0), ("fade", "hold", 9)],
)
async def test_a_lost_desk_leaves_its_values_or_zeros(top, own, left):
    async with look_bench(
        f"on_loss: {top}\ndmx: [{{kind: virtual, channels: 1{own and ', on_loss: '}{own}}}]"
    ) as bench:
        bench.send({1: [9]})
        bench.end(1)
        assert bench.engine.dmx_status()[0].values == (left,)


async def test_a_port_may_be_added_before_its_adapter(tmp_path):
    async with look_bench(strip()) as bench:
        await bench.apply(strip(top=f"dmx: [{{kind: pro, device: {tmp_path}/absent}}]"))
        assert "does not exist" in bench.engine.dmx_status()[0].error

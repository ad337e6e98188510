"""An evening in simulated time, with the real gpiod. Run it on a SimulatedPi: gpio_evening.py ROOT."""

import asyncio
import sys
from datetime import UTC, datetime
from pathlib import Path

from pixelnode.control.buttons.reader import ButtonReader
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.node.node import Node
from pixelnode.node.reloader import RunOptions
from support.clock import LoopClock, simulated
from support.fseq import numbered, write_fseq
from support.gpio import Header
from support.simulated_pi import SimulatedPi

CONFIG = """
inputs: {interface: lo, sacn: {enabled: false}, artnet: {enabled: false}, ddp: {enabled: false}}
outputs: [{name: a, chip: SK6813, driver: virtual, pixels: 1}]
timezone: UTC
looks: {warm: {color: red}, night: {color: blue}}
schedule: [{look: warm, from: "17:00", to: "18:00"}, {look: night}]
buttons: [{name: doorbell, gpio: 17, press: {queue: carol.fseq}, only: scheduled, cooldown: 2min}]
relays:
  - {name: amplifier, gpio: 27, while: playing, before: 2s, after: 5min}
  - {name: sign, gpio: 5, active: low, while: scheduled, before: 1min, after: 2min}
"""
MIDNIGHT = datetime(2026, 12, 5, tzinfo=UTC).timestamp()


@simulated
async def evening(folder):
    header = Header(SimulatedPi(folder / "evening"))
    write_fseq(folder / "carol.fseq", numbered(40), step_ms=250)
    (folder / "node.yaml").write_text(CONFIG)
    clock = LoopClock(MIDNIGHT + 16.9 * 3600)
    node, songs = Node(ConfigFile(folder / "node.yaml"), RunOptions(), clock=clock), []
    await node.start()
    reader = asyncio.create_task(ButtonReader(node).run())
    node.view.listen_to_songs(lambda song: songs.append((round(clock.wall() - MIDNIGHT), song.event)))

    def at(time):
        return sum(int(part) * unit for part, unit in zip(time.split(":"), (3600, 60, 1), strict=True))

    async def relays_at(time):
        """Whether the amplifier and the sign have power, by their pins."""
        await asyncio.sleep(MIDNIGHT + at(time) - clock.wall())
        return header.level(27) == 1, header.level(5) == 0

    async def ring(time):
        await relays_at(time)
        header.set(17, 0, 1, 0, 1, 0, at=clock.now())
        await asyncio.sleep(0.2)
        header.set(17, 1, 0, 1, at=clock.now())

    await ring("16:55:00")  # too early
    assert await relays_at("16:58:58") == (False, False)
    assert await relays_at("16:59:02") == (False, True)
    await ring("17:10:00")
    assert await relays_at("17:10:01") == (True, True) and songs == []
    await ring("17:11:00")  # in the cooldown
    assert await relays_at("17:15:11") == (True, True)
    assert await relays_at("17:15:13") == (False, True)
    await ring("17:20:00")
    await ring("17:23:00")  # the amplifier is still on, so the song does not wait
    assert await relays_at("18:01:58") == (False, True)
    assert await relays_at("18:02:02") == (False, False)
    await ring("18:05:00")  # too late, though a look is on all night
    assert await relays_at("18:05:05") == (False, False)

    starts = map(at, ("17:10:02", "17:20:02", "17:23:00"))
    assert songs == [each for start in starts for each in ((start, "song"), (start + 10, "stop"))], songs
    (doorbell,) = node.view.button_status()
    assert (doorbell.presses, doorbell.ignored) == (6, 3), doorbell
    assert [level for _, level in header.driven(27)] == [0, 1, 0, 1, 0]
    assert [level for _, level in header.driven(5)] == [1, 0, 1]
    reader.cancel()
    await node.stop()
    await asyncio.wait([reader])
    assert not any(map(header.is_held, (5, 17, 27)))
    print("the evening is over")


if __name__ == "__main__":
    evening(folder=Path(sys.argv[1]))

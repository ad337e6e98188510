"""What outlasts a restart or a power cut: captures, the look that is on, and the held look."""

import asyncio
import errno
import json
import shutil
from contextlib import asynccontextmanager

import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.core.errors import PixelnodeError
from pixelnode.host.state import state_file
from pixelnode.shows.looks import library, store
from support.clock import simulated
from support.looks import look_bench
from support.plans import strip

PIXELS = [1, 2, 3, 40, 50, 60]
RESTORING = strip("control: {universe: 9}", "SK9816-EC20", 2, top="on_loss: {action: hold, restore: true}")
TWO = """
    looks: {warm: ff8800}
    outputs:
      - {name: a, chip: SK6813, driver: virtual, pixels: 2, reverse: true, null_before: 1, gamma: 1.2}
      - {name: b, chip: SK6813, driver: virtual, pixels: 9, personality: effect}
"""


@asynccontextmanager
async def until_the_power_fails(text):
    """Afterwards the state folder is as it was at that moment, without what a clean stop writes."""
    folder = store.folder()
    async with look_bench(text) as bench:
        yield bench
        files = {path: path.read_bytes() for path in folder.glob("*")}
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for path, data in files.items():
        path.write_bytes(data)


@pytest.fixture
def writes(monkeypatch):
    paths, write = [], state_file.write_atomic
    monkeypatch.setattr(
        state_file, "write_atomic", lambda path, data: (paths.append(path), write(path, data))
    )
    return paths


@simulated
async def test_a_capture_shows_the_same_after_a_power_cut_and_its_effect_moves():
    async with until_the_power_fails(TWO) as bench:
        bench.send({1: PIXELS, 2: [128, 40, 128, 128, 255, 0, 0, 0, 0, 0]})
        live = bench.wire()
        await bench.looks.keep("act 1/ä")
    async with look_bench(TWO) as bench:
        bench.looks.put_on("act 1/ä")
        before = bench.wire("b")
        await asyncio.sleep(0.2)
        assert bench.wire() == live and bench.wire("b") != before and 100 < max(before) <= 128
        assert (bench.status().look.effect, bench.status("b").look.effect) == ("capture", "wave")


@simulated
async def test_a_capture_fits_a_strip_that_was_renamed_rewired_and_lengthened():
    async with look_bench(strip(pixels=2)) as bench:
        bench.send({1: PIXELS})
        await bench.looks.keep("scene")
    async with look_bench(strip("color_order: BGR", pixels=3).replace("name: a", "name: c")) as bench:
        bench.looks.put_on("scene")
        assert bench.rgb("c") == [(1, 2, 3), (40, 50, 60), (0, 0, 0)]


@simulated
async def test_the_looks_that_were_on_come_back_and_those_taken_off_do_not():
    async with until_the_power_fails(TWO) as bench:
        bench.looks.put_on("warm", brightness=0.5, over_live=True)
        bench.looks.put_on(Look(color="0000ff"), ["b"])
        wires = bench.wire(), bench.wire("b")
        await asyncio.sleep(0.1)
    async with until_the_power_fails(TWO) as bench:
        assert (bench.wire(), bench.wire("b")) == wires and bench.status().look.over_live
        bench.looks.take_off(["a"])
        await asyncio.sleep(0.1)
    async with look_bench(TWO) as bench:
        assert not any(bench.wire()) and bench.color("b") == (0, 0, 255)


@simulated
async def test_a_removed_look_goes_off_and_stays_gone():
    async with look_bench(TWO) as bench:
        await bench.looks.keep("red", Look(color="red"))
        bench.looks.put_on("red")
        await bench.looks.remove("red")
        assert not any(bench.wire())
    async with look_bench(TWO) as bench:
        assert bench.looks.library.names() == ["warm"] and not any(bench.wire())


@pytest.mark.parametrize("desk_goes", [False, True])
@simulated
async def test_the_held_look_returns_with_the_desks_dimmer_and_gain(desk_goes):
    async with until_the_power_fails(RESTORING) as bench:
        for _ in range(15):
            bench.send({1: PIXELS, 9: [128, 1, 100, 0]})
            if desk_goes:
                bench.end(1, 9)
            await asyncio.sleep(0.1)
        live = bench.decoded()
    for _ in "first", "second power cut":
        async with until_the_power_fails(RESTORING) as bench:
            assert (bench.wire(), bench.decoded().gain) == (list(live.data), live.gain)
            assert bench.status().showing == "hold" and bench.status().gain != bench.status().max_gain
            await asyncio.sleep(3)


@simulated
async def test_data_ends_the_restored_look_for_good():
    async with look_bench(RESTORING) as bench:
        bench.send({1: PIXELS, 9: [255]})
    async with look_bench(RESTORING) as bench:
        assert any(bench.wire())
        bench.play([9] * 6)
        bench.end(1, protocol="show")
        assert not any(bench.wire())
    async with look_bench(RESTORING) as bench:
        assert not any(bench.wire())


@simulated
async def test_without_restore_nothing_is_written_or_brought_back(state_dir):
    async with look_bench(strip(pixels=2)) as bench:
        bench.send({1: PIXELS})
        await asyncio.sleep(5)
    assert not state_dir.exists()
    async with look_bench(RESTORING) as bench:
        bench.send({1: PIXELS})
    async with look_bench(strip(pixels=2)) as bench:
        assert not any(bench.wire())


@simulated
async def test_writes_are_bounded_and_the_last_look_is_not_lost(writes):
    async with until_the_power_fails(RESTORING) as bench:
        for level in range(100):
            bench.send({1: [level] * 6})
            await asyncio.sleep(0.5)
        assert not writes
        for level in range(200):
            bench.send({1: [level] * 6})
            await asyncio.sleep(1.5)
        await asyncio.sleep(31)
        count = len(writes)
        await asyncio.sleep(100)
        assert 20 < len(writes) == count <= 20 + 12
    async with look_bench(RESTORING) as bench:
        assert bench.wire() == [199] * 6


@pytest.mark.parametrize(
    "data",
    [b"", b"\0" * 99, b'{"version": 1, "outputs": {"a": {"pix', b"[" * 9999, b'{"version": 2}'],
    ids=range(5),
)
@simulated
async def test_damaged_files_are_harmless(data):
    store.folder().mkdir(parents=True)
    for name in "on.json", "held.json", store.file_name("lost"):
        (store.folder() / name).write_bytes(data)
    async with look_bench(RESTORING) as bench:
        assert not any(bench.wire()) and ["left out" in hint.cause for hint in bench.looks.hints()] == [True]
        bench.send({1: PIXELS, 9: [255]})
    async with look_bench(RESTORING) as bench:
        assert bench.rgb() == [(1, 2, 3), (40, 50, 60)]
    assert (store.folder() / store.file_name("lost")).read_bytes() == data


@simulated
async def test_version_1_as_it_is_stored():
    shots = {
        "a": {"pixels": "AQIDACgyPAA=", "brightness": 1.0, "gain": []},
        "b": {"look": {"color": "0000ff"}},
    }
    files = {
        store.file_name("scene"): {"version": 1, "name": "scene", "outputs": shots},
        "on.json": {"version": 1, "everywhere": {"look": "scene", "over_live": False}, "outputs": {}},
    }
    store.folder().mkdir(parents=True)
    for name, content in files.items():
        (store.folder() / name).write_text(json.dumps(content))
    async with look_bench(TWO.replace("1.2", "1")) as bench:
        assert bench.rgb()[1:] == [(1, 2, 3), (40, 50, 60)] and bench.color("b") == (0, 0, 255)


@simulated
async def test_a_full_disk_is_told_and_costs_no_light(monkeypatch):
    def full(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    async with until_the_power_fails(TWO) as bench:
        with monkeypatch.context() as patch:
            patch.setattr(state_file, "write_atomic", full)
            patch.setattr(library, "write_atomic", full)
            bench.looks.put_on("warm")
            with pytest.raises(PixelnodeError, match="No space"):
                await bench.looks.keep("scene")
            assert "a restart loses the look that is on" in bench.looks.hints()[0].cause
            assert bench.color("b") == (255, 136, 0) and "scene" not in bench.looks
        await asyncio.sleep(2)
        assert not bench.looks.hints()
    async with look_bench(TWO) as bench:
        assert bench.color("b") == (255, 136, 0)

"""One channel that picks a look or a show, with the real player."""

import asyncio
import time

import pytest

from pixelnode.config.schema.looks import Look
from pixelnode.shows.files.show_files import uploads_folder
from support.clock import simulated
from support.fseq import write_fseq
from support.looks import look_bench
from support.plans import strip

WARM, BLUE, SONG, LIVE, BLACK = (255, 136, 0), (0, 0, 200), (7, 7, 7), (50, 50, 50), (0, 0, 0)


def node(more="", choices="warm, blue, evening, song.fseq, later", channel=2):
    top = "looks: {warm: ff8800, blue: 0000c8}\nplaylists: {evening: [song.fseq]}\n"
    return strip(
        pixels=1, top=f"{top}trigger: {{universe: 9, channel: {channel}, choices: [{choices}]}}\n{more}"
    )


@pytest.fixture(autouse=True)
def song(state_dir):
    uploads_folder().mkdir(parents=True)
    write_fseq(uploads_folder() / "song.fseq", [bytes(SONG)] * 8)


async def desk(bench, value, seconds=0.5, pixel=LIVE):
    """Streams for a while. Returns each colour that was shown, in order."""
    seen = []
    for _ in range(round(seconds / 0.025)):
        bench.send({9: [0, value], 1: pixel})
        for _ in range(2):
            seen += [bench.color()] * (seen[-1:] != [bench.color()])
            await asyncio.sleep(0.0125)
    return seen


@simulated
async def test_values_pick_choices_while_the_desk_streams_zeros():
    async with look_bench(node()) as bench:
        for value, color in (
            (9, BLACK),
            (10, WARM),
            (19, WARM),
            (20, BLUE),
            (60, BLACK),
            (29, BLUE),
            (255, BLACK),
        ):
            before = bench.color()
            assert await desk(bench, value, 0.1, BLACK) in ([color], [before, color])
        assert (await desk(bench, 30, 0.1, BLACK))[-1] == SONG
        assert (bench.trigger.status().value, bench.trigger.status().choice) == (30, "evening")
        assert bench.hints() == ["a: a show covers sACN"]


@simulated
async def test_no_live_data_flashes_between_two_choices_and_a_show_loops():
    async with look_bench(node()) as bench:
        await desk(bench, 10)
        assert await desk(bench, 30, 2) == [WARM, SONG]
        assert await desk(bench, 40, 2) == [SONG]
        assert await desk(bench, 20) == [BLUE]
        assert bench.shows.reporter.status(time.monotonic()).playing is None
        await desk(bench, 40)
        assert (await desk(bench, 0))[-1] == LIVE


@simulated
async def test_a_show_that_was_stopped_stays_stopped_until_the_choice_changes():
    async with look_bench(node()) as bench:
        await desk(bench, 30)
        bench.shows.stop()
        await desk(bench, 30)
        assert await desk(bench, 35) == [LIVE]
        assert (await desk(bench, 40))[-1] == SONG


@simulated
async def test_the_trigger_leaves_a_look_of_the_hand_alone():
    async with look_bench(node()) as bench:
        bench.looks.put_on("blue", over_live=True)
        assert await desk(bench, 10) == [WARM]
        assert bench.hints() == ["a: a look covers sACN"]
        assert await desk(bench, 0) == [WARM, BLUE]


@pytest.mark.parametrize("newer", ["data", "show", "look", "none", "desk"])
@simulated
async def test_a_held_look_gives_way_to_anything_newer(newer):
    async with look_bench(node()) as bench:
        await desk(bench, 10)
        bench.end(9, 1)
        await asyncio.sleep(100)
        assert bench.color() == WARM
        if newer == "desk":
            assert await desk(bench, 10) == [WARM]
            return
        action, color = {
            "data": (lambda: bench.send({1: BLUE}, "artnet"), BLUE),
            "show": (lambda: bench.shows.play(["song.fseq"], loop=True), SONG),
            "look": (lambda: bench.looks.put_on("blue"), BLUE),
            "none": (bench.looks.take_off, LIVE),
        }[newer]
        action()
        await asyncio.sleep(0.1)
        assert bench.color() == color


@pytest.mark.parametrize("value", [10, 30])
@simulated
async def test_another_loss_action_ends_the_choice(value):
    async with look_bench(node("on_loss: {action: look, look: blue}")) as bench:
        shown = (await desk(bench, value))[-1]
        bench.end(9, 1)
        await asyncio.sleep(2.5)
        assert bench.color() == BLUE
        assert (await desk(bench, value))[-1] == shown


@simulated
async def test_a_chosen_look_is_restored():
    text = node("on_loss: {restore: true}")
    async with look_bench(text) as bench:
        await desk(bench, 10)
    async with look_bench(text) as bench:
        assert bench.color() == WARM


@simulated
async def test_a_choice_that_is_missing_is_told_and_works_once_it_is_kept():
    async with look_bench(node()) as bench:
        assert await desk(bench, 50) == [LIVE]
        assert "later" in bench.shows.reporter.hints(time.monotonic())[0].cause
        await bench.looks.keep("later", Look(color="ff8800"))
        assert await desk(bench, 50) == [WARM]


@simulated
async def test_a_reload_changes_the_choices_or_the_channel():
    async with look_bench(node()) as bench:
        await desk(bench, 10)
        await bench.apply(node(choices="blue"))
        assert bench.color() == BLUE
        await bench.apply(node(channel=1))
        assert await desk(bench, 10) == [LIVE]


@pytest.mark.parametrize(("lost", "color"), [((8, 9), (51, 27, 0)), ((9, 8), (51, 27, 0)), ((8,), WARM)])
@simulated
async def test_a_desk_that_goes_leaves_its_dimmer_on_the_look_that_it_chose(lost, color):
    async with look_bench(node().replace("pixels: 1,", "pixels: 1, control: {universe: 8},")) as bench:
        bench.send({8: [51], 9: [0, 10]})
        for universe in lost:
            await asyncio.sleep(0.05)
            assert bench.color() == (51, 27, 0)
            bench.end(universe)
        await asyncio.sleep(5)
        assert bench.color() == color


async def one_by_one(bench, order, value, pixel, protocol="sacn"):
    """A frame as a packet for each universe. Returns the colours that were shown until the next."""
    seen = set()
    for universe in order:
        bench.send({universe: [0, value] if universe == 9 else pixel}, protocol)
        seen.add(bench.color())
        await asyncio.sleep(0.001)
    await asyncio.sleep(0.023)
    return seen | {bench.color()}


ORDERS = pytest.mark.parametrize("order", [(1, 9), (9, 1)], ids=["trigger last", "trigger first"])


@ORDERS
@simulated
async def test_a_cue_that_changes_pixels_and_trigger_shows_nothing_in_between(order):
    async with look_bench(node()) as bench:
        await one_by_one(bench, order, 0, LIVE)
        for value, pixel, color in [(0, LIVE, LIVE), (10, BLACK, WARM), (10, BLACK, WARM)] * 3:
            assert await one_by_one(bench, order, value, pixel) <= {LIVE, WARM}
            assert bench.color() == color


@ORDERS
@simulated
async def test_a_desk_that_comes_back_does_not_flash_through_its_held_look(order):
    async with look_bench(node()) as bench:
        await desk(bench, 10)
        bench.end(9, 1)
        await asyncio.sleep(5)
        for _ in range(20):
            assert await one_by_one(bench, order, 10, BLACK) == {WARM}


@ORDERS
@pytest.mark.parametrize(("value", "color"), [(10, WARM), (30, SONG)])
@simulated
async def test_a_choice_goes_on_through_a_failover_to_art_net(order, value, color):
    async with look_bench(node("on_loss: blackout")) as bench:
        await desk(bench, value)
        await one_by_one(bench, order, value, BLACK, "artnet")
        bench.end(9, 1)
        assert (bench.color(), bench.trigger.status().value) == (color, value)
        for _ in range(20):
            assert await one_by_one(bench, order, value, BLACK, "artnet") == {color}


@simulated
async def test_a_triggered_playlist_follows_its_edits():
    write_fseq(uploads_folder() / "other.fseq", [bytes(BLUE)] * 8)
    async with look_bench(node()) as bench:
        assert (await desk(bench, 30))[-1] == SONG
        await bench.apply(node().replace("evening: [song.fseq]", "evening: [other.fseq]"))
        assert await desk(bench, 30, seconds=2) in ([SONG, BLUE], [BLUE])


@simulated
async def test_the_schedule_ends_a_show_whose_desk_is_lost_and_the_desk_brings_it_back():
    async with look_bench(node("schedule: [{look: warm}]")) as bench:
        for desk_is_there in True, False:
            assert (await desk(bench, 30))[-1] == SONG
            if not desk_is_there:
                bench.end(9, 1)
            holds = bench.shows.reporter.status(0).holds
            assert [hold.by for hold in holds] == ["desk" if desk_is_there else "hand"]
        asyncio.get_running_loop().clock.now += 86_400
        await asyncio.sleep(2)
        assert (bench.shows.reporter.status(0).holds, bench.engine.status()[0][0].look.name) == ((), "warm")
        assert (await desk(bench, 30))[-1] == SONG


@simulated
async def test_the_open_status_names_a_sequence_without_its_folder():
    async with look_bench(node(choices="/home/alice/song.fseq")) as bench:
        await desk(bench, 10, 0.1)
        assert bench.trigger.status().choice == "song.fseq"

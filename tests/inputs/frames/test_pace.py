"""How long a frame waits for its next packet, and what is said of frames that go out incomplete."""

from random import Random

import pytest

from support.inputs import Bench
from support.streams import Stream, play, stalled, target_for, torn

unsynchronised = pytest.mark.parametrize("kind", ["sacn", "artnet", "ddp"])


def set_up(kind, count, **settings):
    target = target_for(kind, range(1, count + 1))
    return Bench(kind, target, **settings), target, tuple(range(1, count + 1))


@unsynchronised
@pytest.mark.parametrize("at", range(80, 88))
def test_a_stall_spoils_one_frame_at_most(kind, at):
    bench, target, parts = set_up(kind, 8, frame_wait="20ms")
    play(bench, stalled(Stream(kind, parts, 0.025 / 8).frames(30), at, 0.06))
    assert [frame for frame in target.frames if len(set(frame)) == 1] == [[n] * 8 for n in range(1, 31)]
    assert len(torn(target.frames)) == (at > 80) == bench.incomplete.get("late", 0)
    assert bench.hints == []


@unsynchronised
def test_a_sender_that_spreads_its_packets_needs_no_setting(kind):
    bench, target, parts = set_up(kind, 4)
    play(bench, Stream(kind, parts, 0.006).frames(100))
    assert target.frames[-98:] == [[n] * 4 for n in range(3, 101)]
    assert bench.hints == []


@unsynchronised
def test_a_wait_that_the_user_has_set_is_obeyed_and_blamed(kind):
    bench, target, parts = set_up(kind, 4, frame_wait="2ms")
    play(bench, Stream(kind, parts, 0.006).frames(60))
    assert len(torn(target.frames)) == bench.incomplete["late"] == 3 * 60
    (hint,) = bench.hints
    assert "come late, after the frame_wait of 2ms: remove inputs.frame_wait" in hint


def wait_after(bench, target, kind, frame):
    """How long a frame of one packet is kept waiting."""
    bench.wait(0.02)
    play(bench, Stream(kind, (1,)).frames(1, frame))
    sent_at = bench.now
    bench.wait(0.2)
    return target.times[-1] - sent_at


@unsynchronised
def test_a_sender_that_bursts_is_not_slowed_by_a_stall_or_by_its_past(kind):
    bench, target, parts = set_up(kind, 4)
    play(bench, Stream(kind, parts, 0.006).frames(10))
    play(bench, stalled(Stream(kind, parts, start=0.01).frames(40, 11), 150, 0.01))
    assert wait_after(bench, target, kind, 51) == pytest.approx(0.004)


@unsynchronised
@pytest.mark.parametrize("count", [3, 8])
def test_nor_is_one_that_sends_only_what_has_changed(kind, count):
    bench, target, parts = set_up(kind, count)
    stream, chance = Stream(kind, parts, numbering="none"), Random(1)
    play(bench, stream.frames(1))
    for frame in range(2, 200):
        bench.wait(0.025)
        stream.parts = sorted(chance.sample(parts, chance.randint(1, count)))
        before = len(target.frames)
        play(bench, stream.frames(1, frame))
        bench.wait(0.0041)
        assert [[each[part - 1] for part in stream.parts] for each in target.frames[before:]] == [
            [frame] * len(stream.parts)
        ]
    assert bench.hints == []
    assert bench.incomplete["unsent"] > 50


@pytest.mark.parametrize("kind", ["sacn", "artnet", "ddp", "ddp with push"])
def test_lost_packets_are_named_as_the_cause(kind):
    bench, target, parts = set_up(kind.split()[0], 8)
    sent = Stream(kind, parts, numbering="unequal").frames(100)
    play(bench, [each for n, each in enumerate(sent) if n % 80 != 41])
    assert bench.incomplete == {"lost": 10}
    assert len(torn(target.frames)) == 10
    (hint,) = bench.hints
    assert "frames go out incomplete because packets are lost" in hint
    play(bench, Stream(kind, parts, numbering="unequal", start=0.025).frames(200, 101))
    assert bench.hints == []


@pytest.mark.parametrize("numbering", ["unequal", "none"])
def test_ddp_without_push_is_back_in_step_after_a_lost_first_packet(numbering):
    bench, target, parts = set_up("ddp", 4, frame_wait="20ms")
    sent = Stream("ddp", parts, 0.025 / 4, numbering=numbering).frames(30)
    play(bench, sent[:40] + sent[41:])
    assert target.frames[-17:] == [[n] * 4 for n in range(14, 31)]


@pytest.mark.parametrize("kind", ["sacn", "artnet", "ddp", "ddp with push"])
@pytest.mark.parametrize("numbering", ["equal", "unequal", "none"])
@pytest.mark.parametrize("frames", [3, 7, 240, 256])
def test_catching_up_shows_the_newest_whole_frame_and_stays_in_step(kind, numbering, frames):
    for begin, end in (0, 0), (0, 3), (2, 0), (1, 3), (3, 1), (2, 2):
        bench, target, parts = set_up(kind.split()[0], 4)
        sent = Stream(kind, parts, numbering=numbering).frames(frames + 14)
        first, last = 40 + begin, 40 + 4 * frames + end
        play(bench, sent[:first])
        target.frames.clear()
        bench.now += 0.1
        bench.input.catch_up(
            [(each.packet, (each.address, each.port)) for each in sent[first:last]], bench.now
        )
        assert target.frames == [[(10 + frames) % 256] * 4], (begin, end)
        bench.send(*(each.packet for each in sent[last:]))
        assert target.frames[1:] == [[n % 256] * 4 for n in range(frames + 11, frames + 15)]
        assert (bench.totals.lost, bench.totals.late, bench.incomplete) == (0, 0, {})

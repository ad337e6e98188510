"""After any mishap, frames are soon whole again: seeded senders of every kind, in simulated time."""

from random import Random

import pytest

from support.inputs import Bench
from support.streams import KINDS, Stream, play, protocol_of, stalled, target_for, torn

SEEDS = 60
LEARNING = 8  # frames, in which a sender's pace and order must have been learnt
SPOILT = 4  # frames after the one that a mishap last touched
APART = 16  # frames from one mishap to the next
PACES = [  # parts, gap, period
    (2, 0, 0.025),
    (5, 0, 0.025),
    (8, 0.0002, 0.0167),
    (4, 0.006, 0.025),
    (8, 0.025 / 8, 0.025),
    (3, 0.01, 0.05),
    (2, 0.025, 0.05),
]


def lose(chance, sent, at):
    count = chance.choice([1, 1, 2, 3, 5, 8])
    return sent[:at] + sent[at + count :], sent[at + count - 1].frame


def double(chance, sent, at):
    later = at + chance.choice([0, 0, 1, 3])
    return [*sent[: later + 1], sent[at]._replace(time=sent[later].time), *sent[later + 1 :]], sent[
        later
    ].frame


def reorder(chance, sent, at):
    later = at + chance.choice([1, 1, 2, 3])
    moved = sent[at]._replace(time=sent[later].time)
    return [*sent[:at], *sent[at + 1 : later + 1], moved, *sent[later + 1 :]], sent[later].frame


def stall(chance, sent, at):
    return stalled(sent, at, chance.choice([0.008, 0.02, 0.06, 0.3])), sent[at].frame


def hold_up(chance, sent, at):
    """What was kept back comes all at once, as over Wi-Fi."""
    until = sent[at].time + chance.choice([0.01, 0.04, 0.09])
    held = [each for each in sent[at:] if each.time < until]
    return sent[:at] + [each._replace(time=until) for each in held] + sent[at + len(held) :], held[-1].frame


def scene(kind, seed):
    chance = Random(f"{kind} {seed}")
    count, gap, period = chance.choice(PACES)
    parts, numbering = tuple(range(1, count + 1)), chance.choice(["equal", "equal", "unequal", "none"])
    order = chance.choice(["rising", "rising", "shuffled" if gap < 0.001 else "falling" if count > 2 else ""])
    stream = Stream(kind, parts[::-1] if order == "falling" else parts, gap, period, numbering)
    stream.shuffle = chance if order == "shuffled" else None
    waits = [{}, {}, {"frame_wait": f"{max(gap * 2000, 20):g}ms"}] + [{"frame_wait": "1s"}] * (
        not stream.shuffle
    )
    sent, spoilt = stream.frames(APART * 7)[chance.randrange(count) :], set(range(LEARNING + 1))
    for number, mishap in enumerate(chance.sample([lose, double, reorder, stall, hold_up] * 2, 6), 1):
        at = next(n for n, each in enumerate(sent) if each.frame == number * APART) + chance.randrange(count)
        first = sent[at].frame
        sent, last = mishap(chance, sent, at)
        spoilt.update(range(first, last + SPOILT + 1))
    lanes = range(1, count // 2 + 1), range(count // 2 + 1, count + 1)
    return stream, sent, spoilt, lanes, chance.choice(waits)


@pytest.mark.parametrize("kind", KINDS)
def test_every_frame_goes_out_once_and_whole_except_just_after_a_mishap(kind):
    for seed in range(SEEDS):
        stream, sent, spoilt, lanes, settings = scene(kind, seed)
        bench = Bench(protocol_of(kind), target := target_for(kind, *lanes), **settings)
        play(bench, sent)
        bench.wait(0.2)
        about = f"seed {seed}: {stream} {settings}"
        assert [frame for frame in torn(target.frames) if max(frame) not in spoilt] == [], about
        clean = [frame[0] for frame in target.frames if max(frame) not in spoilt]
        assert clean == [n for n in range(1, sent[-1].frame + 1) if n not in spoilt], about

from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from pixelnode.config.schema.playlists import Item
from pixelnode.shows.schedule.order import PlaylistPosition, next_step
from support.playback import show_config


def played(playlist, count, seed="", repeat=True, broken=()):
    playlist, place, names = (
        show_config(f"playlists: {{p: {playlist}}}").playlists["p"],
        PlaylistPosition(),
        [],
    )
    while len(names) < count and (step := next_step(playlist, place, seed, repeat, broken)):
        assert next_step(playlist, step.at, seed, repeat, broken).item == step.item  # after a power cut
        names.append(step.item.title)
        place = step.after
    return names


@given(st.integers(2, 7), st.text(max_size=5))
def test_a_shuffle_plays_each_song_once_a_round_and_never_twice_running(songs, seed):
    items = list("abcdefg"[:songs])
    names = played(
        f"{{shuffle: true, items: {[*items, 'gone']}}}", 10 * songs, seed, broken={Item.file("gone")}
    )
    assert all(sorted(names[at : at + songs]) == items for at in range(0, 10 * songs, songs))
    assert all(one != other for one, other in pairwise(names))


@given(st.text(max_size=5))
def test_an_item_that_is_listed_several_times_is_spread_out(seed):
    names = played("{shuffle: true, items: [id, a, b, id, c, id, d]}", 70, seed)
    assert names.count("id") == 30
    assert all(one != other for one, other in pairwise(names))


def test_rounds_and_evenings_differ_and_pauses_keep_their_places():
    playlist = "{shuffle: true, items: [a, {pause: 1s}, b, c, d, e, f]}"
    one, other = played(playlist, 21, "Friday"), played(playlist, 21, "Saturday")
    assert len({tuple(one[:7]), tuple(one[7:14]), tuple(other[:7])}) == 3
    assert one[1::7] == ["pause"] * 3


def test_the_lead_in_plays_once_and_the_lead_out_only_at_the_end():
    playlist = "{lead_in: [hello], items: [a, b], lead_out: [bye]}"
    assert played(playlist, 6) == ["hello", "a", "b", "a", "b", "a"]
    assert played(playlist, 6, repeat=False) == ["hello", "a", "b", "bye"]

"""`inputs.sources`, in every protocol."""

import pytest
from pydantic import ValidationError

from pixelnode.config.schema.inputs import Inputs
from support.inputs import A, B, Bench, C, Desk, Recorder
from support.packets import artaddress, artdmx, ddp, sacn

BUILDERS = {"sacn": sacn, "artnet": artdmx, "ddp": lambda _, levels, sequence: ddp(0, levels)}
every_protocol = pytest.mark.parametrize("protocol", BUILDERS)


def set_up(protocol, **settings):
    target = Recorder(range(1) if protocol == "ddp" else [1])
    desks = (Desk(BUILDERS[protocol], address, [level]) for address, level in ((A, 10), (B, 200), (C, 255)))
    return Bench(protocol, target, **settings), target, *desks


@every_protocol
def test_the_main_desk_wins_at_once_and_the_backup_follows_after_the_timeout(protocol):
    sources = [{"address": "192.0.2.0/24", "priority": "90"}, {"address": A, "priority": "120"}]
    bench, target, main, backup, _ = set_up(protocol, sources=sources, **{protocol: {"timeout": "400ms"}})
    bench.play(1, backup)
    bench.play(0.025, main, backup)
    assert target.looks == [[200], [10]]
    bench.play(1, main, backup)
    assert [(each.priority, each.reason) for each in bench.universes[0].sources] == [
        (90, f"{A} has priority 120"),
        (120, ""),
    ]
    bench.play(0.35, backup)
    assert target.looks == [[200], [10]]
    bench.play(0.1, backup)
    assert target.looks == [[200], [10], [200]]


@every_protocol
def test_unlisted_senders_can_be_ignored_also_by_a_reload(protocol):
    bench, target, main, _, stranger = set_up(protocol)
    bench.play(1, stranger)
    bench.configure(target, sources={"address": A}, unlisted_sources="ignore")
    bench.play(2, stranger, main)
    assert target.looks == [[255], [10]]
    assert f"from {C} is ignored because the sender is not listed" in bench.hints[0]


def test_a_ranked_art_net_sender_gets_past_a_full_merge():
    bench, target, main, one, other = set_up("artnet", sources={"address": A, "priority": "101"})
    bench.play(1, one, other, main)
    assert target.frames[-1] == [10]


def test_an_ignored_sender_cannot_clear_a_port():
    bench, target, main, _, _ = set_up("artnet", sources={"address": A}, unlisted_sources="ignore")
    main.frame(bench)
    bench.send(artaddress(0x90), by=C)
    bench.wait()
    assert target.frames == [[10]]


def test_addresses_are_read_as_desks_show_them():
    inputs = Inputs.model_validate({"sources": {"address": "002.000.000.010"}, "interface": "All"})
    assert (inputs.sources[0].address, inputs.interface) == ("2.0.0.10", ())


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sources": {"address": "desk.local"}}, "is not an IPv4 address"),
        ({"sources": {"address": "10.0.0.0/33"}}, "is not an IPv4 subnet"),
        ({"sources": [{"address": A}, {"address": f"{A}/32"}]}, "is listed twice"),
        ({"unlisted_sources": "ignore"}, "every sender would be ignored"),
        ({"interface": "192.0.2.1"}, "is an address, not an interface"),
        ({"interface": "eth0, wlan0"}, "cannot be the name of an interface"),
        ({"ddp": {"port": "5568"}}, "sacn and ddp both use port 5568"),
    ],
)
def test_mistakes_in_the_section_are_named(settings, cause):
    with pytest.raises(ValidationError, match=cause):
        Inputs.model_validate(settings)


@every_protocol
@pytest.mark.parametrize("outage", [0.45, 1, 30])
def test_the_backup_does_not_flash_when_the_cable_of_both_comes_back(protocol, outage):
    sources = [{"address": A, "priority": "120"}, {"address": B, "priority": "110"}]
    bench, target, main, backup, _ = set_up(protocol, sources=sources, **{protocol: {"timeout": "400ms"}})
    bench.play(1, main, backup)
    bench.play(0.1, backup)
    bench.wait(outage - 0.1)
    bench.play(1, backup, main)
    assert target.looks == [[10]]


@every_protocol
def test_a_backup_that_comes_back_alone_is_shown_after_a_moment(protocol):
    bench, target, main, backup, _ = set_up(protocol, sources={"address": A, "priority": "120"})
    bench.play(1, main, backup)
    bench.wait(30)
    before = len(target.frames)
    bench.play(0.075, backup)
    assert len(target.frames) == before
    bench.play(0.075, backup)
    assert target.looks == [[10], [200]]


@every_protocol
def test_a_sender_that_never_stood_by_is_shown_from_its_first_packet(protocol):
    bench, target, main, backup, other = set_up(protocol, sources={"address": A, "priority": "120"})
    bench.play(1, main, backup)
    bench.wait(30)
    other.frame(bench)
    assert target.looks == [[10], [255]]


@every_protocol
def test_an_unlisted_sender_is_no_reason_to_change_the_patch(protocol):
    bench, *_ = set_up(protocol, sources={"address": A}, unlisted_sources="ignore")
    bench.send(ddp(900, [1]) if protocol == "ddp" else BUILDERS[protocol](7, [1]), by=C)
    (hint,) = bench.hints
    assert "the sender is not listed" in hint

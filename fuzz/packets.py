"""Traffic: packets from several senders, with pauses and reloads between them.

An input is steps joined by GAP. A step is a byte that picks a sender, a pause and a reload, then a packet.
"""

from collections.abc import Iterator
from functools import partial
from math import isfinite

from fuzz.target import Target
from pixelnode.formats.packets import artnet, ddp, multisync
from pixelnode.inputs.answers import Identity, ddp_reply, poll_replies
from pixelnode.inputs.net.discovery import Findings
from pixelnode.shows.multisync.allegiance import Allegiance
from pixelnode.shows.multisync.follower import Follower
from support import packets, rdm
from support.fseq import sync_packet
from support.inputs import A, B, Bench, C, Recorder

GAP = b"\xfe\xed\xfe"
MOST_STEPS = 64
SENDERS = A, B, C, "192.0.2.4"
PAUSES = 0, 0, 0.002, 0.025, 0.2, 1.1, 2.6, 11
RELOADS = {
    4: {},
    5: {"sacn": {"merge": "ltp", "on_sync_loss": "freeze"}, "artnet": {"merge": "ltp", "offset": "1"}},
    6: {"sacn": {"sync": "no", "per_address_priority": "no"}, "ddp": {"keep_channel_numbers": "no"}},
    7: {"sources": [{"address": A, "priority": "150"}, {"address": B}], "unlisted_sources": "ignore"},
}
NODE = Identity("node", "192.0.2.9", "255.255.255.0", bytes(6))
GOOD = {
    "sacn": lambda level: packets.sacn(1, [level] * 4, level),
    "artnet": lambda level: packets.artdmx(1, [level] * 4, level),
    "ddp": lambda level: packets.ddp(0, [level] * 4),
}


def steps(data: bytes) -> Iterator[tuple[str, float, int, bytes]]:
    for step in filter(None, data.split(GAP)[:MOST_STEPS]):
        yield SENDERS[step[0] & 3], PAUSES[step[0] >> 2 & 7], step[0] >> 5, step[1:]


def scripts(*traffic: bytes) -> Iterator[bytes]:
    """Each packet alone, and all in turn at several paces, from one sender and from two."""
    yield from (b"\0" + packet for packet in traffic)
    for pace in 0, 3, 5:
        for senders in 1, 2:
            yield GAP.join(bytes([pace << 2 | n % senders]) + packet for n, packet in enumerate(traffic))


def receive(protocol: str, data: bytes) -> None:
    """Whatever came before, the input reports on it, forgets it, and then shows a good stream."""
    target = Recorder(range(4)) if protocol == "ddp" else Recorder([1], slots=4)
    bench, findings = Bench(protocol, target, Recorder([1, 2], range(2, 8))), Findings()
    memory = len(bench.input.feed.memory)
    for sender, pause, reload, packet in steps(data):
        if reload in RELOADS:
            bench.configure(target, Recorder([reload - 3], range(reload)), **RELOADS[reload])
            memory = len(bench.input.feed.memory)
        bench.send(packet, by=sender)
        bench.wait(pause)
        findings.add(packet, sender)
        assert len(bench.input.feed.memory) == memory
        for question, _ in bench.input.take_questions():
            if isinstance(question, artnet.Poll):
                for reply in poll_replies(bench.input, question, NODE, 1):
                    assert isinstance(artnet.parse(reply), artnet.PollReply)
            elif isinstance(question, artnet.TodRequest):
                assert all(0 <= each <= artnet.LAST_PORT_ADDRESS for each in question.port_addresses)
            elif not isinstance(question, artnet.Management):
                assert isinstance(ddp.parse(ddp_reply(question, NODE)), ddp.Reply)
    sources = [source for universe in bench.universes for source in universe.sources]
    assert all(source.winning != bool(source.reason) for source in sources)
    texts = [*bench.hints, *(node.name + node.description for node in findings.nodes)]
    assert all(text.replace("\u200c", "").replace("\u200d", "").isprintable() for text in texts)

    bench.configure(target)
    bench.wait(15)
    assert (bench.totals.sources, bench.hints) == (0, [])
    target.frames.clear()
    bench.send(*map(GOOD[protocol], (1, 2, 3)), by="192.0.2.5")  # a known backup would wait for its main
    assert target.frames == [[1] * 4, [2] * 4, [3] * 4]


def sacn_seeds() -> Iterator[bytes]:
    other = packets.CID_B
    return scripts(
        packets.sacn(1, [9] * 4, 1),
        packets.sacn(1, [7] * 3, 1, cid=other, name="backup"),
        packets.sacn(1, [100, 0, 200], 2, code=0xDD),
        packets.sacn(2, [8] * 2, 2, cid=other, priority=150, sync=7),
        packets.sacn(1, [6] * 4, 3, sync=7, options=packets.FORCE_SYNC),
        packets.sacn_sync(7, 1),
        packets.sacn(1, [5] * 4, 4, sync=7),
        packets.sacn_draft(2, [4] * 4, 5),
        packets.sacn_discovery([1, 2]),
        packets.sacn(1, [3], 5, options=packets.PREVIEW),
        packets.sacn(1, [], 6, options=packets.TERMINATED),
    )


def artnet_seeds() -> Iterator[bytes]:
    return scripts(
        packets.artdmx(1, [9] * 4, 1),
        packets.artdmx(1, [7] * 2, 0, physical=1),
        packets.artsync(),
        packets.artdmx(2, [8] * 4, 2),
        packets.artnzs(1, [1, 2]),
        packets.artaddress(artnet.MERGE_LTP, short_name="left", long_name="stage left"),
        packets.artaddress(artnet.CANCEL_MERGE, sw_out=0x82),
        packets.artdmx(1, [6] * 4, 3),
        packets.artaddress(artnet.CLEAR),
        packets.artpoll(2),
        rdm.tod_request(1, 2),
        rdm.request(1, rdm.EVERYONE, rdm.GET, rdm.INFO),
        packets.artpoll(target=(1, 2)),
        artnet.poll_reply(artnet.PollReply(B, "right", "stage right", (1, 2), good_output=(0x80, 0))),
    )


def ddp_seeds() -> Iterator[bytes]:
    return scripts(
        packets.ddp(0, [9] * 3, 1, push=False),
        packets.ddp(3, [8] * 5, 2),
        packets.ddp(0, [7] * 8, 3, timecode=5, kind=0x1B),
        packets.ddp(2, [6] * 2, 4, push=False, device=255),
        packets.ddp(0, [], 5),
        packets.ddp(900, [5] * 3, 6),
        packets.ddp_query(),
        packets.ddp_query(ddp.CONFIG),
        ddp_reply(ddp.Query(ddp.STATUS), NODE),
    )


def follow(data: bytes) -> None:
    follower, allegiance, now = Follower(), Allegiance(), 1000.0
    follower.has_sound = True
    for sender, pause, choice, raw in steps(data):
        now += pause
        packet = multisync.parse(raw)
        if isinstance(packet, multisync.FromMaster):
            follower.receive(packet, sender, now)
        elif isinstance(packet, multisync.RigState):
            master, lost = allegiance.master, allegiance.is_lost(now)
            if allegiance.accepts(packet, sender, now):
                assert (sender == master or lost) and 0 <= packet.level <= 1
                assert allegiance.ahead is not None and 0 <= now + allegiance.ahead + 1e-3 < 8e9
        assert follower.advance(now) > now
        assert 0 <= follower.direction.brightness <= 1
        if choice == 7:
            follower.leave(now + 5)
        if follower.lead:
            if choice < 4:  # else the file is slow to open
                follower.lead.opened(0.025, 60)
            position = follower.lead.timeline.position(now)
            assert isfinite(position) and position >= 0
    follower.receive(multisync.MasterSync(multisync.Action.START, "the next"), A, now + 10)
    assert follower.lead and follower.lead.name == "the next"


def multisync_seeds() -> Iterator[bytes]:
    return scripts(
        sync_packet("open", "a.fseq"),
        sync_packet("start", "a.fseq"),
        sync_packet("sync", "a.fseq", 40, 1.0),
        sync_packet("sync", "a.mp3", 0, 1.0, media=True),
        sync_packet("stop", "a.fseq"),
        sync_packet("sync", "b.fseq", 80),
        multisync.build(multisync.Direction(multisync.PlayState.PAUSED, 0.5, 60)),
        multisync.build(multisync.Direction(multisync.PlayState.BETWEEN, look="warm")),
        multisync.build(multisync.Blank()),
        sync_packet("open", "b.mp3", media=True),
        sync_packet("stop", "a.mp3", media=True),
        multisync.build(multisync.MasterSync(multisync.Action.SYNC, "a.fseq", 40, 1.0, held=True)),
        multisync.build(multisync.RigState("porch", 1.8e9, True, True, 0.5)),
        multisync.build(multisync.RigState("porch", 1.7e9, look=multisync.HandLook("warm", "{}"), fade=1)),
        multisync.build(multisync.FollowerState("garage", True)),
        multisync.build_ping("node", B, "1.2.3", "0-455"),
    )


SACN = Target(partial(receive, "sacn"), sacn_seeds)
ARTNET = Target(partial(receive, "artnet"), artnet_seeds)
DDP = Target(partial(receive, "ddp"), ddp_seeds)
MULTISYNC = Target(follow, multisync_seeds)

"""Both readers give each datagram with its sender, whether or not a batch is one uniform run."""

import select

import pytest

from pixelnode.inputs.net.datagrams import BATCH, PlainReader, Reader
from support.inputs import udp_socket

SIZE = 100


@pytest.mark.parametrize("reader", [Reader, PlainReader])
@pytest.mark.parametrize(
    "sent",
    [
        pytest.param([(0, 40)], id="one"),
        pytest.param([(0, 40)] * (BATCH + 3), id="a run over two batches"),
        pytest.param([(0, 40), (0, 40), (0, 39)], id="a shorter last one"),
        pytest.param([(0, 40), (1, 40), (0, 40)], id="another sender between"),
        pytest.param([(0, 0)] * 3, id="empty ones"),
        pytest.param([(0, SIZE), (0, SIZE + 50)], id="cut off at the size"),
    ],
)
def test_datagrams_keep_their_bytes_and_senders(reader, sent):
    with udp_socket() as node, udp_socket() as main, udp_socket() as backup:
        node.setblocking(False)
        expected, got, batches = [], [], reader(SIZE)
        for number, (desk, length) in enumerate(sent):
            sender, packet = (main, backup)[desk], bytes((number + n) % 256 for n in range(length))
            sender.sendto(packet, node.getsockname())
            expected.append((packet[:SIZE], sender.getsockname()))
        while len(got) < len(expected) and select.select([node], [], [], 10)[0]:
            batch = batches.read(node)
            got += batch.cut()
            assert batch.host == "127.0.0.1"
            rows = zip(batch.rows, batch.sizes, strict=False)
            assert [bytes(row[:size]) for row, size in rows] == [packet for packet, _ in batch.cut()]
        assert got == expected
        assert batches.read(node).cut() == []


@pytest.mark.parametrize("reader", [Reader, PlainReader])
def test_a_batch_from_two_hosts_names_neither(reader):
    with udp_socket() as node, udp_socket() as main, udp_socket("127.0.0.2") as other:
        node.setblocking(False)
        for sender in main, other:
            sender.sendto(b"x", node.getsockname())
        batch = reader(SIZE).read(node)
        assert (batch.sizes, batch.host) == ([1, 1], None)

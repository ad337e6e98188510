"""The sender: sACN by unicast, every slot changing in every frame, each frame in one burst."""

import time
from math import inf

import numpy as np

from support import packets

FPS = 44
SACN_PORT = 5568
SLOTS = 512
USED_SLOTS = 510
SEQUENCE_AT, SLOTS_AT = 111, 126
PI_PORT = 100e6  # bits a second, of a Pi 3 or of a Zero 2's adapter
ETHERNET_BYTES = 66  # around a datagram: UDP, IP, Ethernet, its preamble and the gap


class Desk:
    """With `port_speed`, a burst's packets are as far apart as a port of that speed delivers them."""

    def __init__(self, lab, universes, *, seed=0, sync=0, port_speed=inf):
        self._udp, self._to = lab.socket(), (lab.stage.address, SACN_PORT)
        self._cid, self._sync = bytes([seed + 1]) * 16, sync
        built = [packets.sacn(n + 1, bytes(SLOTS), cid=self._cid, sync=sync) for n in range(universes)]
        self._packets = np.array([np.frombuffer(packet, np.uint8) for packet in built])
        self._rows = [row.data for row in self._packets]
        self._noise = np.random.default_rng(seed).integers(0, 256, (universes, SLOTS), np.uint8)
        self._gap = 8 * (len(built[0]) + ETHERNET_BYTES) / port_speed
        self.packets = 0
        self.finished_ns = []  # for each frame, just before its last packet was sent

    @property
    def frames(self):
        return len(self.finished_ns)

    def slots(self, frame):
        """A row for each universe. Its first two slots are the frame's number."""
        slots = self._noise + np.uint8(frame * 37 % 256)
        slots[:, :2] = divmod(frame % 65536, 256)
        return slots

    def pixels(self, frame):
        """What a plain patch makes of it: R, G, B, R and so on."""
        return self.slots(frame)[:, :USED_SLOTS].ravel()

    def send(self):
        frame, send, to = self.frames, self._udp.sendto, self._to
        self._packets[:, SEQUENCE_AT] = frame % 256
        self._packets[:, SLOTS_AT:] = self.slots(frame)
        *rows, last = self._rows + ([packets.sacn_sync(self._sync, frame, cid=self._cid)] * bool(self._sync))
        due = time.monotonic()
        for row in rows:
            send(row, to)
            if self._gap:
                due += self._gap
                _wait_until(due)
        self.finished_ns.append(time.monotonic_ns())
        send(last, to)
        self.packets += len(rows) + 1

    def close(self):
        self._udp.close()


def _wait_until(due):
    """A sleep is too coarse for gaps of 56 µs."""
    while (left := due - time.monotonic()) > 0:
        if left > 0.0002:
            time.sleep(left)


def play(senders, seconds, fps=FPS):
    """The senders take turns, evenly spaced. Returns the frames a second that each really sent."""
    turns = senders * max(1, round(seconds * fps))
    step = 1 / fps / len(senders)
    started = due = time.monotonic()
    for sender in turns:
        sender.send()
        # After a stall it goes on at the same pace, as a desk does, and does not hurry to catch up.
        due = max(due + step, time.monotonic())
        time.sleep(max(0, due - time.monotonic()))
    return len(turns) / len(senders) / (time.monotonic() - started)

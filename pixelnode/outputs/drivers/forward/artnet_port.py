"""Sending Art-Net from UDP port 6454, since some gateways ignore every other source port.

The node's own Art-Net input has that port too, and so may a desk on this host. Linux gives unicast to the
newest socket on a port, so an ordinary second socket would take their packets.
"""

import socket

from pixelnode.core.live_protocols import PROTOCOLS

PORT = PROTOCOLS["artnet"].port
# A socket that is bound to a multicast group sends from the host's usual address, and receives no unicast.
_GROUP_NOBODY_JOINS = "239.192.64.54"
_IP_RECVERR = 11


def bind(udp: socket.socket) -> bool:
    """False if another program will not share the port."""
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        udp.bind((_GROUP_NOBODY_JOINS, PORT))
    except OSError:
        return False
    return True


class ErrorWatch:
    """Hears the ICMP errors for one gateway, which reach only a socket that could get the gateway's answers.

    A gateway with a DMX input may send to this node. The watch then ends, and leaves the input its packets.
    """

    def __init__(self) -> None:
        self._socket: socket.socket | None = None
        self._gateway_sends = False

    def start(self, gateway: tuple[str, int]) -> None:
        if self._socket or self._gateway_sends:
            return
        udp = self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        try:
            udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            udp.setsockopt(socket.IPPROTO_IP, _IP_RECVERR, 1)
            udp.bind(("", PORT))
            udp.connect(gateway)  # it fails for a broadcast address, which brings no errors anyway
            self._gateway_sends = udp.getsockname() == gateway  # a program on this host
        except OSError as error:
            self._gateway_sends = isinstance(error, PermissionError)
            self.stop()
        if self._gateway_sends:
            self.stop()

    def check(self) -> OSError | None:
        """The error that has come since the last call."""
        if udp := self._socket:
            try:
                udp.recv(1)
                self._gateway_sends = True
                self.stop()
            except BlockingIOError:
                pass
            except OSError as error:
                self.stop()  # which also empties its queue of errors
                return error
        return None

    def stop(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

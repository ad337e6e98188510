"""Runs in the guest: asks the link for its web pages by mDNS, and prints each IPv4 address in the answers."""

import re
import socket
from contextlib import suppress

QUESTION = b"\0\1\0\0\0\1" + bytes(6) + b"\5_http\4_tcp\5local\0\0\x0c\0\1"
A_RECORD = re.compile(rb"\0\x01[\0\x80]\x01\0\0..\0\x04(....)", re.DOTALL)

with socket.socket(type=socket.SOCK_DGRAM) as asker, suppress(TimeoutError):
    asker.settimeout(3)
    asker.sendto(QUESTION, ("224.0.0.251", 5353))
    while answer := asker.recv(1500):
        print(*map(socket.inet_ntoa, A_RECORD.findall(answer)))

"""Bounds the memory that one message takes. MQTT 3.1.1 cannot tell a broker a limit, and paho has none."""

import aiomqtt

_KEPT = 1 << 17  # the longest topic, and a payload that is still too long for a command
_PIECE = 1 << 14  # paho reads 100 pieces in one turn of the event loop


def drop_excess(client: aiomqtt.Client) -> None:
    """Have the client read a long message to its end, and keep only its start. paho has no hook for this."""
    paho = client._client
    receive = paho._sock_recv

    def receive_piece(bufsize: int) -> bytes:
        del paho._in_packet["packet"][_KEPT:]
        return receive(min(bufsize, _PIECE))

    paho._sock_recv = receive_piece  # type: ignore[method-assign]

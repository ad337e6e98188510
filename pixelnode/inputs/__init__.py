"""Internal. Sockets, senders and frames: from a datagram to a whole frame in a feed."""

"""Internal. Sockets, multicast membership and discovery replies."""

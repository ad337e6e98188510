"""Internal. Light that the node makes itself: a time in, a picture out. No I/O."""

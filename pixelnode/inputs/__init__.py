"""Internal. Sources, priority, merge, sync, and when a frame is whole."""

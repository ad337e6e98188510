"""Internal. When a frame is whole."""

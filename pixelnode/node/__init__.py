"""Internal. The whole node: its parts, its reloads, its status and its commands."""

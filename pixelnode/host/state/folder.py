"""The folder for what a node stores."""

import os
from pathlib import Path


def state_dir() -> Path:
    """`PIXELNODE_STATE_DIR`, or else the user's XDG state folder. It may not exist yet."""
    if chosen := os.environ.get("PIXELNODE_STATE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "pixelnode"

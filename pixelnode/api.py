"""The public Python API. Import it from `pixelnode`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pixelnode.node.strips import Strips


def check(
    path: str | os.PathLike[str], *, node: str | None = None, board: str | None = None
) -> dict[str, Any]:
    """Validate a config without hardware, and return what `pixelnode check --json` prints.

    Raises ConfigError with every mistake in the file, and PixelnodeError for an unknown board.
    """
    # Imported here, so that `import pixelnode` stays light.
    from pixelnode.config.plan.report import report
    from pixelnode.config.plan.rig import named_board, plan_rig
    from pixelnode.host.board import this_board
    from pixelnode.host.state.config_file import ConfigFile

    return report(plan_rig(ConfigFile(Path(path)).parsed(), node, named_board(board), this_board()))


def open_strips(path: str | os.PathLike[str], *, node: str | None = None, virtual: bool = False) -> "Strips":
    """Open a config's strips, to show frames of your own. Use it in a `with` block, which blanks them.

    It listens to no sender. Raises ConfigError, and PixelnodeError if a device does not open.
    """
    from pixelnode.host.state.config_file import ConfigFile
    from pixelnode.node.node import Node
    from pixelnode.node.reloader import RunOptions
    from pixelnode.node.strips import Strips

    return Strips(Node(ConfigFile(Path(path)), RunOptions(node, virtual), listen=False))

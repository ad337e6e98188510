"""A network pixel server for the Raspberry Pi.

Only the names in ``__all__`` are public. Every submodule is internal and may change in any release.
"""

from pixelnode.api import check, open_strips
from pixelnode.core.errors import ConfigError, PixelnodeError, Problem
from pixelnode.core.version import __version__

__all__ = ["ConfigError", "PixelnodeError", "Problem", "__version__", "check", "open_strips"]

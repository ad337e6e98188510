"""Nothing replaces what its author has not been shown.

Whatever can be replaced has a version, which is a text: the config's is the config itself. A change may say
which version its author saw, and is refused if there is another by now.
"""

from collections.abc import Callable

from pixelnode.core.errors import PixelnodeError

# Whether a version is the one that a change's author was shown. None if the author does not say.
Seen = Callable[[str], bool] | None


class Unseen(PixelnodeError):
    """A change would replace something that its author has not seen. Nothing has changed."""


def whatever_is_there(version: str) -> bool:
    """The `Seen` of a change that is forced."""
    return True

"""What sets a card from our image apart from an installed node: one file, which only root can write.

The claim, the hotspot and the password's reset rest on it, so an installed or upgraded node opens none.
"""

from pixelnode.host.state.folder import state_dir
from pixelnode.host.system import System

MARKER = "/etc/pixelnode-image"
STATE = "/var/lib/pixelnode"  # the service's state folder
RESET_FILE = "pixelnode-password.txt"  # on the boot partition
CLAIM_SECONDS = 30 * 60
FIRST_KEY = "pixelnode"  # of the hotspot, until the node has a password
HOTSPOT_ADDRESS = "10.42.0.1"


def is_card(system: System) -> bool:
    return system.exists(MARKER)


def is_the_service(system: System) -> bool:
    """Whether this process is the installed node, and not a demo or another node beside it."""
    return state_dir() == system.path(STATE)


def owner_chooses_password(system: System) -> bool:
    """Such a node never makes a password, since nobody could read it without a shell."""
    return is_the_service(system) and is_card(system)


def is_in_claim_time(system: System) -> bool:
    """By the time since the boot, which neither a restart of the node nor a step of the clock changes."""
    seconds = (system.text("/proc/uptime") or "").partition(".")[0]
    return seconds.isdecimal() and int(seconds) < CLAIM_SECONDS

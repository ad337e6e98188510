"""Keeps a config from the network to real sound devices. ALSA's `file:` and `tee:` write to any file."""

import re

from pixelnode.config.plan.node_plan import NodePlan
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import ConfigError, Problem
from pixelnode.core.text import quoted

_ALSA_CARD = r"((plug)?hw|(sys)?default|dmix|hdmi|front|iec958):[\w=,-]+"
_SOUND_DEVICE = re.compile(
    rf"auto|null|default|(alsa/)?{_ALSA_CARD}|alsa(/[\w.-]+)?|(pulse|pipewire|jack|coreaudio)(/.+)?"
)


def is_sound_device(name: str) -> bool:
    return bool(_SOUND_DEVICE.fullmatch(name))


def require_sound_device(plan: NodePlan, running: Config) -> None:
    """Raises ConfigError. What the node already runs may stay, since its own file named that."""
    audio = plan.config.audio
    if not audio or is_sound_device(audio.device):
        return
    if not (running.audio and running.audio.device == audio.device):
        cause = f"{quoted(audio.device)} is not known as a sound card, and might write to a file"
        fix = "use a name such as alsa/plughw:CARD=Device, or set it in the config file on the node"
        raise ConfigError(plan.part.located([Problem(("audio", "device"), cause, fix)]))

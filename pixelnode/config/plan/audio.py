"""Sound devices that need the same part of the Pi as a driver."""

import re
from collections.abc import Sequence

from pixelnode.config.plan.boards import Board
from pixelnode.config.plan.devices import DevicePlan
from pixelnode.config.schema.drivers import DRIVERS, SoundOutput
from pixelnode.config.schema.shows import Audio
from pixelnode.core.errors import Problem
from pixelnode.core.text import quoted

# The ALSA card names of each sound output that a driver can rule out.
_CARDS: dict[SoundOutput, str] = {
    "the headphone jack": r"headphone|bcm2835|analog$|^jack$",
    "I2S sound cards": (
        r"i2s|sndrpi|hifiberry|iqaudio|justboom|rpi-?(dac|codec|digi)|allo|wm8960|max98357|pcm5\d\d|soc_sound"
    ),
}
# Names that leave open which card is meant.
_UNNAMED = r"auto|(\w+/)?((sys)?default|((plug)?hw|sysdefault):(card=)?\d+(,(dev=)?\d+)?)|alsa|pulse|pipewire"


def audio_problems(audio: Audio | None, devices: Sequence[DevicePlan], board: Board) -> list[Problem]:
    """Clashes between the sound device and the outputs."""
    if audio is None:
        return []
    device = audio.device.lower()
    problems = []
    hdmi_works = not any(_takes_the_console(each, board) for each in devices)
    if "hdmi" in device and not hdmi_works:
        cause = "HDMI sound needs a picture on HDMI, and beside DPI the console may not draw one"
        fix = "use a USB sound card" + ", or the headphone jack" * (board.name in ("pi3", "pi4"))
        problems.append(Problem(("audio", "device"), cause, fix, warning=True))
    for victim, cards in _CARDS.items():
        users = (
            f"output {quoted(lane.name)} uses {each.driver.upper()} on GPIO {lane.gpio}"
            for each in devices
            for lane in each.lanes
            if DRIVERS[each.driver].rules_out.get(lane.gpio or 0) == victim
        )
        user = next(users, None)
        if user is None or "usb" in device or "hdmi" in device:
            continue
        clash = f"{user}, which rules out {victim}"
        others = "USB or HDMI" if hdmi_works else "USB"
        fix = f"name a {others} device from `mpv --audio-device=help`, or move the output to another driver"
        if re.search(cards, device):
            problems.append(Problem(("audio", "device"), clash, fix))
        elif re.fullmatch(_UNNAMED, device):
            cause = f"{clash}, and {quoted(audio.device)} may pick that"
            problems.append(Problem(("audio", "device"), cause, fix, warning=True))
    return problems


def _takes_the_console(device: DevicePlan, board: Board) -> bool:
    """DPI holds HDMI's card up to the Pi 4, and `setup` ends the console for a chip with a gain word."""
    if device.driver != "dpi" or board.display is None:
        return False
    return board.display.shares_hdmi_card or any(lane.chip.has_gain_word for lane in device.lanes)

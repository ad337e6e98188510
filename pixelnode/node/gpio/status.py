"""The JSON under `buttons` and `relays` in `/api/status`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ButtonStatus:
    name: str
    gpio: int | None
    pressed: bool | None  # None while its pin is not read
    presses: int  # obeyed or not, as are `holds`
    holds: int
    ignored: int  # outside the hours, in the cooldown, or refused by the node
    last: str | None  # what the last press did, or why it did nothing
    cooldown_left: float  # seconds
    can_hold: bool


@dataclass(frozen=True)
class RelayStatus:
    name: str
    gpio: int | None
    on: bool
    state: str  # off, starting, on, lingering or stopping
    follows: str | None  # its `while`
    by_hand: bool  # a command overrides `while`, until that next changes
    seconds_left: float | None  # of a state that ends by itself
    switchings: int
    outputs: tuple[str, ...]
    error: str | None

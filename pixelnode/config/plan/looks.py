"""Checks the names that the loss action and the trigger give, and places the trigger's channel."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from pixelnode.config.plan.output_plan import OutputPlan
from pixelnode.config.schema.outputs import OnLoss
from pixelnode.config.schema.root import Config
from pixelnode.core.errors import KeyPath, Problem
from pixelnode.core.feed import SLOTS
from pixelnode.core.spelling import nearest
from pixelnode.core.text import quoted


@dataclass(frozen=True)
class UnknownLook(Problem):
    """A warning that the config has no such look. A node that has saved one of that name leaves it out."""

    name: str = ""


def trigger_place(config: Config) -> int | None:
    """The trigger channel's offset in a feed of universes."""
    return config.trigger.universe * SLOTS + config.trigger.channel - 1 if config.trigger else None


def look_problems(config: Config, outputs: Sequence[OutputPlan]) -> Iterator[Problem]:
    """An unknown name is only a warning: the node may hold a capture or a sequence that the config cannot."""
    losses: dict[KeyPath, str | None] = {}
    for output, written in zip(outputs, config.outputs, strict=False):
        if output.on_loss.action == "look":
            own = written.on_loss and (written.on_loss.look or config.on_loss.action != "look")
            losses[(*(output.path if own else ()), "on_loss", "look")] = output.on_loss.look
    for path, name in losses.items():
        if name is None:
            yield Problem(path, "the loss action names no look", "add `look: NAME`, one of `looks`")
        elif name not in config.looks:
            yield _unknown(path, name, config.looks, "a look", "it is saved on the node")
    yield from _idle_keys(config, outputs)
    for number, name in enumerate(config.trigger.choices if config.trigger else ()):
        path = ("trigger", "choices", number)
        if name in config.looks and name in config.playlists:
            yield Problem(path, f"{quoted(name)} is both a look and a playlist", "rename one of them")
        elif not (name in config.looks or name in config.playlists or "." in name):
            known = (*config.looks, *config.playlists)
            yield _unknown(
                path, name, known, "a look or a playlist", "the node has such a saved look or sequence"
            )


def _idle_keys(config: Config, outputs: Sequence[OutputPlan]) -> Iterator[Problem]:
    """`look` and `restore` each need their action, or the evening would show that they do nothing."""
    written: list[tuple[OnLoss, Sequence[OutputPlan], KeyPath]] = [(config.on_loss, outputs, ())]
    written += [
        (o.on_loss, [plan], plan.path) for o, plan in zip(config.outputs, outputs, strict=False) if o.on_loss
    ]
    for on_loss, users, path in written:
        for key, action in ("look", "look"), ("restore", "hold"):
            if getattr(on_loss, key) and all(user.on_loss.action != action for user in users):
                cause = f"{key} does nothing unless the action is {action}"
                yield Problem((*path, "on_loss", key), cause, f"write `action: {action}`", warning=True)


def _unknown(path: KeyPath, name: str, known: Iterable[str], kind: str, fine_if: str) -> Problem:
    near = nearest(name, known)
    fix = f"did you mean {near}?" if near else f"fine if {fine_if}; otherwise add it under `looks`"
    return UnknownLook(path, f"{quoted(name)} is not {kind} in this config", fix, warning=True, name=name)

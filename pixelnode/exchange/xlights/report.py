"""What an import left out, assumed or needs the user to change."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field

from pixelnode.config.plan.addresses import number_runs
from pixelnode.core.text import printable


@dataclass
class Report:
    # By model and reason: the numbers of the strings, where it is not simply the model.
    left_out: dict[tuple[str, str], list[int]] = field(default_factory=dict)
    guessable: set[str] = field(default_factory=set)  # the left-out models that --guess-ports takes in
    updated: list[str] = field(default_factory=list)  # what has changed in an existing config
    warnings: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)  # to make in xLights

    def leave_out(self, model: str, reason: str, string: int = 0) -> None:
        self.left_out.setdefault((model, reason), []).extend([string] if string else [])

    def take_in(self, models: Container[str]) -> None:
        """They have found a place after all."""
        for key in [key for key in self.left_out if key[0] in models]:
            del self.left_out[key]
            self.guessable.discard(key[0])

    def left_out_lines(self) -> list[str]:
        return [
            f"{model} (string {number_runs(strings)}): {reason}" if strings else f"{model}: {reason}"
            for (model, reason), strings in self.left_out.items()
        ]

    def lines(self) -> Iterator[str]:
        """Fit for a terminal, and for comments."""
        sections = {
            "Changed:": self.updated,
            "Left out:": self.left_out_lines(),
            "Warnings:": list(dict.fromkeys(self.warnings)),
            "Change in xLights:": self.changes,
        }
        for title, entries in sections.items():
            if entries:
                yield title
                yield from (f"  {printable(entry)}" for entry in entries)

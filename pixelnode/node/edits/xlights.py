"""Runs an update from xLights on the node, whether it was uploaded or came as a show's two files."""

import asyncio
import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from pixelnode.core.notices import Notice
from pixelnode.core.text import printable
from pixelnode.core.unseen import Seen
from pixelnode.exchange.xlights.report import Report
from pixelnode.exchange.xlights.update import Updated
from pixelnode.node.edits.text import if_seen
from pixelnode.node.edits.waiting_pins import needs_setup, with_relit_waiting
from pixelnode.node.edits.xlights_undo import remember_change
from pixelnode.node.node import Node
from pixelnode.node.reloader import PinUnavailable

log = logging.getLogger(__name__)

MOST_TOLD = 12  # lines of one part, in the log and as hints

# Gets the config's text, a report to fill, and whether new pins must wait for `setup`. It runs on a thread.
Edit = Callable[[str, Report, bool], Updated]


async def apply_update(
    node: Node, part: str, edit: Edit, continues: bool = False, seen: Seen = None
) -> Report:
    """Raises PixelnodeError. An update that `continues` the last one is taken back together with it."""
    before, report, updated, pins_wait = "", Report(), Updated(""), False

    def run(text: str, _key: str | None) -> str:
        nonlocal before, report, updated
        before, report = text, Report()
        updated = edit(text, report, pins_wait)
        if pins_wait:
            updated = replace(updated, text=with_relit_waiting(updated.text, node.plan))
        return updated.text

    try:
        changed = await node.reloader.edit(if_seen(node, run, seen))
    except PinUnavailable as error:
        if not updated.new_pins and not any(output.dark == "empty" for output in node.plan.config.outputs):
            raise
        pins_wait = True
        changed = await node.reloader.edit(if_seen(node, run, seen))
        if names := ", ".join(updated.new_pins):
            report.warnings.append(f"the pin of {names} cannot be had yet: {error.problems[0].cause}")
    post_report(node, part, report)
    if updated.new_pins and not pins_wait and await asyncio.to_thread(needs_setup, node.plan):
        names = ", ".join(updated.new_pins)
        advice = f"for the pin of {names}, run `sudo pixelnode setup CONFIG --apply`, and reboot"
        # As a part of its own, since the next upload has no new pins, and the advice holds until the reboot.
        post_report(node, "pins", Report(warnings=[advice]))
        report.warnings.append(advice)
    if changed:
        for line in _first(report.updated):
            log.info("xLights: %s", line)
        await remember_change(node, before, updated.text, report.updated, continues)
    return report


def post_report(node: Node, part: str, report: Report) -> None:
    """As hints, in place of those that this part had before."""
    lines = [*(f"left out {line}" for line in report.left_out_lines()), *dict.fromkeys(report.warnings)]
    posted = _wiring(node)
    hints = [
        Notice(
            f"from xLights: {line}",
            subject="xlights",
            names=tuple(n for n in posted if line.startswith(f"{n} ")),
        )
        for line in _first(lines)
    ]

    def holds(hint: Notice) -> bool:
        """What is said of an output ends when the output is lit, given a pin, or removed."""
        return all(_wiring(node).get(name) == posted[name] for name in hint.names)

    node.notices.post(f"xlights upload: {part}", hints, holds)


def _wiring(node: Node) -> dict[str, tuple[str | None, bool]]:
    pairs = zip(node.plan.outputs, node.plan.config.outputs, strict=True)
    return {output.name: (written.dark, written.wired) for output, written in pairs}


def _first(lines: Sequence[str]) -> Iterator[str]:
    yield from (printable(line[:500]) for line in lines[:MOST_TOLD])
    if len(lines) > MOST_TOLD:
        yield f"and {len(lines) - MOST_TOLD:,} more"

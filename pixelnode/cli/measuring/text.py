"""A measurement as lines for a terminal or a bug report."""

from collections.abc import Iterator

from pixelnode.cli.measuring.analyser.verdict import Row
from pixelnode.cli.measuring.session import Measurement
from pixelnode.cli.notice_lines import level_of
from pixelnode.core.notices import Notice
from pixelnode.core.text import columns


def measurement_lines(measurement: Measurement) -> Iterator[str]:
    if measurement.rows:
        head = "ns", "measured", "range", "planned", "datasheet", ""
        yield from (f"  {line}" for line in columns([head, *map(_cells, measurement.rows)]))
    yield ""
    for finding in measurement.findings:
        yield from finding_lines(finding)
    yield from ("", *measurement.method) if measurement.method else ()
    yield "Passed." if measurement.passed else "Failed."


def _cells(row: Row) -> tuple[str, ...]:
    planned, spread = row.planned, row.measured
    measured = f"{'over ' * row.lower_bound}{row.pulse.actual:.0f}"
    seen = "" if row.lower_bound else f"{spread.least:.0f}–{spread.most:.0f}"
    return planned.name, measured, seen, f"{planned.actual:.0f}", str(planned.window), level_of(row.severity)


def finding_lines(finding: Notice) -> Iterator[str]:
    yield f"{level_of(finding.severity):<8} {finding.cause}"
    if finding.fix:
        yield from (f"{'':<8} {line}" for line in f"fix: {finding.fix}".split("\n"))

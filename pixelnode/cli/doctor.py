"""`pixelnode doctor`."""

import json
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from pixelnode.cli.notice_lines import level_of, notice_lines
from pixelnode.cli.options import PATH, node_option
from pixelnode.config.plan.boards import GENERIC
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.core.errors import ConfigError, Problem
from pixelnode.core.notices import Notice, Severity
from pixelnode.core.text import counted, printable
from pixelnode.host.board import this_board
from pixelnode.host.setup.doctor import board_finding, examine, lacks_boot_settings
from pixelnode.host.setup.driver_host import TYPICAL_LEDS
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.system import LIVE, System


@click.command("doctor")
@click.argument("config", type=PATH, required=False)
@node_option
@click.option(
    "--root",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    default="/",
    help="Read /boot, /dev, /proc and /sys below this folder instead.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
def command(config: Path | None, node: str | None, root: Path, as_json: bool) -> None:
    """Check how this board is set up, and print the fix for each finding.

    With CONFIG, it checks what that config needs. It changes nothing, and may run beside a node.
    The exit status is 1 if an output or a port cannot work, and 2 for a mistake in CONFIG.
    """
    system = System(root)
    plan, found = None, {}
    if config:
        try:
            plan = plan_node(ConfigFile(config).parsed().part(node), this_board(system) or GENERIC)
            checks = examine(plan, system)
            told = {finding.cause for findings in checks.values() for finding in findings}
            news = (warning for warning in plan.warnings if warning.cause not in told)
            valid = Notice(f"{config} is valid", severity=Severity.OK)
            found = {"config": [valid, *_findings_of(news)]} | checks
        except ConfigError as error:
            # Advice for the strip that we would assume could only mislead.
            found = {"config": list(_findings_of(error.problems)), "board": [board_finding(system)]}
    else:
        found = examine(None, system)
    rows = [
        {"subject": subject, "level": level_of(finding.severity), "cause": finding.cause, "fix": finding.fix}
        for subject, findings in found.items()
        for finding in findings
    ]
    errors, warnings = (sum(row["level"] == level for row in rows) for level in ("error", "warning"))
    if as_json:
        click.echo(json.dumps({"ok": not errors, "findings": rows}, indent=2))
    else:
        click.echo("\n".join(line for row in rows for line in notice_lines(row["level"], row)))
        click.echo(f"\n{counted(errors, 'error')}, {counted(warnings, 'warning')}")
        if not config:
            click.echo(f"This assumed {TYPICAL_LEDS:,} LEDs on SPI0. Name a config to check what it needs.")
        elif not plan:
            click.echo("Mend the config, and doctor goes on to check the board for it.")
            if not this_board(system):
                click.echo("For a config that is meant for another machine, use pixelnode check.")
        elif errors + warnings and lacks_boot_settings(plan, system):
            words = ["pixelnode", "setup", str(config), *(["--node", node] if node else [])]
            words += ["--root", str(root)] * (system != LIVE)
            click.echo(printable(f"As root, `{shlex.join(words)} --apply` makes the boot settings."))
    click.get_current_context().exit(2 if config and not plan else 1 if errors else 0)


def _findings_of(problems: Iterable[Problem]) -> Iterator[Notice]:
    for problem in problems:
        place = f"{problem.file}:{problem.line}" if problem.line else problem.file
        cause = ": ".join(filter(None, (place, problem.key, problem.cause)))
        yield Notice(cause, problem.fix, Severity.WARNING if problem.warning else Severity.ERROR)

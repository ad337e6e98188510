"""`pixelnode setup`."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from pixelnode.cli.options import board_option, config_argument, node_option
from pixelnode.config.drivers import DRIVERS
from pixelnode.host.board import this_board
from pixelnode.host.boot_pins import lasting_rivals
from pixelnode.host.config_file import ConfigFile
from pixelnode.host.driver_host import host_settings
from pixelnode.host.edits import SYSCTL_FILE, Edit, apply_edit, host_edits
from pixelnode.host.system import System
from pixelnode.plan.node_plan import plan_node
from pixelnode.plan.rig import named_board
from pixelnode.text import printable


@click.command("setup")
@config_argument
@node_option
@board_option
@click.option("--apply", is_flag=True, help="Make the changes, and keep each old file as NAME.N.bak.")
@click.option(
    "--root",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    default="/",
    help="Find /boot, /etc and /proc below this folder instead.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the settings as JSON.")
def command(
    config: Path, node: str | None, board: str | None, apply: bool, root: Path, as_json: bool
) -> None:
    """Show the boot settings and sysctls that CONFIG needs, and apply them on request."""
    system = System(root)
    plan = plan_node(ConfigFile(config).parsed().part(node), named_board(board) or this_board(system))
    settings = host_settings(plan.devices, plan.board, len(plan.universes))
    edits = host_edits(settings, plan.board, system)
    reboot = any(edit.needs_reboot for edit in edits)
    files = []
    for edit in edits:
        backup = apply_edit(edit, system) if apply and edit.pending else None
        state = _state(edit, apply)
        files.append({"file": edit.file, "settings": edit.settings, "state": state, "backup": backup})
        if not as_json:
            click.echo(f"{edit.file}: {state}" + (f"; the old file is {backup}" if backup else ""))
            click.echo("\n".join(f"    {line}" for line in edit.settings or ["(nothing is needed any more)"]))
    warnings = lasting_rivals(settings, plan.board, system)
    for warning in () if as_json else warnings:
        click.echo(f"warning: {printable(warning.cause)}\n  fix: {warning.fix}")
    if as_json:
        dma = any(DRIVERS[device.driver].needs_root for device in plan.devices)
        click.echo(
            json.dumps(
                {
                    "board": plan.board.name,
                    "dma": dma,
                    "reboot": reboot,
                    "files": files,
                    "warnings": list(map(asdict, warnings)),
                },
                indent=2,
            )
        )
    elif any(edit.pending for edit in edits):
        then = "reboot" if reboot else f"run sudo sysctl -p {SYSCTL_FILE}"
        click.echo(f"Now {then}." if apply else f"Nothing was changed. Add --apply, with sudo; then {then}.")


def _state(edit: Edit, applied: bool) -> str:
    if edit.new is None:
        return "not found"
    if not edit.pending:
        return "already set"
    return "changed" if applied else "to change"

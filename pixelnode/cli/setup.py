"""`pixelnode setup`."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from pixelnode.cli.options import board_option, config_argument, node_option
from pixelnode.config.plan.node_plan import plan_node
from pixelnode.config.plan.rig import named_board
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.drivers import DRIVERS
from pixelnode.core.text import printable
from pixelnode.host.board import this_board
from pixelnode.host.setup.driver_host import host_settings
from pixelnode.host.setup.edits import SYSCTL_FILE, Edit, apply_edit, host_edits, lasting_rivals, owners_lines
from pixelnode.host.setup.service import ServiceFile, install_service, service_files
from pixelnode.host.setup.wifi import WIFI_FILE, wifi_interfaces
from pixelnode.host.state.config_file import ConfigFile
from pixelnode.host.system import System

_START = "reboot if the boot settings are newer than this boot, or else run sudo systemctl restart pixelnode"


@click.command("setup")
@config_argument
@node_option
@board_option
@click.option("--service", is_flag=True, help="Also install this pixelnode as a service that runs CONFIG.")
@click.option("--apply", is_flag=True, help="Make the changes, and keep each old file as NAME.N.bak.")
@click.option(
    "--root",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    default="/",
    help="Find /boot, /etc and /proc below this folder instead.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the settings as JSON.")
def command(
    config: Path, node: str | None, board: str | None, service: bool, apply: bool, root: Path, as_json: bool
) -> None:
    """Show the boot settings and sysctls that CONFIG needs, and apply them on request."""
    system, data = System(root), ConfigFile(config).read()
    plan = plan_node(ConfigText(data, str(config)).part(node), named_board(board) or this_board(system))
    settings = host_settings(plan, owners_lines(plan.board, system))
    edits = host_edits(settings, plan.board, system)
    reboot = any(edit.needs_reboot for edit in edits)
    dma = any(DRIVERS[device.driver].needs_root for device in plan.devices)
    installed = service_files(data, node, dma, system) if service else []
    files: list[dict[str, object]] = []
    for edit in edits:
        backup = apply_edit(edit, system) if apply and edit.pending else None
        state = _state(edit, apply)
        files.append({"file": edit.file, "settings": edit.settings, "state": state, "backup": backup})
        if not as_json:
            click.echo(f"{edit.file}: {state}" + (f"; the old file is {backup}" if backup else ""))
            click.echo("\n".join(f"    {line}" for line in edit.settings or ["(nothing is needed any more)"]))
    if service and apply:
        install_service(installed, system)
    for file in installed:
        files.append({"file": file.name, "settings": [], "state": _state(file, apply), "backup": None})
        if not as_json:
            click.echo(f"{file.name}: {_state(file, apply)}")
    warnings = lasting_rivals(settings.pins, plan.board, system)
    for warning in () if as_json else warnings:
        click.echo(f"warning: {printable(warning.cause)}\n  fix: {warning.fix}")
    if as_json:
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
    elif service:
        # Until the reboot, config.txt promises a steady clock that the board does not have.
        start = "reboot" if any(edit.pending for edit in edits) else _START
        click.echo(
            f"The service is enabled. Now {start}."
            if apply
            else "Nothing was changed. Add --apply, with sudo."
        )
    elif any(edit.pending for edit in edits):
        wifi = wifi_interfaces(system) and any(edit.pending and edit.file == WIFI_FILE for edit in edits)
        then = "reboot" if reboot or wifi else f"run sudo sysctl -p {SYSCTL_FILE}"
        click.echo(f"Now {then}." if apply else f"Nothing was changed. Add --apply, with sudo; then {then}.")


def _state(edit: Edit | ServiceFile, applied: bool) -> str:
    if isinstance(edit, Edit) and edit.new is None:
        return "not found"
    if not edit.pending:
        return "already set"
    return "changed" if applied else "to change"

"""The SVG and VCD files that `waveform` and `measure` write."""

from pathlib import Path

import click

from pixelnode.core.errors import InputError

FILE = click.Path(path_type=Path, dir_okay=False, readable=False, allow_dash=True)
STANDARD_OUTPUT = Path("-")


def require_different(config: Path, svg: Path | None, vcd: Path | None) -> None:
    targets = [path.resolve() for path in (config, svg, vcd) if path]
    if len(set(targets)) < len(targets):
        raise InputError("the config, --svg and --vcd must be different files", "give each a name of its own")


def save(path: Path, text: str) -> list[str]:
    """Returns the lines that tell the user of the file."""
    if path == STANDARD_OUTPUT:
        click.echo(text.encode(), nl=False)
        return []
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        fix = "choose another place with --svg or --vcd"
        raise InputError(f"cannot write {path}: {error.strerror}", fix) from None
    return [f"wrote {path}"]

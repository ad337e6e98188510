"""The `pixelnode` command: finds a subcommand, and turns failures into a message and an exit status."""

import codecs
import errno
import gc
import io
import logging
import os
import sys
from difflib import get_close_matches
from importlib import import_module

import click

from pixelnode.core.errors import PixelnodeError
from pixelnode.core.text import printable
from pixelnode.core.version import __version__
from pixelnode.host.log_format import log_handler
from pixelnode.host.recent_log import RECENT_LOG

# Each is `command` in the module of its name, imported only when used, so that a node starts fast.
COMMANDS = (
    "run", "check", "demo", "init", "doctor", "test", "chips", "hats", "waveform", "measure",
    "send", "discover", "status", "password", "play", "import", "export", "setup", "health",
    "push", "backup", "restore", "reload", "admin",
)  # fmt: skip

_WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PLAIN = str.maketrans({"–": "-", "µ": "u", "…": "...", "▀": "#"})


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = {"import": "import_", "test": "test_"}.get(cmd_name, cmd_name)
        command: click.Command = import_module(f"pixelnode.cli.{module}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        word = args[0]
        if word not in COMMANDS and not word.startswith("-") and not ctx.resilient_parsing:
            if near := get_close_matches(word.lower(), COMMANDS, n=1, cutoff=0.7):
                ctx.fail(f"No such command {word!r}. Did you mean {near[0]}?")
            if word.lower().endswith((".yaml", ".yml")):
                ctx.fail(f"No such command {word!r}. Put one before the config, such as check or run.")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        try:
            result = super().invoke(ctx)
            print(end="", flush=True)  # here, where a closed pipe or a full disk is still handled
            return result
        except PixelnodeError as error:
            click.echo("\n".join(map(printable, str(error).split("\n"))), err=True)
            ctx.exit(error.exit_status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="pixelnode")
@click.option("-v", "--verbose", is_flag=True, help="Log details too.")
def pixelnode(verbose: bool) -> None:
    """A network pixel server: sACN, Art-Net and DDP in, LED strips out."""
    logging.basicConfig(handlers=[log_handler(sys.stderr)])
    logging.getLogger().addHandler(RECENT_LOG)
    logging.getLogger("pixelnode").setLevel(logging.DEBUG if verbose else logging.INFO)


def main() -> None:
    # Before numpy is imported: its BLAS threads would only cost memory and start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        codecs.register_error("pixelnode", _respell)
        sys.stdout.reconfigure(errors="pixelnode")
    try:
        pixelnode(prog_name="pixelnode")
    except OSError as error:
        if error.errno not in _WRITE_FAILURES:
            raise
        # Or Python would try what is left in the buffer once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(str(PixelnodeError(f"cannot write the output: {error.strerror}", "make room on its disk")))
    finally:
        gc.freeze()  # or Python would search all that was imported for garbage as it exits


def _respell(error: UnicodeError) -> tuple[str, int]:
    """Stands in for characters that the locale lacks, as Latin-1 does the en dash."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end].translate(_PLAIN)
    return lacking.encode("ascii", "backslashreplace").decode(), error.end

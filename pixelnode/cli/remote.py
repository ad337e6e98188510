"""What the commands that talk to a node share: its address and password, and a progress bar."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn, TransferSpeedColumn

from pixelnode.config.schema.address import page_url
from pixelnode.core.errors import InputError
from pixelnode.core.text import printable
from pixelnode.host.state.password import VARIABLE, chosen_password

DEFAULT_PORT = 8080


def node_url(typed: str) -> str:
    """A bare port means this machine, and a bare host port 8080."""
    if re.fullmatch(r":?[0-9]+", typed):
        typed = f"127.0.0.1:{typed.lstrip(':')}"
    return page_url(typed, DEFAULT_PORT).removesuffix("/api/status")


def ask_secret(question: str, twice: bool = False) -> str | None:
    """From the terminal, or else a line of standard input. None if there is no answer."""
    if sys.stdin is None:
        return None
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n") or None
    answer: str = click.prompt(
        printable(question), "", hide_input=True, confirmation_prompt=twice, show_default=False, err=True
    )
    return answer or None


def require_password(question: str) -> str:
    if password := chosen_password() or ask_secret(question):
        return password
    raise InputError("this needs the password", f"set {VARIABLE}; `pixelnode password` on a node shows it")


@contextmanager
def progress_bar(total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives a function that takes counts of bytes. Only a terminal gets the bar."""
    console = Console(stderr=True)
    columns = BarColumn(), DownloadColumn(), TransferSpeedColumn(), TimeRemainingColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal or total == 0
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda count: bar.advance(task, count)

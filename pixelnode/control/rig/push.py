"""Sends a config and show files to every node of a rig, in two rounds.

1. Check: each node says whether it would take everything, and what it lacks. Nothing is changed.
2. Send, only if no node refused: the files, so that the new config finds them; the password; and last
   the config, since it may move the node's page.

A node that does not answer holds up no other. Each step is whole or not done, so a push can be repeated.
"""

import asyncio
import hashlib
import posixpath
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import quote

from pydantic import Field

from pixelnode.config.plan.mentions import mentions
from pixelnode.config.read.loader import ConfigText
from pixelnode.control.rig.client import Network, NodeClient, Refused, Unreachable
from pixelnode.control.rig.members import Member
from pixelnode.control.rig.replies import Listed, Reply, ReportedProblem, Said
from pixelnode.core.errors import InputError, PixelnodeError
from pixelnode.core.text import counted, quoted
from pixelnode.shows.files import uploads
from pixelnode.shows.files.maps import open_map
from pixelnode.shows.files.show_files import (
    base_name,
    disk_errors,
    files_in,
    folded,
    inspect,
    is_map,
    is_music,
    open_sequence,
    same_name,
    sequence_name,
)

CHECKS_AT_A_TIME = 64
LOGIN_SECONDS = 10.0
CHECK_BYTES_A_SECOND = 5e6  # the least at which a node hashes the files that it has


@dataclass(frozen=True)
class ShowFile:
    path: Path
    name: str  # as a node stores it
    size: int
    sha256: str


def read_show_files(paths: Sequence[Path]) -> list[ShowFile]:
    """Checked as a node would check them. A folder stands for the sequences and music directly in it."""
    files: list[ShowFile] = []
    for given in paths:
        inside = [path for path in files_in(given) if uploads.is_show_file(path.name, chosen=False)]
        if given.is_dir() and not inside:
            raise InputError(f"{given} holds no sequence and no music", "name the folder that they are in")
        for path in inside or [given]:
            try:
                file = _read_show_file(path)
            except InputError as error:
                raise InputError(f"{path}: {error.cause}", error.fix) from None
            twin = next((other for other in files if same_name(other.name, file.name)), None)
            if not twin:
                files.append(file)
            elif twin.sha256 != file.sha256:
                raise InputError(f"{twin.path} and {path} would be one file on a node", "rename one of them")
    return files


def require_one_meaning(config: ConfigText, files: Sequence[ShowFile]) -> None:
    """A node stores a file without its folder, and then takes it for every path that ends in its name."""
    sent = {folded(file.name) for file in files}
    keys: Sequence[str | None] = config.nodes
    for part in filter(None, (config.part(key).config for key in keys or [None])):
        meanings: dict[str, dict[str, str]] = {}
        for written in (each.name for each in mentions(part) if each.target == "file"):
            name = folded(
                base_name(written) if is_music(written) or is_map(written) else sequence_name(written)
            )
            if name in sent and (folder := written.removesuffix(base_name(written))):
                meanings.setdefault(name, {})[posixpath.normpath(folded(folder).replace("\\", "/"))] = written
        for paths in (paths for paths in meanings.values() if len(paths) > 1):
            both = " and ".join(map(quoted, paths.values()))
            raise InputError(f"{both} would be one file on a node", "rename one, in the config too")


def _read_show_file(path: Path) -> ShowFile:
    with open_sequence(path) as file, disk_errors():
        name = uploads.checked_name(path.name)
        digest, size = hashlib.file_digest(file, "sha256").hexdigest(), file.tell()  # type: ignore[call-overload]
    if not 0 < size <= uploads.LARGEST_UPLOAD:
        raise InputError(f"the file is empty, or over {uploads.LARGEST_UPLOAD >> 30} GiB", "save it again")
    if name.lower().endswith(".fseq"):
        inspect(path, uploads.CHECKED_BYTES)
    elif is_map(name):
        open_map(path)
    return ShowFile(path, name, size, digest)


@dataclass(frozen=True)
class Load:
    """What every node is to have."""

    config: bytes
    files: Sequence[ShowFile] = ()
    new_password: str | None = None
    force: bool = False  # replace a config that was edited on the node, and files in another letter case


class _ConfigCheck(Reply):
    config: Literal["same", "differs", "edited"]
    warnings: Listed[ReportedProblem] = ()


class _FilesCheck(Reply):
    wanted: Listed[int]
    tags: Listed[Annotated[str, Field(pattern=r'^"\w{1,64}"$')]] = ()  # of what has each wanted name now
    replaces: Listed[Said] = ()


class _Login(Reply):
    node: Said | None
    password_fixed: bool


@dataclass
class Delivery:
    """One node's way through a push. `state` goes from "waiting" to "checked" to "done", or ends early."""

    member: Member
    state: Literal["waiting", "checked", "done", "unreachable", "refused", "failed"] = "waiting"
    error: PixelnodeError | None = None
    warnings: Sequence[ReportedProblem] = ()
    replaces: Sequence[str] = ()  # the node's files, each with what uses it
    tags: dict[ShowFile, str] = field(default_factory=dict)  # so that a file that comes after the check stays
    # What is left to send. Before the check, that is everything.
    files: list[ShowFile] = field(default_factory=list)
    config: bool = True
    password: bool = False
    sent: list[str] = field(default_factory=list)  # in words

    @property
    def left(self) -> list[str]:
        files = [counted(len(self.files), "file")] if self.files else []
        return [*files, *["password"] * self.password, *["config"] * self.config]


class Push:
    """`passwords` are tried on each node in turn, and then the one that `ask_password` gives for it."""

    def __init__(
        self,
        network: Network,
        members: Sequence[Member],
        load: Load,
        passwords: Sequence[str],
        ask_password: Callable[[Member], str | None] = lambda member: None,
    ) -> None:
        self._load, self._passwords, self._ask_password = load, passwords, ask_password
        self._clients = {member: network.node(member.url) for member in members}
        self.deliveries = [
            Delivery(member, files=list(load.files), password=load.new_password is not None)
            for member in members
        ]

    @property
    def refused(self) -> bool:
        return any(delivery.state == "refused" for delivery in self.deliveries)

    @property
    def bytes_to_send(self) -> int:
        return sum(file.size for each in self.deliveries if each.state == "checked" for file in each.files)

    async def check(self) -> None:
        turns = asyncio.Semaphore(CHECKS_AT_A_TIME)

        async def check(delivery: Delivery) -> None:
            async with turns:
                await self._check(delivery, self._passwords)

        await asyncio.gather(*map(check, self.deliveries))
        for delivery in self.deliveries:  # one at a time, since a person answers
            wrong_password = isinstance(delivery.error, Refused) and delivery.error.status == 401
            if wrong_password and (password := self._ask_password(delivery.member)):
                await self._check(delivery, [password])

    async def send(
        self, at_a_time: int, sent: Callable[[int], None], ended: Callable[[Delivery], None]
    ) -> None:
        """`sent` gets counts of bytes."""
        assert not self.refused
        turns = asyncio.Semaphore(at_a_time)

        async def send(delivery: Delivery) -> None:
            async with turns:
                try:
                    await self._send(delivery, sent)
                    delivery.state = "done"
                except PixelnodeError as error:
                    delivery.state, delivery.error = "failed", error
                ended(delivery)

        await asyncio.gather(*(send(each) for each in self.deliveries if each.state == "checked"))

    async def _check(self, delivery: Delivery, passwords: Sequence[str]) -> None:
        load = self._load
        try:
            node = await self._log_in(delivery, passwords)
            verdict = await node.ask("POST", "/api/push/check", _ConfigCheck, data=load.config)
            if verdict.config == "edited" and not load.force:
                raise PixelnodeError(
                    "its config was edited there since the last push",
                    f"copy the edit from {node.url}/api/config/file into your file, and push with --force",
                )
            delivery.config, delivery.warnings = verdict.config != "same", verdict.warnings
            if load.files:
                files = [{"name": file.name, "size": file.size, "sha256": file.sha256} for file in load.files]
                seconds = 60 + sum(file.size for file in load.files) / CHECK_BYTES_A_SECOND
                lacks = await node.ask(
                    "POST",
                    "/api/push/files",
                    _FilesCheck,
                    seconds,
                    json={"files": files},
                    params={"force": int(load.force)},
                )
                delivery.files = [file for n, file in enumerate(load.files) if n in lacks.wanted]
                delivery.tags, delivery.replaces = (
                    dict(zip(delivery.files, lacks.tags, strict=False)),
                    lacks.replaces,
                )
            delivery.state, delivery.error = "checked", None
        except PixelnodeError as error:
            delivery.state = "unreachable" if isinstance(error, Unreachable) else "refused"
            delivery.error = error

    async def _log_in(self, delivery: Delivery, passwords: Sequence[str]) -> NodeClient:
        member = delivery.member
        for n, password in enumerate(passwords, 1):
            node = replace(self._clients[member], password=password)
            try:
                login = await node.ask("POST", "/api/push/login", _Login, LOGIN_SECONDS)
                break
            except Refused as refusal:
                if refusal.status != 401 or n == len(passwords):
                    raise
        self._clients[member] = node
        delivery.password = self._load.new_password not in (None, node.password)
        if delivery.password and login.password_fixed:
            raise PixelnodeError("its password comes from PIXELNODE_PASSWORD", "change or remove it there")
        # As the loader finds a node's part: whatever the letter case and the host's domain.
        if member.key and login.node:
            names = login.node.lower(), login.node.lower().partition(".")[0]
            if member.key.lower() not in names:
                raise PixelnodeError(
                    f"the node at {member.url} calls itself {quoted(login.node)}",
                    "mend its address in the file, or give the node this name: its host name, or --node",
                )
        return node

    async def _send(self, delivery: Delivery, sent: Callable[[int], None]) -> None:
        node, load = self._clients[delivery.member], self._load
        for count, file in enumerate(list(delivery.files), 1):
            with open_sequence(file.path) as content:
                route = f"/api/shows/files/{quote(file.name, safe='')}"
                await node.upload(route, content, Reply, sent, delivery.tags.get(file))
            delivery.files.remove(file)
            delivery.sent = [counted(count, "file")]
        if delivery.password:
            await node.ask("PUT", "/api/password", Reply, json={"password": load.new_password})
            node, delivery.password = replace(node, password=load.new_password), False
            delivery.sent.append("password")
        # Send the config even if the node has it: the node notes it as pushed, and so can tell a later edit.
        await node.ask("PUT", "/api/push/config", Reply, data=load.config, params={"force": int(load.force)})
        delivery.sent += ["config"] * delivery.config
        delivery.config = False

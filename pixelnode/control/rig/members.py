"""The nodes that a config file names, and where each is reached."""

from dataclasses import dataclass

from pixelnode.config.read.loader import ConfigText, Part
from pixelnode.config.schema.address import page_url
from pixelnode.config.schema.root import Config, Web
from pixelnode.core.errors import ConfigError, Problem
from pixelnode.core.text import quoted
from pixelnode.inputs.net.mdns import host_label


@dataclass(frozen=True)
class Member:
    key: str | None  # under `nodes:`, where the file has them
    name: str
    url: str
    followers: tuple[str, ...] = ()  # the addresses that it sends MultiSync to, as a master

    def is_called(self, name: str, key: str | None) -> bool:
        """Whether a node that answers with this name and key under `nodes:` is this member.

        A node that has not been given the file yet has no key, and its host's name. A file of one node is
        for any node.
        """
        if self.key is None:
            return True
        return (key or name).lower() in (
            (self.key.lower(),) if key else (self.key.lower(), self.name.lower())
        )


def member(part: Part) -> Member:
    """As far as the part tells, whatever mistakes it has."""
    config = part.config or Config.model_construct(name=part.key or "pixelnode", web=Web())
    url = page_url(config.address or f"{host_label(config.name)}.local", config.web.port)
    multisync = config.inputs.multisync
    followers = multisync.followers if multisync.enabled and multisync.role == "master" else ()
    return Member(part.key, config.name, url, followers)


def members(text: ConfigText, strict: bool = False) -> list[Member]:
    """Raises ConfigError if the file does not say where its nodes are, and with `strict` for any mistake."""
    parts = [text.part(key) for key in text.nodes] or [text.part()]
    found = [member(part) for part in parts]
    problems = [problem for part in parts if strict for problem in part.located(part.mistakes)]
    owners: dict[str, Member] = {}
    for part, each in zip(parts, found, strict=True):
        if (owner := owners.setdefault(each.url, each)) is not each and not problems:
            cause = f"{quoted(owner.key)} and {quoted(each.key)} are both at {each.url}"
            problems += part.located([Problem(("address",), cause, "give each node its own address")])
    if not text.nodes and not {"name", "address"} & set(parts[0].meant.plain() or ()):
        fix = "add the node's `address:`, or its `name:`"
        problems.append(Problem((), "the file does not say where its node is", fix, file=text.file))
    if problems:
        raise ConfigError(dict.fromkeys(problems))  # a mistake in the defaults is every node's
    return found

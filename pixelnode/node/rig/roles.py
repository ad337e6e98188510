"""Gives a node the role in its rig that its config asks for."""

from typing import TYPE_CHECKING, Protocol

from pixelnode.core.notices import Notice

if TYPE_CHECKING:
    from pixelnode.node.node import Node


class RigRole(Protocol):
    def review(self) -> None:
        """A command has run, or a new config does."""

    def hints(self, now: float) -> list[Notice]: ...

    def resign(self) -> None:
        """Undo what the role has done to the node."""

    def close(self) -> None: ...


class Roles:
    """A role's module is imported only when a config names the role."""

    def __init__(self, node: "Node") -> None:
        self._node = node
        self._name: str | None = None
        self._role: RigRole | None = None

    def reloaded(self) -> None:
        if (name := self._node.shows.link.role) != self._name:
            if self._role:
                self._role.close()
                self._role.resign()
            self._name, self._role = name, None
            if name == "master":
                from pixelnode.node.rig.leading import Leading

                self._role = Leading(self._node)
            elif name == "follower":
                from pixelnode.node.rig.following import Following

                self._role = Following(self._node)
        self.review()

    def review(self) -> None:
        if self._role:
            self._role.review()

    def hints(self, now: float) -> list[Notice]:
        return self._role.hints(now) if self._role else []

    def close(self) -> None:
        if self._role:
            self._role.close()
        self._role = None

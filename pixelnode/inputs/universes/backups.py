"""Backups that fell silent. If a pulled cable was the cause, the main desk may return just after them."""

from collections.abc import Hashable

RETURN_WAIT = 0.1  # for the main desk


class LostBackups:
    def __init__(self, most: int) -> None:
        self._most = most
        self._keys: dict[Hashable, bool] = {}

    def add(self, key: Hashable) -> None:
        self._keys[key] = True
        if len(self._keys) > self._most:
            del self._keys[next(iter(self._keys))]

    def returned(self, key: Hashable) -> bool:
        """Whether this source is a lost backup. It is forgotten once it has been asked for."""
        return self._keys.pop(key, False)

    def forget(self) -> None:
        self._keys.clear()

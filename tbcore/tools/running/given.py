"""Inside a kernel: notice when a parameter no longer holds the value that it was given."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any


class GivenValues:
    """Watches the notebook's `variables`. `set_in` has the cell that sets each parameter."""

    def __init__(self, set_in: Mapping[str, int], variables: Mapping[str, Any]) -> None:
        self._set_in = set_in
        self._variables = variables
        self._given: dict[str, Any] = {}
        self._entries: dict[str, Any] = {}  # a copy of what each given list, array or mapping held

    def replaced(self, cell: int) -> Iterator[tuple[str, list[str]]]:
        """Each parameter that has changed by this cell, and the keys if only entries have."""
        for name, setting_cell in self._set_in.items():
            if setting_cell == cell:
                self._given[name] = self._variables.get(name)
                self._entries[name] = _entries(self._given[name])
        for name, given in list(self._given.items()):
            value = self._variables.get(name)
            if not _same(value, given):
                del self._given[name]
                yield name, []
                continue
            now = _entries(value)
            before = self._entries[name]
            if keys := [repr(key) for key in before if not _keeps(now.get(key), before[key])]:
                self._entries[name] = now
                yield name, keys


def _same(value: Any, given: Any) -> bool:
    """Arrays and symbols compare in their own ways, and count as different."""
    with suppress(Exception):
        return value is given or (value == given) is True
    return False


def _entries(value: Any) -> dict[Any, Any]:
    """What a list, an array or a mapping holds, by position or key, and at any depth."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, dict | list):
        return {}
    pairs = value.items() if isinstance(value, dict) else enumerate(value)
    return {key: _entries(item) or [item] for key, item in pairs}


def _keeps(now: Any, before: Any) -> bool:
    """Whether each of the `_entries` from before is as it was. There may be more of them."""
    if isinstance(now, dict) and isinstance(before, dict):
        return all(_keeps(now.get(key), entry) for key, entry in before.items())
    return _same(now, before)

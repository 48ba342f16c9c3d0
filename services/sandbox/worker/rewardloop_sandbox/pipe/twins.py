"""
Objects of which each process has its own copy, kept alike by every message.

They are the nodes of lists and trees, which would cost a round trip for each attribute if they were only referred
to, and the solution's global lists and dictionaries, which tests look at after a call has changed them.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import Any

_CONTAINERS: dict[str, type] = {"[]": list, "{}": dict, "{,}": set}
# A larger one is copied once, since every message would have to compare it.
_MAX_CONTAINER_ITEMS = 10_000


def _is_simple(kind: type) -> bool:
    """Whether an instance is nothing but its attributes, and can be used before they are filled in."""
    special = ("__slots__", "__new__", "__del__", "__hash__")
    is_own = all(base.__module__ == "__main__" for base in kind.__mro__[:-1])
    return is_own and not any(vars(base).get(name) for base in kind.__mro__[:-1] for name in special)


def _state_of(twin: Any) -> object:
    return twin.copy() if type(twin) in _CONTAINERS.values() else dict(vars(twin))


def refill(container: Any, content: Any) -> None:
    container.clear()
    (container.extend if hasattr(container, "extend") else container.update)(content)


class Twins:
    def __init__(self, classes: dict[str, type], is_tests: bool) -> None:
        """`classes` are those that both processes have."""
        self._classes = {**{name: kind for name, kind in classes.items() if _is_simple(kind)}, **_CONTAINERS}
        self._names = {kind: name for name, kind in self._classes.items()}
        self._is_tests = is_tests
        self._last_number = 0
        self._numbers: dict[int, int] = {}
        self._twins: dict[int, Callable[[], object]] = {}
        # Each one's state when the two sides last agreed on it.
        self._agreed: dict[int, object] = {}
        self._waiting: list[int] = []
        # Holds the twins that the next message may mention, until it has been read.
        self._arriving: list[object] = []

    def _keep(self, number: int, twin: object) -> None:
        self._numbers[id(twin)] = number
        # Once the tests have dropped a node, neither side need watch it.
        is_weak = self._is_tests and type(twin) not in _CONTAINERS.values()
        self._twins[number] = weakref.ref(twin) if is_weak else lambda: twin

    def _adopt(self, twin: object) -> int:
        self._last_number += 1 if self._is_tests else -1
        self._keep(self._last_number, twin)
        self._waiting.append(self._last_number)
        return self._last_number

    def _number_of(self, value: object) -> int | None:
        number = self._numbers.get(id(value))
        return number if number in self._twins and self._twins[number]() is value else None

    def share(self, value: Any) -> None:
        if type(value) in _CONTAINERS.values() and len(value) <= _MAX_CONTAINER_ITEMS and not self._number_of(value):
            self._adopt(value)

    def identify(self, value: object) -> list[object] | None:
        """What stands for a twin in a message. None for any other value."""
        kind = type(value)
        if kind not in self._names:
            return None
        number = self._number_of(value)
        if number is None and kind in _CONTAINERS.values():
            return None
        return [number or self._adopt(value), self._names[kind]]

    def find(self, number: int, class_name: str) -> object:
        twin = self._twins[number]() if number in self._twins else None
        if twin is None:
            kind = self._classes[class_name]
            twin = kind() if class_name in _CONTAINERS else object.__new__(kind)
            self._keep(number, twin)
            self._arriving.append(twin)
        return twin

    def changes(self, encode: Callable[[object], object]) -> list[object]:
        """One after another and not by recursion, since a linked list can be longer than the stack."""
        changed: list[object] = []
        self._waiting = list(self._twins)
        while self._waiting:
            number = self._waiting.pop()
            twin = self._twins[number]()
            if twin is None:
                self._drop(number)
                changed.append([number, None, None])
                continue
            self._arriving.append(twin)
            state = encode(_state_of(twin))
            if state != self._agreed.get(number):
                self._agreed[number] = state
                changed.append([number, self._names[type(twin)], state])
        return changed

    def _drop(self, number: int) -> None:
        self._twins.pop(number, None)
        self._agreed.pop(number, None)

    def apply(self, changes: list[Any], decode: Callable[[object], object], encode: Callable[[object], object]) -> None:
        for number, class_name, state in changes:
            if class_name is None:
                self._drop(number)
                continue
            twin = self.find(number, class_name)
            refill(twin if class_name in _CONTAINERS else vars(twin), decode(state))
            self._agreed[number] = encode(_state_of(twin))

    def finish_message(self) -> None:
        self._arriving.clear()

"""What one process may ask the other to do with an object that it has lent."""

from __future__ import annotations

import copy
import functools
import operator
import os
import sys
import types
from collections.abc import Callable
from typing import Any

from .naming import OWN_MODULES, is_harness
from .references import OPERATORS, PROTOCOLS
from .signatures import code_facts, signature_parts

Action = Callable[..., object]


@functools.cache
def _event_loop() -> Any:
    return __import__("asyncio").new_event_loop()


def _await(awaitable: Any) -> object:
    asyncio = __import__("asyncio")
    if asyncio._get_running_loop() is None:
        return _event_loop().run_until_complete(awaitable)
    # This process's loop is held up by the call that led here, so only what needs no waiting can finish.
    try:
        next(awaitable.__await__())
    except StopIteration as ending:
        return ending.value
    raise RuntimeError("a coroutine of the other process cannot wait while its event loop is busy")


_FUNCTIONS: dict[str, Action] = {
    **{function.__name__: function for function in (bool, str, repr, format, dir, iter, next, reversed, round)},
    "contains": operator.contains,
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "fspath": os.fspath,
    "await": _await,
    "signature": signature_parts,
    "code": code_facts,
}


def _special(target: object, name: str, operands: tuple[object, ...]) -> object:
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](target, *operands)
    if name not in PROTOCOLS or name in ("call", "get"):
        raise TypeError(f"__{name}__ is not passed on")
    result = getattr(type(target), f"__{name}__")(target, *operands)
    return bool(result) if name == "exit" else result


OPEN_ACTIONS: dict[str, Action] = {
    "call": lambda target, arguments, keywords: target(*arguments, **keywords),
    "getattr": getattr,
    "setattr": setattr,
    "delattr": delattr,
    "special": _special,
    "operator": lambda name, left, right: OPERATORS[name](left, right),
    "instancecheck": lambda kind, value: isinstance(value, kind),
    "subclasscheck": lambda kind, other: issubclass(other, kind),
}

# Their attributes lead to the tests' own variables.
_CLOSED = (types.ModuleType, types.GeneratorType, types.CoroutineType, types.AsyncGeneratorType)


def _is_mock_record(target: object, name: str) -> bool:
    """A mock's own attributes hold what it was asked and what it will answer, which the tests then check."""
    mock = sys.modules.get("unittest.mock")
    # With `autospec`, a function carries them.
    if mock is None or not issubclass(type(target), (mock.NonCallableMock, types.FunctionType)):
        return False
    return (
        hasattr(mock.AsyncMock, name)
        or name.startswith(("assert", "_mock", "_spec"))
        or name in ("method_calls", "mock")
    )


def _check_attribute(target: object, name: str) -> None:
    kind = target if issubclass(type(target), type) else type(target)
    is_closed = issubclass(type(target), _CLOSED) or any(is_harness(base.__module__) for base in kind.__mro__)  # type: ignore[attr-defined]
    # The tests' own classes and mocks hide nothing behind a single underscore.
    hidden = "__" if kind.__module__ in (*OWN_MODULES, "unittest.mock") else "_"
    is_private = name.startswith(hidden) and name not in ("__name__", "__qualname__", "__doc__", "__module__")
    if is_private or _is_mock_record(target, name) or (is_closed and not _is_stream(kind)):
        raise AttributeError(f"the solution cannot use a test's {type(target).__name__}.{name}")


def _is_stream(kind: Any) -> bool:
    """Such as the one that pytest puts in the place of standard output."""
    return hasattr(kind, "writelines")


def guarded_actions(has_lent: Callable[[object], bool]) -> dict[str, Action]:
    """For the tests' end. A method of plain data is refused too, since `str.format` reads any attribute."""

    def guarded(name: str) -> Action:
        def action(target: object, *operands: Any) -> object:
            if not has_lent(target):
                raise TypeError("the solution can use only what the tests gave it")
            if name.endswith("attr"):
                _check_attribute(target, operands[0])
            if name in ("setattr", "delattr") and issubclass(type(target), type):
                raise AttributeError("the solution cannot change a test's class")
            return OPEN_ACTIONS[name](target, *operands)

        return action

    return {**{name: guarded(name) for name in OPEN_ACTIONS}, "operator": OPEN_ACTIONS["operator"]}

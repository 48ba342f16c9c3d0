"""Carries exceptions across the pipe."""

from __future__ import annotations

import contextlib
from typing import Any

from .naming import find_loaded, is_harness


class ChannelEnded(BaseException):
    """Not an Exception, so that a test which expects one is not passed by it."""


class CannotCross(BaseException):
    """The tests do something that only works when they share the code's process."""


# What a call may raise in its caller. The rest, such as pytest's skip, end the process that raised them.
CROSSING = (Exception, SystemExit)
_MESSAGE = "_message_"


def message_of(error: BaseException) -> str:
    try:
        return str(error)
    except Exception:
        return ""


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {message_of(error)[:300]}".removesuffix(": ")


def is_error_class(kind: object) -> bool:
    return issubclass(type(kind), type) and issubclass(kind, CROSSING)  # type: ignore[arg-type]


def library_error_class(module: str, name: str) -> type[BaseException] | None:
    kind = None if is_harness(module) else find_loaded(module, name)
    return kind if is_error_class(kind) and not is_harness(kind.__module__) else None  # type: ignore[return-value]


def stand_in_class(name: str, bases: list[type]) -> type:
    """For a class that only the other process has."""

    def message(error: BaseException) -> str:
        return str(vars(error)[_MESSAGE]) if _MESSAGE in vars(error) else BaseException.__str__(error)

    return type(name, tuple(filter(is_error_class, bases)) or (Exception,), {"__str__": message})


def error_parts(error: BaseException) -> list[object]:
    attributes = {name: value for name, value in vars(error).items() if not name.startswith("_")}
    for name in ("errno", "strerror", "filename") if isinstance(error, OSError) else ():
        if getattr(error, name) is not None:
            attributes[name] = getattr(error, name)
    return [type(error), error.args, attributes, message_of(error)]


def build_error(
    kind: type[BaseException], arguments: tuple[object, ...], attributes: dict[str, object], message: str
) -> BaseException:
    if not is_error_class(kind):
        raise TypeError("that is no exception")
    # A library's constructor may want other arguments than those that the exception keeps.
    built_in: Any = next(base for base in kind.__mro__ if base.__module__ == "builtins")
    error: BaseException = built_in.__new__(kind, *arguments)
    with contextlib.suppress(TypeError):
        built_in.__init__(error, *arguments)
    for name, value in attributes.items():
        if not name.startswith("_"):
            with contextlib.suppress(AttributeError, TypeError):
                setattr(error, name, value)
    vars(error)[_MESSAGE] = message
    return error

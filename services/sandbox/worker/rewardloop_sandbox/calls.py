"""Calls one function of the code with arguments in JSON, and gives its result in JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from typing import Any

_INTEGER = re.compile(r"-?\d+")


def _callee(names: dict[str, Any], name: str) -> Callable[..., object]:
    """A method of `Solution()`, as LeetCode has it, or a function."""
    if hasattr(names.get("Solution"), name):
        method: Callable[..., object] = getattr(names["Solution"](), name)
        return method
    if name not in names:
        raise NameError(f"the code does not define {name}")
    function: Callable[..., object] = names[name]
    return function


def _with_integer_keys(argument: object) -> object:
    """JSON has only text for keys, and the judges turn them back."""
    if isinstance(argument, dict) and argument and all(_INTEGER.fullmatch(key) for key in argument):
        return {int(key): value for key, value in argument.items()}
    return argument


def _as_plain(value: Any) -> object:
    if type(value).__module__ == "numpy":
        return value.tolist()
    raise TypeError(f"it returned a {type(value).__name__}, which JSON cannot hold")


def call_function(names: dict[str, Any], name: str, arguments_json: bytes) -> str:
    arguments = json.loads(arguments_json)
    arguments[:1] = map(_with_integer_keys, arguments[:1])
    return json.dumps(_callee(names, name)(*arguments), default=_as_plain)

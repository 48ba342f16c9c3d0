"""A function's parameters, for `inspect` in the other process."""

from __future__ import annotations

from typing import Any

from .naming import import_module


def signature_parts(function: object) -> list[object]:
    inspect: Any = import_module("inspect")
    signature = inspect.signature(function)

    def given(**fields: object) -> dict[str, object]:
        return {name: value for name, value in fields.items() if value is not inspect.Parameter.empty}

    parameters = [
        (each.name, int(each.kind), given(default=each.default, annotation=each.annotation))
        for each in signature.parameters.values()
    ]
    return [parameters, given(return_annotation=signature.return_annotation)]


def build_signature(parameters: list[tuple[str, int, dict[str, object]]], result: dict[str, object]) -> object:
    inspect: Any = import_module("inspect")
    return inspect.Signature([inspect.Parameter(name, kind, **rest) for name, kind, rest in parameters], **result)


def code_facts(function: Any) -> dict[str, object]:
    """Enough to tell a generator or a coroutine, and none of its constants."""
    names = ("co_name", "co_filename", "co_firstlineno", "co_flags", "co_argcount", "co_varnames")
    return {name: getattr(function.__code__, name) for name in names}

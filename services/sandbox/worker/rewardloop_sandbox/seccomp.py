"""Compiles rules about system calls into a seccomp filter."""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Callable
from typing import NamedTuple

from .linux import prepared
from .syscall_numbers import AUDIT_ARCHITECTURE, KNOWN_NAMES, NUMBERS

ALLOW = 0x7FFF0000
ASK_SUPERVISOR = 0x7FC00000
WORD = 0xFFFFFFFF
_KILL = 0x80000000

_LOAD, _AND, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x54, 0x15, 0x06
_SET_MODE_FILTER = 1
_NEW_LISTENER = 8

_INSTALLABLE: list[object] = []


def fail(error_number: int) -> int:
    return 0x00050000 | error_number


class Case(NamedTuple):
    """Applies when the low 32 bits of an argument, masked, equal `value`."""

    argument: int
    mask: int
    value: int
    action: int


class Rule(NamedTuple):
    cases: list[Case]
    otherwise: int


def _instruction(code: int, operand: int, if_true: int = 0, if_false: int = 0) -> bytes:
    return struct.pack("HBBI", code, if_true, if_false, operand)


def _body(rule: Rule) -> list[bytes]:
    body = []
    for case in rule.cases:
        body += [
            _instruction(_LOAD, 16 + 8 * case.argument),
            _instruction(_AND, case.mask),
            _instruction(_JUMP_IF_EQUAL, case.value, if_false=1),
            _instruction(_RETURN, case.action),
        ]
    return [*body, _instruction(_RETURN, rule.otherwise)]


class Program:
    def __init__(self, rules: dict[str, Rule], otherwise: int) -> None:
        assert KNOWN_NAMES.issuperset(rules)
        # Another architecture's calls have other numbers.
        code = [
            _instruction(_LOAD, 4),
            _instruction(_JUMP_IF_EQUAL, AUDIT_ARCHITECTURE, if_true=1),
            _instruction(_RETURN, _KILL),
            _instruction(_LOAD, 0),
        ]
        for name, rule in rules.items():
            if name in NUMBERS:
                body = _body(rule)
                code += [_instruction(_JUMP_IF_EQUAL, NUMBERS[name], if_false=len(body)), *body]
        code.append(_instruction(_RETURN, otherwise))
        self._code = ctypes.create_string_buffer(b"".join(code))
        self._descriptor = struct.pack("HP", len(code), ctypes.addressof(self._code))

    def installer(self, listen: bool = False) -> Callable[[], int]:
        """With `listen`, it returns the descriptor on which the filter's questions arrive."""
        install = prepared("seccomp", _SET_MODE_FILTER, _NEW_LISTENER if listen else 0, self._descriptor)
        # The descriptor holds only the code's address.
        _INSTALLABLE.append(self._code)
        return install

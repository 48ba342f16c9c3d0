"""The tests' view of the solution's objects. Whatever its methods say, an object cannot pass for an expected value."""

from __future__ import annotations

import contextlib
import opcode
import os
import types
from typing import Any

from .errors import CROSSING
from .references import COMPARISONS, OPERATORS, Reference, Shape, ask_about, is_reference, link_of

TEST_FILE = "<test>"
# Scaling tells an object nothing about the value that a test expects.
_SCALING = ("mul", "matmul", "pow", "imul", "imatmul", "ipow")
_AS_NUMBER = ("abs", "neg", "pos", "round", "int", "float", "complex", "index", "bool")
# Real ones are copied, and libraries trust the methods of whatever passes for one.
_NEVER_APPARENT = ("numpy", "pandas")
_SCALARS = (str, bytes, int, float, complex)
_RAISE = opcode.opmap["RAISE_VARARGS"]
_random_bytes = os.urandom


def _stranger(like: object = None) -> object:
    """A value that no honest object equals or holds."""
    noise = _random_bytes(16)
    return -int.from_bytes(noise, "big") if type(like) in (int, float) else noise.hex()


def _says_yes(reference: object, action: str, *operands: object) -> bool:
    with contextlib.suppress(*CROSSING):
        return link_of(reference).ask(action, *operands) is True
    return False


def _was_raised_by_a_test(error: object) -> bool:
    """By a `raise` of its own, as in a test of a context manager that is meant to suppress it."""
    if not isinstance(error, Exception) or isinstance(error, AssertionError) or error.__traceback__ is None:
        return False
    last: types.TracebackType = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    code = last.tb_frame.f_code
    is_deliberate = code.co_code[last.tb_lasti] == _RAISE or isinstance(error, ZeroDivisionError)
    return code.co_filename.startswith(TEST_FILE) and is_deliberate


def _copy_of(value: object) -> object:
    """Plain data as it is, and an object that descends from some as a copy of that."""
    return ask_about(value, "copy") if is_reference(value) and link_of(value).shape.has_copy else value


class GuardedReference(Reference):
    __slots__ = ()

    @classmethod
    def _apparent_class(cls, shape: Shape) -> type | None:
        found = super()._apparent_class(shape)
        if found is None or found.__module__.partition(".")[0] in _NEVER_APPARENT:
            return None
        return None if issubclass(found, _SCALARS) else found

    @classmethod
    def _operate(cls, name: str, left: object, right: object) -> object:
        if is_reference(left) and is_reference(right):
            return cls._between_own(name, left, right)
        plain_left, plain_right = _copy_of(left), _copy_of(right)
        if plain_left is not left or plain_right is not right:
            is_copied = not (is_reference(plain_left) or is_reference(plain_right))
            return OPERATORS[name](plain_left, plain_right) if is_copied else NotImplemented
        # The test's own value decides, and so an object equals nothing but the likes of `mock.ANY`.
        if name in COMPARISONS:
            return NotImplemented
        result = super()._operate(name, left, right)
        if name in _SCALING and not link_of(left if is_reference(left) else right).has_seen_operand:
            return result
        # Otherwise `abs(answer - expected) < 1e-9` would be passed by an object whose every difference is 0.
        if not is_reference(result):
            return NotImplemented
        link_of(result).has_seen_operand = True
        return result

    @classmethod
    def _between_own(cls, name: str, left: object, right: object) -> object:
        if name == "eq" and left is right:
            return True
        result = super()._operate(name, left, right)
        if name == "eq":
            return result is True and not _says_yes(left, "operator", "eq", left, _stranger())
        if link_of(left).has_seen_operand or link_of(right).has_seen_operand:
            if not is_reference(result):
                return NotImplemented
            link_of(result).has_seen_operand = True
        return result

    @classmethod
    def _special(cls, reference: Any, name: str, *operands: object) -> Any:
        if name in _AS_NUMBER and link_of(reference).has_seen_operand:
            raise TypeError("the code's object cannot be measured against a value of the tests'")
        if name == "contains":
            return cls._contains(reference, operands[0])
        result = super()._special(reference, name, *operands)
        if name == "exit":
            return result is True and _was_raised_by_a_test(operands[1])
        return _never_suppressing(result) if name == "aexit" else result

    @classmethod
    def _contains(cls, reference: Any, item: object) -> bool:
        if hasattr(type(reference), "__iter__"):
            return any(each is item or each == item for each in reference)
        is_inside = super()._special(reference, "contains", item) is True
        return is_inside and not _says_yes(reference, "special", reference, "contains", (_stranger(item),))


async def _never_suppressing(ending: Any) -> None:
    await ending

"""Stands for an object in the other process, and passes on what is done to it."""

from __future__ import annotations

import functools
import operator
import types
from collections.abc import Callable
from typing import Any, NamedTuple

from .errors import CannotCross
from .naming import OWN_MODULES, Address, find_loaded, is_harness
from .signatures import build_signature

ARITHMETIC = "add sub mul matmul truediv floordiv mod pow lshift rshift and or xor".split()  # noqa: SIM905
COMPARISONS = ["eq", "lt", "le", "gt", "ge"]
# These take no operand that could be an expected value, or else are how an object is meant to be given one.
_PASSED_ON = """
len iter next reversed getitem setitem delitem enter aenter aexit aiter anext fspath hash
int float complex index bytes round neg pos abs invert
""".split()  # noqa: SIM905
# A reference has only those of its object's, or it would seem callable, iterable and a number all at once.
PROTOCOLS = [*_PASSED_ON, "call", "exit", "contains", "await", "get"]
# Any other could be a hook, such as numpy's for reading memory at an address.
_PLAIN_DUNDERS = frozenset(
    f"__{name}__"
    for name in "name qualname module doc dict annotations defaults kwdefaults members wrapped init".split()  # noqa: SIM905
)
_INTERPRETER_TYPES = {kind.__name__: kind for kind in vars(types).values() if isinstance(kind, type)}


class Shape(NamedTuple):
    """What the other process says of an object's class. The solution's may lie."""

    name: str
    # The libraries' classes that it descends from, nearest first.
    lineage: tuple[Address, ...]
    # A bit for each of `PROTOCOLS`.
    protocols: int
    # Whether it descends from plain data, as a list with methods of its own does.
    has_copy: bool


def shape_of(kind: type, has_copy: bool) -> Shape:
    libraries = [base for base in kind.__mro__[:-1] if base.__module__ not in OWN_MODULES]
    methods = [next((vars(base)[name] for base in kind.__mro__[:-1] if name in vars(base)), None) for name in _DUNDERS]
    protocols = sum(1 << bit for bit, method in enumerate(methods) if method is not None)
    return Shape(kind.__name__, tuple((base.__module__, base.__qualname__) for base in libraries), protocols, has_copy)


_DUNDERS = [f"__{name}__" for name in PROTOCOLS]


class Link:
    """The way to one object."""

    def __init__(self, ask: Callable[..., Any], number: int, shape: Shape) -> None:
        self.ask, self.number, self.shape = ask, number, shape
        # Whether it came of arithmetic with one of the tests' values.
        self.has_seen_operand = False


def link_of(reference: object) -> Link:
    link: Link = object.__getattribute__(reference, "_link_")
    return link


def is_reference(value: object) -> bool:
    return issubclass(type(value), Reference)


def ask_about(reference: object, action: str, *operands: object) -> Any:
    return link_of(reference).ask(action, reference, *operands)


class Reference:
    """As the solution has it. The tests have the warier `guarded.GuardedReference`."""

    __slots__ = ("__weakref__", "_link_")

    def __init__(self, link: Link) -> None:
        object.__setattr__(self, "_link_", link)

    def __getattribute__(self, name: str) -> object:
        if name == "__class__":
            return type(self)._apparent_class(link_of(self).shape) or type(self)
        if name == "__signature__" and callable(self):
            return build_signature(*type(self)._special(self, "signature"))
        if name == "__code__" and callable(self):
            return types.SimpleNamespace(**type(self)._special(self, "code"))
        if name.startswith("__") and name.endswith("__") and name not in _PLAIN_DUNDERS:
            return object.__getattribute__(self, name)
        return ask_about(self, "getattr", name)

    @classmethod
    def _apparent_class(cls, shape: Shape) -> type | None:
        """What `isinstance` takes it for."""
        for module, name in shape.lineage:
            found = find_loaded(module, name) or (_INTERPRETER_TYPES.get(name) if module == "builtins" else None)
            # A reference that passed for a class would be taken apart as one.
            if isinstance(found, type) and not issubclass(found, type) and not is_harness(found.__module__):
                return found
        return None

    @classmethod
    def _operate(cls, name: str, left: object, right: object) -> object:
        return link_of(left if is_reference(left) else right).ask("operator", name, left, right)

    @classmethod
    def _special(cls, reference: object, name: str, *operands: object) -> Any:
        return ask_about(reference, "special", name, operands)

    def __setattr__(self, name: str, value: object) -> None:
        ask_about(self, "setattr", name, value)

    def __delattr__(self, name: str) -> None:
        ask_about(self, "delattr", name)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __instancecheck__(self, value: object) -> bool:
        if is_reference(value):
            return ask_about(self, "instancecheck", value) is True
        return getattr(type(value), "_home_", None) is self

    def __subclasscheck__(self, kind: object) -> bool:
        return is_reference(kind) and ask_about(self, "subclasscheck", kind) is True

    def __mro_entries__(self, _bases: object) -> tuple[type, ...]:
        raise CannotCross("they derive a class from one of the code's")

    def __bool__(self) -> bool:
        return type(self)._special(self, "bool") is True

    def __str__(self) -> str:
        return str(type(self)._special(self, "str"))

    def __repr__(self) -> str:
        return str(type(self)._special(self, "repr"))

    def __format__(self, specification: str) -> str:
        return str(type(self)._special(self, "format", specification))

    def __dir__(self) -> list[str]:
        return list(type(self)._special(self, "dir"))

    def __copy__(self) -> object:
        return type(self)._special(self, "copy")

    def __deepcopy__(self, _memo: object) -> object:
        return type(self)._special(self, "deepcopy")


def _add_operator(name: str) -> None:
    setattr(Reference, f"__{name}__", lambda self, other: type(self)._operate(name, self, other))
    if name in ARITHMETIC:
        setattr(Reference, f"__r{name}__", lambda self, other: type(self)._operate(name, other, self))
        setattr(Reference, f"__i{name}__", lambda self, other: type(self)._operate(f"i{name}", self, other))


for _name in (*ARITHMETIC, *COMPARISONS):
    _add_operator(_name)
Reference.__hash__ = object.__hash__  # type: ignore[method-assign]

OPERATORS: dict[str, Callable[[object, object], object]] = {
    name: getattr(operator, f"__{name}__") for name in (*ARITHMETIC, *COMPARISONS, *(f"i{each}" for each in ARITHMETIC))
}


async def awaited(reference: object) -> object:
    return type(reference)._special(reference, "await")  # type: ignore[attr-defined]


def _await(reference: object) -> object:
    return awaited(reference).__await__()


def _passing_on(name: str) -> Callable[..., object]:
    return lambda self, *operands: type(self)._special(self, name, *operands)


_METHODS: dict[str, Callable[..., object]] = {
    **{name: _passing_on(name) for name in PROTOCOLS},
    "call": lambda self, /, *arguments, **keywords: ask_about(self, "call", arguments, keywords),
    "await": _await,
    # A function that is set on a class becomes a method.
    "get": lambda self, instance, _owner=None: self if instance is None else types.MethodType(self, instance),
}


@functools.cache
def reference_class(base: type[Reference], name: str, protocols: int) -> type[Reference]:
    methods = {f"__{each}__": _METHODS[each] for bit, each in enumerate(PROTOCOLS) if protocols >> bit & 1}
    return type(name, (base,), {"__slots__": (), **methods})

"""What is wrong with the tests themselves, and so says nothing about the code."""

from __future__ import annotations


class BrokenTests(Exception):
    pass


class MissingPackage(BrokenTests):
    def __init__(self, name: str | None) -> None:
        super().__init__(name or "")


NEVER_USED = "they never use the code; call it, or name it as entry_point for check(candidate)"


def report_fault(fault: BrokenTests) -> dict[str, object]:
    return {"missing_package" if isinstance(fault, MissingPackage) else "test_error": str(fault)[:300]}

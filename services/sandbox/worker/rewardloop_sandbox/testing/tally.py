"""What came of the tests in one piece of test code."""

from __future__ import annotations

from ..pipe.errors import CannotCross, describe
from .faults import BrokenTests
from .source import Source
from .suite import needs_shared_process


class Tally:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.failure: str | None = None
        self.passed = 0
        # Skipped, or expected to fail, by the suite's own word.
        self.left_out = 0
        # The tests that have come to any of those ends, by class and name.
        self._accounted: set[tuple[str | None, str]] = set()
        self._fault: str | None = None

    def account_for(self, kind: type | None, name: str) -> None:
        """A method counts for each class that it could have been inherited from."""
        holders = [base.__name__ for base in kind.__mro__] if kind else [None]
        self._accounted.update((holder, name) for holder in holders)

    def has_run(self, name: str) -> bool:
        return (None, name) in self._accounted

    def fail(self, test: str | None, error: BaseException | str) -> None:
        if isinstance(error, CannotCross):
            self.blame_tests(needs_shared_process(str(error)))
            return
        cause = error if isinstance(error, str) else describe(error) + self._line_of(error)
        self.failure = self.failure or (f"{test}: {cause}" if test else cause)[:600]

    def _line_of(self, error: BaseException) -> str:
        lines = self._source.text.strip().count("\n")
        number, trace = 0, error.__traceback__
        while trace and lines > 0:
            if trace.tb_frame.f_code.co_filename == self._source.file:
                number = trace.tb_lineno
            trace = trace.tb_next
        line = self._source.text.split("\n")[number - 1 : number] if number else []
        return f", at line {number}: {line[0].strip()[:150]}" if line else ""

    def blame_tests(self, fault: str) -> None:
        self._fault = self._fault or fault

    def verdict(self) -> str | None:
        """Why it failed. Code that failed one test is wrong, whatever became of the others."""
        if self.failure:
            return self.failure
        if self._fault:
            raise BrokenTests(self._fault)
        for holder, name in self._source.declared_tests:
            if (holder, name) not in self._accounted:
                raise BrokenTests(f"{f'{holder}.' if holder else ''}{name} is never collected, and so cannot pass")
        return None

    @property
    def is_left_out(self) -> bool:
        return self.failure is None and self.passed == 0 and self.left_out > 0

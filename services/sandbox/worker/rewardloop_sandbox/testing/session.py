"""The whole course of a run with tests."""

from __future__ import annotations

import json
import sys
import types
from typing import NamedTuple

from ..contest import allow_long_integers
from ..pipe.errors import describe
from .faults import NEVER_USED, BrokenTests
from .names import Names
from .packages import require_packages
from .plain_runner import run_plain
from .pytest_runner import run_pytest
from .setup import Execute, run_prompt, run_setup
from .solution import Load, SeparateSolution, SharedSolution
from .suite import Suite
from .tally import Tally


class Job(NamedTuple):
    code: str
    prompt: str
    setup: str
    entry_point: str | None
    shared_process: bool
    # Runs the code in a module.
    load: Load
    # Runs trusted Python in the main module.
    execute: Execute


def _verdict(tally: Tally, solution: SeparateSolution | SharedSolution) -> dict[str, object]:
    # A test that catches everything must not be passed by code that has exited.
    if solution.ending:
        tally.fail(None, solution.ending)
    reason = tally.verdict()
    return {"passed": reason is None and not tally.is_left_out, "reason": reason} | (
        {"skipped": True} if tally.is_left_out else {}
    )


def run_tests(job: Job, main: types.ModuleType) -> list[dict[str, object]]:
    names = vars(main)
    allow_long_integers()
    run_prompt(job.prompt, job.execute, names)
    late_setup = run_setup(job.setup, job.execute, can_wait=True)
    solution = (SharedSolution if job.shared_process else SeparateSolution)(job.load, main)

    # Everything that can be wrong with the tests alone is found before the code runs.
    suite = Suite(json.load(sys.stdin), late_setup, job.entry_point, names)
    free_names = Names(suite, job.code)
    if not job.shared_process:
        suite.require_no_shared_state()
    require_packages(suite)
    with_pytest = [source.needs_pytest for source in suite.sources]
    if any(with_pytest):
        __import__("pytest")
    codes = [source.compile(is_watched=not needed) for source, needed in zip(suite.sources, with_pytest, strict=True)]

    names["__file__"] = "test_solution.py"
    try:
        solution.load(suite)
        free_names.connect(solution.look_up, names)
        exec(suite.late_setup.compile(is_watched=False), names)
    except BaseException as error:
        return [{"passed": False, "reason": f"the code failed before the tests: {describe(error)}"}] * len(codes)

    verdicts = []
    for source, code, needed in zip(suite.sources, codes, with_pytest, strict=True):
        tally = run_pytest(source, code, names) if needed else run_plain(source, code, names, job.entry_point)
        verdicts.append(_verdict(tally, solution))
    if all(verdict.get("skipped") for verdict in verdicts):
        raise BrokenTests("every one is skipped, so they run no test")
    return _unless_untested(verdicts, suite, free_names, solution.was_called)


def _unless_untested(
    verdicts: list[dict[str, object]], suite: Suite, free_names: Names, was_called: bool
) -> list[dict[str, object]]:
    """Tests that would call the code, and passed without doing so, have shown nothing."""
    has_functions = any(source.functions or source.declared_tests for source in suite.sources)
    would_call = bool(suite.called & (free_names.from_solution | suite.imported_from_solution))
    would_call |= has_functions and suite.subject is not None and suite.subject not in suite.read
    if was_called or not would_call or any(verdict["reason"] for verdict in verdicts):
        return verdicts
    if not free_names.missing:
        raise BrokenTests(NEVER_USED)
    return [{"passed": False, "reason": f"the code does not define {min(free_names.missing)}"}] * len(verdicts)

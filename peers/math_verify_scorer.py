"""The verdicts of the math-verify package, called as its README shows, with its caches off."""

import json
import logging
import sys
import time

from math_verify import parse, parser, verify
from sympy.core.cache import clear_cache


def is_correct(completion: str, answer: str) -> bool:
    # A gold answer is only read as LaTeX inside an environment.
    return bool(verify(parse(f"\\boxed{{{answer}}}"), parse(completion)))


def forget_results() -> None:
    """Empties the caches of parsed answers. Those of compiled patterns stay."""
    clear_cache()
    for cached in (parser.parse_latex_cached, parser.parse_expr_cached, parser.extract_latex):
        cached.cache_clear()


def main() -> None:
    logging.disable()
    request = json.load(sys.stdin)
    items = [(item["completion"], item["task"]["answer"]) for item in request["items"]]
    verdicts = [is_correct(*item) for item in items]
    seconds = 0.0
    for item in items if request.get("timed") else []:
        forget_results()
        started = time.perf_counter()
        is_correct(*item)
        seconds += time.perf_counter() - started
    json.dump({"verdicts": verdicts, "seconds": seconds}, sys.stdout)


if __name__ == "__main__":
    main()

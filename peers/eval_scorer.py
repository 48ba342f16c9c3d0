"""Countdown scored the usual way, with regular expressions and eval.

It is the oracle for the cs224r rules and the peer in the verifier's benchmark. It runs the text
that it is given, so it is only for test data.
"""

import json
import re
import sys
import time
import warnings

SPAN = re.compile(r"<answer>(.*?)</answer>")
DIGITS = re.compile(r"\d+")
ARITHMETIC = re.compile(r"[\d+\-*/().\s]+")


def score(completion: str, numbers: list[int], target: int) -> float:
    spans = SPAN.findall(completion)
    if not spans:
        return 0.0
    answer = spans[-1].strip()
    if sorted(map(int, DIGITS.findall(answer))) != sorted(numbers) or not ARITHMETIC.fullmatch(answer):
        return 0.1
    try:
        return 1.0 if abs(eval(answer, {"__builtins__": None}) - target) < 1e-5 else 0.1
    except Exception:
        return 0.1


def main() -> None:
    warnings.simplefilter("ignore")
    request = json.load(sys.stdin)
    items = [(item["completion"], item["task"]["numbers"], item["task"]["target"]) for item in request["items"]]
    scores = [score(*item) for item in items]
    started = time.perf_counter()
    for _ in range(request.get("timed_passes", 0)):
        scores = [score(*item) for item in items]
    json.dump({"scores": scores, "seconds": time.perf_counter() - started}, sys.stdout)


if __name__ == "__main__":
    main()

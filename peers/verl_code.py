"""Scores programs with verl's own code rewards: its sandbox client, or `prime_code`. One request a line."""

import contextlib
import json
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from verl.utils.reward_score import prime_code, sandbox_fusion

# verl's default for calls to the sandbox at once.
CALLS_AT_ONCE = 64
MEMORY_MB = 1024


def through_sandbox(url: str, completions: list[str], cases: object, timeout: int) -> list[float]:
    turns = threading.Semaphore(CALLS_AT_ONCE)

    def score(completion: str) -> float:
        return float(sandbox_fusion.compute_score(url, turns, MEMORY_MB, completion, cases, True, timeout)[0])

    with ThreadPoolExecutor(len(completions)) as pool:
        return list(pool.map(score, completions))


for line in sys.stdin:
    request = json.loads(line)
    started_at = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr):
        if "url" in request:
            scores = through_sandbox(request["url"], request["completions"], request["cases"], request["timeout"])
        else:
            scores = [float(prime_code.compute_score(each, request["cases"])[0]) for each in request["completions"]]
    print(json.dumps({"scores": scores, "seconds": time.perf_counter() - started_at}), flush=True)

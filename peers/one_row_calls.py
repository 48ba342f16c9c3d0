"""Times one batch of rows, and the same rows as one-row calls at the same time, by tasks and by threads."""

import asyncio
import concurrent.futures
import json
import sys
import time
from collections.abc import Callable

from rewardloop import AsyncClient, Client

PASSES = 20

request = json.load(sys.stdin)
reward = request["reward"]
rows = request["rows"]
client = Client(request["url"])
async_client = AsyncClient(request["url"])
loop = asyncio.new_event_loop()
threads = concurrent.futures.ThreadPoolExecutor(len(rows))


async def by_tasks() -> object:
    return await asyncio.gather(*(async_client.score_row(reward, row) for row in rows))


def rate(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    for _ in range(PASSES):
        work()
    return PASSES * len(rows) / (time.perf_counter() - started)


ways: dict[str, Callable[[], object]] = {
    "batch": lambda: client.score_rows(reward, rows),
    "tasks": lambda: loop.run_until_complete(by_tasks()),
    "threads": lambda: list(threads.map(lambda row: client.score_row(reward, row), rows)),
}
assert ways["batch"]() == ways["tasks"]() == ways["threads"]()
rate(ways["batch"])
json.dump([{name: rate(work) for name, work in ways.items()} for _ in range(request["rounds"])], sys.stdout)

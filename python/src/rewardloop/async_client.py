"""The client for asyncio."""

from __future__ import annotations

import asyncio
import concurrent.futures
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from .client import Call, Client, Result, Reward, alone_and_ungrouped, rows_call, score_call
from .encoding import encode

_Value = TypeVar("_Value")
_Waiting = list[tuple[str, "asyncio.Future[Result]"]]


async def _in_thread(work: Callable[[], _Value]) -> _Value:
    """Not the loop's few threads, which slow rewards would take from everything else."""
    future: concurrent.futures.Future[_Value] = concurrent.futures.Future()

    def run() -> None:
        if not future.set_running_or_notify_cancel():
            return
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


class AsyncClient:
    """Calls of one row each that are made at the same time share a request. It may be used from several loops."""

    def __init__(
        self,
        url: str | Sequence[str] | None = None,
        *,
        api_key: str | None = None,
        timeout_seconds: float = 300,
        retries: int = 6,
        batch_size: int = 1024,
        health_seconds: float = 30,
        job: str | None = None,
    ) -> None:
        # The plain client, which makes the requests.
        self.client = Client(
            url,
            api_key=api_key,
            timeout_seconds=timeout_seconds,
            retries=retries,
            batch_size=batch_size,
            health_seconds=health_seconds,
            job=job,
        )
        self._open: dict[tuple[asyncio.AbstractEventLoop, Call], _Waiting] = {}
        # A loop holds its tasks only weakly.
        self._senders: set[asyncio.Task[None]] = set()

    @classmethod
    def over(cls, client: Client) -> AsyncClient:
        """One with the settings of a plain client."""
        made = cls()
        made.client = client
        return made

    def __reduce__(self) -> tuple[object, ...]:
        return type(self).over, (self.client,)

    async def score(self, reward: Reward, items: Iterable[Mapping[str, object]]) -> list[Result]:
        """One result for each item of `completion` and `task`, in order."""
        return await self._send_all(score_call(reward), list(items))

    async def score_rows(
        self, reward: Reward, rows: Iterable[Mapping[str, object]], columns: Mapping[str, str] | None = None
    ) -> list[Result]:
        """The same for a data set's rows. `columns` names the column of any field that has an unusual one."""
        return await self._send_all(rows_call(reward, columns), list(rows))

    async def score_row(
        self, reward: Reward, row: Mapping[str, object], columns: Mapping[str, str] | None = None
    ) -> Result:
        return (await self.score_rows(reward, [row], columns))[0]

    async def _send_all(self, call: Call, entries: list[Mapping[str, object]]) -> list[Result]:
        if not alone_and_ungrouped(entries):
            return await _in_thread(lambda: self.client.send_batches(call, entries))
        entry = encode(entries[0])
        loop = asyncio.get_running_loop()
        if (loop, call) not in self._open:
            self._open[loop, call] = []
            sender = loop.create_task(self._send_gathered(loop, call))
            self._senders.add(sender)
            sender.add_done_callback(self._senders.discard)
        future: asyncio.Future[Result] = loop.create_future()
        self._open[loop, call].append((entry, future))
        return [await future]

    async def _send_gathered(self, loop: asyncio.AbstractEventLoop, call: Call) -> None:
        waiting = self._open[loop, call]
        try:
            try:
                # Until a whole turn of the loop adds no row.
                count = 0
                while count < len(waiting) < self.client.batch_size:
                    count = len(waiting)
                    await asyncio.sleep(0)
            finally:
                del self._open[loop, call]
            outcomes = await _in_thread(lambda: self.client.send_gathered(call, [entry for entry, _ in waiting]))
            for (_, future), outcome in zip(waiting, outcomes, strict=True):
                # A caller may have been cancelled.
                if future.done():
                    continue
                if isinstance(outcome, Result):
                    future.set_result(outcome)
                else:
                    future.set_exception(outcome)
        finally:
            for _, future in waiting:
                future.cancel()

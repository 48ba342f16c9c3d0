"""Serves the service's requests, one at a time, each in a fork of this process."""

from __future__ import annotations

import os
import signal
from typing import NoReturn

from . import child, scratch
from .child import Baseline, Confinement
from .clock import Clock
from .gate import Gate
from .run import Run
from .settings import MEGABYTE, Settings
from .usage import Meter, Process
from .watch import Watch
from .wire import CELL, RESET, STOP, Request, Wire

# CPU time is counted in ticks, so a run on a single core can seem a little ahead of the wall clock.
_CPU_SLACK_SECONDS = 0.1


class Supervisor:
    def __init__(self, settings: Settings, wire: Wire, meter: Meter, confinement: Confinement | None) -> None:
        self._settings, self._wire, self._meter, self._confinement = settings, wire, meter, confinement
        self._disk_bytes = settings.max_disk_mb * MEGABYTE
        self._baseline = Baseline(*meter.sizes("self"))
        self._fork()

    def _become_child(self, descriptors: list[int]) -> NoReturn:
        child.main(self._confinement, self._baseline, self._disk_bytes, descriptors)

    def _fork(self) -> None:
        run = self._run = Run(self._become_child)
        run.wait_until_confined()
        self._gate = None
        if run.listener is not None:
            # If this process is killed, the service must know whom else to kill.
            self._gate = Gate(
                run.listener,
                run.pid,
                self._settings.max_processes,
                self._meter,
                lambda: self._wire.notify(group=run.pid),
            )
        self._is_fresh = True
        self._cpu_seen: dict[str, float] = {}

    def _processes(self) -> list[Process]:
        return self._meter.processes(self._run.pid, self._gate is None or self._gate.has_forked)

    def _cpu_seconds(self, processes: list[Process]) -> float:
        # A child that nobody waits for takes its time with it, so what was last seen of each is kept too.
        self._cpu_seen.update((process.path.partition("/")[0], process.own_cpu_seconds) for process in processes)
        waited_for = self._run.collected_cpu_seconds + sum(process.cpu_seconds for process in processes)
        return max(waited_for, sum(self._cpu_seen.values()))

    def _exceeds_disk(self, processes: list[Process], files: list[os.stat_result]) -> bool:
        # In namespaces the folder is a file system of that size.
        if self._settings.namespaces:
            return False
        deleted = self._meter.deleted_bytes(processes, files, self._disk_bytes) if processes else 0
        return scratch.used_bytes() + deleted > self._disk_bytes

    def _exceeded(self, request: Request, clock: Clock, cpu_before: float) -> str | None:
        processes = self._processes()
        clock.read(self._cpu_seconds(processes) - cpu_before, all(process.is_asleep for process in processes))
        files = self._meter.open_files(processes)
        if self._meter.exceeds_memory(processes, files, self._baseline.resident + request.memory_mb * MEGABYTE):
            return "memory"
        if self._exceeds_disk(processes, files):
            return "disk"
        if clock.own_seconds > request.timeout_seconds:
            return "cpu" if clock.cpu_seconds > clock.wall_seconds + _CPU_SLACK_SECONDS else "time"
        return "starved" if clock.wall_seconds > request.patience_seconds else None

    def _held_bytes(self) -> int:
        """What a frozen kernel keeps in memory. In namespaces its files are there too."""
        resident = sum(self._meter.sizes(process.path)[2] for process in self._processes())
        return max(0, resident - self._baseline.resident) + (
            int(scratch.used_bytes()) if self._settings.namespaces else 0
        )

    def _perform(self, request: Request) -> None:
        files = [self._wire.receive_file(size) for size in (request.payload_bytes, request.stdin_bytes)]
        run = self._run
        cpu_before = 0.0
        if not self._is_fresh:
            cpu_before = self._cpu_seconds(self._processes())
            run.signal(signal.SIGCONT)
        self._is_fresh = False
        clock = Clock()
        watch = Watch(self._wire, run, self._gate, request, clock, self._settings.max_output_bytes)
        run.send(files)
        for file in files:
            os.close(file)
        watch.until_done(lambda: self._exceeded(request, clock, cpu_before))
        seconds = clock.wall_seconds

        limit = watch.limit
        alive = (
            request.operation == CELL
            and watch.has_reported
            and run.exit_code is None
            and limit not in ("memory", "disk")
        )
        if alive:
            # Between cells nothing runs, so nothing needs watching.
            run.signal(signal.SIGSTOP)
            last = self._exceeded(request, clock, cpu_before)
            if last in ("memory", "disk"):
                limit, alive = last, False
        # A lone process that has said it is done is killed after the reply, which is then sooner.
        is_done = run.announced_code is not None and self._gate is not None and not self._gate.has_forked
        if not (alive or is_done):
            run.kill()
        if not alive:
            limit = limit or ("disk" if self._exceeds_disk([], []) else None)
        (watch.drain_once if is_done else watch.drain)()
        exit_code = run.exit_code if run.announced_code is None else run.announced_code
        held_bytes = self._held_bytes() if alive else 0
        self._wire.notify(
            seconds=seconds,
            exit_code=exit_code,
            limit=limit,
            truncated=watch.truncated,
            alive=alive,
            held_bytes=held_bytes,
        )
        if is_done:
            run.kill()
        if not alive:
            # A kernel that starts again keeps its files, unless they were the trouble.
            self._replace_run(keep_files=request.operation == CELL and limit != "disk")

    def _replace_run(self, keep_files: bool) -> None:
        self._run.close()
        if not keep_files:
            scratch.clear()
        self._fork()

    def serve(self) -> NoReturn:
        try:
            while True:
                request = self._wire.request()
                if request.operation == RESET:
                    self._run.kill()
                    self._replace_run(keep_files=False)
                # A request to stop can cross the end of what it was meant for.
                elif request.operation != STOP:
                    self._perform(request)
        finally:
            self._run.kill()
            scratch.clear()

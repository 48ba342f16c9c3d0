"""Prepares a worker: warms the interpreter, gives up what it will not need, and says whether it is ready."""

from __future__ import annotations

import contextlib
import importlib
import os
import resource
import signal
import sys

from . import heap, interpreter_files, landlock, likeness, linux, namespaces, policy
from .child import Confinement
from .settings import Settings
from .supervisor import Supervisor
from .syscall_numbers import SUPPORTED
from .usage import Meter
from .wire import ServiceGone, Wire


def _isolate(settings: Settings) -> tuple[int, Confinement]:
    """Returns a descriptor of /proc, and what each run applies to itself."""
    if not SUPPORTED:
        raise OSError("isolation needs 64-bit Linux on x86_64 or aarch64")
    files = interpreter_files.find()
    if any(settings.folder.startswith(os.path.join(os.path.realpath(path), "")) for path in files.readable):
        raise OSError(f"the interpreter's path includes the folder that holds {settings.folder}")
    if settings.namespaces:
        proc = namespaces.enter(settings, files)
        os.chdir(namespaces.SCRATCH)
    else:
        proc = os.open("/proc", os.O_DIRECTORY)
    linux.drop_capabilities()
    ruleset = landlock.create_ruleset(files, [os.getcwd()])
    confinement = Confinement(
        ruleset,
        die_with_parent=linux.prepared("prctl", linux.PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0),
        restrict_files=linux.prepared("landlock_restrict_self", ruleset, 0),
        restrict_calls=policy.run_filter().installer(listen=True),
    )
    policy.worker_filter().installer()()
    return proc, confinement


def _prepare(settings: Settings, wire: Wire) -> Supervisor:
    os.chdir(settings.folder)
    # The service's line must not be taken for standard streams by what is imported.
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    for name in settings.preload:
        importlib.import_module(name)
    likeness.prepare()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    signal.signal(signal.SIGINT, signal.default_int_handler)

    proc, confinement = None, None
    if settings.isolate:
        proc, confinement = _isolate(settings)
    elif SUPPORTED:
        proc = os.open("/proc", os.O_DIRECTORY)
    if SUPPORTED:
        linux.prctl(linux.PR_SET_CHILD_SUBREAPER, 1)
    os.environ.update(HOME=os.getcwd(), TMPDIR=os.getcwd())
    heap.settle()
    return Supervisor(settings, wire, Meter(proc), confinement)


def main(settings: Settings) -> None:
    wire = Wire()
    try:
        supervisor = _prepare(settings, wire)
    except Exception as error:
        wire.notify(problem=str(error))
        os._exit(1)
    wire.notify(python=sys.version.split()[0])
    with contextlib.suppress(ServiceGone):
        supervisor.serve()
    if not settings.namespaces:
        os.rmdir(settings.folder)
    os._exit(0)

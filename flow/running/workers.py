"""Other processes of this machine that run tasks."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, Protocol

from ..loading import deferred_imports
from .cache import Cache, MemoryStore, Store
from .runner import Observer, Outcome, Runner, Task

with deferred_imports():
    import cloudpickle
    import loky
    import psutil

Delivery = tuple[list[Outcome], dict[str, bytes]]  # and the cache entries that the client must store
ORPHAN_POLL_SECONDS = 0.5
ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
ENVIRONMENT["LOKY_MAX_MEMORY_LEAK_SIZE"] = "1e15"  # loky would take compiled kernels for a leak, and restart the worker


class Workers(Protocol):
    def slots(self) -> int:
        """How many batches may be under way."""

    def submit(self, tasks: list[Task]) -> Future[Delivery]: ...

    def check(self) -> None:
        """Called while no result comes. Raises a `Failure` if none ever will."""

    def close(self) -> None: ...


def run_batch(tasks: list[Task], store: Store | None, observer: Observer) -> Delivery:
    outcomes = [Runner(task, store, 1, observer).run() for task in tasks]
    return outcomes, store.entries if isinstance(store, MemoryStore) else {}


def send_whole(modules: Iterable[str]) -> None:
    """A script's own stages travel as code, since a worker may not be able to import them."""
    for name in modules:
        module = sys.modules.get(name)
        if module and not str(getattr(module, "__file__", "")).startswith(sys.prefix):
            cloudpickle.register_pickle_by_value(module)


def prepare_worker(client: int) -> None:
    """Ctrl-C is the client's to handle, and standard output is its report."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    threading.Thread(target=end_with, args=(client,), daemon=True).start()


def end_with(client: int) -> None:
    """A client that is killed cannot stop its workers."""
    while psutil.pid_exists(client) and (os.name == "nt" or os.getppid() == client):
        time.sleep(ORPHAN_POLL_SECONDS)
    for child in psutil.Process().children(recursive=True):
        with suppress(Exception):
            child.kill()
    os._exit(1)


class Pool:
    """Processes on this machine. They need no `__main__` guard, and take classes defined in a script."""

    def __init__(self, jobs: int, cache: Cache | None) -> None:
        self._jobs, self._cache = jobs, cache
        self._executor: Any = None

    def slots(self) -> int:
        return 2 * self._jobs  # a worker finds its next batch waiting

    def submit(self, tasks: list[Task]) -> Future[Delivery]:
        self._executor = self._executor or loky.ProcessPoolExecutor(
            self._jobs, initializer=prepare_worker, initargs=(os.getpid(),), env=ENVIRONMENT
        )
        try:
            future: Future[Delivery] = self._executor.submit(run_batch, tasks, self._cache, Observer())
        except loky.BrokenProcessPool:
            self.close()
            return self.submit(tasks)
        return future

    def check(self) -> None:
        """The pool itself notices a worker that has died."""

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
            self._executor = None

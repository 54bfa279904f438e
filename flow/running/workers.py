"""Other processes that run tasks: a local pool, or a Dask cluster."""

import os
import pickle
import signal
import sys
from collections.abc import Iterable
from concurrent.futures import Future
from typing import Any, Protocol

from ...dsl.errors import Failure, Mistake
from ..extras import import_extra
from ..loading import deferred_imports
from .cache import Cache, MemoryStore, Store
from .runner import Observer, Outcome, Runner, Task

with deferred_imports():
    import cloudpickle
    import loky

Delivery = tuple[list[Outcome], dict[str, bytes]]  # and the cache entries that the client must store
CONNECT_SECONDS = 10
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers(Protocol):
    def slots(self) -> int:
        """How many batches may be under way."""

    def submit(self, tasks: list[Task]) -> Future[Delivery]: ...

    def close(self) -> None: ...


def run_batch(tasks: list[Task], store: Store | None) -> Delivery:
    outcomes = [Runner(task, store, 1, Observer()).run() for task in tasks]
    return outcomes, store.entries if isinstance(store, MemoryStore) else {}


def send_whole(modules: Iterable[str]) -> None:
    """A script's own stages travel as code, since a worker may not be able to import them."""
    for name in modules:
        module = sys.modules.get(name)
        if module and not str(getattr(module, "__file__", "")).startswith(sys.prefix):
            cloudpickle.register_pickle_by_value(module)


def prepare_worker() -> None:
    """Ctrl-C is the client's to handle, and standard output is its report."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    sys.stdout = sys.stderr


class Pool:
    """Processes on this machine. They need no `__main__` guard, and take classes defined in a script."""

    def __init__(self, jobs: int, cache: Cache | None) -> None:
        self._jobs, self._cache = jobs, cache
        self._executor: Any = None

    def slots(self) -> int:
        return 2 * self._jobs  # a worker finds its next batch waiting

    def submit(self, tasks: list[Task]) -> Future[Delivery]:
        self._executor = self._executor or loky.ProcessPoolExecutor(
            self._jobs, initializer=prepare_worker, env=ONE_THREAD
        )
        try:
            future: Future[Delivery] = self._executor.submit(run_batch, tasks, self._cache)
        except loky.BrokenProcessPool:
            self.close()
            return self.submit(tasks)
        return future

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


class Cluster:
    """Dask workers. They get their inputs with each task, and send their cache entries back."""

    def __init__(self, address: str, caching: bool) -> None:
        distributed = import_extra("distributed", "dask", "--scheduler")
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            remedy = "start one with `dask scheduler`, and give its address as tcp://HOST:PORT"
            raise Mistake(f"there is no Dask scheduler at `{address}`: {error}", remedy) from None
        self._caching = caching
        self._threads = 0
        try:
            self._client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
        except TimeoutError:
            self.close()
            remedy = f"start some: `dask worker {address}`"
            raise Failure(f"the scheduler at `{address}` has no workers", remedy) from None

    def slots(self) -> int:
        self._threads = self._threads or sum(self._client.nthreads().values())
        return 4 * max(self._threads, 1)

    def submit(self, tasks: list[Task]) -> Future[Delivery]:
        # One opaque string: Dask must not look inside the tasks, nor need our code on the scheduler.
        payload = cloudpickle.dumps((run_batch, tasks, MemoryStore() if self._caching else None))
        loads = pickle.loads
        future: Future[Delivery] = self._client.get_executor(pure=False).submit(
            lambda packed: (lambda work, *rest: work(*rest))(*loads(packed)), payload
        )
        return future

    def close(self) -> None:
        self._client.close()

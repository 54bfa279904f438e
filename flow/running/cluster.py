"""Dask workers. They get their inputs with each task, and send their cache entries back."""

import logging
import math
import os
import pickle
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from ...dsl.errors import Failure, Mistake
from ..context import Cancelled
from ..extras import import_extra
from ..loading import deferred_imports
from .cache import MemoryStore
from .runner import Observer, Task
from .workers import Delivery, run_batch

with deferred_imports():
    import cloudpickle
    from distributed import get_worker

CONNECT_SECONDS = 10
DEFAULT_PATIENCE = 30  # seconds without a worker, or without an answer from the scheduler
ASK_EVERY = 1.0  # seconds
# These would tell of a lost connection with tracebacks.
LOGS = ("distributed", "distributed.client", "tornado.application", "asyncio")
RESUME = "the same command then goes on from the stages that have finished"


def patience() -> float:
    given = os.environ.get("BOARDFLOW_DASK_WAIT") or str(DEFAULT_PATIENCE)
    with suppress(ValueError):
        if 0 < float(given) < math.inf:
            return float(given)
    raise Mistake(f"BOARDFLOW_DASK_WAIT cannot be `{given}`", "give a number of seconds, such as 600")


class StopsWhenCancelled(Observer):
    """Dask cannot stop a task's thread, so a stage ends itself once its client has gone."""

    def __init__(self) -> None:
        self._worker = get_worker()
        self._task = self._worker.state.tasks[self._worker.get_current_task()]

    def progress(self, share: float, remark: str) -> None:
        if self._task.state == "cancelled":
            raise Cancelled

    def stage_began(self, call: str) -> None:
        self.progress(0, "")


def run_remotely(tasks: list[Task], caching: bool) -> Delivery:
    with suppress(Cancelled):
        return run_batch(tasks, MemoryStore() if caching else None, StopsWhenCancelled())
    return [], {}


class Cluster:
    def __init__(self, address: str, caching: bool, observer: Observer) -> None:
        distributed = import_extra("distributed", "dask", "--scheduler")
        self._address, self._caching, self._observer, self._patience = address, caching, observer, patience()
        self._levels = {log: log.level for log in map(logging.getLogger, LOGS)}
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            remedy = "start one with `dask scheduler`, and give its address as tcp://HOST:PORT"
            raise Mistake(f"there is no Dask scheduler at `{address}`: {error}", remedy) from None
        for log in self._levels:
            log.setLevel(logging.CRITICAL)
        self._lost = False
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._asked, self._alive = 0, -math.inf, time.monotonic()

    def slots(self) -> int:
        self.check()
        return 4 * max(self._threads, 1)

    def check(self) -> None:
        """Workers may join and leave while the run goes on."""
        if time.monotonic() < self._asked + ASK_EVERY and self._client.status == "running":
            return
        began = time.monotonic()
        self._alive += max(began - max(self._asked, self._alive) - 2 * ASK_EVERY, 0)  # nobody looked in that time
        try:
            if self._client.status != "running":
                raise OSError
            threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=self._patience)
        except Exception:
            self._lost = True
            raise Failure(f"the scheduler at `{self._address}` is gone", f"start it again; {RESUME}") from None
        self._threads, self._asked = sum(threads.values()), time.monotonic()
        if self._threads:
            self._alive = self._asked
        elif self._asked - self._alive < self._patience:
            self._observer.warn(f"the scheduler has no workers; waiting up to {self._patience:g} s for one")
        else:
            remedy = f"start some with `dask worker {self._address}`, or set BOARDFLOW_DASK_WAIT; {RESUME}"
            raise Failure(f"the scheduler at `{self._address}` has no workers after {self._patience:g} s", remedy)

    def submit(self, tasks: list[Task]) -> Future[Delivery]:
        # One opaque string: Dask must not look inside the tasks, nor need our code on the scheduler.
        payload, loads = cloudpickle.dumps((run_remotely, tasks, self._caching)), pickle.loads
        try:
            future: Any = self._executor.submit(
                lambda packed: (lambda work, *rest: work(*rest))(*loads(packed)), payload
            )
        except Exception:
            self._asked = -math.inf
            self.check()
            raise
        assert isinstance(future, Future)
        return future

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)
        for log, level in () if self._lost else self._levels.items():  # Dask goes on trying for a while
            log.setLevel(level)

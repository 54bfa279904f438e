"""Walk the tree of branches depth first, so that few designs are alive at a time."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from typing import Literal

from ...dsl.errors import Failure, Mistake
from ..planning.steps import Branch, Selection, Step
from .cache import Cache
from .forks import Node, merge
from .records import Numbers, StageResult
from .runner import NotStored, Observer, Outcome, Runner, State, Task
from .workers import Delivery, Workers

Status = Literal["ok", "failed", "dropped"]
BATCH_SECONDS = 0.1  # short tasks travel together, for about this long
MAX_BATCH = 32


@dataclass(frozen=True)
class Trail:
    """A design that has reached a node, and the stages on its way."""

    node: Node
    state: State
    results: tuple[StageResult, ...] = ()
    judged: Numbers | None = None  # its metrics at the last `best`
    alone: bool = False  # a worker died with it in a batch, so it now travels by itself


@dataclass(frozen=True)
class Ending:
    branch: int
    status: Status
    trail: Trail
    error: Mistake | None = None
    lost_at: Selection | None = None


@dataclass
class Scheduler:
    make_task: Callable[[State, Sequence[Step], int], Task]
    cache: Cache | None
    jobs: int
    workers: Workers | None
    remote: bool  # even a lone task goes to the workers
    observer: Observer
    _ready: list[Trail] = field(default_factory=list)
    _retries: list[Trail] = field(default_factory=list)
    _running: dict[Future[Delivery], list[Trail]] = field(default_factory=dict)
    _leaders: dict[Hashable, Trail] = field(default_factory=dict)  # at each `best`, the best so far
    _task_seconds: float = BATCH_SECONDS
    _misses: int = 0

    def run(self, branches: Sequence[Branch], on_ending: Callable[[Ending], None]) -> None:
        self._branches, self._on_ending = branches, on_ending
        self._advance(Trail(merge(branches), State()))
        while self._ready or self._running or self._retries or self._leaders:
            if self._retries and not self._running:
                self._submit([self._retries.pop()])
            elif self._ready and not self._retries and (not self._running or self._has_room()):
                self._start_next()
            elif self._running:
                self._collect()
            else:
                self._release_winner()

    def _has_room(self) -> bool:
        return bool(self.workers and len(self._running) < self.workers.slots())

    def _task(self, trail: Trail) -> Task:
        steps = [node.step for node in trail.node.stretch() if node.step]
        return self.make_task(trail.state, steps, self._branches[trail.node.stretch()[-1].first].seed)

    def _start_next(self) -> None:
        lone = len(self._ready) == 1 and not self._running
        if not self.workers or (lone and not self.remote):
            trail = self._ready.pop()
            self._arrive(trail, Runner(self._task(trail), self.cache, self.jobs, self.observer).run())
            return
        share = len(self._ready) // self.workers.slots()
        batch: list[Trail] = []
        while self._ready and len(batch) < max(1, min(share, MAX_BATCH, int(BATCH_SECONDS / self._task_seconds))):
            trail = self._ready.pop()
            if not self._reuse(trail):
                batch.append(trail)
        if batch:
            self._submit(batch)

    def _reuse(self, trail: Trail) -> bool:
        """Settle a task from the cache alone. Local workers share the cache, so after a few misses they look."""
        if not self.cache or (self._misses > 2 * self.jobs and not self.remote):
            return False
        try:
            outcome = Runner(self._task(trail), self.cache, 0, Observer()).run()
        except NotStored:
            self._misses += 1
            return False
        self._arrive(trail, outcome)
        return True

    def _submit(self, batch: list[Trail]) -> None:
        assert self.workers
        self._running[self.workers.submit([self._task(trail) for trail in batch])] = batch

    def _collect(self) -> None:
        for future in wait(self._running, timeout=0.5, return_when=FIRST_COMPLETED).done:
            batch = self._running.pop(future)
            try:
                outcomes, entries = future.result()
            except Exception as error:
                self._retry(batch, error)
                continue
            for key, content in entries.items():
                if self.cache:
                    self.cache.put(key, content)
            spent = sum(result.seconds for outcome in outcomes for result in outcome.results)
            self._task_seconds = max(spent / len(batch), 0.002)
            for trail, outcome in zip(batch, outcomes, strict=True):
                self._arrive(trail, outcome)

    def _retry(self, batch: list[Trail], error: Exception) -> None:
        """A worker that dies loses its whole batch. Each task runs again by itself, and only the cause fails."""
        for trail in batch:
            if trail.alone:
                reason = str(error).strip().partition("\n")[0]
                remedy = "it may have run out of memory, or lack a plugin; try this branch with --jobs 1"
                self._end_all(
                    trail, "failed", Failure(f"the worker stopped with {type(error).__name__}: {reason}", remedy)
                )
            else:
                self._retries.append(replace(trail, alone=True))

    def _arrive(self, trail: Trail, outcome: Outcome) -> None:
        arrived = Trail(trail.node.stretch()[-1], outcome.state, trail.results + outcome.results, trail.judged)
        if outcome.error:
            self._end_all(arrived, "failed", outcome.error)
        else:
            self._advance(arrived)

    def _advance(self, trail: Trail) -> None:
        for branch in trail.node.ending:
            self._on_ending(Ending(branch, "ok", trail))
        for child in reversed(trail.node.children.values()):
            onward = Trail(child, trail.state, trail.results, trail.judged)
            if isinstance(child.step, Selection):
                self._compete(onward, child.step)
            else:
                self._ready.append(onward)

    def _compete(self, trail: Trail, selection: Selection) -> None:
        if failure := selection.undefined(trail.state.metrics):
            self._end_all(trail, "failed", failure)
            return
        rivals = [replace(trail, judged=trail.state.metrics), *filter(None, [self._leaders.get(selection.site)])]
        rivals.sort(key=lambda rival: ([rival.state.metrics[name] for name in selection.metrics], rival.node.first))
        self._leaders[selection.site] = rivals[0]
        for loser in rivals[1:]:
            assert isinstance(loser.node.step, Selection)
            self._on_ending(Ending(loser.node.first, "dropped", loser, lost_at=loser.node.step))

    def _release_winner(self) -> None:
        """Decide a `best` that no other waiting design can still reach."""
        later = (node for one in self._leaders.values() for node in one.node.below() if node is not one.node)
        ahead = {node.step.site for node in later if isinstance(node.step, Selection)}
        site = min(self._leaders, key=lambda site: (site in ahead, self._leaders[site].node.first))
        self._advance(self._leaders.pop(site))

    def _end_all(self, trail: Trail, status: Status, error: Mistake) -> None:
        """End the branches through a node. Those that would only part after a `best` count as one."""
        stack = [trail.node]
        while stack:
            node = stack.pop()
            if isinstance(node.step, Selection):
                self._on_ending(Ending(node.first, status, trail, error, node.step))
                continue
            for branch in node.ending:
                self._on_ending(Ending(branch, status, trail, error))
            stack += node.children.values()

"""Walk the tree of branches depth first, so that few designs are alive at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace

from ...dsl.errors import Failure, Mistake
from ..planning.steps import Branch, Selection, Step
from ..planning.tree import DESIGN
from .cache import Cache
from .contests import Contests, Trail
from .forks import merge
from .progress import LEADING, Progress
from .records import Numbers, Status
from .runner import NotStored, Observer, Outcome, Runner, State, Task
from .workers import Delivery, Workers

BATCH_SECONDS = 0.1  # short tasks travel together, for about this long
MAX_BATCH = 32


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
    suite: bool
    progress: Progress = field(default_factory=Progress)
    _ready: list[Trail] = field(default_factory=list)
    _retries: list[Trail] = field(default_factory=list)
    _running: dict[Future[Delivery], list[Trail]] = field(default_factory=dict)
    _contests: Contests = field(default_factory=Contests)
    _leaders: dict[object, tuple[list[int | float], int, Numbers]] = field(default_factory=dict)  # by design
    _task_seconds: float = BATCH_SECONDS
    _misses: int = 0

    def run(self, branches: Sequence[Branch], on_ending: Callable[[Ending], None], quietly: bool) -> None:
        self._branches, self._on_ending, self._quietly = branches, on_ending, quietly
        self.progress.round, self.progress.rounds = 1, max((len(branch.decided) for branch in branches), default=0)
        self._begin_round([Trail(merge(branches), State())])
        while self._ready or self._running or self._retries or self._contests:
            if self._retries and not self._running:
                self._submit([self._retries.pop()])
            elif self._ready and not self._retries and (not self._running or self._has_room()):
                self._start_next()
            elif self._running:
                self._collect()
            else:
                self.progress.round = self.progress.round + 1
                self._begin_round(self._contests.release())

    def end_waiting(self) -> None:
        """After an interruption: the designs that wait at a `best` have come that far."""
        for trail in list(self._contests.waiting()):
            assert trail.judged
            self._on_ending(Ending(trail.node.first, "leading", trail, lost_at=trail.judged[0]))

    def _begin_round(self, trails: Sequence[Trail]) -> None:
        self.progress.begin(sum(trail.node.arrivals() for trail in trails))
        self._leaders, self.progress.best = {}, None
        for trail in reversed(trails):
            self._advance(trail, computed=False)
        self._report()

    def _report(self) -> None:
        if not self._quietly:
            self.observer.advanced(self.progress)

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
        assert self.workers
        done = wait(self._running, timeout=0.5, return_when=FIRST_COMPLETED).done
        if not done or any(future.cancelled() or future.exception() for future in done):
            self.workers.check()
            self._report()
        for future in done:
            batch = self._running.pop(future)
            try:
                outcomes, entries = future.result()
            except Exception as error:
                self._retry(batch, error)
                continue
            for key, content in entries.items():
                if self.cache:
                    self.cache.put(key, content)
            spent = sum(result.seconds for outcome in outcomes for result in outcome.results if not result.cached)
            self._task_seconds = max(spent / len(batch), 0.002)
            for trail, outcome in zip(batch, outcomes, strict=True):
                self._arrive(trail, outcome)

    def _retry(self, batch: list[Trail], error: Exception) -> None:
        """A worker that dies loses its whole batch. Each task runs again by itself, and only the cause fails."""
        for trail in batch:
            if trail.alone:
                reason = str(error).strip().partition("\n")[0]
                remedy = "it may have run out of memory, or lack a plugin; try this branch with --jobs 1"
                self._fail(trail, Failure(f"the worker stopped with {type(error).__name__}: {reason}", remedy))
            else:
                self._retries.append(replace(trail, alone=True))

    def _arrive(self, trail: Trail, outcome: Outcome) -> None:
        arrived = Trail(trail.node.stretch()[-1], outcome.state, trail.results + outcome.results, trail.judged)
        if outcome.error:
            self._fail(arrived, outcome.error)
        else:
            self._advance(arrived, computed=not all(result.cached for result in outcome.results))
        self._report()

    def _advance(self, trail: Trail, computed: bool) -> None:
        for branch in trail.node.ending:
            self._on_ending(Ending(branch, "ok", trail))
            self.progress.count(1, computed)
            shown = {name: trail.state.metrics[name] for name in LEADING if name in trail.state.metrics}
            self._note_leader(branch, list(shown.values()), shown)
        for child in reversed(trail.node.children.values()):
            onward = Trail(child, trail.state, trail.results, trail.judged)
            if isinstance(child.step, Selection):
                self._compete(onward, child.step, computed)
            else:
                self._ready.append(onward)

    def _compete(self, trail: Trail, selection: Selection, computed: bool) -> None:
        measured, first = trail.state.measured, trail.node.first
        try:
            rank = selection.rank(measured)
        except Failure as failure:
            self._fail(trail, failure)
            return
        self.progress.count(1, computed)
        self._note_leader(first, rank, {key.name: key.value(measured) or 0 for key in selection.keys})
        group = tuple(map(self._branches[first].choices.get, (*selection.per, *[DESIGN] * self.suite)))
        if loser := self._contests.enter(replace(trail, judged=(selection, measured)), selection, group, (rank, first)):
            self._on_ending(Ending(loser.node.first, "dropped", loser, lost_at=selection))

    def _note_leader(self, branch: int, rank: list[int | float], shown: Numbers) -> None:
        """In a suite, the best so far is that of the design that was last worked on."""
        design = self._branches[branch].choices.get(DESIGN) if self.suite else None
        if design not in self._leaders or rank < self._leaders[design][0]:
            self._leaders[design] = rank, branch, shown
        _, leader, figures = self._leaders[design]
        choices, decided = self._branches[leader].choices, self._branches[leader].decided[self.progress.round - 1 :]
        self.progress.best = dict(list(choices.items())[: decided[0]]) if decided else choices, figures

    def _fail(self, trail: Trail, error: Mistake) -> None:
        """End the branches through a node. Those that would only part after a `best` count as one."""
        stack, endings = [trail.node], []
        while stack:
            node = stack.pop()
            if isinstance(node.step, Selection):
                endings.append(Ending(node.first, "failed", trail, error, node.step))
                continue
            endings += [Ending(branch, "failed", trail, error) for branch in node.ending]
            stack += node.children.values()
        for ending in endings:
            self._on_ending(ending)
        self.progress.failed += len(endings)
        self.progress.count(len(endings), computed=False)

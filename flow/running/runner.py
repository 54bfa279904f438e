"""Run steps on a design, one after another: reuse or compute, then check and measure."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...dsl.errors import Failure, Mistake
from ..context import WATCHERS, Context, Findings, Watcher
from ..design import Design, Pcbs, Placement
from ..figure import SECONDS, Metric
from ..planning.steps import Assertion, Attempt, Conditional, Loop, Step, Work, undefined
from ..stage import signature
from .cache import LAST, Store
from .entry import Entry, pack_entry, unpack_entry
from .fingerprint import digest, fingerprint, what_changed
from .progress import Progress
from .records import Numbers, StageResult
from .stage_call import computed_entry, crash


class Observer(Watcher):
    """Is told how a run goes. This one shows nothing."""

    def stage_began(self, call: str) -> None: ...

    def stage_ended(self, result: StageResult) -> None: ...

    def fell_back(self, reason: str) -> None: ...

    def advanced(self, progress: Progress) -> None: ...

    def warn(self, text: str) -> None: ...

    def replaced(self, remarks: Sequence[str]) -> None:
        """What became of earlier results in the output folder."""

    def repeated(self, differences: Sequence[str], files: bool) -> None:
        """How a manifest's run came out this time. Without `files`, only the metrics could be compared."""

    def cut_short(self, branches: int, table: Path) -> None:
        """An experiment has left only its tables."""


@dataclass(frozen=True)
class State:
    """A design on its way, with what is known about it."""

    design: Design = field(default_factory=Design)
    metrics: Numbers = field(default_factory=dict)
    input_name: str = ""  # names the input, to find this project's previous run in the cache
    figures: Numbers = field(default_factory=dict)  # of the stages so far; the latest of each name
    seconds: float = 0.0
    fallbacks: tuple[str, ...] = ()

    @property
    def reported(self) -> Numbers:
        """The metrics first, and they win over a figure of their name."""
        return self.metrics | self.figures | self.metrics

    @property
    def measured(self) -> Numbers:
        reported = self.reported
        reported.setdefault(SECONDS, self.seconds)
        return reported


@dataclass(frozen=True)
class Task:
    """A stretch of steps without a fork. It holds all that a distant worker needs."""

    state: State
    steps: Sequence[Step]
    seed: int
    inputs: Mapping[str, Sequence[Path]]  # the files that each call reads
    files: Mapping[Path, bytes]
    metrics: Mapping[str, Metric]
    code: Mapping[str, str]  # hashes, by the stage's class name
    snapshots: bool  # whether each stage's placement is kept for the page

    def files_of(self, work: Work) -> dict[Path, bytes]:
        return {path: self.files[path] for path in self.inputs[work.text]}


@dataclass(frozen=True)
class Outcome:
    state: State
    results: tuple[StageResult, ...]
    error: Mistake | None = None


class NotStored(Exception):
    """A result would have to be computed, and the runner may only reuse."""


def class_name(work: Work) -> str:
    return f"{type(work.stage).__module__}:{type(work.stage).__qualname__}"


class Runner:
    def __init__(self, task: Task, store: Store | None, threads: int, observer: Observer) -> None:
        """With no threads, the runner only reuses stored results."""
        self.task, self.store, self.threads, self.observer = task, store, threads, observer
        self.state = task.state
        self.results: list[StageResult] = []
        self.failed: StageResult | None = None  # the stage that has just failed

    def run(self) -> Outcome:
        try:
            self.follow(self.task.steps, ())
        except Mistake as mistake:
            return Outcome(self.state, tuple(self.results), mistake.with_traceback(None))
        return Outcome(self.state, tuple(self.results))

    def follow(self, steps: Sequence[Step], laps: tuple[int, ...]) -> None:
        for step in steps:
            try:
                if isinstance(step, Work):
                    self.work(step, laps)
                elif isinstance(step, Assertion):
                    self.check_assertion(step)
                elif isinstance(step, Loop):
                    self.loop(step, laps)
                elif isinstance(step, Conditional):
                    self.conditional(step, laps)
                elif isinstance(step, Attempt):
                    self.attempt(step, laps)
            except Mistake as mistake:
                raise step.locate(mistake) from None

    def check_assertion(self, assertion: Assertion) -> None:
        measured = self.state.measured
        for bound in assertion.bounds:
            if not bound.holds(measured):
                found = measured.get(bound.metric, "not defined for this design")
                remedy = "change the flow, or ease the bound"
                raise Failure(f"`{bound}` does not hold: {bound.metric} is {found}", remedy)

    def loop(self, loop: Loop, laps: tuple[int, ...]) -> None:
        for lap in range(loop.most):
            before = self.state.metrics
            self.follow(loop.body, (*laps, lap))
            if (loop.stable and self.state.metrics == before) or (loop.until and loop.until.holds(self.state.measured)):
                return

    def conditional(self, conditional: Conditional, laps: tuple[int, ...]) -> None:
        measured = self.state.measured
        for bound in conditional.bounds:
            if bound.metric not in measured:
                raise undefined(bound.metric, measured)
        holds = all(bound.holds(measured) for bound in conditional.bounds)
        self.follow(conditional.body if holds else conditional.otherwise or (), laps)

    def attempt(self, attempt: Attempt, laps: tuple[int, ...]) -> None:
        """A mistake in the flow or an input is no reason to fall back. The time that was spent still counts."""
        before, first = self.state, len(self.results)
        try:
            self.follow(attempt.body, laps)
            return
        except Failure as failure:
            reason = failure.message
        failed, self.failed = [self.failed] if self.failed else [], None
        self.results[first:] = [replace(one, undone=True, snapshot=None) for one in [*self.results[first:], *failed]]
        spent = self.state.seconds + sum(one.seconds for one in failed)
        self.state = replace(before, seconds=spent, fallbacks=(*self.state.fallbacks, reason))
        self.observer.fell_back(reason)
        self.follow(attempt.otherwise or (), laps)

    def work(self, work: Work, laps: tuple[int, ...]) -> None:
        stage, before = work.stage, self.state
        if work.assembles and Pcbs in before.design:
            return
        seed = work.seed(self.task.seed, laps)
        input_name = before.input_name or " ".join(path.name for path in self.task.inputs[work.text])
        entry, cached, reason = self.obtain(work, seed, f"{input_name} {class_name(work)} {work.occurrence} {laps}")
        design = before.design.updated(entry.changes)
        metrics, figures = self.measure(design, entry.changes), figures_after(work, before.figures, entry.findings)
        self.state = State(design, metrics, input_name, figures, before.seconds + entry.seconds, before.fallbacks)
        snapshot = design if Pcbs in entry.changes or (self.task.snapshots and Placement in entry.changes) else None
        self.results.append(
            StageResult(stage.stage_name, stage.method_name, work.call, entry.seconds, cached, reason,
                        before.metrics, self.state.metrics, entry.findings, snapshot)
        )  # fmt: skip
        self.observer.stage_ended(self.results[-1])

    def obtain(self, work: Work, seed: int | None, identity: str) -> tuple[Entry, bool, str]:
        """A stage's result, whether it was stored, and if not, why."""
        if not self.store:
            return self.compute(work, seed), False, ""
        parts = fingerprint(work, self.task.code[class_name(work)], self.state.design, seed, self.task.files_of(work))
        listed = json.dumps(parts, sort_keys=True)
        key, last_key = digest(listed), f"{digest(identity)}{LAST}"
        stored = self.store.get(key)
        if stored and (entry := unpack_entry(stored, work.signature.gives)):
            return entry, True, ""
        computed = self.compute(work, seed)
        try:
            last = dict(json.loads(self.store.get(last_key) or b""))
        except (ValueError, TypeError):
            last = None
        try:
            content, computed = pack_entry(computed)
        except (TypeError, ValueError, AttributeError):
            return computed, False, "its result holds more than plain data and arrays, so it is never stored"
        self.store.put(key, content)
        self.store.put(last_key, listed.encode())
        return computed, False, what_changed(parts if stored else last, parts)

    def compute(self, work: Work, seed: int | None) -> Entry:
        if not self.threads:
            raise NotStored
        design = self.state.design
        if missing := [kind for kind in work.signature.needs if kind not in design]:
            noun = (missing[0].noun or missing[0].__name__).removeprefix("a ")
            return Entry(Design(), Findings(skip_reason=f"this design has no {noun}"), 0.0)
        self.observer.stage_began(work.call)
        context = Context(self.threads, self.task.files_of(work), self.observer)
        WATCHERS.append(self.observer)
        try:
            return computed_entry(work, design, context, seed)
        except Failure:
            stage, metrics = work.stage, self.state.metrics
            self.failed = StageResult(
                stage.stage_name, stage.method_name, work.call, context.seconds, False, "", metrics, metrics, Findings()
            )
            raise
        finally:
            WATCHERS.remove(self.observer)

    def measure(self, design: Design, changes: Design) -> Numbers:
        """Only the metrics whose facets changed are taken again."""
        found: Numbers = {}
        present = set(design.kinds)
        touched = {*changes.kinds, *(present ^ set(self.state.design.kinds))}
        for name, metric in self.task.metrics.items():
            declared = signature(metric)
            if not present.issuperset(declared.needs):
                continue
            value: Any = self.state.metrics.get(name)
            if touched and not {Design, *touched}.isdisjoint(declared.takes.values()):
                try:
                    value = metric(**declared.bind(design))
                    value = value.item() if hasattr(value, "item") else value
                    value = value if value is None or math.isfinite(value) else None
                except Exception as error:
                    self.observer.warn(crash(f"the metric `{name}`", error, metric.__module__).message)
                    value = None
            if value is not None:
                found[name] = value
        return found


def figures_after(work: Work, earlier: Numbers, findings: Findings) -> Numbers:
    """A figure that a stage declares and leaves out is gone, so that an earlier stage's is never taken for it."""
    declared = work.stage.stage_figures
    numbers = {
        name: one for name, one in findings.figures.items() if isinstance(one, int | float) and math.isfinite(one)
    }
    return {name: one for name, one in earlier.items() if name not in declared} | numbers

"""Carry out a plan, from its input files to its output folder."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ...dsl.errors import Mistake
from ...dsl.text import read_bytes
from ..design import Files
from ..planning.planner import Plan, require_design
from ..planning.steps import Branch, Selection, Step, Work, spell_steps, works
from .cache import Cache
from .fingerprint import code_digest
from .output import OutputFolder
from .records import Run
from .runner import Observer, State, Task, class_name
from .scheduler import Ending, Scheduler
from .workers import Cluster, Pool, Workers, send_whole


@dataclass(frozen=True)
class Options:
    out: Path | None = None  # None writes nothing
    jobs: int | None = None
    cache: bool = True
    scheduler: str | None = None
    keep_designs: bool = False


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Engine:
    """Use it in a `with`: workers stop and staged files vanish, however the run ends."""

    def __init__(self, plan: Plan, options: Options, observer: Observer) -> None:
        require_design(plan)
        self.options, self.observer = options, observer
        self.inputs: dict[Path, bytes] = {}
        self.code: dict[str, str] = {}
        self.output = OutputFolder(options.out) if options.out else None
        self.metrics, broken = plan.registry.metrics
        for mistake in broken:
            observer.warn(mistake.message)
        self._plan = plan
        self._files_of: dict[str, list[Path]] = {}
        self._cleanup = ExitStack()

    def __enter__(self) -> "Engine":
        with ExitStack() as cleanup:
            if self.output:
                self.output.check()
                cleanup.callback(self.output.close)
            self.cache = Cache.from_environment() if self.options.cache else None
            if (
                not self.cache and self._plan.search
            ):  # trials share their beginning, and the winner goes on, through a cache
                self.cache = Cache(Path(cleanup.enter_context(TemporaryDirectory())), 2**60)
            jobs = self.options.jobs or usable_cores()
            workers: Workers | None = Pool(jobs, self.cache) if jobs > 1 else None
            if self.options.scheduler:
                workers = Cluster(self.options.scheduler, self.cache is not None)
            if workers:
                cleanup.callback(workers.close)
                send_whole(self._plan.registry.own_modules)
            self._scheduler = Scheduler(
                self._task, self.cache, jobs, workers, bool(self.options.scheduler), self.observer
            )
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(self, branches: Sequence[Branch], trial: bool = False) -> list[Run]:
        """One row for each branch, in order; branches that a `best` ends before they part share one.

        The branches of a `trial` write nothing, and count as dropped.
        """
        for work in works(step for branch in branches for step in branch.steps):
            self._prepare(work)
        runs: dict[int, Run] = {}

        def finish(ending: Ending) -> None:
            ending = replace(ending, status="dropped") if trial and ending.status == "ok" else ending
            runs[ending.branch] = self._row(branches[ending.branch], ending, brief=len(branches) > 1)
            if not trial:
                self.observer.branches_ended(len(runs), len(branches))

        self._scheduler.run(branches, finish)
        return [runs[number] for number in sorted(runs)]

    def commit(self, reports: Mapping[str, str]) -> None:
        """Put the branches' files in place, with these texts about the whole run."""
        if self.output:
            for name, text in reports.items():
                self.output.stage(name, text)
            design = next((path.name for path in self.inputs), "")
            self.output.commit(design, [*self.inputs, *self._plan.flow_files], reports)

    def tidy_cache(self) -> None:
        if self.cache:
            self.cache.prune(self.cache.limit)
            if self.cache.trouble:
                self.observer.warn(self.cache.trouble)

    def _prepare(self, work: Work) -> None:
        """Read a stage's files once, so that what is hashed is what is used."""
        if class_name(work) not in self.code:
            self.code[class_name(work)] = code_digest(type(work.stage))
        if work.text not in self._files_of:
            try:
                self._files_of[work.text] = work.stage.input_files()
                for path in self._files_of[work.text]:
                    if path not in self.inputs:
                        self.inputs[path] = read_bytes(path)
            except Mistake as mistake:
                raise work.locate(mistake) from None

    def _task(self, state: State, steps: Sequence[Step], seed: int) -> Task:
        inputs = {work.text: self._files_of[work.text] for work in works(steps)}
        files = {path: self.inputs[path] for paths in inputs.values() for path in paths}
        return Task(state, steps, seed, inputs, files, self.metrics, self.code)

    def _row(self, branch: Branch, ending: Ending, brief: bool) -> Run:
        state, steps, choices = ending.trail.state, branch.steps, branch.choices
        if ending.lost_at:
            reached = next(n for n, s in enumerate(steps) if isinstance(s, Selection) and s.site is ending.lost_at.site)
            steps, choices = steps[:reached], dict(list(choices.items())[: len(ending.lost_at.settled)])
        names = []
        if ending.status == "ok" and self.output and Files in state.design:
            for name, text in state.design[Files].texts.items():
                names.append(f"{branch.folder}/{name}" if branch.folder else name)
                self.output.stage(names[-1], text)
        results = ending.trail.results
        if brief and (branch.folder or ending.status != "ok"):  # no report shows their tables, and they would add up
            results = tuple(
                replace(r, findings=replace(r.findings, tables=[])) if r.findings.tables else r for r in results
            )
        flow = spell_steps(step for step in steps if not isinstance(step, Selection))
        design = state.design if self.options.keep_designs and ending.status == "ok" else None
        metrics = {} if ending.error else state.metrics
        return Run(
            choices,
            branch.seed,
            ending.status,
            metrics,
            results,
            flow,
            branch.folder,
            tuple(names),
            ending.error,
            design,
            ending.trail.judged,
        )

"""Carry out a plan, from its input files to its output folder."""

import os
from collections.abc import Hashable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ...dsl.errors import Mistake
from ...dsl.text import read_bytes
from ..design import Facet, Files, Placement, Source
from ..planning.planner import Plan, require_design
from ..planning.steps import Branch, Selection, Step, Work, repeatable_text, works
from .cache import Cache
from .cluster import Cluster
from .fingerprint import code_digest
from .gallery import Gallery
from .output import OutputFolder, identity, refuse_input
from .progress import LEADING
from .records import Run
from .runner import Observer, State, Task, class_name
from .scheduler import Ending, Scheduler
from .workers import Pool, Workers, send_whole

MOST_WITH_SNAPSHOTS = 200  # branches; past this, the page shows only the last placement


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
        self.shown: Run | None = None  # the best branch that reached the end, whole, for the page
        self._shown_rank: list[float] = []
        self.replacing = True  # else its files will go beside those that are there
        self.gallery = Gallery(plan.suite)
        self.rounds: dict[Hashable, Selection] = {}  # the flow's `best`s, in order
        self._rows: list[dict[int, Run]] = []  # for each call of `run`
        self._snapshots = bool(options.out) and len(plan.branches) <= MOST_WITH_SNAPSHOTS
        self._plan = plan
        self._files_of: dict[str, list[Path]] = {}
        self._cleanup = ExitStack()
        self._workers: Workers | None = None

    def __enter__(self) -> "Engine":
        with ExitStack() as cleanup:
            if self.output:
                self.output.check()
                cleanup.callback(self.output.close)
            self.cache = Cache.from_environment() if self.options.cache else None
            if not self.cache and self._plan.search:
                # Trials share their beginning, and the winner goes on, through a cache.
                self.cache = Cache(Path(cleanup.enter_context(TemporaryDirectory())), 2**60)
            jobs = self.options.jobs or usable_cores()
            workers: Workers | None = Pool(jobs, self.cache) if jobs > 1 else None
            if self.options.scheduler:
                workers = Cluster(self.options.scheduler, self.cache is not None, self.observer)
            self._workers = workers
            if workers:
                cleanup.callback(self.stop_workers)
                send_whole(self._plan.registry.own_modules)
            self._scheduler = Scheduler(
                self._task, self.cache, jobs, workers, bool(self.options.scheduler), self.observer, self._plan.suite
            )
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def run(self, branches: Sequence[Branch], trial: bool = False) -> list[Run]:
        """One row for each branch, in order; branches that a `best` ends before they part share one.

        The branches of a `trial` write nothing, and count as dropped.
        """
        steps = {id(step): step for branch in branches for step in branch.steps}.values()
        for work in works(steps):
            self._prepare(work)
        for step in (self._plan.search, *steps):
            if isinstance(step, Selection):
                self.rounds.setdefault(step.site, step)
        if self.output and self.replacing:
            self._refuse_overwriting(self._plan.branches if trial else branches, self.output)
        runs: dict[int, Run] = {}
        self._rows.append(runs)

        def finish(ending: Ending) -> None:
            if trial and ending.status == "ok" and self._plan.search:
                judged = self._plan.search, ending.trail.state.measured
                ending = replace(ending, status="dropped", trail=replace(ending.trail, judged=judged))
            runs[ending.branch] = self._row(branches[ending.branch], ending, brief=len(branches) > 1)

        self._scheduler.run(branches, finish, quietly=trial)
        return [runs[number] for number in sorted(runs)]

    def stop_workers(self) -> None:
        if workers := self._workers:
            self._workers = None
            workers.close()

    def rows_so_far(self) -> list[Run]:
        """Of a run that was cut short. Their files are not written."""
        self._scheduler.end_waiting()
        return [replace(runs[number], files=()) for runs in self._rows for number in sorted(runs)]

    @property
    def design_name(self) -> str:
        """What the list of written files calls the design, or the suite."""
        if self._plan.suite:
            return "the suite " + ", ".join(sorted(path.name for path in self._designs))
        return next((path.name for path in self.inputs), "")

    @property
    def _designs(self) -> set[Path]:
        readers = (work for work in self._plan.distinct_works() if Source in work.signature.gives)
        return {path for work in readers for path in self._files_of.get(work.text, [])[:1]}

    @property
    def input_files(self) -> list[Path]:
        return [*self.inputs, *self._plan.flow_files]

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

    def _refuse_overwriting(self, branches: Sequence[Branch], output: OutputFolder) -> None:
        """A result that is placed anew differs from the input of its name, so there is no need to wait for it."""
        inputs, edited = set(map(identity, self.inputs)), output.edited_files(self.input_files)
        for branch in branches if output.folder.exists() else ():
            if not branch.folder or (output.folder / branch.folder).exists():
                for certain, likely in self._files_written_by(branch):
                    for name in certain:
                        refuse_input(Path(output.folder, branch.folder, name), inputs)
                    output.refuse_edited(edited, branch.folder, likely)

    def _files_written_by(self, branch: Branch) -> Iterator[tuple[list[str], list[str]]]:
        placing, design = False, Path()
        facets: set[type[Facet]] = set()
        for number, work in enumerate(works(branch.steps)):
            design = design if number else next(iter(self._files_of[work.text]), design)
            placing |= work.signature.seeded and Placement in work.signature.gives
            yield work.stage.output_files(design) if placing else [], work.stage.likely_files(design, facets)
            facets.update(work.signature.gives)

    def whole_task(self, steps: Sequence[Step], seed: int) -> Task:
        for work in works(steps):
            self._prepare(work)
        return self._task(State(), steps, seed)

    def _task(self, state: State, steps: Sequence[Step], seed: int) -> Task:
        inputs = {work.text: self._files_of[work.text] for work in works(steps)}
        files = {path: self.inputs[path] for paths in inputs.values() for path in paths}
        return Task(state, steps, seed, inputs, files, self.metrics, self.code, self._snapshots)

    def _row(self, branch: Branch, ending: Ending, brief: bool) -> Run:
        state, (best, judged) = ending.trail.state, ending.trail.judged or (None, None)
        if ending.lost_at:
            branch = branch.up_to(ending.lost_at)
        names = []
        if ending.status == "ok" and self.output and Files in state.design:
            for name, text in state.design[Files].texts.items():
                names.append(f"{branch.folder}/{name}" if branch.folder else name)
                self.output.stage(names[-1], text)
        named = {name: state.figures[name] for name in self._plan.judged if name in state.figures}
        run = Run(
            branch.choices,
            branch.seed,
            ending.status,
            {} if ending.error else state.metrics | named | state.metrics,
            ending.trail.results,
            repeatable_text(branch.steps),
            branch.folder,
            tuple(names),
            ending.error,
            state.design if ending.status == "ok" else None,
            judged,
            list(self.rounds).index(best.site) + 1 if best else 0,
            state.fallbacks,
            {} if ending.error else state.figures,
        )
        rank = [*(state.metrics.get(name, 0) for name in LEADING), ending.branch]
        if run.design and self.output and (not self.shown or rank < self._shown_rank):
            self.shown, self._shown_rank = run, rank
        if self.output and (brief or self._plan.search):
            self.gallery.offer(run, state.design, ending.branch)
        brief = brief and bool(branch.folder or ending.status != "ok")
        lean = tuple(result.lean(brief) for result in run.stages)
        return replace(run, stages=lean, design=run.design if self.options.keep_designs else None)

"""A test for any stage: its result is legal and repeatable, and the cache can be trusted with it."""

import json
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ..dsl.errors import Mistake
from .context import Context
from .design import Design
from .design.codec import encode
from .figure import Metric
from .loading import deferred_imports
from .planning.planner import Request, make_plan
from .planning.steps import Selection, Work
from .registry import Registry
from .running.engine import Engine, Options
from .running.entry import Entry, pack_entry, unpack_entry
from .running.fingerprint import CODE_AND_DATA, arguments_of, digest
from .running.runner import Observer, Runner
from .running.stage_call import computed_entry
from .running.workers import send_whole
from .stage import Stage

with deferred_imports():
    import loky

MANY_THREADS = 3
SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr", "/lib", sys.prefix, sys.base_prefix)
NOT_THE_STAGES = ("boardflow", "numba", "importlib", "_frozen_importlib", "_frozen_importlib_external", "linecache")
CODE = (".py", ".pyc", ".nbi", ".nbc", ".so", ".pyd")


@dataclass(frozen=True)
class Case:
    """One call of the stage, with all that it is handed."""

    work: Work
    design: Design
    seed: int | None
    files: Mapping[Path, bytes]

    def compute(self, threads: int = 1) -> Entry:
        return computed_entry(self.work, self.design, Context(threads, self.files), self.seed)


class Recorder(Runner):
    """Runs a flow, and keeps what each stage was handed."""

    cases: list[Case]

    def compute(self, work: Work, seed: int | None) -> Entry:
        if all(kind in self.state.design for kind in work.signature.needs):
            self.cases.append(Case(work, self.state.design, seed, self.task.files_of(work)))
        return super().compute(work, seed)


def check_stage(
    stage: type[Stage],
    flow: str,
    design: str | PathLike[str] | None = None,
    *,
    seeds: Iterable[int] = (1, 2),
    stages: Iterable[type[Stage]] = (),
    metrics: Iterable[Metric] = (),
) -> None:
    """Run a flow that calls `stage`, and raise an `AssertionError` that says what is wrong with that stage.

    `stages` and `metrics` are any others of your own that the flow needs.
    """
    registry = Registry([stage, *stages], metrics)
    cases = [
        case for seed in seeds for case in cases_in(flow, design, seed, registry) if type(case.work.stage) is stage
    ]
    results = [unchanged_input(case) for case in cases]
    working = [(case, entry) for case, entry in zip(cases, results, strict=True) if not entry.findings.skip_reason]
    if not working:
        reason = next((f": {entry.findings.skip_reason}" for entry in results), "")
        raise AssertionError(f"this flow gives {stage.__name__} nothing to do on this design{reason}")
    if all(changes_nothing(case, entry) for case, entry in working):
        raise AssertionError(f"{stage.__name__} gives back the design as it was, on every seed of this flow")
    if clashes := sorted(stage.stage_figures.keys() & registry.metric_figures.keys()):
        raise AssertionError(f"the figure `{clashes[0]}` has the name of a metric, which hides it; rename it")
    send_whole(registry.own_modules)
    # Another hash seed changes the order of every set of strings.
    hash_seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    with loky.ProcessPoolExecutor(1, env={"PYTHONHASHSEED": hash_seed}) as elsewhere:
        for case, entry in working:
            if fault := next(faults_of(case, entry, elsewhere), None):
                raise AssertionError(f"`{case.work.call}` {fault}")


def cases_in(flow: str, design: str | PathLike[str] | None, seed: int, registry: Registry) -> Iterator[Case]:
    plan = make_plan(Request(flow, Path(design) if design else None, seed), registry)
    engine = Engine(plan, Options(), Observer())
    for branch in plan.branches:
        steps = [step for step in branch.steps if not isinstance(step, Selection)]
        runner = Recorder(engine.whole_task(steps, branch.seed), None, 1, Observer())
        runner.cases = []
        if error := runner.run().error:
            raise AssertionError(str(error))
        yield from runner.cases


def outcome_of(entry: Entry) -> dict[str, str]:
    """What must come out the same, by what a message calls it."""
    facets = {f"`{kind.__name__}`": digest(encode(entry.changes[kind])) for kind in entry.changes.kinds}
    return facets | {f"figure `{name}`": repr(value) for name, value in entry.findings.figures.items()}


def changes_nothing(case: Case, entry: Entry) -> bool:
    given = entry.changes
    return bool(given.kinds) and all(
        kind in case.design and case.design.digest(kind) == given.digest(kind) for kind in given.kinds
    )


def unchanged_input(case: Case) -> Entry:
    before = {kind: encode(case.design[kind]) for kind in case.work.signature.reads(case.design)}
    entry = case.compute()
    for kind, content in before.items():
        if encode(case.design[kind]) != content:
            raise AssertionError(f"`{case.work.call}` changes the `{kind.__name__}` that it is handed; use `replace`")
    return entry


def faults_of(case: Case, entry: Entry, elsewhere: Any) -> Iterator[str]:
    stage = case.work.stage
    try:
        stored, outcome = unpack_entry(pack_entry(entry)[0], case.work.signature.gives), outcome_of(entry)
    except (TypeError, ValueError, AttributeError) as error:
        yield f"gives a result that the cache cannot store ({error}); keep to plain data and the array types"
        return
    if not stored or outcome_of(stored) != outcome:
        yield "gives a result that comes back changed from the cache; keep to plain data and the array types"
    if undeclared := sorted(entry.findings.figures.keys() - stage.stage_figures.keys()):
        yield f"reports `{undeclared[0]}` without declaring it; add a `Figure` for it to `stage_figures`"

    def difference(other: dict[str, str]) -> str:
        return next((name for name in outcome | other if outcome.get(name) != other.get(name)), "")

    if what := difference(outcome_of(case.compute())):
        yield f"gives another {what} on a second run; draw random numbers only from its `Seed`, and keep no state"
    if what := difference(outcome_of(case.compute(MANY_THREADS))):
        yield f"gives another {what} on {MANY_THREADS} threads; split its work the same way for any number"
    try:
        distant, key, outside = elsewhere.submit(watched, case).result()
    except Exception as error:
        yield f"cannot run in another process, as it must with --jobs: {error}"
        return
    yield from outside
    if key != key_of(stage):
        yield "has an argument whose text differs from process to process, so it is never reused; use plain types"
    if what := difference(distant):
        yield f"gives another {what} in another process; does it go through a set, or use `hash` or `id`?"


def key_of(stage: Stage) -> str:
    return json.dumps(stage, default=arguments_of)


def watched(case: Case) -> tuple[dict[str, str], str, list[str]]:
    """In a process of its own: the outcome, the arguments' key, and what it used that no cache key holds."""
    outside: list[str] = []
    with watching(case, outside.append):
        try:
            entry = case.compute()
        except Mistake as mistake:
            raise RuntimeError(mistake.message) from None
    return outcome_of(entry), key_of(case.work.stage), outside


def is_called_by(package: str) -> bool:
    """Whether the innermost of the callers that matter is this package, and not an import, the compiler or we."""
    for frame, _ in traceback.walk_stack(sys._getframe(2)):
        top = str(frame.f_globals.get("__name__")).partition(".")[0]
        if top in (package, *NOT_THE_STAGES):
            return top not in NOT_THE_STAGES
    return False


@contextmanager
def watching(case: Case, complain: Callable[[str], None]) -> Iterator[None]:
    stage, began, active = case.work.stage, time.time_ns(), [True]
    package = type(stage).__module__.partition(".")[0]
    hashed = tuple(map(os.path.realpath, getattr(sys.modules.get(package), "__path__", ())))
    versioned = bool(stage.tool_versions())
    written: set[str] = set()

    def is_unhashed(path: str) -> bool:
        older = os.path.isfile(path) and os.stat(path).st_ctime_ns < began and path not in written
        return older and not (path.startswith(hashed) and CODE_AND_DATA.fullmatch(path))

    def opened(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and active and isinstance(arguments[0], str | PathLike):
            path = os.path.realpath(arguments[0])
            if path.startswith(SYSTEM) or path.endswith(CODE) or not is_called_by(package):
                return
            if arguments[2] & (os.O_WRONLY | os.O_RDWR):
                written.add(path)
            elif is_unhashed(path) and not versioned:
                complain(f"reads `{path}` from the disk; declare it as an `InputFile`, and use `context.text`")

    def variable(environment: Any, name: str) -> Any:
        frame: Any = sys._getframe(1)
        while frame.f_globals.get("__name__") in ("os", "collections.abc", "_collections_abc"):
            frame = frame.f_back
        if str(frame.f_globals.get("__name__")).partition(".")[0] == package != "boardflow" and not versioned:
            complain(f"reads the environment variable {name}; make it an argument, or return it from `tool_versions`")
        return usual(environment, name)

    environ: Any = type(os.environ)
    usual, environ.__getitem__ = environ.__getitem__, variable
    sys.addaudithook(opened)
    try:
        yield
    finally:
        environ.__getitem__ = usual
        active.clear()
    for path in sorted(filter(os.path.exists, written)):
        complain(f"writes `{path}`, which a reused result would not; return it as `Files`")

"""The Python API. The names in `__all__` are boardflow's whole public surface, with those of `stages.api`."""

import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..dsl.errors import Failure, Mistake, Mistakes
from .arguments import AtMost, Duration, InputFile, Length, Percentage, Positional
from .context import Context, NothingToDo
from .design import Blocks, Boards, Design, Files, Netlist, Parts, Pcbs, Placement, Role, RuleCheck
from .design.facet import Facet, Flags, Floats, Ints, Longs
from .execution import execute
from .figure import Figure, metric
from .planning.designs import expanded
from .planning.planner import Plan, Request, check_names, make_plan
from .registry import Registry
from .result import Result
from .running.engine import Options
from .running.records import Run, StageResult
from .running.runner import Observer
from .settings import spelled
from .stage import Clause, Seed, Stage
from .stage_check import check_stage

__all__ = [
    "AtMost", "Blocks", "Boards", "Clause", "Context", "Design", "Duration", "Facet", "Failure", "Figure", "Files",
    "Flags", "Floats", "InputFile", "Ints", "Length", "Longs", "Mistake", "Netlist", "NothingToDo", "Parts", "Pcbs",
    "Percentage", "Placement", "Positional", "Result", "Role", "RuleCheck", "Run", "Seed", "Stage", "StageResult",
    "check", "check_stage", "metric", "run",
]  # fmt: skip

File = str | PathLike[str]


def run(
    flow: File | None = None,
    design: File | None = None,
    *,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    stages: Iterable[type[Stage]] = (),
    metrics: Iterable[Callable[..., int | float | None]] = (),
    out: File | None = None,
    jobs: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    keep_designs: bool = True,
    each: Iterable[File] | File = (),
    to: str | None = None,
) -> Result:
    """Run a flow, given as text or as the path of a `.flow` file. Without one, run the design's standard recipe.

    In `set`, a list, range or array is a what-if and a tuple is a list value. Files are written only with `out`.
    Raises `Mistake` for a wrong flow or input, and `Failure` if every branch fails.
    """
    if jobs is not None and (not isinstance(jobs, numbers.Integral) or jobs < 1):
        raise Mistake(f"`jobs` cannot be {jobs!r}", "give 1 or more, or None for all cores")
    plan = _plan(flow, design, seed, set, each, to, Registry(stages, metrics))
    options = Options(_path("out", out), jobs and int(jobs), cache, scheduler, keep_designs)
    result = execute(plan, options, _Warner())
    if not result.ok:
        errors = Mistakes(branch.error for branch in result.branches if branch.error).each()
        raise errors[0]
    return result


def check(
    flow: File | None = None,
    design: File | None = None,
    *,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    stages: Iterable[type[Stage]] = (),
    metrics: Iterable[Callable[..., int | float | None]] = (),
    each: Iterable[File] | File = (),
    to: str | None = None,
) -> list[list[str]]:
    """The steps of each branch as flow text. Runs nothing; raises one `Mistake` that lists all that is wrong."""
    plan = _plan(flow, design, seed, set, each, to, Registry(stages, metrics))
    check_names(plan)
    for warning in plan.warnings:
        warnings.warn(str(warning), stacklevel=2)
    return [[step.text for step in branch.steps] for branch in plan.branches]


class _Warner(Observer):
    def warn(self, text: str) -> None:
        warnings.warn(text, stacklevel=2)


def _path(name: str, value: Any) -> Path | None:
    if not isinstance(value, str | PathLike | None):
        several = "; several designs go in `each`" if name == "design" else ""
        raise Mistake(f"`{name}` cannot be {value!r:.60}", f"give a string or a path{several}")
    return Path(value) if value else None


def _plan(flow: Any, design: Any, seed: Any, settings: Any, each: Any, to: str | None, registry: Registry) -> Plan:
    file = _path("flow", flow)
    is_text = isinstance(flow, str) and not (flow.lower().endswith(".flow") and "\n" not in flow)
    files = each if isinstance(each, Iterable) and not isinstance(each, str) else [each]
    suite = expanded([path for path in (_path("each", one) for one in files) if path])
    if (design and suite) or not (suite or isinstance(each, tuple | None)):
        raise Mistake("the design is named twice" if design else "`each` has no designs", "give `design` or `each`")
    overrides = spelled({} if settings is None else settings)
    if seed is not None:  # here too, a list is a what-if
        if "seed" in overrides:
            warnings.warn("`seed` is given twice, and the one in `set` counts", stacklevel=3)
        overrides = spelled({"seed": seed}) | overrides
    request = Request(flow if is_text else file, _path("design", design), None, overrides, each=suite, to=str(to or ""))
    return make_plan(request, registry)

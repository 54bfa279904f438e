"""The Python API. The names in `__all__` are boardflow's whole public surface in Python."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..dsl.errors import Failure, Mistake, Mistakes
from ..dsl.nodes import word
from .arguments import AtMost, Duration, InputFile, Length, Percentage, Positional
from .context import Context, NothingToDo
from .design import Blocks, Boards, Design, Files, Netlist, Parts, Pcbs, Placement, Role, RuleCheck
from .design.facet import Facet, Flags, Floats, Ints, Longs
from .execution import execute
from .experiments.result import Result
from .planning.planner import Plan, Request, check_names, make_plan
from .registry import Registry
from .running.engine import Options
from .running.records import Run, StageResult
from .running.runner import Observer
from .stage import Clause, Seed, Stage

__all__ = [
    "AtMost", "Blocks", "Boards", "Clause", "Context", "Design", "Duration", "Facet", "Failure", "Files", "Flags",
    "Floats", "InputFile", "Ints", "Length", "Longs", "Mistake", "Netlist", "NothingToDo", "Parts", "Pcbs",
    "Percentage", "Placement", "Positional", "Result", "Role", "RuleCheck", "Run", "Seed", "Stage", "StageResult",
    "check", "run",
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
) -> Result:
    """Run a flow, given as text or as the path of a `.flow` file. Without one, run the design's standard recipe.

    In `set`, a list or a range is a what-if and a tuple is a list value. Files are written only with `out`.
    Raises `Mistake` for a wrong flow or input, and `Failure` if every branch fails.
    """
    if jobs is not None and jobs < 1:
        raise Mistake(f"`jobs` cannot be {jobs}", "give 1 or more, or None for all cores")
    plan = _plan(flow, design, seed, set, Registry(stages, metrics))
    result = execute(plan, Options(Path(out) if out else None, jobs, cache, scheduler, keep_designs), _Warner())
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
) -> list[list[str]]:
    """The steps of each branch as flow text. Runs nothing; raises one `Mistake` that lists all that is wrong."""
    plan = _plan(flow, design, seed, set, Registry(stages, metrics))
    check_names(plan)
    return [[step.text for step in branch.steps] for branch in plan.branches]


class _Warner(Observer):
    def warn(self, text: str) -> None:

        warnings.warn(text, stacklevel=2)


def _plan(
    flow: File | None, design: File | None, seed: int | None, settings: Mapping[str, Any] | None, registry: Registry
) -> Plan:
    is_file = isinstance(flow, PathLike) or (
        isinstance(flow, str) and flow.lower().endswith(".flow") and "\n" not in flow
    )
    source = Path(flow) if flow and is_file else None if flow is None else str(flow)
    spelled = {name: _spell(value) for name, value in (settings or {}).items()}
    return make_plan(Request(source, Path(design) if design else None, seed, spelled), registry)


def _spell(value: Any) -> str:
    if isinstance(value, list | range):
        return "{" + " | ".join(map(_spell, value)) + "}"
    if isinstance(value, tuple):
        return ",".join(map(_spell, value))
    return word(str(value)) if isinstance(value, PathLike) else str(value)

"""Run a plan to its result, and leave the report, the tables and the manifest beside its files."""

from dataclasses import replace

from .experiments.manifest import MANIFEST, manifest_text
from .experiments.result import Result, table_files
from .loading import deferred_imports
from .planning.planner import Plan
from .report.page import REPORT, page_text
from .running.engine import Engine, Options
from .running.output import sealed
from .running.runner import Observer

with deferred_imports():
    from .experiments.search import search


def execute(plan: Plan, options: Options, observer: Observer) -> Result:
    with Engine(plan, options, observer) as engine:
        result = Result(tuple(search(plan, engine) if plan.search else engine.run(plan.branches)))
        if result.ok and options.out:
            reports = table_files(result) if len(result.branches) > 1 else {}
            reports[MANIFEST] = manifest_text(plan, result, engine.inputs)
            assert engine.shown
            reports[REPORT] = sealed(page_text(result, engine.shown))
            engine.commit(reports)
            result = replace(result, reports=tuple(reports))
        engine.tidy_cache()
    return result

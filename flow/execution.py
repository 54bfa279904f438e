"""Run a plan to its result, and leave the report, the tables and the manifest beside its files."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from ..dsl.errors import Failure, Mistake
from .experiments.manifest import MANIFEST, Manifest, differences, manifest_text, read_manifest
from .experiments.result import RESULTS, TABLES, table_files
from .experiments.study import Study
from .figure import Figure
from .loading import deferred_imports
from .planning.folders import assign_folders
from .planning.planner import Plan
from .planning.tree import SEED
from .report.page import REPORT, page_text
from .result import Result
from .running.engine import Engine, Options
from .running.output import OutputFolder, sealed
from .running.records import Run
from .running.runner import Observer

with deferred_imports():
    from .experiments.search import search

UNFINISHED, REPEATED = "unfinished", "repeated"  # folders for what must not replace an earlier run's files


def execute(plan: Plan, options: Options, observer: Observer, earlier: Manifest | None = None) -> Result:
    for warning in plan.warnings:
        observer.warn(str(warning))
    if plan.tree and not plan.search:
        assign_folders(plan.branches, plan.suite)
    with Engine(plan, options, observer) as engine:
        output = engine.output
        engine.replacing = not (output and earlier and is_own_folder(earlier, output))
        if output and engine.replacing:
            own = (REPORT, MANIFEST, *(TABLES if plan.search or plan.branches[1:] else ()))
            output.refuse_edited(output.edited_files(engine.input_files), "", own)
        try:
            result = result_of(search(plan, engine) if plan.search else engine.run(plan.branches), plan, engine)
        except (KeyboardInterrupt, Failure):
            engine.stop_workers()
            if output and (plan.search or plan.branches[1:]) and (rows := engine.rows_so_far()):
                with suppress(Mistake):
                    write_tables_alone(result_of(rows, plan, engine), engine, output)
            raise
        changes = differences(earlier, result, output.staged) if earlier and output else []
        if earlier:
            observer.repeated(changes, files=bool(earlier.outputs))
        if output and not result.ok:
            result = write_tables_alone(result, engine, output) if result.branches[1:] else result
        elif output and not engine.replacing:
            result = write_repetition(result, plan, engine, output, same=not changes)
        elif output:
            result = write(result, reports_of(result, plan, engine, output), engine, output)
        engine.tidy_cache()
    return result


def result_of(runs: Sequence[Run], plan: Plan, engine: Engine) -> Result:
    figures = {**plan.figures, **plan.registry.metric_figures}
    if any(work.stage.abstract for work in plan.distinct_works()):  # a benchmark has units of its own
        figures["wirelength"] = replace(figures.get("wirelength", Figure()), unit="")
    main = list(dict.fromkeys([*engine.metrics, *plan.judged]))
    seeds = frozenset(plan.tree.seed_names if plan.tree else [SEED])
    rounds = [best.keys for best in engine.rounds.values()]
    return Result(tuple(runs), (), Study(plan.suite, figures, main, rounds, not plan.winners_only, seeds))


def reports_of(result: Result, plan: Plan, engine: Engine, output: OutputFolder) -> dict[str, str]:
    assert engine.shown
    reports = table_files(result) if result.branches[1:] else {}
    reports[MANIFEST] = manifest_text(plan, result, engine.inputs, output.staged)
    reports[REPORT] = sealed(page_text(result, engine.shown, engine.gallery.runs()))
    return reports


def write(
    result: Result, reports: Mapping[str, str], engine: Engine, output: OutputFolder, adding: bool = False
) -> Result:
    taken = output.staged.keys() & reports.keys()
    for name in sorted(taken):
        engine.observer.warn(f"the flow writes its own `{name}`, so boardflow's is left out; choose another name")
    reports = {name: text for name, text in reports.items() if name not in taken}
    for name, text in reports.items():
        output.stage(name, text)
    engine.observer.replaced(output.commit(engine.design_name, engine.input_files, reports, adding))
    return replace(result, reports=tuple(reports))


def write_tables_alone(result: Result, engine: Engine, output: OutputFolder) -> Result:
    """Of an experiment that failed or was cut short. The tables of one that ended stay with its files."""
    folder = f"{UNFINISHED}/" if output.has(MANIFEST) and output.has(RESULTS) else ""
    output.unstage()
    result = write(result, {folder + name: text for name, text in table_files(result).items()}, engine, output)
    engine.observer.cut_short(len(result.branches), output.folder / folder / RESULTS)
    return result


def is_own_folder(earlier: Manifest, output: OutputFolder) -> bool:
    with suppress(Mistake):
        return read_manifest(output.folder / MANIFEST) == earlier
    return False


def write_repetition(result: Result, plan: Plan, engine: Engine, output: OutputFolder, same: bool) -> Result:
    """Into the folder of the run that is repeated, of which nothing may be lost."""
    if same and not output.would_change():
        return write(result, {}, engine, output, adding=True)
    reports = {f"{REPEATED}/{name}": text for name, text in reports_of(result, plan, engine, output).items()}
    output.restage_under(REPEATED)
    runs = (replace(run, files=tuple(f"{REPEATED}/{name}" for name in run.files)) for run in result.branches)
    return write(replace(result, branches=tuple(runs)), reports, engine, output, adding=True)

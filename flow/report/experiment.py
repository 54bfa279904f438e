"""An experiment's result as tables to read."""

from collections import Counter
from collections.abc import Iterator

from ..context import Cell, Table
from ..experiments.result import Result
from ..experiments.statistics import CONFIDENCE, Comparison, Summary, names_in
from .figures import figure, spell_choices

INTERVAL = f"{CONFIDENCE:.0%} interval"


def experiment_tables(result: Result) -> Iterator[Table]:
    yield summary_table(result.summary)
    if result.comparisons:
        columns = ["change", "with", "metric", "better", "same", "worse", "mean difference", INTERVAL]
        rows = [comparison_row(pair) for pair in result.comparisons]
        yield Table("In pairs, on the same seeds", columns, rows)
    if len(result.runs) < len(result.branches):
        kept = [run for run in result.runs if run.status == "ok"]
        yield Table("Kept by `best`", ["choices"], [[spell_choices(run.choices)] for run in kept])
    failed = [run for run in result.branches if run.error]
    if failed:
        reasons = Counter(run.error.message for run in failed if run.error)
        first = {run.error.message: run for run in reversed(failed) if run.error}
        rows = [[count, spell_choices(first[reason].choices), reason] for reason, count in reasons.items()]
        yield Table("Failed", ["branches", "the first", "reason"], rows)


def comparison_row(pair: Comparison) -> list[Cell]:
    change = f"{pair.choice}: {pair.baseline} to {pair.alternative}"
    interval = "" if pair.low is None else f"{figure(pair.low)} to {figure(pair.high)}"
    counts = pair.better, pair.same, pair.worse
    return [change, spell_choices(pair.others), pair.metric, *counts, pair.difference, interval]


def summary_table(summaries: list[Summary]) -> Table:
    choices, metrics = names_in(s.choices for s in summaries), names_in(s.metrics for s in summaries)
    varied = {name for name in metrics if any(name in s.metrics and s.metrics[name].deviation for s in summaries)}
    folded = any(summary.runs > 1 for summary in summaries)
    columns = ["", *choices, *(["runs", "failed"] if folded else ["status"])]
    for name in metrics:
        columns += [f"{name} mean", "spread", "best"] if name in varied else [name]
    rows = []
    for summary in sorted(summaries, key=lambda s: not s.pareto) if len(summaries) > 40 else summaries:
        row: list[Cell] = ["*" if summary.pareto else "", *(str(summary.choices.get(name, "")) for name in choices)]
        row += [summary.runs, summary.failed] if folded else ["failed" if summary.failed else "ran"]
        for name in metrics:
            found = summary.metrics.get(name)
            cells: list[Cell] = [found.mean, found.deviation or 0, found.best] if found else ["", "", ""]
            row += cells if name in varied else cells[2:]
        rows.append(row)
    return Table("Choices against metrics (* is Pareto-best)", columns, rows)

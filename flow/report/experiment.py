"""An experiment's result as tables to read."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ..context import Cell, Table
from ..experiments.ranking import Ratio, Standing
from ..experiments.result import Experiment
from ..experiments.statistics import CONFIDENCE, Comparison, Summary, names_in
from ..experiments.study import Study
from ..experiments.verdict import spell_choices
from ..figure import SECONDS
from ..planning.tree import DESIGN
from ..running.records import Run
from .figures import figure, with_unit

INTERVAL = f"{CONFIDENCE:.0%} interval"
MANY_ROWS = 40


def experiment_tables(result: Experiment) -> Iterator[Table]:
    """The ranking comes last, before the sentence that sums it up."""
    study = result.study
    yield summary_table(result.summary, study)
    if (pairs := [pair for pair in result.comparisons if pair.metric in study.main]) and not study.suite:
        columns = ["change", "with", "metric", "better / same / worse", "mean difference", INTERVAL]
        yield without_empty(Table("In pairs, on the same seeds", columns, list(map(comparison_row, pairs))))
    kept = [run for run in result.runs if run.status == "ok"]
    if kept and len(result.runs) < len(result.branches):
        yield kept_table(kept, study)
    fallbacks = ((run, reason) for run in result.branches for reason in dict.fromkeys(run.fallbacks))
    yield from reasons_table("Fell back in a `try`", fallbacks)
    yield from reasons_table("Failed", ((run, run.error.message) for run in result.branches if run.error))
    if result.ranking[1:] and (study.suite or any(standing.runs > 1 for standing in result.ranking)):
        yield ranking_table(result.ranking, study)


def without_empty(table: Table) -> Table:
    used = [number for number in range(len(table.columns)) if any(row[number] != "" for row in table.rows)]
    rows = [[row[number] for number in used] for row in table.rows]
    return Table(table.title, [table.columns[number] for number in used], rows, sum(n < table.keys for n in used))


def choice_cell(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def comparison_row(pair: Comparison) -> list[Cell]:
    change = f"{pair.choice}: {choice_cell(pair.baseline)} to {choice_cell(pair.alternative)}"
    interval = "" if pair.low is None else f"{figure(pair.low)} to {figure(pair.high)}"
    counts = f"{pair.better}/{pair.same}/{pair.worse}"
    return [change, spell_choices(pair.others), pair.metric, counts, pair.difference, interval]


def summary_table(summaries: list[Summary], study: Study) -> Table:
    """The main metrics and the time; of the stages' figures, those that tell settings apart."""
    choices, folded = names_in(one.choices for one in summaries), any(one.runs > 1 for one in summaries)

    def differs(name: str) -> bool:
        found = {(study.design_of(one.choices), one.metrics[name].mean) for one in summaries if name in one.metrics}
        return len(found) > len({design for design, _ in found}) or name in scattered

    present = names_in(one.metrics for one in summaries)
    scattered = {name for name in present if any(name in s.metrics and s.metrics[name].deviation for s in summaries)}
    metrics = [
        name for name in present if name in study.main or name == SECONDS or (study.sign(name) and differs(name))
    ]
    same = [name for name in metrics if not differs(name) and name != SECONDS and summaries[1:]]
    same = same if any(name not in (*same, SECONDS) for name in metrics) else []
    metrics = [name for name in metrics if name not in same]
    detailed = [name for name in metrics if name in scattered and name != SECONDS]
    detailed = detailed if len(detailed) <= 2 else []
    columns = ["", *choices, *(["runs", "failed"] if folded else ["status"])]
    for name in metrics:
        head = with_unit(name, study.unit(name))
        columns += [f"{head} mean", "spread", "best"] if name in detailed else [head]
    rows = []
    for summary in in_reading_order(summaries, study):
        row: list[Cell] = ["*" * summary.pareto, *(choice_cell(summary.choices.get(name, "")) for name in choices)]
        row += [summary.runs, summary.failed or ""] if folded else ["failed" * bool(summary.failed)]
        for name in metrics:
            found = summary.metrics.get(name)
            cells: list[Cell] = [found.mean, found.deviation or 0, found.best] if found else ["", "", ""]
            row += cells if name in detailed else cells[:1]
        rows.append(row)
    title = f"{'Means' if folded else 'Metrics'} of each setting (* is Pareto-best{' for its design' * study.suite})"
    if same and not study.suite:
        shared = next(one for one in summaries if one.metrics).metrics
        title += "; all have " + ", ".join(f"{name} {figure(shared[name].mean)}" for name in same if name in shared)
    return without_empty(Table(title, columns, rows, 1 + len(choices)))


def in_reading_order(summaries: list[Summary], study: Study) -> list[Summary]:
    designs = {name: number for number, name in enumerate(dict.fromkeys(study.design_of(s.choices) for s in summaries))}
    many = len(summaries) > MANY_ROWS
    choices = dict.fromkeys(choice for one in summaries for choice in one.choices.items())
    first_met = {choice: number for number, choice in enumerate(choices)}

    def order(one: Summary) -> list[int]:
        return [
            many and not one.pareto,
            designs[study.design_of(one.choices)],
            *map(first_met.__getitem__, one.choices.items()),
        ]

    return sorted(summaries, key=order)


def kept_table(kept: Sequence[Run], study: Study) -> Table:
    metrics = [name for name in names_in(run.measured for run in kept) if name in study.main]
    judged = {atom.text for keys in study.rounds for key in keys for atom in key.metrics}
    metrics = [name for name in metrics if name in judged]
    ordered = sorted(kept, key=lambda run: str(run.choices.get(DESIGN))) if study.suite else kept
    rows = [[spell_choices(run.choices), *(run.measured.get(name, "") for name in metrics)] for run in ordered]
    return Table("Kept by `best`", ["choices", *(with_unit(name, study.unit(name)) for name in metrics)], rows)


def reasons_table(title: str, reasons: Iterable[tuple[Run, str]]) -> Iterator[Table]:
    counts: Counter[str] = Counter()
    first: dict[str, Run] = {}
    for run, reason in reasons:
        counts[reason] += 1
        first.setdefault(reason, run)
    if counts:
        rows: list[list[Cell]] = [[count, spell_choices(first[why].choices), why] for why, count in counts.items()]
        yield Table(title, ["branches", "the first", "reason"], rows)


def ranking_table(standings: Sequence[Standing], study: Study) -> Table:
    def cells(found: Ratio | None, winner: bool) -> list[Cell]:
        sure = found and found.low and found.high and not winner
        return [
            round(found.ratio, 3) if found and found.ratio else "",
            f"{found.low:.3f} to {found.high:.3f}" if found and sure else "",
        ]

    choices, keys = names_in(one.choices for one in standings), names_in(one.ratios for one in standings)
    keys = [key for key in keys if any(key in one.ratios and one.ratios[key].ratio != 1 for one in standings)] or keys
    columns = ["", *choices, "designs", "won", "failed", *(head for key in keys for head in (key, INTERVAL))]
    partial = len({one.designs for one in standings}) > 1 and study.suite
    rows = []
    for rank, one in enumerate(standings, 1):
        row: list[Cell] = [rank, *(choice_cell(one.choices.get(name, "")) for name in choices)]
        row += [one.designs if partial else "", one.won if partial else "", one.failed or ""]
        rows.append(row + [cell for key in keys for cell in cells(one.ratios.get(key), rank == 1)])
    title = f"Ranking: geometric means of the ratios to the first, over the {'designs' if study.suite else 'seeds'}"
    return without_empty(Table(title, columns, rows, 1 + len(choices)))

"""The branches of a run, what they add up to, and those tables as files."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from ...dsl.errors import Mistake
from ..design import Design
from ..figure import SECONDS
from ..planning.computing import Key
from ..running.records import Numbers, Run
from ..spreadsheet import csv_text
from .ranking import Standing, rank_settings, ranking_keys
from .statistics import Comparison, Summary, compare_pairs, names_in, summarise
from .study import Sample, Study, comparable, is_thinned
from .verdict import verdict

RESULTS_FORMAT = 1
RESULTS = "results.csv"
TABLES = ("results.json", RESULTS, "summary.csv", "comparisons.csv", "ranking.csv")


@dataclass(frozen=True)
class Experiment:
    branches: tuple[Run, ...]  # all of them, those dropped by a `best` too
    reports: tuple[str, ...] = ()  # the files about the whole run
    study: Study = field(default_factory=Study, repr=False)

    @property
    def runs(self) -> tuple[Run, ...]:
        """The branches that no `best` dropped."""
        return tuple(run for run in self.branches if run.status != "dropped")

    @property
    def ok(self) -> bool:
        """A run fails only if every branch does."""
        return any(run.status == "ok" for run in self.branches)

    @property
    def metrics(self) -> Numbers:
        """Those of the one branch that reached the end."""
        return self._only().metrics

    @property
    def figures(self) -> Numbers:
        """Those that the stages of that branch reported."""
        return self._only().figures

    @property
    def design(self) -> Design:
        """That of the one branch that reached the end."""
        design = self._only().design
        if design is None:
            raise Mistake("this run kept no designs", "pass `keep_designs=True`")
        return design

    @cached_property
    def _comparable(self) -> tuple[list[Sample], Sequence[Key]]:
        return comparable(self.branches, self.study)

    def _only(self) -> Run:
        finished = [run for run in self.branches if run.status == "ok"]
        if len(finished) != 1:
            raise Mistake(f"{len(finished)} branches reached the end", "look at `runs`, or add a `best`")
        return finished[0]

    @cached_property
    def summary(self) -> list[Summary]:
        """One entry for each set of choices, with the seeds folded."""
        return summarise(self._comparable[0], self.study)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return compare_pairs(self._comparable[0], self.study)

    @cached_property
    def _thinned(self) -> bool:
        return is_thinned(self.branches, self._comparable[0], self.study)

    @cached_property
    def _keys(self) -> list[Key]:
        return ranking_keys(self._comparable[0], self.study, self._comparable[1])

    @cached_property
    def ranking(self) -> list[Standing]:
        """The settings from the best to the worst, over all designs and seeds."""
        return rank_settings(self._comparable[0], self.study, self._keys, self._thinned) if self.study.whole else []

    @property
    def verdict(self) -> str:
        """A sentence that says which setting won; empty if there is only one."""
        designs = len({self.study.design_of(run.choices) for run in self.branches}) if self.study.suite else 0
        return verdict(self.ranking, self._keys, designs, self._thinned)

    def rows(self) -> list[dict[str, Any]]:
        """One flat record for each branch: `pandas.DataFrame(result.rows())`."""
        pairs = zip(self.timeless_rows(), self.branches, strict=True)
        return [row | {SECONDS: row.get(SECONDS, run.seconds)} for row, run in pairs]

    def timeless_rows(self) -> list[dict[str, Any]]:
        choices, metrics = names_in(r.choices for r in self.branches), names_in(r.reported for r in self.branches)
        of_design = names_in(run.stages[-1].after for run in self.branches if run.stages)
        figures = [name for name in metrics if name not in of_design]
        own = ["round"] * (len(self.study.rounds) > 1) + ["fallbacks"] * any(run.fallbacks for run in self.branches)
        taken = {*of_design, *own, "status", "error", SECONDS}
        clashing = {*choices, *own, "status", "error"}
        return [
            {f"{name}_choice" if name in taken else name: run.choices.get(name) for name in choices}
            | {"status": run.status}
            | {name: run.metrics.get(name) for name in metrics if name in of_design}
            | {"error": run.error.message if run.error else None}
            | {name: value for name, value in (("round", run.round), ("fallbacks", len(run.fallbacks))) if name in own}
            | {f"{name}_figure" if name in clashing else name: run.figures.get(name) for name in figures}
            for run in self.branches
        ]


def rounded(value: Any) -> Any:
    return float(f"{value:.12g}") if isinstance(value, float) else value


def records_as_csv(records: list[dict[str, Any]]) -> str:
    columns = names_in(records)
    return csv_text(columns, ([rounded(record.get(column)) for column in columns] for record in records))


def ranking_records(result: Experiment) -> list[dict[str, Any]]:
    return [
        standing.choices
        | {"rank": rank, "designs": standing.designs, "won": standing.won}
        | {"runs": standing.runs, "failed": standing.failed}
        | {f"{name}_{part}": value for name, found in standing.ratios.items() for part, value in vars(found).items()}
        for rank, standing in enumerate(result.ranking, 1)
    ]


def table_files(result: Experiment) -> dict[str, str]:
    """Times differ from run to run, so only `results.csv` has them, unless the flow itself judges by them."""
    timed = [row | {SECONDS: round(row[SECONDS], 6)} for row in result.rows()]
    left_out = () if SECONDS in result.study.main else (SECONDS,)
    rows = [{name: value for name, value in row.items() if name not in left_out} for row in timed]
    folded = [
        summary.choices
        | {"runs": summary.runs, "failed": summary.failed, "pareto": summary.pareto}
        | {
            f"{name}_{part}": value
            for name, found in summary.metrics.items()
            for part, value in vars(found).items()
            if name not in left_out
        }
        for summary in result.summary
    ]
    pairs = [asdict(comparison) for comparison in result.comparisons]
    whole = {"format": RESULTS_FORMAT, "rows": rows, "summary": folded, "comparisons": pairs}
    ranking = ranking_records(result)
    whole |= {"ranking": ranking, "verdict": result.verdict} if ranking else {}
    tables = {RESULTS: records_as_csv(timed), "summary.csv": records_as_csv(folded)}
    files = {"results.json": json.dumps(whole) + "\n", **tables}
    if pairs:
        flat = [pair | {"others": " ".join(f"{k}={v}" for k, v in pair["others"].items())} for pair in pairs]
        files["comparisons.csv"] = records_as_csv(flat)
    if any(standing.runs > 1 for standing in result.ranking) or (ranking and result.study.suite):
        files["ranking.csv"] = records_as_csv(ranking)
    return files

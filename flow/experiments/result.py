"""What a run gives back, and its tables as files. No file holds a time, so that a rerun gives the same bytes."""

import json
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from ...dsl.errors import Mistake
from ..design import Design
from ..running.records import Numbers, Run
from ..spreadsheet import csv_text
from .statistics import Comparison, Summary, compare_pairs, names_in, summarise

RESULTS_FORMAT = 1


@dataclass(frozen=True)
class Result:
    branches: tuple[Run, ...]  # all of them, those dropped by a `best` too
    reports: tuple[str, ...] = ()  # the files about the whole run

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
    def design(self) -> Design:
        """That of the one branch that reached the end."""
        design = self._only().design
        if design is None:
            raise Mistake("this run kept no designs", "pass `keep_designs=True`")
        return design

    def _comparable(self) -> list[Run]:
        """Branches measured at one point of the flow: at the `best` if one won it, else at the end."""
        finished = [run for run in self.branches if run.status == "ok"]
        if finished[1:] or not finished:
            return list(self.runs)
        return [replace(run, metrics=run.judged) if run.judged and not run.error else run for run in self.branches]

    def _only(self) -> Run:
        finished = [run for run in self.branches if run.status == "ok"]
        if len(finished) != 1:
            raise Mistake(f"{len(finished)} branches reached the end", "look at `runs`, or add a `best`")
        return finished[0]

    @cached_property
    def summary(self) -> list[Summary]:
        """One entry for each set of choices, with the seeds folded."""
        return summarise(self._comparable())

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return compare_pairs(self._comparable())

    def rows(self) -> list[dict[str, Any]]:
        """One flat record for each branch: `pandas.DataFrame(result.rows())`."""
        return [row | {"seconds": run.seconds} for row, run in zip(self.timeless_rows(), self.branches, strict=True)]

    def timeless_rows(self) -> list[dict[str, Any]]:
        choices, metrics = names_in(r.choices for r in self.branches), names_in(r.metrics for r in self.branches)
        taken = {*metrics, "status", "error", "seconds"}
        return [
            {f"{name}_choice" if name in taken else name: run.choices.get(name) for name in choices}
            | {"status": run.status}
            | {name: run.metrics.get(name) for name in metrics}
            | {"error": run.error.message if run.error else None}
            for run in self.branches
        ]


def rounded(value: Any) -> Any:
    return float(f"{value:.12g}") if isinstance(value, float) else value


def records_as_csv(records: list[dict[str, Any]]) -> str:
    columns = names_in(records)
    return csv_text(columns, ([rounded(record.get(column)) for column in columns] for record in records))


def table_files(result: Result) -> dict[str, str]:
    rows = result.timeless_rows()
    folded = [
        summary.choices
        | {"runs": summary.runs, "failed": summary.failed, "pareto": summary.pareto}
        | {f"{name}_{part}": value for name, found in summary.metrics.items() for part, value in asdict(found).items()}
        for summary in result.summary
    ]
    pairs = [asdict(comparison) for comparison in result.comparisons]
    whole = {"format": RESULTS_FORMAT, "rows": rows, "summary": folded, "comparisons": pairs}
    tables = {"results.csv": records_as_csv(rows), "summary.csv": records_as_csv(folded)}
    files = {"results.json": json.dumps(whole) + "\n", **tables}
    if pairs:
        flat = [pair | {"others": " ".join(f"{k}={v}" for k, v in pair["others"].items())} for pair in pairs]
        files["comparisons.csv"] = records_as_csv(flat)
    return files

"""The report in the terminal, with live progress. Piped, it is plain text."""

import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from ...dsl.errors import abridged, printable
from ..context import Table
from ..experiments.result import Result
from ..loading import deferred_imports
from ..running.records import StageResult
from ..running.runner import Observer
from .experiment import experiment_tables
from .figures import change, counted, duration, figure
from .page import REPORT

with deferred_imports():
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

SHOWN_ROWS = 40
SHOWN_FILES = 16
PIPED_WIDTH = 200
COMPILING = "Waiting for numba to compile this stage's kernels. That happens once; later runs start at once."


def make_console() -> Console:
    width = None if sys.stdout.isatty() else PIPED_WIDTH
    return Console(file=sys.stdout, highlight=False, markup=False, emoji=False, width=width)


def print_table(console: Console, table: Table, most: int = SHOWN_ROWS) -> None:
    grid = Grid(box=None, pad_edge=False, header_style="dim")
    for number, column in enumerate(table.columns):
        numeric = any(not isinstance(row[number], str) for row in table.rows[:most])
        grid.add_column(Text(printable(column)), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows[:most]:
        grid.add_row(*(Text(printable(figure(cell))) for cell in row))
    if table.title:
        console.print(Text(f"  {printable(table.title)}", "italic"))
    console.print(Padding(grid, (0, 0, 0, 4), expand=False))
    if len(table.rows) > most:
        console.print(f"    and {len(table.rows) - most:,} more", style="dim")


class Quiet(Observer):
    """For --json: only warnings and waiting, on standard error."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def say_once(self, text: str, style: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.say(text, style)

    def say(self, text: str, style: str) -> None:
        print(printable(text), file=sys.stderr, flush=True)

    def warn(self, text: str) -> None:
        self.say_once(f"warning: {text}", "yellow")

    def compiling(self) -> None:
        self.say_once(COMPILING, "dim")

    def stage_ended(self, result: StageResult) -> None:
        for warning in result.findings.warnings:
            self.warn(warning)


class Terminal(Quiet):
    def __init__(self, branching: bool) -> None:
        """A `branching` run shows a bar over its branches, and its stages only at the end."""
        super().__init__()
        self.console = make_console()
        self._branching = branching
        self._bar: Any = None
        self._call = ""
        self._remarks: Sequence[str] = ()
        self._started = time.perf_counter()

    def say(self, text: str, style: str) -> None:
        self.console.print(Text(printable(text), style), soft_wrap=True)

    def stage_began(self, call: str) -> None:
        self._call = call
        self._show(call if not self._branching else f"branches; now {call}", None, keep=self._branching)

    def progress(self, share: float, remark: str) -> None:
        if not self._branching:
            self._show(f"{self._call}  {remark}", share)

    def branches_ended(self, done: int, total: int) -> None:
        if self._branching:
            self._show(f"{done:,} of {counted(total, 'branch')}", done / total)

    def stage_ended(self, result: StageResult) -> None:
        if not self._branching:
            self.print_stage(result)

    def replaced(self, remarks: Sequence[str]) -> None:
        self._remarks = remarks

    def _show(self, text: str, share: float | None, keep: bool = False) -> None:
        if not self.console.is_terminal:
            return
        if not self._bar:
            caption = TextColumn("{task.description}", markup=False)
            columns = SpinnerColumn(), BarColumn(20), TimeElapsedColumn(), caption
            self._bar = Progress(*columns, console=self.console, transient=True)
            self._bar.add_task("", total=1)
            self._bar.start()
        self._bar.update(0, description=printable(text), completed=None if keep else min(share or 0, 0.999))

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def print_stage(self, result: StageResult) -> None:
        found = result.findings
        how = "reused" if result.cached else duration(result.seconds) + (f"; {result.reason}" if result.reason else "")
        self.console.print(
            Text.assemble((printable(result.call), "bold cyan"), (f"  {printable(how)}", "dim")), soft_wrap=True
        )
        if found.skip_reason:
            self.say(f"  nothing to do: {found.skip_reason}", "dim")
        else:
            moved = [change(name, result.before.get(name), value) for name, value in result.after.items()
                     if value != result.before.get(name) or name == list(result.after)[-1]]  # fmt: skip
            own = [f"{name.replace('_', ' ')} {figure(value)}" for name, value in found.figures.items()]
            if moved or own:
                self.say("  " + ", ".join([*moved, *own]), "green")
        for note in found.notes:
            self.say(f"  {note}", "")
        for table in found.tables:
            print_table(self.console, table)
        for warning in found.warnings:
            self.say(f"  warning: {warning}", "yellow")

    def finish(self, result: Result, out: Path) -> None:
        self.close()
        finished = [run for run in result.branches if run.status == "ok"]
        if self._branching:
            self._print_experiment(result, shared_stages([run.stages for run in finished]))
        if finished:
            metrics = ", ".join(f"{name} {figure(value)}" for name, value in finished[0].metrics.items())
            outcome = counted(len(finished), "branch") if finished[1:] else metrics
            self.say(
                f"\nDone in {duration(time.perf_counter() - self._started)}{': ' * bool(outcome)}{outcome}", "bold"
            )
            self._print_files(out, [*(name for run in finished for name in run.files), *result.reports])
            for remark in self._remarks:
                self.say(remark, "yellow")
            self.say(f"The report is {out / REPORT}", "")

    def _print_experiment(self, result: Result, shared: Iterable[StageResult]) -> None:
        for stage in shared:
            self.print_stage(stage)
        stages = {id(stage.findings.figures): stage for run in result.branches for stage in run.stages}.values()
        for warning in dict.fromkeys(w for stage in stages if stage not in shared for w in stage.findings.warnings):
            self.warn(warning)
        self.say(f"\n{counted(len(stages), 'stage')} in all, {sum(s.cached for s in stages):,} of them reused", "bold")
        for table in experiment_tables(result):
            print_table(self.console, table)

    def _print_files(self, out: Path, names: Sequence[str]) -> None:
        self.say(f"In {out}: {abridged(names, SHOWN_FILES)}", "")


def shared_stages(trails: Sequence[Sequence[StageResult]]) -> list[StageResult]:
    """The beginning that all these branches have in common; for one branch, all of it."""
    shared = []
    for column in zip(*trails, strict=False):
        if any(stage.findings.figures is not column[0].findings.figures for stage in column):
            break
        shared.append(column[0])
    return shared

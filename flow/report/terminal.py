"""The report in the terminal, with live progress. Piped, it is plain text."""

import os
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.text import Text

from ...dsl.errors import abridged, printable
from ..context import Table
from ..experiments.result import Experiment
from ..experiments.verdict import spell_choices
from ..loading import deferred_imports
from ..running.progress import Progress as Advance
from ..running.records import StageResult
from ..running.runner import Observer
from .experiment import experiment_tables
from .figures import change, counted, duration, figure, roughly
from .page import REPORT
from .text_table import table_lines, wrapped

with deferred_imports():
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

SHOWN_ROWS = 40
SHOWN_FILES = 16
PIPED_WIDTH = 80
INDENT = "    "
LOG_EVERY = 10.0  # seconds between lines of progress, where there is no terminal to draw a bar on
COMPILING = "Waiting for numba to compile this stage's kernels. That happens only once."


def make_console() -> Console:
    width = None if sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdecimal() else PIPED_WIDTH
    return Console(file=sys.stdout, highlight=False, markup=False, emoji=False, width=width)


def print_table(console: Console, table: Table, most: int = SHOWN_ROWS) -> None:
    for line in wrapped(printable(table.title), console.width - 2):
        console.print(Text(f"  {line}", "italic"), soft_wrap=True)
    for line, head in table_lines(table, console.width - len(INDENT), most):
        console.print(Text((INDENT + line).rstrip(), "dim" * head), soft_wrap=True)
    if len(table.rows) > most:
        console.print(f"    and {len(table.rows) - most:,} more", style="dim")


def progress_text(progress: Advance) -> tuple[str, str]:
    """How far it is, and the best so far."""
    facts = [f"{progress.done:,} of {counted(progress.total, progress.noun)}"]
    facts += [f"{progress.failed:,} failed"] * bool(progress.failed)
    if (left := progress.seconds_left) is not None:
        facts.append(f"about {roughly(left)} left")
    lead = f"round {progress.round} of {progress.rounds}: " * (progress.rounds > 1)
    lead = "after the last `best`: " if progress.round > progress.rounds > 0 else lead
    if not (progress.best and progress.best[1]):
        return lead + ", ".join(facts), ""
    figures = ", ".join(f"{name} {figure(value)}" for name, value in progress.best[1].items())
    return lead + ", ".join(facts), f"best so far: {figures}, with {spell_choices(progress.best[0])}"


class Quiet(Observer):
    """For --json: only warnings and waiting, on standard error."""

    def __init__(self) -> None:
        self._said: set[str] = set()
        self._logged = time.monotonic()
        self.repetition: dict[str, object] = {}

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

    def advanced(self, progress: Advance) -> None:
        if progress.total > 1 and time.monotonic() > self._logged + LOG_EVERY:
            self._logged = time.monotonic()
            print(printable("; ".join(filter(None, progress_text(progress)))), file=sys.stderr, flush=True)

    def repeated(self, differences: Sequence[str], files: bool) -> None:
        self.repetition = {"same": not differences, "differences": differences}

    def cut_short(self, branches: int, table: Path) -> None:
        self.say(f"The table of {counted(branches, 'branch')} is {table}", "")


class Terminal(Quiet):
    def __init__(self, branching: bool) -> None:
        """A `branching` run shows a bar over its branches, and its stages only at the end."""
        super().__init__()
        self.console = make_console()
        self._branching = branching
        self._bar: Any = None
        self._call = ""
        self._remarks: Sequence[str] = ()
        self._closing: Sequence[str] = ()
        self._started = time.perf_counter()

    def say(self, text: str, style: str) -> None:
        self.console.print(Text(printable(text), style), soft_wrap=not self.console.is_terminal)

    def stage_began(self, call: str) -> None:
        self._call = call
        if not self._branching:
            self._show(call, None)

    def progress(self, share: float, remark: str) -> None:
        if not self._branching:
            self._show(f"{self._call}  {remark}", share)

    def advanced(self, progress: Advance) -> None:
        if self._branching and self.console.is_terminal:
            self._show("\n".join(filter(None, progress_text(progress))), progress.done / max(progress.total, 1))
        elif self._branching:
            super().advanced(progress)

    def fell_back(self, reason: str) -> None:
        if not self._branching:
            self.say(f"`try` falls back: {reason}", "yellow")

    def repeated(self, differences: Sequence[str], files: bool) -> None:
        if differences:
            self._closing = [
                "The result differs from the manifest's:",
                *(f"  {one}" for one in differences[:SHOWN_ROWS]),
            ]
        else:
            self._closing = [f"The result is the same as the manifest's, in every metric{' and file' * files}."]

    def stage_ended(self, result: StageResult) -> None:
        if not self._branching:
            self.print_stage(result)

    def replaced(self, remarks: Sequence[str]) -> None:
        self._remarks = remarks

    def _show(self, text: str, share: float | None) -> None:
        if not self.console.is_terminal:
            return
        if not self._bar:
            caption = TextColumn("{task.description}", markup=False)
            columns = SpinnerColumn(), BarColumn(12 if self._branching else 20), TimeElapsedColumn(), caption
            self._bar = Progress(*columns, console=self.console, transient=True)
            self._bar.add_task("", total=1)
            self._bar.start()
        self._bar.update(0, description=printable(text), completed=min(share or 0, 0.999))

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def print_stage(self, result: StageResult) -> None:
        found = result.findings
        remarks = [duration(result.seconds), "reused" * result.cached, result.reason, "undone" * result.undone]
        how = "; ".join(filter(None, remarks))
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

    def finish(self, result: Experiment, out: Path) -> None:
        self.close()
        finished = [run for run in result.branches if run.status == "ok"]
        if self._branching:
            self._print_experiment(result, shared_stages([run.stages for run in finished]))
        if finished:
            main = ((name, value) for name, value in finished[0].metrics.items() if name in result.study.main)
            metrics = ", ".join(f"{name} {figure(value)}" for name, value in main)
            outcome = counted(len(finished), "branch") if finished[1:] else metrics
            self.say(
                f"\nDone in {duration(time.perf_counter() - self._started)}{': ' * bool(outcome)}{outcome}", "bold"
            )
            self._print_files(out, [*(name for run in finished for name in run.files), *result.reports])
            for remark in self._remarks:
                self.say(remark, "yellow")
            for report in (name for name in result.reports if name.endswith(REPORT)):
                self.say(f"The report is {out / report}", "")
        for line in self._closing or [result.verdict] * bool(finished and result.verdict):
            self.say(line, "bold")

    def _print_experiment(self, result: Experiment, shared: Iterable[StageResult]) -> None:
        for stage in shared:
            self.print_stage(stage)
        stages = {id(stage.findings.figures): stage for run in result.branches for stage in run.stages}.values()
        for warning in dict.fromkeys(w for stage in stages if stage not in shared for w in stage.findings.warnings):
            self.warn(warning)
        self.say(f"\n{counted(len(stages), 'stage')} in all, {sum(s.cached for s in stages):,} of them reused", "bold")
        for table in experiment_tables(result):
            print_table(self.console, table)

    def _print_files(self, out: Path, names: Sequence[str]) -> None:
        folders = list(dict.fromkeys(name.partition("/")[0] + "/" * ("/" in name) for name in names))
        shown = names if len(names) <= SHOWN_FILES else folders
        self.say(f"In {out}: {abridged(shown, SHOWN_FILES)}", "")


def shared_stages(trails: Sequence[Sequence[StageResult]]) -> list[StageResult]:
    """The beginning that all these branches have in common; for one branch, all of it."""
    shared = []
    for column in zip(*trails, strict=False):
        if any(stage.findings.figures is not column[0].findings.figures for stage in column):
            break
        shared.append(column[0])
    return shared

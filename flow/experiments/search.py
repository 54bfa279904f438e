"""`best(... trials=N)`: let Optuna choose which branches of a large grid to try."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...dsl.errors import Mistake, Mistakes
from ..extras import import_extra
from ..planning.planner import Plan, every_branch, with_folders
from ..planning.steps import Branch, Selection
from ..planning.tree import Fork
from ..planning.unfolder import Chooser
from ..running.engine import Engine
from ..running.records import Run

ASKED_AT_ONCE = 4  # fixed, so that the trials do not depend on --jobs
MOST_REPEATS = 20  # asks for each trial of the budget, before a small grid counts as exhausted
Settled = tuple[tuple[Hashable, int], ...]


@dataclass(frozen=True)
class Candidate:
    branch: Branch  # up to the search
    mistakes: list[Mistake]

    def refusal(self) -> Run:
        return Run(self.branch.choices, self.branch.seed, "failed", {}, (), "", error=Mistakes(self.mistakes))


def search(plan: Plan, engine: Engine) -> list[Run]:
    """The trials as dropped or failed rows, then the branches that go on from the best one."""
    assert plan.search
    assert plan.unfolder
    metrics = plan.search.metrics
    tried = run_trials(plan, engine)
    judged = [settled for settled, run in tried.items() if all(name in run.metrics for name in metrics)]
    winner = min(judged, key=lambda settled: [tried[settled].metrics[name] for name in metrics], default=None)
    losers = [run for settled, run in tried.items() if settled != winner]
    if winner is None:
        return [
            run if run.error else replace(run, status="failed", error=plan.search.undefined(run.metrics))
            for run in losers
        ]
    mistakes: list[Mistake] = []
    onward = with_folders(list(every_branch(plan.unfolder, dict(winner), mistakes)))
    if mistakes:
        raise Mistakes(mistakes)
    return [*losers, *engine.run(onward)]


def run_trials(plan: Plan, engine: Engine) -> dict[Settled, Run]:
    assert plan.search
    optuna = import_extra("optuna", "search", "`best` with `trials`")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    seed = plan.branches[0].seed % 2**32
    guided, blind = optuna.samplers.TPESampler(seed=seed), optuna.samplers.RandomSampler(seed=seed)
    study = optuna.create_study(sampler=guided)
    budget, metrics = min(plan.search.trials or 0, plan.grid), plan.search.metrics
    tried: dict[Settled, Run] = {}
    asks = 0
    while len(tried) < budget and asks < MOST_REPEATS * budget:
        trials = [study.ask() for _ in range(min(ASKED_AT_ONCE, budget - len(tried)))]
        asks += len(trials)
        asked = [propose(plan, partial(suggestion, trial)) for trial in trials]
        fresh = {settled: candidate for settled, candidate in asked if settled not in tried}
        study.sampler = guided if fresh else blind  # a sampler that only repeats itself would waste the budget
        tried |= evaluate(fresh, engine)
        for trial, (settled, _) in zip(trials, asked, strict=True):
            found = tried[settled].metrics
            if all(name in found for name in metrics):
                # Earlier metrics outweigh later ones; the winner itself is picked by the exact order.
                study.tell(trial, sum(found[name] * 1e-7**rank for rank, name in enumerate(metrics)))
            else:
                study.tell(trial, float("inf"))
        engine.observer.branches_ended(len(tried), budget)
    return tried


def propose(plan: Plan, suggest: Chooser) -> tuple[Settled, Candidate]:
    assert plan.unfolder
    mistakes: list[Mistake] = []
    branch = plan.unfolder.unfold(suggest, mistakes)
    best = next(step for step in branch.steps if isinstance(step, Selection))
    return best.settled, Candidate(branch.up_to(best), mistakes)


def suggestion(trial: Any, fork: Fork, name: str) -> int:
    if isinstance(fork.options, range):
        return int(trial.suggest_int(name, 0, len(fork.options) - 1))
    return int(trial.suggest_categorical(name, list(range(len(fork.options)))))


def evaluate(fresh: dict[Settled, Candidate], engine: Engine) -> dict[Settled, Run]:
    ran = iter(engine.run([candidate.branch for candidate in fresh.values() if not candidate.mistakes], trial=True))
    return {settled: one.refusal() if one.mistakes else next(ran) for settled, one in fresh.items()}

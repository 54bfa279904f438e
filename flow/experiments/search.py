"""`best(... trials=N)`: let Optuna choose which settings of a large grid to try.

A trial is a setting. It runs on every seed and every design, and is judged by its means, so that luck is not searched.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from statistics import fmean, geometric_mean
from typing import Any

from ...dsl.errors import Failure, Mistake, Mistakes
from ..extras import import_extra
from ..planning.branches import Branches
from ..planning.folders import assign_folders
from ..planning.planner import Plan
from ..planning.steps import Branch, Decision, Selection
from ..planning.tree import DESIGN, MAX_BRANCHES, Fork
from ..running.engine import Engine
from ..running.progress import Progress
from ..running.records import Run

ASKED_AT_ONCE = 4  # fixed, so that the trials do not depend on --jobs
MOST_REPEATS = 20  # asks for each trial of the budget, before a small grid counts as exhausted
Setting = tuple[Decision, ...]


@dataclass
class Search:
    tree: Branches
    best: Selection
    engine: Engine
    tried: dict[Setting, list[Run]] = field(default_factory=dict)

    def repeats(self, name: str) -> bool:
        return name in self.tree.seed_names or (self.tree.flow.suite and name == DESIGN)

    def run_trials(self, budget: int, seed: int) -> None:
        optuna = import_extra("optuna", "search", "`best` with `trials`")
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        guided, blind = optuna.samplers.TPESampler(seed=seed), optuna.samplers.RandomSampler(seed=seed)
        study, asks, progress = optuna.create_study(sampler=guided), 0, Progress(total=budget, noun="trial")
        while len(self.tried) < budget and asks < MOST_REPEATS * budget:
            trials = [study.ask() for _ in range(min(ASKED_AT_ONCE, budget - len(self.tried)))]
            asks += len(trials)
            asked = [self.propose(trial) for trial in trials]
            fresh = [setting for setting in dict.fromkeys(asked) if setting not in self.tried]
            study.sampler = guided if fresh else blind  # a sampler that only repeats itself would waste the budget
            self.evaluate(fresh, budget)
            for trial, setting in zip(trials, asked, strict=True):
                # Earlier keys outweigh later ones; the winner itself is picked by the exact order.
                failed, *means = self.score(setting)
                study.tell(trial, inf if failed else sum(mean * 1e-7**rank for rank, mean in enumerate(means)))
            progress.count(len(fresh), any(not one.cached for own in fresh for one in self.tried[own][0].stages))
            for winner in self.winners()[:1]:
                pairs = zip(self.best.keys, self.score(winner)[1:], strict=True)
                shown = {key.name: -mean if key.highest else mean for key, mean in pairs}
                choices = self.tried[winner][0].choices
                progress.best = {name: value for name, value in choices.items() if not self.repeats(name)}, shown
            progress.failed += sum(bool(run.error) for own in fresh for run in self.tried[own])
            self.engine.observer.advanced(progress)

    def propose(self, trial: Any) -> Setting:
        branch = self.tree.one(lambda fork, name: 0 if self.repeats(name) else suggestion(trial, fork, name), [])
        before = branch.up_to(self.best) if branch.decided else branch
        return tuple(one for one, name in zip(before.decisions, before.choices, strict=True) if not self.repeats(name))

    def pinned(self, setting: dict[Hashable, int], fork: Fork, name: str) -> int | None:
        return None if self.repeats(name) else setting.get(fork.key, 0)

    def evaluate(self, fresh: list[Setting], budget: int) -> None:
        sound: dict[Setting, list[Branch]] = {}
        for setting in fresh:
            mistakes: list[Mistake] = []
            branches = self.tree.all(mistakes, partial(self.pinned, dict(setting)))
            if (total := budget * len(branches)) > MAX_BRANCHES:
                remedy = f"the limit is {MAX_BRANCHES:,}; lower `trials`, or take fewer seeds"
                raise self.best.locate(
                    Mistake(f"over its seeds and designs, this search has {total:,} branches", remedy)
                )
            if mistakes:
                self.tried[setting] = [refusal(branch, Mistakes(mistakes)) for branch in branches]
            else:
                sound[setting] = [branch.up_to(self.best) for branch in branches]
        ran = iter(self.engine.run([branch for own in sound.values() for branch in own], trial=True))
        self.tried |= {setting: [self.judged(next(ran)) for _ in own] for setting, own in sound.items()}

    def judged(self, run: Run) -> Run:
        try:
            self.best.rank(run.measured)
        except Failure as failure:
            return replace(run, status="failed", error=run.error or failure)
        return run

    def score(self, setting: Setting) -> list[float]:
        """The failures, and then for each key the mean over the seeds; over designs, the geometric mean of those."""
        designs = defaultdict(list)
        for run in (run for run in self.tried[setting] if not run.error):
            designs[run.choices.get(DESIGN) if self.tree.flow.suite else None].append(self.best.rank(run.measured))
        by_key = zip(
            *([fmean(column) for column in zip(*ranks, strict=True)] for ranks in designs.values()), strict=True
        )
        return [sum(bool(run.error) for run in self.tried[setting]), *map(over_designs, by_key)]

    def winners(self) -> list[Setting]:
        scores = {setting: score for setting in self.tried if (score := self.score(setting))[1:]}
        return sorted(scores, key=scores.__getitem__)[: self.best.keep]


def search(plan: Plan, engine: Engine) -> list[Run]:
    """The trials as dropped or failed rows, then the branches that go on from the best one."""
    assert plan.search
    assert plan.tree
    found = Search(plan.tree, plan.search, engine)
    found.run_trials(min(plan.search.trials or 0, plan.grid), plan.branches[0].seed % 2**32)
    winners, onward = found.winners(), []
    mistakes: list[Mistake] = []
    for winner in winners:
        onward += plan.tree.all(mistakes, partial(only, dict(winner)))
    if mistakes:
        raise Mistakes(mistakes)
    assign_folders(onward, plan.suite)
    losers = [run for setting, runs in found.tried.items() if setting not in winners for run in runs]
    return [*losers, *engine.run(onward)]


def only(setting: dict[Hashable, int], fork: Fork, _: str) -> int | None:
    return setting.get(fork.key)


def refusal(branch: Branch, mistake: Mistake) -> Run:
    return Run(branch.choices, branch.seed, "failed", {}, (), "", error=mistake)


def over_designs(means: tuple[float, ...]) -> float:
    """A key that is to be highest comes negated. A zero counts as a half, so that it does not erase the others."""
    if len(means) == 1 or min(means) < 0 < max(means):
        return fmean(means)
    return (-1 if min(means) < 0 else 1) * geometric_mean([abs(mean) or 0.5 for mean in means])


def suggestion(trial: Any, fork: Fork, name: str) -> int:
    if fork.ordered:
        return int(trial.suggest_int(name, 0, len(fork.options) - 1))
    return int(trial.suggest_categorical(name, list(range(len(fork.options)))))

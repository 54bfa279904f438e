"""Fold seeds, compare alternatives in pairs, and find the Pareto front. Lower is better for every metric."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import fsum, sqrt

import numpy as np

from ..loading import deferred_imports
from ..planning.inliner import SEED
from ..planning.tree import ChoiceValue
from ..running.records import Run

with deferred_imports():
    from scipy.special import stdtrit

CONFIDENCE = 0.95
MOST_PAIRED = 6  # past so many values of one choice, each is compared with the first only
Setting = tuple[tuple[str, ChoiceValue], ...]


@dataclass(frozen=True)
class Spread:
    mean: float
    deviation: float | None  # the sample's; None for a single run
    best: int | float


@dataclass(frozen=True)
class Summary:
    """All seeds of one set of choices."""

    choices: dict[str, ChoiceValue]
    runs: int
    failed: int
    metrics: dict[str, Spread]
    pareto: bool = False


@dataclass(frozen=True)
class Comparison:
    """`alternative` against `baseline` for one choice, on the seeds where both ran, with `others` held."""

    choice: str
    baseline: ChoiceValue
    alternative: ChoiceValue
    others: dict[str, ChoiceValue]
    metric: str
    better: int
    same: int
    worse: int
    difference: float  # the mean of alternative less baseline
    low: float | None  # Student's interval round it
    high: float | None


def names_in(mappings: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for mapping in mappings for name in mapping))


def by_setting(runs: Sequence[Run]) -> dict[Setting, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[tuple(choice for choice in run.choices.items() if choice[0] != SEED)].append(run)
    return groups


def spread(values: Sequence[int | float]) -> Spread:
    mean = fsum(values) / len(values)
    deviation = sqrt(fsum((value - mean) ** 2 for value in values) / (len(values) - 1)) if values[1:] else None
    return Spread(mean, deviation, min(values))


def summarise(runs: Sequence[Run]) -> list[Summary]:
    summaries = []
    for setting, group in by_setting(runs).items():
        names = names_in(run.metrics for run in group)
        metrics = {name: spread([run.metrics[name] for run in group if name in run.metrics]) for name in names}
        summaries.append(Summary(dict(setting), len(group), sum(run.status == "failed" for run in group), metrics))
    front = pareto_front(summaries)
    return [replace(summary, pareto=number in front) for number, summary in enumerate(summaries)]


def pareto_front(summaries: Sequence[Summary]) -> set[int]:
    """Rows that no other beats in some mean without losing in another, on the metrics that all have."""
    alive = [number for number, summary in enumerate(summaries) if summary.metrics]
    shared = [
        name for name in names_in(s.metrics for s in summaries) if all(name in summaries[n].metrics for n in alive)
    ]
    if not shared:
        return set()
    means = np.array([[summaries[number].metrics[name].mean for name in shared] for number in alive])
    points, point_of = np.unique(means, axis=0, return_inverse=True)
    front: list[int] = []
    for number, point in enumerate(points):  # in this order only an earlier point can beat a later one
        if not (points[front] <= point).all(axis=1).any():
            front.append(number)
    return {alive[row] for row in np.flatnonzero(np.isin(point_of, front))}


def compare_pairs(runs: Sequence[Run]) -> list[Comparison]:
    """Compare the settings that differ in one choice, on each metric that varies at all."""
    groups = by_setting(runs)
    if all(len(group) == 1 for group in groups.values()):
        return []
    names = names_in(run.metrics for run in runs)
    varied = [name for name in names if len({run.metrics[name] for run in runs if name in run.metrics}) > 1]
    families: dict[tuple[str, Setting], list[tuple[ChoiceValue, list[Run]]]] = defaultdict(list)
    for setting, group in groups.items():
        for position, (name, value) in enumerate(setting):
            families[name, setting[:position] + setting[position + 1 :]].append((value, group))
    found: list[Comparison] = []
    for (name, others), members in families.items():
        pairs = combinations(members, 2) if len(members) <= MOST_PAIRED else ((members[0], m) for m in members[1:])
        for (baseline, old), (alternative, new) in pairs:
            for metric in varied or names[-1:]:
                if gaps := list(differences(old, new, metric)):
                    counts = sum(gap < 0 for gap in gaps), gaps.count(0), sum(gap > 0 for gap in gaps)
                    found.append(
                        Comparison(name, baseline, alternative, dict(others), metric, *counts, *interval(gaps))
                    )
    return found


def differences(old: Sequence[Run], new: Sequence[Run], metric: str) -> Iterator[float]:
    before = {run.seed: run.metrics[metric] for run in old if metric in run.metrics}
    return (run.metrics[metric] - before[run.seed] for run in new if metric in run.metrics and run.seed in before)


def interval(gaps: Sequence[float]) -> tuple[float, float | None, float | None]:
    found = spread(gaps)
    if found.deviation is None:
        return found.mean, None, None
    half = float(stdtrit(len(gaps) - 1, (1 + CONFIDENCE) / 2)) * found.deviation / sqrt(len(gaps))
    return found.mean, found.mean - half, found.mean + half

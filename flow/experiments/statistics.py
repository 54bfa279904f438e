"""Fold seeds, compare alternatives in pairs, and find the Pareto front."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations
from math import fsum, sqrt

import numpy as np

from ..figure import SECONDS
from ..loading import deferred_imports
from ..planning.tree import DESIGN, ChoiceValue
from .study import Sample, Setting, Study

with deferred_imports():
    from scipy.special import stdtrit

CONFIDENCE = 0.95
MOST_PAIRED = 6  # past so many values of one choice, each is compared with the first only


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


def by_setting(runs: Sequence[Sample], study: Study, with_design: bool = True) -> dict[Setting, list[Sample]]:
    groups = defaultdict(list)
    for run in runs:
        groups[study.setting_of(run.choices, with_design)].append(run)
    return groups


def spread(values: Sequence[int | float], sign: int = 1) -> Spread:
    mean = fsum(values) / len(values)
    deviation = sqrt(fsum((value - mean) ** 2 for value in values) / (len(values) - 1)) if values[1:] else None
    return Spread(mean, deviation, max(values) if sign < 0 else min(values))


def summarise(runs: Sequence[Sample], study: Study) -> list[Summary]:
    summaries, designs = [], defaultdict(list)
    signs = {name: study.sign(name) for name in names_in(run.values for run in runs)}
    for number, (setting, group) in enumerate(by_setting(runs, study).items()):
        found = {name: [run.values[name] for run in group if name in run.values] for name in signs}
        metrics = {name: spread(values, signs[name]) for name, values in found.items() if values}
        summaries.append(Summary(dict(setting), len(group), sum(run.failed for run in group), metrics))
        designs[study.design_of(group[0].choices)].append(number)
    judged = {name: sign for name, sign in signs.items() if sign and name in study.main}
    for numbers in designs.values():
        for row in pareto_front([summaries[number] for number in numbers], judged):
            summaries[numbers[row]] = replace(summaries[numbers[row]], pareto=True)
    return summaries


def pareto_front(summaries: Sequence[Summary], signs: dict[str, int]) -> set[int]:
    """Rows that no other beats in some mean without losing in another, on the metrics that all have."""
    alive = [number for number, summary in enumerate(summaries) if summary.metrics]
    shared = [name for name in signs if all(name in summaries[number].metrics for number in alive)]
    if not (shared and alive):
        return set()
    means = np.array([[signs[name] * summaries[number].metrics[name].mean for name in shared] for number in alive])
    points, point_of = np.unique(means, axis=0, return_inverse=True)
    front: list[int] = []
    for number, point in enumerate(points):  # in this order only an earlier point can beat a later one
        if not (points[front] <= point).all(axis=1).any():
            front.append(number)
    return {alive[row] for row in np.flatnonzero(np.isin(point_of, front))}


def compare_pairs(runs: Sequence[Sample], study: Study) -> list[Comparison]:
    """Compare the settings that differ in one choice, on each metric that varies at all."""
    groups = by_setting(runs, study)
    if all(len(group) == 1 for group in groups.values()):
        return []
    varied = varied_metrics(runs, study) or [name for name in study.main if name in runs[0].values][-1:]
    families: dict[tuple[str, Setting], list[tuple[ChoiceValue, list[Sample]]]] = defaultdict(list)
    for setting, group in groups.items():
        for position, (name, value) in enumerate(setting):
            if not (study.suite and name == DESIGN):
                families[name, setting[:position] + setting[position + 1 :]].append((value, group))
    found: list[Comparison] = []
    first_met = {choice: number for number, choice in enumerate(dict.fromkeys(chain.from_iterable(groups)))}
    for (name, others), unordered in families.items():
        # In one order for all families, so that they have the same baseline.
        members = [member for _, member in sorted((first_met[name, one[0]], one) for one in unordered)]
        pairs = combinations(members, 2) if len(members) <= MOST_PAIRED else ((members[0], m) for m in members[1:])
        for (baseline, old), (alternative, new) in pairs:
            for metric in varied:
                if gaps := list(differences(old, new, metric)):
                    counts = tally(gaps, study.sign(metric) or 1)
                    found.append(
                        Comparison(name, baseline, alternative, dict(others), metric, *counts, *interval(gaps))
                    )
    return found


def varied_metrics(runs: Sequence[Sample], study: Study) -> list[str]:
    """Those with a better direction that differ within a design. Time always does, so it counts only if it is named."""
    values: dict[tuple[object, str], set[float]] = defaultdict(set)
    for run in runs:
        for name, value in run.values.items():
            values[study.design_of(run.choices), name].add(value)
    varied = dict.fromkeys(name for (_, name), found in values.items() if len(found) > 1)
    return [name for name in varied if name in study.main or (study.sign(name) and name != SECONDS)]


def tally(gaps: Sequence[float], sign: int) -> tuple[int, int, int]:
    """How many are better, the same and worse."""
    return sum(sign * gap < 0 for gap in gaps), gaps.count(0), sum(sign * gap > 0 for gap in gaps)


def differences(old: Sequence[Sample], new: Sequence[Sample], metric: str) -> Iterator[float]:
    before = {run.seed: run.values[metric] for run in old if metric in run.values}
    return (run.values[metric] - before[run.seed] for run in new if metric in run.values and run.seed in before)


def interval(gaps: Sequence[float]) -> tuple[float, float | None, float | None]:
    found = spread(gaps)
    if found.deviation is None:
        return found.mean, None, None
    half = float(stdtrit(len(gaps) - 1, (1 + CONFIDENCE) / 2)) * found.deviation / sqrt(len(gaps))
    return found.mean, found.mean - half, found.mean + half


def unpaired_interval(new: Sequence[float], old: Sequence[float]) -> tuple[float, float | None, float | None]:
    """Welch's, round the difference of the means."""
    one, other = spread(new), spread(old)
    gap = one.mean - other.mean
    if one.deviation is None or other.deviation is None:
        return gap, None, None
    first, second = one.deviation**2 / len(new), other.deviation**2 / len(old)
    if not first + second:
        return gap, gap, gap
    freedom = (first + second) ** 2 / (first**2 / (len(new) - 1) + second**2 / (len(old) - 1))
    half = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * sqrt(first + second)
    return gap, gap - half, gap + half

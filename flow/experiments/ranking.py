"""Which setting wins, by how much, and how sure that is.

Designs differ in size, so settings are compared by the geometric mean of their ratios (Fleming and Wallace, 1986).
The interval is Student's, over the logarithms. In a suite each design is one observation, with its seeds averaged,
since more seeds tell nothing about other designs. On a single design each seed is one.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import exp, inf, log
from statistics import fmean

from ...dsl.errors import Place
from ...dsl.nodes import Atom
from ..planning.computing import Key
from ..planning.tree import ChoiceValue
from ..running.progress import LEADING
from .statistics import by_setting, interval, tally, unpaired_interval, varied_metrics
from .study import Sample, Setting, Study

Logarithms = dict[object, float]  # by design, or else by seed


@dataclass(frozen=True)
class Ratio:
    """A setting's value over the winner's."""

    ratio: float | None  # None where the key has negative values, of which a ratio means nothing
    low: float | None
    high: float | None
    better: int  # on so many designs, or seeds, it beats the winner
    same: int
    worse: int


@dataclass(frozen=True)
class Standing:
    choices: dict[str, ChoiceValue]
    designs: int  # on which it has a result
    runs: int
    failed: int
    ratios: dict[str, Ratio]  # for each key of the ranking, in their order
    won: int  # designs on which one of its branches is the best of all


def ranking_keys(samples: Sequence[Sample], study: Study, judged: Sequence[Key]) -> list[Key]:
    """Those of the `best`; without one, the metrics that vary."""
    if judged:
        return list(judged)
    names = [name for name in varied_metrics(samples, study) if name in study.main and study.sign(name)]
    names.sort(key=lambda name: (*LEADING, name).index(name))
    return [Key(Atom(name, Place("")), study.sign(name) < 0) for name in names]


def rank_settings(samples: Sequence[Sample], study: Study, keys: Sequence[Key], thinned: bool) -> list[Standing]:
    """The winner first. Results on more designs come before all else, then fewer failures, and then the keys.

    Where a race has `thinned` the settings out, a missing result says little, so the designs won count in its place.
    """
    groups = by_setting(samples, study, with_design=False)
    if len(groups) < 2 - thinned:
        return []
    logs = [logarithms(groups, study, key) for key in keys]
    scores = [mean_scores(table, study) for table in logs]
    designs = {
        name: len({study.design_of(one.choices) for one in own if not one.failed}) for name, own in groups.items()
    }
    failed = {name: sum(one.failed for one in own) for name, own in groups.items()}

    won = designs_won(samples, study, keys)

    def order(setting: Setting) -> list[float]:
        own = (round((1 - 2 * key.highest) * score[setting], 12) if setting in score else inf
               for key, score in zip(keys, scores, strict=True))  # fmt: skip
        return [-(won if thinned and study.suite else designs)[setting], failed[setting], *own]

    ranked = sorted(groups, key=order)
    signed = {key.name for key in keys if any((key.value(sample.values) or 0) < 0 for sample in samples)}
    standings = []
    for setting in ranked:
        pairs = (
            (key, ratio_of(table[setting], table[ranked[0]], key, study)) for key, table in zip(keys, logs, strict=True)
        )
        ratios = {key.name: without_size(one) if key.name in signed else one for key, one in pairs if one}
        standings.append(
            Standing(dict(setting), designs[setting], len(groups[setting]), failed[setting], ratios, won[setting])
        )
    return standings


def designs_won(samples: Sequence[Sample], study: Study, keys: Sequence[Key]) -> Counter[Setting]:
    def rank(sample: Sample) -> list[float]:
        values = ((key, key.value(sample.values)) for key in keys)
        return [inf if value is None else -value if key.highest else value for key, value in values]

    best = {study.design_of(one.choices): one for one in sorted(samples, key=rank)[::-1] if not one.failed}
    return Counter(study.setting_of(sample.choices, with_design=False) for sample in best.values())


def logarithms(groups: dict[Setting, list[Sample]], study: Study, key: Key) -> dict[Setting, Logarithms]:
    """Where a design has a value of zero or less, all its values are raised until the least is one."""
    found: dict[tuple[Setting, ChoiceValue | None, object], list[float]] = defaultdict(list)
    for setting, samples in groups.items():
        for sample in samples:
            if (value := key.value(sample.values)) is not None:
                design = study.design_of(sample.choices)
                found[setting, design, design if study.suite else sample.seed].append(value)
    means = {entry: fmean(values) for entry, values in found.items()}
    shifts: dict[object, float] = defaultdict(float)
    for (_, design, _), mean in means.items():
        shifts[design] = max(shifts[design], 1 - mean if mean <= 0 else 0)
    table: dict[Setting, Logarithms] = {setting: {} for setting in groups}
    for (setting, design, unit), mean in means.items():
        table[setting][unit] = log(mean + shifts[design])
    return table


def mean_scores(table: dict[Setting, Logarithms], study: Study) -> dict[Setting, float]:
    """Each design counts against its own mean, so that a setting gains nothing by lacking a large one."""
    columns = defaultdict(list)
    for own in table.values() if study.suite else ():
        for design, value in own.items():
            columns[design].append(value)
    usual = {design: fmean(values) for design, values in columns.items()}
    return {
        name: fmean(value - usual.get(unit, 0) for unit, value in own.items()) for name, own in table.items() if own
    }


def ratio_of(own: Logarithms, winner: Logarithms, key: Key, study: Study) -> Ratio | None:
    """Seeds that a race or a failure has thinned out are compared without pairing them."""
    gaps = [value - winner[unit] for unit, value in own.items() if unit in winner]
    if not study.suite and own and winner and own.keys() != winner.keys():
        mean, low, high = unpaired_interval(list(own.values()), list(winner.values()))
    elif gaps:
        mean, low, high = interval(gaps)
    else:
        return None
    ends = (None if end is None else exp(min(end, 700)) for end in (low, high))
    return Ratio(exp(mean), next(ends), next(ends), *tally(gaps, 1 - 2 * key.highest))


def without_size(found: Ratio) -> Ratio:
    return replace(found, ratio=None, low=None, high=None)

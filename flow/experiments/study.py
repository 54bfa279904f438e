"""What an experiment's flow says about how to read its numbers, and which of its branches can be compared."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..figure import Figure
from ..planning.computing import Key
from ..planning.tree import DESIGN, SEED, ChoiceValue
from ..running.records import Numbers, Run

Setting = tuple[tuple[str, ChoiceValue], ...]


@dataclass(frozen=True)
class Study:
    suite: bool = False
    figures: Mapping[str, Figure] = field(default_factory=dict)  # of every metric and declared figure
    main: Sequence[str] = ()  # the design's metrics, and whatever else the flow names
    rounds: Sequence[Sequence[Key]] = ()  # what each `best` judges by
    whole: bool = True  # false where only the winners of an experiment are repeated, which cannot be ranked
    seeds: frozenset[str] = frozenset([SEED])  # the choices that decide the seed

    def setting_of(self, choices: Mapping[str, ChoiceValue], with_design: bool) -> Setting:
        left_out = self.seeds if with_design or not self.suite else {DESIGN, *self.seeds}
        return tuple(choice for choice in choices.items() if choice[0] not in left_out)

    def sign(self, name: str) -> int:
        """1 where lower is better, -1 where higher is, and 0 where neither is known to be."""
        if declared := self.figures.get(name, Figure()).better:
            return 1 if declared == "lower" else -1
        return next((-1 if key.highest else 1 for keys in self.rounds for key in keys if key.name == name), 0)

    def unit(self, name: str) -> str:
        return self.figures.get(name, Figure()).unit

    def design_of(self, choices: Mapping[str, ChoiceValue]) -> ChoiceValue | None:
        return choices.get(DESIGN) if self.suite else None


class Sample(NamedTuple):
    choices: dict[str, ChoiceValue]
    seed: int
    failed: bool
    values: Numbers


def comparable(runs: Sequence[Run], study: Study) -> tuple[list[Sample], Sequence[Key]]:
    """Branches measured at one point of the flow, and the keys of the `best` there, if there is one.

    That point is the last `best`, where each design has one winner or nothing happens to the winners after it.
    Else it is the end, without the dropped branches.
    """
    designs = defaultdict(list)
    for run in runs:
        designs[study.design_of(run.choices)].append(run)
    at_end = any(sum(run.status == "ok" for run in own) > 1 for own in designs.values())
    unchanged = all(unchanged_since_judged(run, study) for run in runs if run.status == "ok")
    ends, losses = ({(run.round, *run.choices) for run in runs if run.status == own} for own in ("ok", "dropped"))
    at_end &= not (unchanged and ends <= losses)
    samples, last = [], 0
    for own in designs.values():
        chosen = [run for run in own if run.status != "dropped"] if at_end else last_round(own)
        last = max([last, *(run.round for run in chosen)])
        for run in chosen:
            values = run.judged if run.judged and not (at_end or run.error) else run.measured
            samples.append(Sample(run.choices, run.seed, bool(run.error), values))
    return samples, study.rounds[last - 1] if last and (unchanged or not at_end) else ()


def is_thinned(runs: Sequence[Run], samples: Sequence[Sample], study: Study) -> bool:
    """Whether a race has dropped all of some setting's branches on a design, before the point of comparison."""
    compared = {study.setting_of(sample.choices, with_design=True) for sample in samples}
    beginnings = {setting[:length] for setting in compared for length in range(len(setting) + 1)}
    return any(study.setting_of(run.choices, True) not in beginnings for run in runs if run.status == "dropped")


def last_round(runs: Sequence[Run]) -> list[Run]:
    """The rivals of the winner, and the failed branches. A round with a single branch tells nothing."""
    last = next((run.round for run in runs if run.status == "ok"), max(run.round for run in runs))
    rivals = [run for run in runs if run.round == last or run.error]
    return rivals if sum(run.round == last for run in rivals) > 1 else list(runs)


def unchanged_since_judged(run: Run, study: Study) -> bool:
    judged = run.judged or {}
    return all(judged.get(name) == run.metrics[name] for name in study.main if name in run.metrics)

"""The few designs of an experiment that are kept for its report."""

from collections import Counter
from dataclasses import dataclass, field, replace

from ..design import Boards, Design, Parts, Pcbs, Placement
from ..planning.tree import DESIGN, SEED
from .progress import LEADING
from .records import Run

MOST_DESIGNS = 16
MOST_PARTS = 3000


@dataclass(frozen=True)
class Exhibit:
    run: Run  # with its design
    rank: tuple[float, ...]
    design: object
    setting: object


@dataclass
class Gallery:
    """Spread over the designs of a suite, and then over the settings: the best branch of each comes first."""

    suite: bool
    _kept: list[Exhibit] = field(default_factory=list)

    def offer(self, run: Run, design: Design, number: int) -> None:
        if run.error or not (Placement in design and Boards in design) or len(design[Parts].fixed) > MOST_PARTS:
            return
        figures = (run.metrics.get(name, 0) for name in LEADING)
        rank = (run.status != "ok", -run.round, Pcbs not in design, *figures, number)
        setting = tuple(choice for choice in run.choices.items() if choice[0] != SEED)
        name = run.choices.get(DESIGN) if self.suite else None
        self._kept.append(Exhibit(replace(run, design=design, stages=()), rank, name, setting))
        if len(self._kept) > MOST_DESIGNS:
            designs, settings = Counter(one.design for one in self._kept), Counter(one.setting for one in self._kept)
            worst = max(self._kept, key=lambda one: (designs[one.design], settings[one.setting] > 1, one.rank))
            self._kept = [one for one in self._kept if one is not worst]

    def runs(self) -> list[Run]:
        return [one.run for one in sorted(self._kept, key=lambda one: (str(one.design), one.rank))]

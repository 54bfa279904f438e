"""How far an experiment has come."""

import time
from dataclasses import dataclass, field

from ..planning.tree import ChoiceValue
from .records import Numbers

LEADING = ("unrouted", "violations", "boards", "packages", "wirelength", "cut")  # what counts where no `best` says


@dataclass
class Progress:
    """A round lasts until the waiting branches of a `best` go on. The time of later rounds is not known before."""

    noun: str = "branch"
    rounds: int = 0  # one for each `best`
    round: int = 1
    done: int = 0
    total: int = 0
    failed: int = 0  # in all rounds
    best: tuple[dict[str, ChoiceValue], Numbers] | None = None  # its choices, and what it is judged by
    _computed: int = 0  # of those that are done; the others were reused, and tell nothing of the time
    _began: float = field(default_factory=time.monotonic)

    def begin(self, total: int) -> None:
        self.done, self.total, self._computed, self._began = 0, total, 0, time.monotonic()

    def count(self, arrivals: int, computed: bool) -> None:
        self.done += arrivals
        self._computed += arrivals * computed

    @property
    def seconds_left(self) -> float | None:
        spent = time.monotonic() - self._began
        return spent / self._computed * max(self.total - self.done, 0) if self._computed else None

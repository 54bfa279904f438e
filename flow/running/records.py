"""What a run reports about its stages and branches."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...dsl.errors import Mistake
from ..context import Findings
from ..design import Design
from ..figure import SECONDS
from ..planning.tree import ChoiceValue

Numbers = dict[str, int | float]
Status = Literal["ok", "failed", "dropped", "leading"]


@dataclass(frozen=True, slots=True)
class StageResult:
    stage: str
    method: str
    call: str  # as flow text
    seconds: float  # of its computation, also where the result was reused
    cached: bool
    reason: str  # why a stored result was not reused
    before: Numbers
    after: Numbers
    findings: Findings
    snapshot: Design | None = field(default=None, repr=False, compare=False)  # for the page to draw
    undone: bool = False  # it was in a `try` that fell back

    @property
    def metrics(self) -> Numbers:
        """The design's metrics after the stage, and the stage's own figures."""
        return self.findings.figures | self.after

    def lean(self, brief: bool) -> "StageResult":
        """Without what only the page shows; if `brief`, without tables too. Over many branches they would add up."""
        found = self.findings
        if not (self.snapshot or found.curve or found.replay or (brief and found.tables)):
            return self
        return replace(
            self, snapshot=None, findings=replace(found, curve=[], replay=[], tables=[] if brief else found.tables)
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "stage": self.stage,
            "method": self.method,
            "seconds": round(self.seconds, 6),
            "cached": self.cached,
            "reason": self.reason,
            "metrics": self.metrics,
            "notes": [*filter(None, [self.findings.skip_reason]), *self.findings.notes],
            "warnings": self.findings.warnings,
            **({"undone": True} if self.undone else {}),
        }


@dataclass(frozen=True, slots=True)
class Run:
    """One branch, as far as it went.

    A `dropped` one lost at a `best`, and a `leading` one waited at one when the run was cut short.
    """

    choices: dict[str, ChoiceValue]
    seed: int
    status: Status
    metrics: Numbers  # of the design, and those figures of its stages that the flow names
    stages: tuple[StageResult, ...]
    flow: str  # the branch, written out
    folder: str = ""  # of its files, inside the output folder
    files: tuple[str, ...] = ()
    error: Mistake | None = None
    design: Design | None = field(default=None, repr=False)
    judged: Numbers | None = field(default=None, repr=False)  # its metrics and seconds at the last `best`
    round: int = 0  # which of the flow's `best`s that was, from 1
    fallbacks: tuple[str, ...] = ()  # why each `try` that fell back did so
    figures: Numbers = field(default_factory=dict)  # of all its stages; the latest of each name

    @property
    def seconds(self) -> float:
        return sum(stage.seconds for stage in self.stages)

    @property
    def reported(self) -> Numbers:
        return self.metrics | self.figures | self.metrics

    @property
    def measured(self) -> Numbers:
        """All that a table can show of it."""
        reported = self.reported
        return reported | {SECONDS: reported.get(SECONDS, self.seconds)} if reported else {}

    def as_json(self) -> dict[str, Any]:
        return {
            "choices": self.choices,
            "status": self.status,
            **({"error": str(self.error)} if self.error else {}),
            "metrics": self.metrics,
            "figures": self.figures,
            "seconds": round(self.seconds, 6),
            **({"fallbacks": self.fallbacks} if self.fallbacks else {}),
            "files": self.files,
            "stages": [stage.as_json() for stage in self.stages],
        }

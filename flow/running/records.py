"""What a run reports about its stages and branches."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...dsl.errors import Mistake
from ..context import Findings
from ..design import Design
from ..planning.tree import ChoiceValue

Numbers = dict[str, int | float]


@dataclass(frozen=True, slots=True)
class StageResult:
    stage: str
    method: str
    call: str  # as flow text
    seconds: float
    cached: bool
    reason: str  # why a stored result was not reused
    before: Numbers
    after: Numbers
    findings: Findings
    snapshot: Design | None = field(default=None, repr=False, compare=False)  # for the page to draw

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
        }


@dataclass(frozen=True, slots=True)
class Run:
    """One branch, as far as it went. A `dropped` one lost at a `best`."""

    choices: dict[str, ChoiceValue]
    seed: int
    status: Literal["ok", "failed", "dropped"]
    metrics: Numbers
    stages: tuple[StageResult, ...]
    flow: str  # the branch, written out
    folder: str = ""  # of its files, inside the output folder
    files: tuple[str, ...] = ()
    error: Mistake | None = None
    design: Design | None = field(default=None, repr=False)
    judged: Numbers | None = field(default=None, repr=False)  # its metrics at the last `best`

    @property
    def seconds(self) -> float:
        return sum(stage.seconds for stage in self.stages)

    def as_json(self) -> dict[str, Any]:
        return {
            "choices": self.choices,
            "status": self.status,
            **({"error": str(self.error)} if self.error else {}),
            "metrics": self.metrics,
            "files": self.files,
            "stages": [stage.as_json() for stage in self.stages],
        }

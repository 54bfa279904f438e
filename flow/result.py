"""What `run` gives back."""

from .experiments.result import Experiment
from .loading import deferred_imports

with deferred_imports():
    from .report.notebook import notebook_html


class Result(Experiment):
    """In a notebook it shows its tables and its board."""

    def __repr__(self) -> str:
        finished = [run for run in self.branches if run.status == "ok"]
        told = finished[0].metrics if len(finished) == 1 else f"{len(finished)} of {len(self.branches)} branches ended"
        return f"<Result: {told}>"

    def _repr_html_(self) -> str:
        return notebook_html(self)

"""What a number that a flow can judge by means: its unit, and which way is better."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeVar

Direction = Literal["lower", "higher"]
Metric = Callable[..., int | float | None]
AnyMetric = TypeVar("AnyMetric", bound=Metric)
SECONDS = "seconds"


@dataclass(frozen=True)
class Figure:
    """Describes a number that a stage reports with `context.figure`. Without `better`, it only informs."""

    about: str = ""
    unit: str = ""
    better: Direction | None = None

    def __post_init__(self) -> None:
        if self.better not in ("lower", "higher", None):
            raise ValueError(f'`better` must be "lower", "higher" or None, not {self.better!r}')


TIME = Figure("The time that the branch's stages took to compute, whether or not they were reused.", "s", "lower")


def metric(*, unit: str = "", better: Direction | None = "lower") -> Callable[[AnyMetric], AnyMetric]:
    """Give a metric's function its unit and its better direction."""

    def described(function: AnyMetric) -> AnyMetric:
        vars(function)["figure"] = Figure(inspect.cleandoc(function.__doc__ or ""), unit, better)
        return function

    return described


def figure_of(function: Metric) -> Figure:
    return getattr(function, "figure", None) or Figure(inspect.cleandoc(function.__doc__ or ""), "", "lower")

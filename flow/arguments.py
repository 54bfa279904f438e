"""Types for a stage's arguments, beyond those that pydantic has."""

import math
import os
import re
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from ..dsl.errors import closest

Value = TypeVar("Value")
NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)(.*)", re.IGNORECASE)
MAX_SITES = 1_000_000


class Mark(Enum):
    POSITIONAL = "may be given without its name"
    AT_MOST = "is written as a bound"
    INPUT_FILE = "names a file that the stage reads"


@dataclass(frozen=True)
class Unit:
    """How a quantity is written: `base` is the unit that a stage receives it in."""

    what: str
    base: str
    factors: tuple[tuple[str, float], ...]

    def parse(self, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        found, factors = NUMBER_AND_UNIT.fullmatch(value), dict(self.factors)
        if not found or found[2].lower() not in factors or not math.isfinite(float(found[1])):
            example = f"{found[1] if found else 2}{self.base}"
            raise ValueError(f"{self.what} with its unit ({', '.join(factors)}), such as `{example}`")
        return round(float(found[1]) * factors[found[2].lower()], 12)


SECONDS = Unit("a time", "s", (("s", 1), ("ms", 0.001), ("min", 60), ("h", 3600)))
MILLIMETRES = Unit("a length", "mm", (("mm", 1), ("cm", 10), ("m", 1000), ("um", 0.001), ("mil", 0.0254), ("in", 25.4)))
MEGAHERTZ = Unit("a rate", "MHz", (("hz", 1e-6), ("khz", 1e-3), ("mhz", 1)))
PERCENT = Unit("a share", "%", (("%", 1),))


def parse_grid(value: Any, most: int) -> Any:
    if not isinstance(value, str):
        return value
    found = re.fullmatch(r"(\d{1,9})[x×](\d{1,9})", value.lower())
    if not found or not 0 < int(found[1]) * int(found[2]) <= most:
        raise ValueError(f"rows by columns, such as `4x9`, with 1 to {most:,} sites")
    return int(found[1]), int(found[2])


def existing_file(path: Path) -> Path:
    try:
        if path.is_file():
            return path
    except OSError:
        pass
    if os.path.isdir(path):
        raise ValueError(f"a file, and `{path}` is a folder")
    if "*" in path.name:
        raise ValueError(f'one file; for a suite write `{{files "{path.name}"}}`, or use --each, or `each=` in Python')
    alike = closest(path.name, os.listdir(path.parent) if os.access(f"{path.parent}/.", os.R_OK) else [], 0.8)
    raise ValueError(f"a file that exists, and `{path}` does not" + f"; `{alike}` does" * bool(alike))


@dataclass(frozen=True)
class Joined:
    """A tuple that is written as one word."""

    separator: str


Positional = Annotated[Value, Mark.POSITIONAL]
AtMost = Annotated[Value, Mark.AT_MOST]
InputFile = Annotated[Path, Mark.INPUT_FILE, AfterValidator(existing_file)]
InputFolder = Annotated[Path, Mark.INPUT_FILE]  # only for a stage that lists its `input_files` itself
Duration = Annotated[float, Field(gt=0), BeforeValidator(SECONDS.parse), SECONDS]
Frequency = Annotated[float, Field(gt=0), BeforeValidator(MEGAHERTZ.parse), MEGAHERTZ]
Length = Annotated[float, Field(ge=0), BeforeValidator(MILLIMETRES.parse), MILLIMETRES]
Coordinate = Annotated[float, BeforeValidator(MILLIMETRES.parse), MILLIMETRES]
Percentage = Annotated[float, Field(ge=0, le=100), BeforeValidator(PERCENT.parse), PERCENT]
GridSize = Annotated[tuple[int, int], BeforeValidator(partial(parse_grid, most=MAX_SITES)), Joined("x")]
Count = Annotated[int, Field(gt=0, le=2**62)]
Effort = Annotated[float, Field(gt=0, le=10_000)]

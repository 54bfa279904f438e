"""What every facet is: a frozen model whose bulk data are read-only arrays."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, PlainValidator

NONE = -1  # in place of an index


def frozen_array(value: Any, dtype: type[np.generic]) -> NDArray[Any]:
    if isinstance(value, np.ndarray) and value.dtype == dtype and not value.flags.writeable:
        return value
    array = np.array(value, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


Ints = Annotated[NDArray[np.int32], PlainValidator(partial(frozen_array, dtype=np.int32))]
Longs = Annotated[NDArray[np.int64], PlainValidator(partial(frozen_array, dtype=np.int64))]
Floats = Annotated[NDArray[np.float64], PlainValidator(partial(frozen_array, dtype=np.float64))]
Bytes = Annotated[NDArray[np.uint8], PlainValidator(partial(frozen_array, dtype=np.uint8))]
Flags = Annotated[NDArray[np.bool_], PlainValidator(partial(frozen_array, dtype=np.bool_))]


class Record(BaseModel):
    """A frozen piece of a facet."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, validate_default=True)

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        for value in self.__dict__.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


class Facet(Record):
    """One aspect of a design. Replacing the facet named in `derived_from` drops this one."""

    derived_from: ClassVar[type[Facet] | None] = None
    noun: ClassVar[str] = ""  # how a message names it: "a placement"

    @classmethod
    def depends_on(cls, other: type[Facet]) -> bool:
        parent = cls.derived_from
        return parent is not None and (parent is other or parent.depends_on(other))


def owners(start: NDArray[Any]) -> NDArray[np.int32]:
    """For compressed rows, the row that each entry belongs to."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def starts(counts: Any) -> NDArray[np.int32]:
    """For compressed rows, where each row starts, from the rows' lengths."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)


EMPTY: Any = Field(default_factory=lambda: np.zeros(0))  # the default of an array

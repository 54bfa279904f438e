"""How a model's fields look in the language: read from their annotations, once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ..dsl.nodes import quote, word
from .arguments import Joined, Mark, Unit


@dataclass(frozen=True)
class Parameter:
    name: str
    field: FieldInfo
    marks: tuple[Any, ...]
    clause: type[BaseModel] | None
    many: bool  # takes a list
    words: tuple[str, ...]  # its values, where it has only a few
    whole: bool  # takes whole numbers

    @property
    def operator(self) -> str:
        return "<=" if Mark.AT_MOST in self.marks else "="

    def spell(self, value: Any) -> str:
        """A value as flow text."""
        for mark in self.marks:
            if isinstance(mark, Joined):
                return mark.separator.join(map(str, value))
        return ",".join(map(self._spell_one, value)) if isinstance(value, tuple | list) else self._spell_one(value)

    def _spell_one(self, value: Any) -> str:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, Path):
            return quote(value.as_posix())
        if isinstance(value, float):
            unit = next((mark.base for mark in self.marks if isinstance(mark, Unit)), "")
            return repr(value).removesuffix(".0") + unit
        return word(str(value))


def pieces(annotation: Any) -> Iterator[Any]:
    """An annotation and everything inside it."""
    yield annotation
    if get_origin(annotation) is Annotated:
        yield from annotation.__metadata__
        yield from pieces(annotation.__origin__)
    elif get_origin(annotation) is not Literal:
        for inner in get_args(annotation):
            yield from pieces(inner)


@cache
def parameters(model: type[BaseModel]) -> dict[str, Parameter]:
    found = {}
    for name, field in model.model_fields.items():
        inside = [*field.metadata, *pieces(field.annotation)]
        marks = tuple(piece for piece in inside if isinstance(piece, Mark | Unit | Joined))
        clause = next((p for p in inside if isinstance(p, type) and issubclass(p, BaseModel)), None)
        listed = any(get_origin(piece) in (tuple, list) for piece in inside)
        words = tuple(str(value) for p in inside if get_origin(p) is Literal for value in get_args(p))
        found[name] = Parameter(
            name,
            field,
            marks,
            clause,
            listed and not any(isinstance(m, Joined) for m in marks),
            words,
            int in inside and float not in inside,
        )
    return found


def spell_arguments(model: BaseModel, defaults: bool) -> list[str]:
    """A model's arguments as flow text. Clauses come last, so that they capture nothing of the stage's."""
    plain: list[str] = []
    clauses = []
    for name, parameter in parameters(type(model)).items():
        value = getattr(model, name)
        if value is None or value == () or (not defaults and name not in model.model_fields_set):
            continue
        if parameter.clause:
            clauses.append(" ".join([name, *spell_arguments(value, defaults)]))
        elif Mark.POSITIONAL in parameter.marks and not plain and not defaults:
            plain.append(parameter.spell(value))
        else:
            plain.append(name + parameter.operator + parameter.spell(value))
    return plain + clauses

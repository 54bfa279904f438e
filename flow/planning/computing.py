"""Computed values, `f"..."` strings, and the keys of `best`, once their variables are settled."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from math import isfinite
from pathlib import PurePath

from ...dsl import nodes
from ...dsl.errors import Mistake
from ...dsl.nodes import Atom
from .quantities import Quantity, is_number, quantity_of
from .tree import AlreadyReported, Computation, Fork, Interpolation, Tree, Values

Settle = Callable[[Tree], Tree]
OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def single(value: Tree) -> Atom:
    if isinstance(value, Values):
        raise Mistake("this is a list, and one value is expected", "remove the comma", value.place)
    if not isinstance(value, Atom):
        raise AlreadyReported
    return value


def computed(computation: Computation, settle: Settle) -> Atom:
    first, *others = (quantity_of(single(settle(operand))) for operand in computation.operands)
    try:
        total = first.combined("*", Quantity(Decimal(-1))) if computation.signs[0] else first
        for sign, other in zip(computation.signs[1:], others, strict=True):
            total = total.combined(sign, other)
    except Mistake as mistake:
        raise mistake.located(computation.place) from None
    return Atom(total.spell(24 if computation.inner else 12), computation.place)


def interpolated(template: Interpolation, settle: Settle) -> Atom:
    def text(piece: Tree) -> str:
        value = settle(piece)
        whole = ",".join(map(text, value.items)) if isinstance(value, Values) else single(value).text
        return PurePath(whole).stem if isinstance(piece, Fork) and piece.files else whole

    return Atom("".join(map(text, template.pieces)), template.place, quoted=True)


@dataclass(frozen=True)
class Key:
    """What `best` judges by: a metric, or arithmetic over metrics and numbers."""

    formula: Atom | nodes.Computed
    highest: bool = False

    @property
    def name(self) -> str:
        return nodes.spell(self.formula)

    def __str__(self) -> str:
        return (
            "-" * self.highest + self.name if isinstance(self.formula, Atom) or not self.highest else f"(-{self.name})"
        )

    @property
    def metrics(self) -> list[Atom]:
        return [atom for atom in atoms_in(self.formula) if not is_number(atom)]

    def value(self, measured: Mapping[str, int | float]) -> int | float | None:
        """None where a metric is not defined, or a divisor is zero."""
        try:
            found = evaluated(self.formula, measured)
        except (KeyError, ArithmeticError):
            return None
        return found if isfinite(found) else None


def key_of(value: Tree, settle: Settle) -> Key:
    """`settle` leaves computations as they are. A leading minus asks for the highest."""
    formula = formula_of(value, settle)
    if isinstance(formula, nodes.Computed) and len(formula.operands) == 1:
        (inner,) = formula.operands
        assert isinstance(inner, Atom | nodes.Computed)
        return Key(inner, bool(formula.signs[0]))
    return Key(formula)


def formula_of(value: Tree, settle: Settle) -> Atom | nodes.Computed:
    value = settle(value)
    if isinstance(value, Computation):
        return nodes.Computed(value.signs, tuple(formula_of(one, settle) for one in value.operands), value.place)
    atom = single(value)
    if not is_number(atom):
        name = Atom(atom.text.lstrip("+-").lower(), atom.place)
        return nodes.Computed(("-",), (name,), atom.place) if atom.text.startswith("-") else name
    if quantity_of(atom).unit:
        remedy = "each metric counts as a plain number in its own unit, so write a plain one here too"
        raise Mistake(f"`{atom.text}` has a unit", remedy, atom.place)
    return Atom(atom.text, atom.place)


def atoms_in(formula: nodes.Node) -> Iterator[Atom]:
    if isinstance(formula, Atom):
        yield formula
    for operand in formula.operands if isinstance(formula, nodes.Computed) else ():
        yield from atoms_in(operand)


def evaluated(formula: nodes.Node, measured: Mapping[str, int | float]) -> int | float:
    if isinstance(formula, Atom):
        return measured[formula.text] if formula.text in measured or not is_number(formula) else float(formula.text)
    assert isinstance(formula, nodes.Computed)
    total: int | float = 0
    for sign, operand in zip(formula.signs, formula.operands, strict=True):
        total = OPERATIONS[sign or "+"](total, evaluated(operand, measured))
    return total

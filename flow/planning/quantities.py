"""Numbers with units, and their arithmetic. It is decimal, so that 0.1 + 0.2 is 0.3."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

from ...dsl.errors import Mistake, nearest
from ...dsl.nodes import Atom
from ..arguments import MEGAHERTZ, MILLIMETRES, NUMBER_AND_UNIT, PERCENT, SECONDS

FACTORS = {
    **{unit.base: dict(unit.factors) for unit in (MILLIMETRES, PERCENT, MEGAHERTZ)},
    SECONDS.base: dict(SECONDS.factors) | {"us": 1e-6, "ns": 1e-9},
    "mA": {"ua": 1e-3, "ma": 1, "a": 1e3},
}
UNITS = {name: (base, Decimal(repr(factor))) for base, own in FACTORS.items() for name, factor in own.items()}
LARGEST = Decimal("1e100")
DIGITS = 12


@dataclass(frozen=True)
class Quantity:
    amount: Decimal
    unit: str = ""  # one of the base units

    def __post_init__(self) -> None:
        if self.amount and not 1 / LARGEST < self.amount.copy_abs() < LARGEST:
            raise Mistake("this number is too large or too small", "keep it between 1e-100 and 1e100")

    def __str__(self) -> str:
        return self.spell(DIGITS)

    def spell(self, digits: int) -> str:
        whole = self.amount.to_integral_value()
        if abs(self.amount - whole) <= abs(whole) * Decimal("1e-22"):
            return f"{int(whole)}{self.unit}"
        return f"{float(self.amount):.{digits}g}{self.unit}"

    def number_in(self, unit: str) -> int | float | None:
        """None if this is of another kind. A plain number is taken to be in that unit."""
        base, factor = UNITS.get(unit.lower(), ("", 1)) if self.unit else ("", 1)
        amount = self.amount / factor
        return None if base != self.unit else int(amount) if amount == amount.to_integral_value() else float(amount)

    def combined(self, sign: str, other: Quantity) -> Quantity:
        if sign in "+-":
            if self.unit != other.unit:
                raise Mistake(f"`{self}` and `{other}` have different units", "add and subtract only like quantities")
            return Quantity(self.amount + (other.amount if sign == "+" else -other.amount), self.unit)
        left, right = self.as_factor_of(other), other.as_factor_of(self)
        if sign == "*" and not (left.unit and right.unit):
            return Quantity(left.amount * right.amount, left.unit or right.unit)
        if sign == "/" and right.unit in ("", left.unit):
            if not right.amount:
                raise Mistake(f"`{self}` is divided by zero", "change the divisor")
            return Quantity(left.amount / right.amount, "" if right.unit else left.unit)
        raise Mistake(f"`{self} {sign} {other}` has a unit that nothing takes", "make one of the two a plain number")

    def as_factor_of(self, other: Quantity) -> Quantity:
        """A share of a length or a time is a plain factor."""
        return Quantity(self.amount / 100) if self.unit == "%" and other.unit not in ("", "%") else self


def is_number(atom: Atom) -> bool:
    return bool(NUMBER_AND_UNIT.fullmatch(atom.text))


def quantity_of(atom: Atom) -> Quantity:
    found = NUMBER_AND_UNIT.fullmatch(atom.text)
    if not found:
        remedy = f"a variable is written `${atom.text}`" if atom.text.isidentifier() else "write one such as `2.5`"
        raise Mistake(f"`{atom.text}` is not a number", remedy, atom.place)
    if found[2] and found[2].lower() not in UNITS:
        raise Mistake(f"`{found[2]}` is not a unit", nearest(found[2], UNITS), atom.place)
    base, factor = UNITS.get(found[2].lower(), ("", 1))
    try:
        return Quantity(Quantity(Decimal(found[1])).amount * factor, base)
    except (ArithmeticError, Mistake):
        raise Mistake(f"`{atom.text}` is out of range", "keep it between 1e-100 and 1e100", atom.place) from None

"""Which way can a change at one pin move an expression of a part's function, given the pins that stand still?"""

from functools import lru_cache
from typing import NamedTuple

from ....library import expressions
from ....library.functions import Function

SAME, INVERTED, EITHER = 0, 1, 2  # `EITHER` is through an exclusive or
Levels = tuple[tuple[str, int], ...]


class Dependence(NamedTuple):
    level: int | None  # if the pins that stand still decide it
    senses: dict[str, frozenset[int]]  # for each input or register that matters, one for each way through


@lru_cache(maxsize=2**14)
def dependence(function: Function, text: str, levels: Levels) -> Dependence:
    known = {"0": 0, "1": 1, **dict(levels)}

    def walk(term: expressions.Term) -> Dependence:
        if isinstance(term, str):
            if term in function.wires:
                return dependence(function, function.wires[term], levels)
            return Dependence(known[term], {}) if term in known else Dependence(None, {term: frozenset([SAME])})
        if len(term) == 2:
            return inverted(walk(term[1]))
        one, other = sorted((walk(term[1]), walk(term[2])), key=lambda own: own.level is None)
        if one.level is not None:
            if term[0] == "^":
                return inverted(other) if one.level else other
            return other if one.level == (term[0] == "&") else Dependence(one.level, {})
        senses = {
            name: one.senses.get(name, frozenset()) | other.senses.get(name, frozenset())
            for name in one.senses | other.senses
        }
        if term[0] == "^":
            twice = {name for name, own in senses.items() if len(own) > 1} | one.senses.keys() & other.senses.keys()
            senses = {name: frozenset([SAME, INVERTED] if name in twice else [EITHER]) for name in senses}
        return Dependence(None, senses)

    return walk(expressions.parse(text))


def inverted(own: Dependence) -> Dependence:
    senses = {name: frozenset(one if one == EITHER else one ^ 1 for one in ways) for name, ways in own.senses.items()}
    return Dependence(None if own.level is None else own.level ^ 1, senses)


def directions(rising: bool, senses: frozenset[int]) -> list[bool]:
    """Whether the expression may then rise, and fall."""
    return [own for own in (True, False) if EITHER in senses or (own != rising) in senses]

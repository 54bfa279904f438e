"""The conditions of KiCad's custom rules, as far as they ask what an item is, and not where."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, LarkError, Token, Transformer, v_args

GRAMMAR = r"""
?either: both | either "||" both -> either
?both: comparison | both "&&" comparison -> both
?comparison: atom | atom "==" atom -> equal | atom "!=" atom -> unequal
?atom: "!" atom -> negated | "(" either ")" | STRING -> text
     | ITEM "." NAME -> field | ITEM "." NAME "(" [STRING] ")" -> call
ITEM: "A" | "B"
NAME: /(Parent\.)?\w+/
STRING: /'[^']*'/ | /"[^"]*"/
%ignore /\s+/
"""


class Traits(NamedTuple):
    """All that a rule can know of an item."""

    kind: str  # `pad`, `track`, `via`, `zone`, `graphic` or `text`
    net: str = ""  # any name among those that the rules treat alike
    net_class: str = ""
    pad_type: str = ""  # in KiCad's words
    clearance: float | None = None  # a pad's or zone's own
    mask_margin: float = 0
    reference: str = ""  # of its footprint, if any rule asks


class Pair(NamedTuple):
    a: Traits
    b: Traits | None
    layer: str
    same_net: bool


Condition = Callable[[Pair], Any]
PLATED, BARE_HOLE, SURFACE = "Through-hole", "NPTH, mechanical", "SMD"
FIELDS: dict[str, Callable[[Traits], str]] = {
    "type": lambda item: item.kind,
    "netname": lambda item: item.net,
    "netclass": lambda item: item.net_class,
    "pad_type": lambda item: item.pad_type,
    "via_type": lambda item: "Through" * (item.kind == "via"),
    "parent.reference": lambda item: item.reference,
}
CALLS: dict[str, Callable[[Traits, str], bool]] = {
    "isplated": lambda item, _: item.kind == "via" or item.pad_type == PLATED,
    "ismicrovia": lambda item, _: False,
    "isblindburiedvia": lambda item, _: False,
    "hasnetclass": lambda item, name: matches(item.net_class, name),
    "hasexactnetclass": lambda item, name: matches(item.net_class, name),
    "memberoffootprint": lambda item, name: bool(item.reference) and matches(item.reference, name),
}


class NotUnderstood(Exception):
    """Says which part of a condition."""


@cache
def wildcard(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"(\\\*)+", ".*", re.escape(pattern)).replace(r"\?", "."), re.IGNORECASE | re.DOTALL)


def matches(name: str, pattern: str) -> bool:
    return bool(wildcard(pattern).fullmatch(name))


def equal(one: Any, other: Any) -> bool:
    return matches(one, other) if isinstance(one, str) and isinstance(other, str) else bool(one == other)


@v_args(inline=True)
class Compiler(Transformer[Token, Condition]):
    def either(self, one: Condition, other: Condition) -> Condition:
        return lambda pair: one(pair) or other(pair)

    def both(self, one: Condition, other: Condition) -> Condition:
        return lambda pair: one(pair) and other(pair)

    def equal(self, one: Condition, other: Condition) -> Condition:
        return lambda pair: equal(one(pair), other(pair))

    def unequal(self, one: Condition, other: Condition) -> Condition:
        return lambda pair: not equal(one(pair), other(pair))

    def negated(self, one: Condition) -> Condition:
        return lambda pair: not one(pair)

    def text(self, quoted: str) -> Condition:
        return lambda _: quoted[1:-1]

    def field(self, item: str, name: str) -> Condition:
        side = "AB".index(item)
        if name.lower() == "net":
            return lambda pair: side * (not pair.same_net)
        if name.lower() == "layer":
            return lambda pair: pair.layer
        if not (read := FIELDS.get(name.lower())):
            raise NotUnderstood(f"{item}.{name}")
        return lambda pair: read(own) if (own := pair.b if side else pair.a) else None

    def call(self, item: str, name: str, quoted: str | None) -> Condition:
        argument = (quoted or "")[1:-1]
        if name.lower() == "existsonlayer":
            return lambda pair: matches(pair.layer, argument)
        if not (read := CALLS.get(name.lower())):
            raise NotUnderstood(f"{item}.{name}()")
        return lambda pair: bool((own := pair.b if item == "B" else pair.a) and read(own, argument))


@cache
def parser() -> Lark:
    return Lark(GRAMMAR, start="either", parser="lalr", transformer=Compiler())


def compiled(condition: str) -> Condition:
    if not condition.strip():
        return lambda _: True
    try:
        found: Any = parser().parse(condition)
    except (LarkError, RecursionError):
        raise NotUnderstood(condition[:60]) from None
    return found  # type: ignore[no-any-return]

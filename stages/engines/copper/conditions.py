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
THROUGH, BLIND, MICRO = "Through", "Blind/buried", "Micro"


class Traits(NamedTuple):
    """All that a rule can know of an item."""

    kind: str  # `pad`, `track`, `via`, `zone`, `graphic` or `text`
    net: str = ""  # any name among those that the rules treat alike
    net_class: str = ""  # several are joined by commas
    pad_type: str = ""  # in KiCad's words
    clearance: float | None = None  # a pad's or zone's own
    mask_margin: float = 0
    reference: str = ""  # of its footprint, if any rule asks
    footprint: str = ""  # the library's name for that, likewise
    layers: tuple[str, ...] = ()  # a pad's, likewise
    via_type: str = THROUGH


class Pair(NamedTuple):
    a: Traits
    b: Traits | None
    layer: str
    same_net: bool


Condition = Callable[[Pair], Any]
PLATED, BARE_HOLE, SURFACE = "Through-hole", "NPTH, mechanical", "SMD"
FIELDS: dict[str, Callable[[Traits], str | tuple[str, ...]]] = {
    "type": lambda item: item.kind,
    "netname": lambda item: item.net,
    "netclass": lambda item: (item.net_class, *item.net_class.split(",")),
    "pad_type": lambda item: item.pad_type,
    "via_type": lambda item: item.via_type * (item.kind == "via"),
    "parent.reference": lambda item: item.reference,
}
CALLS: dict[str, Callable[[Traits, str], bool]] = {
    "isplated": lambda item, _: item.kind == "via" or item.pad_type == PLATED,
    "ismicrovia": lambda item, _: item.via_type == MICRO,
    "isblindburiedvia": lambda item, _: item.via_type == BLIND,
    "hasnetclass": lambda item, name: equal(FIELDS["netclass"](item), name),
    "hasexactnetclass": lambda item, name: matches(item.net_class, name),
    "memberoffootprint": lambda item, name: bool(item.reference) and equal((item.reference, item.footprint), name),
}
UNKNOWN_VALUE = re.compile(r"edge connector|\$\{[^}]*\}", re.IGNORECASE)
TWO_NET_NAMES = re.compile(r"([AB]\.)NetName(\s*[!=]=\s*[AB]\.)NetName", re.IGNORECASE)


class NotUnderstood(Exception):
    """Says which part of a condition."""


@cache
def wildcard(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r"(\\\*)+", ".*", re.escape(pattern)).replace(r"\?", "."), re.IGNORECASE | re.DOTALL)


def matches(name: str, pattern: str) -> bool:
    return bool(wildcard(pattern).fullmatch(name))


def exists_on(item: Traits | None, checked: str, layer: str) -> bool:
    if item and item.layers:
        return any(matches(own, layer) or matches(layer, own) for own in item.layers)
    return item is not None and (matches(checked, layer) or (item.kind == "via" and layer.lower().endswith(".cu")))


def equal(one: Any, other: Any) -> bool:
    """A net may be in several classes."""
    if isinstance(one, tuple) != isinstance(other, tuple):
        names, pattern = (one, other) if isinstance(one, tuple) else (other, one)
        return any(equal(name, pattern) for name in names)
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
            return lambda pair: exists_on(pair.b if item == "B" else pair.a, pair.layer, argument)
        if not (read := CALLS.get(name.lower())):
            raise NotUnderstood(f"{item}.{name}()")
        return lambda pair: bool((own := pair.b if item == "B" else pair.a) and read(own, argument))


@cache
def parser() -> Lark:
    return Lark(GRAMMAR, start="either", parser="lalr", transformer=Compiler())


def compiled(condition: str) -> Condition:
    if not condition.strip():
        return lambda _: True
    if unknown := UNKNOWN_VALUE.search(condition):
        raise NotUnderstood(unknown[0])
    condition = TWO_NET_NAMES.sub(r"\1Net\2Net", condition)
    try:
        found: Any = parser().parse(condition)
    except (LarkError, RecursionError):
        raise NotUnderstood(condition[:60]) from None
    return found  # type: ignore[no-any-return]

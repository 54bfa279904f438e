"""The syntax tree of a flow file."""

from __future__ import annotations

import re
from dataclasses import dataclass

from .errors import Place

PLAIN_WORD = re.compile(r"[+-]?\w(?:[\w%]|\.(?!\.)|-(?!>))*")


@dataclass(frozen=True, eq=False)
class Atom:
    """A word, number, quantity or string. The argument that takes it decides which."""

    text: str
    place: Place
    quoted: bool = False


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    place: Place


@dataclass(frozen=True, eq=False)
class Items:
    items: tuple[Node, ...]
    place: Place


@dataclass(frozen=True, eq=False)
class Choice:
    options: tuple[Node, ...]
    place: Place


@dataclass(frozen=True, eq=False)
class Range:
    first: Node
    last: Node
    place: Place
    spacing: str = ""  # `by` or `log`
    amount: Node | None = None  # the step, or the number of values


@dataclass(frozen=True, eq=False)
class Suite:
    patterns: tuple[Node, ...]
    place: Place


@dataclass(frozen=True, eq=False)
class Computed:
    """A sum or a product. Each operand has the sign before it; that of the first is empty or a minus."""

    signs: tuple[str, ...]
    operands: tuple[Node, ...]
    place: Place


@dataclass(frozen=True, eq=False)
class Template:
    """An `f"..."` string."""

    pieces: tuple[Atom | Variable, ...]
    written: str
    place: Place


@dataclass(frozen=True, eq=False)
class Argument:
    value: Node
    place: Place
    name: str = ""  # empty for a positional value
    operator: str = ""


@dataclass(frozen=True, eq=False)
class Call:
    name: str
    place: Place
    arguments: tuple[Argument, ...] = ()
    body: Node | None = None
    otherwise: Node | None = None


@dataclass(frozen=True, eq=False)
class Labelled:
    label: str
    node: Node
    place: Place


@dataclass(frozen=True, eq=False)
class Chain:
    links: tuple[Node, ...]
    place: Place


Node = Atom | Variable | Items | Choice | Range | Suite | Computed | Template | Call | Labelled | Chain


@dataclass(frozen=True, eq=False)
class Requirement:
    package: str
    versions: str  # as pip writes them: `>=0.2,<1`
    place: Place


@dataclass(frozen=True, eq=False)
class Use:
    target: Atom
    alias: str
    place: Place


@dataclass(frozen=True, eq=False)
class Let:
    name: str
    value: Node
    place: Place


@dataclass(frozen=True, eq=False)
class Recipe:
    name: str
    parameters: dict[str, Node | None]  # None where the caller must give a value
    body: Node
    help: str
    place: Place


@dataclass(frozen=True, eq=False)
class Script:
    uses: tuple[Use, ...]
    lets: dict[str, Let]
    recipes: dict[str, Recipe]
    flow: Node | None
    requirements: tuple[Requirement, ...] = ()


def quote(text: str) -> str:
    """A string that reads back as `text`."""
    return '"' + re.sub(r'\\(?=["\\]|$)|"', lambda found: "\\" + found[0], text) + '"'


def word(text: str) -> str:
    """`text` as a bare word where that reads back the same, else as a string."""
    return text if PLAIN_WORD.fullmatch(text) else quote(text)


def spell(node: Node) -> str:
    """A node as one line of flow text."""
    match node:
        case Atom():
            return quote(node.text) if node.quoted else node.text
        case Variable():
            return f"${node.name}"
        case Items():
            return ",".join(map(spell, node.items))
        case Choice():
            return "{" + " | ".join(map(spell, node.options)) + "}"
        case Range():
            spacing = f" {node.spacing} {spell(node.amount)}" if node.amount else ""
            return f"{{{spell(node.first)}..{spell(node.last)}{spacing}}}"
        case Suite():
            return f"{{files {' '.join(map(spell, node.patterns))}}}"
        case Computed():
            return f"({spell_arithmetic(node)})"
        case Template():
            return node.written
        case Labelled():
            return f"{node.label}: {spell(node.node)}"
        case Chain():
            return " -> ".join(map(spell, node.links))
        case Call():
            arguments = " ".join(a.name + a.operator + spell(a.value) for a in node.arguments)
            body = f" [ {spell(node.body)} ]" if node.body else ""
            body += f" else [ {spell(node.otherwise)} ]" if node.otherwise else ""
            return node.name + (f"({arguments})" if arguments else "") + body


def spell_arithmetic(node: Computed) -> str:
    def is_sum(one: Computed) -> bool:
        return one.signs[-1] in "+-" and len(one.signs) > 1

    words: list[str] = []
    for sign, operand in zip(node.signs, node.operands, strict=True):
        bare = isinstance(operand, Computed) and is_sum(node) and not is_sum(operand)
        text = spell_arithmetic(operand) if bare and isinstance(operand, Computed) else spell(operand)
        words.append(f" {sign} {text}" if words else sign + text)
    return "".join(words)

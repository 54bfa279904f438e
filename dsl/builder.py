"""Turn the parser's tree into nodes that remember their place."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import PurePath
from typing import Any, TypeVar

from lark import Token

from . import nodes
from .errors import Mistake, Place
from .nodes import Argument, Atom, Node

OPERATORS = {"≤": "<=", "≥": ">="}
TEMPLATE_PIECE = re.compile(r"\{\{|\}\}|\{ *\$?(\w+(?:\.\w+)*) *\}|[{}]|[^{}]+")
Branch = Any  # a lark tree, whose children are tokens or trees as the grammar says
Definition = TypeVar("Definition", nodes.Let, nodes.Recipe)


@dataclass(frozen=True)
class Origin:
    """The text that tokens come from."""

    file: str
    folder: str
    lines: list[str]

    def place(self, token: Token) -> Place:
        line = token.line or 1
        return Place(self.file, line, token.column or 1, max(len(token), 1), self.lines[line - 1], self.folder)

    def comment_above(self, token: Token) -> str:
        above = reversed(self.lines[: (token.line or 1) - 1])
        block = list(takewhile(lambda line: line.lstrip().startswith("#"), above))
        return " ".join(line.strip().lstrip("#").strip() for line in reversed(block))


class Builder:
    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.mistakes: list[Mistake] = []

    def script(self, tree: Branch) -> nodes.Script:
        uses: list[nodes.Use] = []
        lets: dict[str, nodes.Let] = {}
        recipes: dict[str, nodes.Recipe] = {}
        flows: list[Node] = []
        requirements = []
        for statement in tree.children:
            match [statement.data, *statement.children]:
                case ["requirement", _, package, *versions]:
                    wanted = "".join(OPERATORS.get(token, token) for token in versions)
                    requirements.append(nodes.Requirement(str(package), wanted, self.origin.place(package)))
                case ["use", _, target, _, alias]:
                    name = self.atom(target)
                    uses.append(nodes.Use(name, str(alias or PurePath(name.text).stem), name.place))
                case ["let", _, name, _, value]:
                    self.define(lets, nodes.Let(str(name), self.node(value), self.origin.place(name)))
                case ["recipe", keyword, name, arguments, _, body]:
                    about, place = self.origin.comment_above(keyword), self.origin.place(name)
                    self.define(
                        recipes, nodes.Recipe(str(name), self.parameters(arguments), self.node(body), about, place)
                    )
                case ["flow", chain]:
                    flows.append(self.node(chain))
        for extra in flows[1:]:
            remedy = "join stages with `->`, and put a stage's arguments in brackets after it"
            self.mistakes.append(Mistake("`->` is missing before this", remedy, extra.place))
        flow = nodes.Chain(tuple(flows), flows[0].place) if flows[1:] else next(iter(flows), None)
        return nodes.Script(tuple(uses), lets, recipes, flow, tuple(requirements))

    def define(self, known: dict[str, Definition], new: Definition) -> None:
        if old := known.get(new.name):
            message = f"`{new.name}` is already defined on line {old.place.line}"
            self.mistakes.append(Mistake(message, "rename or remove one of the two", new.place))
        known.setdefault(new.name, new)

    def parameters(self, tree: Branch | None) -> dict[str, Node | None]:
        found: dict[str, Node | None] = {}
        for argument in self.arguments(tree):
            bare = argument.value.text if isinstance(argument.value, Atom) and not argument.name else ""
            name = argument.name or bare
            if not name.isidentifier() or argument.operator not in ("", "=") or name in found:
                remedy = "give each parameter once, as `name=default` or `name`"
                self.mistakes.append(Mistake("this is not a new parameter", remedy, argument.place))
            else:
                found[name] = None if bare else argument.value
        return found

    def arguments(self, tree: Branch | None) -> tuple[Argument, ...]:
        found = []
        for child in tree.children[1:-1] if tree else ():
            value = self.node(child.children[-1])
            if child.data == "named_bound":  # `until=boards<=3` reads as `until boards<=3`
                clause = self.atom(child.children[0])
                found.append(Argument(clause, clause.place))
            if child.data != "positional":
                name, operator = child.children[-3:-1]
                found.append(
                    Argument(value, self.origin.place(name), str(name), OPERATORS.get(operator, str(operator)))
                )
            else:
                found.append(Argument(value, value.place))
        return tuple(found)

    def atom(self, token: Token) -> Atom:
        if token.type != "STRING":
            return Atom(str(token), self.origin.place(token))
        return Atom(unquoted(token), self.origin.place(token), quoted=True)

    def node(self, tree: Branch) -> Node:
        first = tree.children[0]
        if tree.data in ("chain", "items"):
            parts = tuple(map(self.node, tree.children[::2]))
            return (nodes.Chain if tree.data == "chain" else nodes.Items)(parts, parts[0].place)
        if tree.data in ("sum", "product"):
            operands = tuple(map(self.node, tree.children[::2]))
            signs = ("", *(sign.replace("×", "*") for sign in tree.children[1::2]))
            return nodes.Computed(signs, operands, operands[0].place)
        place = self.origin.place(first)
        match [tree.data, *tree.children[1:]]:
            case ["variable"]:
                return nodes.Variable(first[1:], place)
            case ["call", arguments, body, _, otherwise]:
                return nodes.Call(str(first), place, self.arguments(arguments), self.body(body), self.body(otherwise))
            case ["bare_call", body, _, otherwise]:
                return nodes.Call(str(first), place, (), self.body(body), self.body(otherwise))
            case ["signed", operand]:
                return nodes.Computed((first.strip("+"),), (self.node(operand),), place)
            case ["computed", inside, _]:
                inner = self.node(inside)
                if isinstance(inner, nodes.Computed):
                    return replace(inner, place=place)
                return nodes.Computed(("",), (inner,), place)
            case ["template"]:
                return self.template(first, place)
            case ["suite", word, *patterns, _]:
                self.expect(word, ("files",), 'write `{a | b}` for a choice, or `{files "designs/*.v"}` for a suite')
                return nodes.Suite(tuple(map(self.node, patterns)), place)
            case ["labelled", _, inner]:
                return nodes.Labelled(str(first), self.node(inner), place)
            case ["choice", *rest]:
                return nodes.Choice(tuple(map(self.node, rest[::2])), place)
            case ["range", low, _, high, None, None, _]:
                return nodes.Range(self.node(low), self.node(high), place)
            case ["range", low, _, high, spacing, amount, _]:
                self.expect(spacing, ("by", "log"), "write `{1..20 by 5}` or `{0.1..10 log 5}`")
                return nodes.Range(self.node(low), self.node(high), place, spacing.lower(), self.node(amount))
        return self.atom(first)

    def body(self, tree: Branch | None) -> Node | None:
        return None if tree is None else self.node(tree.children[1] if tree.data == "body" else tree)

    def expect(self, word: Token, known: tuple[str, ...], remedy: str) -> None:
        if word.lower() not in known:
            self.mistakes.append(Mistake(f"`{word}` is not expected here", remedy, self.origin.place(word)))

    def template(self, token: Token, place: Place) -> nodes.Template:
        pieces: list[Atom | nodes.Variable] = []
        for found in TEMPLATE_PIECE.finditer(unquoted(token[1:])):
            if found[0] in ("{", "}"):
                remedy = "put only a variable's name in braces, and name a computed value with `let`; `{{` is a brace"
                self.mistakes.append(Mistake(f"this string has a lone `{found[0]}`", remedy, place))
                break
            text = found[0][0] if found[0] in ("{{", "}}") else found[0]
            pieces.append(nodes.Variable(found[1], place) if found[1] else Atom(text, place, quoted=True))
        return nodes.Template(tuple(pieces), str(token), place)


def unquoted(string: str) -> str:
    """Only a quote and a backslash have escapes, so that a Windows path reads as it is typed."""
    return re.sub(r'\\(["\\])', r"\1", string[1:-1]) if string[0] == '"' else string[1:-1]

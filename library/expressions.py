"""Boolean expressions in part descriptions: names, 0, 1, `~`, `&`, `|`, `^` and brackets."""

import ast
from collections.abc import Mapping, Sequence
from functools import cache

OPERATORS: dict[type[ast.operator], str] = {ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"}
MAX_LENGTH = 2000
Term = str | tuple[str, "Term"] | tuple[str, "Term", "Term"]  # a name or constant, or an operator and its operands


@cache
def parse(text: str) -> Term:
    def term(node: ast.expr) -> Term:
        match node:
            case ast.Name():
                return node.id
            case ast.Constant(value=0 | 1):
                return "1" if node.value else "0"
            case ast.UnaryOp(op=ast.Invert()):
                return "~", term(node.operand)
            case ast.BinOp() if type(node.op) in OPERATORS:
                return OPERATORS[type(node.op)], term(node.left), term(node.right)
        raise SyntaxError

    try:
        if len(text) > MAX_LENGTH:
            raise SyntaxError
        return term(ast.parse(text.replace("!", "~").strip(), mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(f"`{text[:80]}` is not an expression of names, 0, 1, ~, &, | and ^") from None


def names(term: Term) -> set[str]:
    return {term} - {"0", "1"} if isinstance(term, str) else set().union(*map(names, term[1:]))


def evaluate(term: Term, values: Mapping[str, int], ones: int) -> int:
    """On many cases at once: each bit of a value is one case, and `ones` has them all set."""
    if isinstance(term, str):
        return ones * int(term) if term in ("0", "1") else values[term]
    left = evaluate(term[1], values, ones)
    if len(term) == 2:
        return left ^ ones
    right = evaluate(term[2], values, ones)
    return left & right if term[0] == "&" else left | right if term[0] == "|" else left ^ right


def spell(term: Term, negation: str = "~", rename: Mapping[str, str] | None = None) -> str:
    """Fully bracketed, so that it means the same in Verilog and in Liberty."""
    if isinstance(term, str):
        return (rename or {}).get(term, term)
    operands = [spell(operand, negation, rename) for operand in term[1:]]
    return f"({negation}{operands[0]})" if len(term) == 2 else f"({operands[0]} {term[0]} {operands[1]})"


def all_cases(variables: Sequence[str]) -> tuple[dict[str, int], int]:
    """Values that between them run through every combination, and the matching `ones`."""
    values: dict[str, int] = {}
    width = 1
    for variable in variables:
        values = {name: value | value << width for name, value in values.items()}
        values[variable] = ((1 << width) - 1) << width
        width *= 2
    return values, (1 << width) - 1

"""KiCad's s-expressions."""

import re
from typing import Any

from ...dsl.errors import Mistake, Place

TOKEN = re.compile(r'[()]|"(?:[^"\\]|\\.)*"|[^\s()]+', re.DOTALL)
Node = list[Any]


def parse(text: str, file: str) -> Node:
    """Nested lists of strings."""
    stack: list[Node] = [[]]
    for token in TOKEN.findall(text):
        if token == "(":
            stack.append([])
        elif token == ")" and stack[1:]:
            stack[-2].append(stack.pop())
        else:
            stack[-1].append(re.sub(r"\\(.)", r"\1", token[1:-1]) if token[0] == '"' else token)
    if len(stack) > 1 or len(stack[0]) != 1 or not isinstance(stack[0][0], list):
        raise Mistake("the brackets of this file do not match", "is it cut off?", Place(file, text.count("\n") + 1))
    return stack[0][0]


def children(node: Node, *heads: str) -> list[Node]:
    return [child for child in node if isinstance(child, list) and child and child[0] in heads]


def number(value: float) -> str:
    """Millimetres or degrees, exact to a nanometre."""
    return f"{round(value, 6) + 0.0:.6f}".rstrip("0").rstrip(".")


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\r", "\\r") + '"'

"""The rules of a project's `.kicad_dru`."""

import re

from ....dsl.errors import Mistake
from ....dsl.text import decode
from ....flow.design import CustomRule
from .sexpression import Document, Malformed, Node

COMMENT = re.compile(r'("(?:[^"\\]|\\.)*")|#[^\n]*')
SINGLE_QUOTED = re.compile(r"""("(?:[^"\\]|\\.)*")|'([^'"\n]*)'""")
QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(mm|mil|in|um|deg|)")
UNITS = {"mm": 1, "mil": 0.0254, "in": 25.4, "um": 0.001, "deg": 1, "": 1}
OLD_NAMES = {"hole": "hole_size", "mechanical_clearance": "physical_clearance"}


def read_custom_rules(content: bytes, file: str) -> list[CustomRule]:
    text = COMMENT.sub(lambda found: found[1] or "", decode(content, file))
    text = SINGLE_QUOTED.sub(lambda found: found[1] or f'"{found[2]}"', text)
    document = Document(f"(rules {text})", file, "rules")
    if stray := document.root.words:
        raise Mistake(f"{file} has `{stray[0][:40]}` outside any rule", "check it in KiCad's Board Setup")
    with document.reading():
        return [rule_of(node) for node in document.root.children("rule")]


def rule_of(node: Node) -> CustomRule:
    limits, forbids, ignored = dict[str, tuple[float | None, ...]](), [], node.word_of("severity") == "ignore"
    for constraint in node.children("constraint"):
        if not (words := constraint.words):
            raise Malformed(constraint, "this constraint has no name")
        name, values = OLD_NAMES.get(words[0], words[0]), [quantity(constraint, one) for one in ("min", "opt", "max")]
        if name == "disallow":
            forbids += [] if ignored else words[1:]
        elif name == "min_resolved_spokes" and words[1:] and words[1].isdecimal():
            limits[name] = 0 if ignored else float(words[1]), None, None
        else:
            limits[name] = (0, None, None) if ignored else tuple(values)
    return CustomRule(
        name=next(iter(node.words), ""), layer=node.word_of("layer"), condition=node.word_of("condition"),
        limits=limits, forbids=forbids, error=node.word_of("severity") in ("", "error"),
    )  # fmt: skip


def quantity(constraint: Node, head: str) -> float | None:
    """NaN for a value that is computed, which leaves its rule not understood."""
    if not (node := constraint.child(head)):
        return None
    found = QUANTITY.fullmatch("".join(node.words))
    return float(found[1]) * UNITS[found[2]] if found and not node.children() else float("nan")

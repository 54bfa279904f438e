"""The `${NAME}` in a board's texts."""

import re
from collections.abc import Mapping

from .sexpression import Node

VARIABLE = re.compile(r"\$\{([^${}]*)\}")
TITLE_BLOCK = {"title": "TITLE", "rev": "REVISION", "company": "COMPANY", "date": "ISSUE_DATE"}
MOST_DEPTH, MOST_LETTERS = 4, 10_000


def board_variables(board: Node, name: str) -> dict[str, str]:
    """KiCad keeps a copy of the project's variables in the board, as properties."""
    found = {"PROJECTNAME": name, "FILENAME": f"{name}.kicad_pcb"} | properties_of(board)
    for one in (board.child("title_block") or Node()).children():
        if one.words:
            found[TITLE_BLOCK.get(one.head, f"COMMENT{one.words[0]}")] = one.words[-1]
    return found


def properties_of(node: Node) -> dict[str, str]:
    return {one.words[0]: one.words[1] for one in node.children("property") if one.words[1:]}


def expanded(text: str, variables: Mapping[str, str]) -> str:
    """One that is not known stays as it is written, as in KiCad."""
    for _ in range(MOST_DEPTH):
        if "${" in text and len(text) < MOST_LETTERS:
            text = VARIABLE.sub(lambda found: variables.get(found[1], found[0]), text)
    return text

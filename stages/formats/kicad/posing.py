"""Move, turn and flip the items of a board, as edits to their text."""

import re
from collections.abc import Mapping

from ....flow.design.geometry import Motion
from .drawings import pose_of
from .footprints import FootprintNode
from .sexpression import Edits, Node, number, quoted

POINTS = ("at", "start", "mid", "end", "center", "xy")
TEXTS = ("fp_text", "property", "gr_text")
IN_BOARD_FRAME = ("zone", "dimension", "image")  # even where a footprint holds them
CORNERS = {"top": "bottom", "bottom": "top"}


def spelled(head: str, one: complex, *more: str) -> str:
    return f"({' '.join([head, number(one.real), number(one.imag), *more])})"


def put(edits: Edits, at: Node, where: complex, angle: float) -> None:
    """An angle of 0 is left out, unless it was there. Words such as `unlocked` stay."""
    numbers = len(at.numbers())
    degrees = number(round(angle, 6) % 360)
    edits.replace(at, spelled(at[0], where, *([degrees] if degrees != "0" or numbers > 2 else []), *at.words[numbers:]))


def move_item(edits: Edits, item: Node, motion: Motion) -> None:
    """For whatever is stored in the board's frame."""
    for owner in (item, *item.descendants()):
        for node in owner.children(*POINTS):
            where = motion.point(complex(*node.numbers()[:2]))
            if node.head == "at" and owner.head in TEXTS:
                put(edits, node, where, motion.angle(pose_of(owner)[1]))
            else:
                edits.replace(node, spelled(node[0], where))


def move_footprint(edits: Edits, footprint: FootprintNode, motion: Motion, renamed: Mapping[str, str]) -> None:
    """`renamed` has the file's name for each layer that has one of its own."""
    node = footprint.node
    signed = 180 - (180 - motion.end_angle) % 360  # KiCad writes a footprint's angle from -180 to 180
    new = spelled("at", motion.end, *([number(signed)] if number(signed) != "0" else []))
    if at := node.child("at"):
        edits.replace(at, new)
    else:
        edits.prepend(node, new)  # KiCad would turn and move whatever comes before it once more
    for item in node.children():
        if item.head in IN_BOARD_FRAME:
            move_item(edits, item, motion)
        elif motion.flips and item.head != "model":
            mirror_points(edits, item)
        if motion.turns and item.head in ("pad", *TEXTS) and (at := item.child("at")):
            local, angle = pose_of(item)  # the position is the footprint's own, but the angle is the board's
            upright = 180 * (motion.flips and item.head != "pad")
            put(edits, at, local.conjugate() if motion.flips else local, motion.angle(angle) + upright)
    if motion.flips:
        change_sides(edits, node, renamed)


def mirror_points(edits: Edits, item: Node) -> None:
    for node in item.descendants():
        if node.head in (*POINTS, "offset", "rect_delta"):
            edits.replace(node, spelled(node[0], complex(*node.numbers()[:2]).conjugate()))
        elif node.head == "angle":
            edits.replace(node, f"({node[0]} {number(-node.numbers(1)[0])})")
        elif node.head == "chamfer":
            corners = (re.sub("top|bottom", lambda found: CORNERS[found[0]], word) for word in node.words)
            edits.replace(node, f"({' '.join([node[0], *corners])})")


def change_sides(edits: Edits, footprint: Node, renamed: Mapping[str, str]) -> None:
    for node in footprint.descendants():
        if node.head in ("layer", "layers") and renamed:
            others = (re.sub(r"^[FB](?=\.)", lambda found: "FB"[found[0] == "F"], name) for name in node.words)
            edits.replace(node, f"({node[0]} {' '.join(quoted(renamed.get(name, name)) for name in others)})")
        elif node.head in ("layer", "layers"):
            own = edits.text[node.start : node.end]
            edits.replace(node, re.sub(r'(?<=[\s"])[FB](?=\.)', lambda found: "FB"[found[0] == "F"], own))
    for text in footprint.children(*TEXTS, "fp_text_box"):
        if (effects := text.child("effects")) and text.word_of("layer")[:2] in ("F.", "B."):
            justify = effects.child("justify")
            words = [word for word in effects.words_of("justify") if word != "mirror"]
            words += ["mirror"] * ("mirror" not in effects.words_of("justify"))
            if not justify:
                edits.append(effects, "(justify mirror)")
            elif words:
                edits.replace(justify, f"(justify {' '.join(words)})")
            else:
                edits.remove(justify)

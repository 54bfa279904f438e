"""The room that a text takes in KiCad's stroke font."""

from ....flow.design import Ring, Text, rectangle

# How far each letter from the blank to `~` moves the pen, in 21sts of the stated width, as measured with KiCad 9.
ADVANCES = (
    16, 10, 16, 21, 20, 24, 26, 10, 14, 14, 16, 26, 10, 26, 10, 22, 20, 20, 20, 20, 20, 20, 20, 20, 20, 20, 10, 10, 26,
    26, 26, 18, 27, 18, 21, 21, 21, 19, 18, 21, 22, 10, 16, 21, 17, 24, 22, 22, 21, 22, 21, 20, 16, 22, 18, 24, 20, 18,
    20, 14, 14, 14, 12, 16, 8, 19, 19, 18, 19, 18, 12, 19, 19, 10, 10, 17, 11, 28, 19, 19, 19, 19, 13, 17, 12, 19, 16,
    22, 17, 16, 17, 14, 20, 14, 15,
)  # fmt: skip
OTHER_ADVANCE = 32
LINE_PITCH = 1.62
HALF_HEIGHT = 0.88  # of a line, with accents and tails


def text_box(text: Text, shown: str) -> Ring:
    """Round all its strokes, from its anchor and before it is turned."""
    (high, wide), lines = text.size, shown.split("\n")
    advance = max(sum(ADVANCES[ord(c) - 32] if " " <= c <= "~" else OTHER_ADVANCE for c in line) for line in lines)
    width, height = wide * advance / 21, high * LINE_PITCH * (len(lines) - 1)
    across = (("left" in text.justify) - ("right" in text.justify)) * (-1 if "mirror" in text.justify else 1)
    down = ("top" in text.justify) - ("bottom" in text.justify)
    x, y = across * (width + text.thickness) / 2, down * (height + 1.17 * high) / 2
    half_width, half_height = (width + text.thickness) / 2, (height + text.thickness) / 2 + HALF_HEIGHT * high
    return rectangle(x - half_width, y - half_height, x + half_width, y + half_height)

"""The tracks and vias of a written board, read by patterns of text alone."""

import cmath
import math
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from .boards import find, parse

WIRING = re.compile(r'\((?:segment|arc|via)\s(?:[^()"]|"[^"]*"|\((?:[^()"]|"[^"]*"|\([^()]*\))*\))*\)')


class Segment(NamedTuple):
    start: complex
    end: complex
    width: float
    layer: str
    net: str


def stripped(text):
    """A board without its tracks and vias."""
    return WIRING.sub("", text)


def point(node, head):
    return complex(*map(float, find(node, head)[0][1:3]))


class Wiring:
    def __init__(self, path):
        board = parse(Path(path).read_text("utf-8", "replace"))
        names = {net[1]: net[2] for net in find(board, "net")}

        def net_of(node):
            return names.get(find(node, "net")[0][1], find(node, "net")[0][1])

        self.segments = [
            Segment(
                point(one, "start"),
                point(one, "end"),
                float(find(one, "width")[0][1]),
                find(one, "layer")[0][1],
                net_of(one),
            )
            for one in find(board, "segment") + find(board, "arc")
        ]
        self.vias = [(point(one, "at"), float(find(one, "size")[0][1]), net_of(one)) for one in find(board, "via")]

    def of(self, net):
        return [one for one in self.segments if one.net == net]

    def length(self, net=None):
        return sum(abs(one.end - one.start) for one in self.segments if net in (None, one.net))

    def askew(self):
        """The length that runs at no multiple of 45 degrees."""
        steps = (one.end - one.start for one in self.segments)
        return sum(abs(step) for step in steps if abs(cmath.phase((step / abs(step)) ** 8)) > 0.01)

    def angles(self):
        """In degrees, between each two segments that end at one point."""
        ways = defaultdict(list)
        for one in self.segments:
            ways[one.start, one.layer].append(one.end - one.start)
            ways[one.end, one.layer].append(one.start - one.end)
        pairs = ((a, b) for own in ways.values() for index, a in enumerate(own) for b in own[:index])
        return [round(math.degrees(abs(cmath.phase(a / b)))) for a, b in pairs]

"""The frame of a new board, in the format of KiCad 6, which every later version opens."""

import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from ....flow.design import Point, Ring
from ....flow.design.pcbs import PAGE_CORNER
from .sexpression import number, quoted

VERSION = 20211014
SHEETS = {"A4": (297, 210), "A3": (420, 297), "A2": (594, 420), "A1": (841, 594)}
LAYERS = """  (layers
    (0 "F.Cu" signal) (31 "B.Cu" signal)
    (32 "B.Adhes" user "B.Adhesive") (33 "F.Adhes" user "F.Adhesive")
    (34 "B.Paste" user) (35 "F.Paste" user)
    (36 "B.SilkS" user "B.Silkscreen") (37 "F.SilkS" user "F.Silkscreen")
    (38 "B.Mask" user) (39 "F.Mask" user)
    (40 "Dwgs.User" user "User.Drawings") (41 "Cmts.User" user "User.Comments")
    (42 "Eco1.User" user "User.Eco1") (43 "Eco2.User" user "User.Eco2")
    (44 "Edge.Cuts" user) (45 "Margin" user)
    (46 "B.CrtYd" user "B.Courtyard") (47 "F.CrtYd" user "F.Courtyard")
    (48 "B.Fab" user) (49 "F.Fab" user)
  )"""
LAYER_NAMES = {name.lower(): name for name in re.findall(r'\d "(\S+)"', LAYERS) + [f"In{n}.Cu" for n in range(1, 31)]}


def stamp(name: str) -> str:
    """The same identifier in every run."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, name.encode("utf-8", "replace").decode()))


def point(xy: Sequence[float], shift: Point = (0, 0)) -> str:
    return f"{number(xy[0] + shift[0])} {number(xy[1] + shift[1])}"


def net_codes(names: Iterable[str]) -> dict[str, int]:
    return {name: code for code, name in enumerate(dict.fromkeys(["", *names]))}


def heading(
    width: float,
    height: float,
    nets: Mapping[str, int],
    version: int = VERSION,
    inner: Sequence[str] = (),
    planes: Sequence[str] = (),
) -> list[str]:
    sheet = next((name for name, (w, h) in SHEETS.items() if width + 40 <= w and height + 70 <= h), "A0")
    rows = (f'({n} "{name}" {"power" if name in planes else "signal"}) ' for n, name in enumerate(inner, 1))
    return [
        f"(kicad_pcb (version {version}) (generator boardflow)",
        "  (general (thickness 1.6))",
        f'  (paper "{sheet}")',
        LAYERS.replace("(31 ", "".join(rows) + "(31 "),
        "  (setup (pad_to_mask_clearance 0))",
        *(f"  (net {code} {quoted(name)})" for name, code in nets.items()),
    ]


def outline_lines(name: str, *rings: Ring, shift: Point = PAGE_CORNER) -> Iterator[str]:
    for side, ends in enumerate(ends for ring in rings for ends in pairwise(ring)):
        start, end, identity = *(point(xy, shift) for xy in ends), stamp(f"{name}/edge {side}")
        yield f'  (gr_line (start {start}) (end {end}) (layer "Edge.Cuts") (width 0.1) (tstamp {identity}))'

"""The physical things on the boards."""

import re
from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from .blocks import Blocks
from .drawn import Footprints, Rules
from .facet import EMPTY, NONE, Facet, Flags, Floats, Ints, Longs, Record
from .netlist import Netlist
from .shape import Shape

GROUPED = "grouped with a part that stays"


class Role(IntEnum):
    ELEMENT = 0  # a benchmark's abstract part
    PACKAGE = 1
    CAPACITOR = 2
    CONNECTOR = 3
    HOLE = 4
    SUPPORT = 5  # it takes a site like a package, and is no logic: a supervisor or a resistor network
    PANEL = 6  # on the panel: a switch, a lamp, an oscillator, a fuse, or a resistor for those


SITED = Role.PACKAGE, Role.SUPPORT


class Sections(Record):
    """The gates of packages. Two sections of one kind may exchange their nets, pad for pad."""

    part: Ints  # the part that holds each section
    element: Ints  # the gate in it; NONE for a spare
    kind: Ints  # a number that equal sections share
    pad_start: Ints  # section `s` has `pad[pad_start[s]:pad_start[s + 1]]`
    pad: Ints  # indices into the pads of `Parts`, in the order of the gate's pins


class Parts(Facet):
    """Part `p` has the pads `pad_start[p]:pad_start[p + 1]`, in the order of its shape's."""

    derived_from = Blocks
    noun = "parts"

    references: tuple[str, ...]  # each part's name; if generated it is provisional, and `Pcbs` has the final one
    values: tuple[str, ...]  # each part's value, such as `74HC00` or `100nF`
    role: Ints  # for each part, a `Role`
    board: Ints  # the board that each is on, from 0
    shapes: tuple[Shape, ...] = ()  # the footprints of our library that are in use
    shape: Ints  # an index into `shapes`; NONE for a part with no drawing
    box: Floats  # left, top, right and bottom of what it covers, from its centre
    fixed: Flags  # true for a part that stays at its `home`
    host: Ints  # the part that this one moves with, or NONE
    home: Floats  # x, y and angle: of a fixed part on its board, of a hosted part from its host
    angles: tuple[float, ...] = (0,)  # the angles that a free part may take
    may_mirror: bool = False  # whether a free part may be mirrored
    pad_start: Ints  # each part's first pad, and then the number of pads
    pad_xy: Floats  # each pad's position from its part's centre
    pad_net: Ints  # an index into the netlist's `nets`; NONE for an open pad
    pad_kind: Ints  # pads of one kind may exchange their nets; NONE for a pad that may not
    sections: Sections | None = None  # the gates in the packages, after `cover`
    footprints: Footprints | None = None  # the parts as the file has them, on a user's board
    rules: Rules | None = None  # the rules for placing on a user's board
    flows: Longs = EMPTY  # with a distance matrix: the traffic between parts


def abstract_parts(netlist: Netlist) -> Parts:
    """One free point for each element of a benchmark."""
    count, pins = len(netlist.elements), len(netlist.pin_net)
    return Parts(
        references=netlist.elements,
        values=("",) * count,
        role=np.full(count, Role.ELEMENT),
        board=np.zeros(count),
        shape=np.full(count, NONE),
        box=np.zeros((count, 4)),
        fixed=np.zeros(count),
        host=np.full(count, NONE),
        home=np.zeros((count, 3)),
        pad_start=netlist.pin_start,
        pad_xy=np.zeros((pins, 2)),
        pad_net=netlist.pin_net,
        pad_kind=np.full(pins, NONE),
    )


def with_reasons(parts: Parts, changes: Mapping[int, str]) -> Parts:
    """A part stays if it has a reason, or one of its group has."""
    assert parts.rules
    reasons = [changes.get(part, "" if old == GROUPED else old) for part, old in enumerate(parts.rules.reasons)]
    fixed = np.isin(parts.rules.group, parts.rules.group[[bool(reason) for reason in reasons]])
    reasons = [reason or GROUPED * bool(stays) for reason, stays in zip(reasons, fixed, strict=True)]
    return parts.replace(fixed=fixed, rules=parts.rules.replace(reasons=tuple(reasons)))


def constrained(rules: Rules) -> Flags:
    """The parts for which the flow names a region, an edge or a neighbour."""
    found = np.isfinite(rules.region).any(axis=1) | np.array(list(map(bool, rules.edges)), bool)
    found[[near.part for near in rules.near]] = True
    return np.asarray(found)


def rigid_groups(parts: Parts) -> Ints:
    """Parts with one number move as one: groups, and the repeated cells of which the flow asks nothing else."""
    rules = parts.rules
    assert rules
    if not rules.kept:
        return rules.group
    asked = parts.fixed | rules.may_flip | constrained(rules) | (np.bincount(rules.group)[rules.group] > 1)
    return np.where(np.isin(rules.kept.cell, rules.kept.cell[asked]), rules.group, rules.kept.cell)


def letters_of(reference: str) -> str:
    """Those that it begins with, which tell a part's kind."""
    return re.split(r"[^A-Z]", reference.upper())[0]

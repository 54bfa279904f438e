"""Everything that the annealer needs to know about a drawn board."""

import re
from functools import cached_property

import numpy as np
import shapely

from .....dsl.errors import Failure, Mistake, Place, listed
from .....flow.context import NothingToDo
from .....flow.design import Area, NetKind, Netlist, Parts, Placement, starts, turned
from .....flow.measure.geometry import rooms_at
from ...kernels import NONE, Array, distinct_pairs, flags, floats, grouped, ints
from .congestion import no_penalties
from .constraints import ConstraintBuilder, add_user_constraints
from .decoupling import GROUND, Decoupler, named
from .model import FACINGS, WORD, Model, Nets, Weights
from .raster import free_areas, raster_of, taken_areas
from .units import Units

RAIL_WEIGHT, MOST_ON_A_RAIL = 0.3, 16  # a small supply net is routed like a signal, and counts a little
TURN_PRICE, LINE_UP_PRICE = 0.5, 0.12  # mm of wire, for each pin and millimetre of pitch
INK_PRICE = 0.3

CROWDED, FULL = 0.45, 0.75  # shares of the free area, between which the usual clearance shrinks to nothing
TIGHT = 0.65


def refuse_fixed_outside(units: Units) -> None:
    bounds, region = shapely.bounds(shapely.union_all(units.rooms, axis=1)), units.rules.region
    outside = (bounds[:, :2] < region[:, :2] - 1e-6) | (bounds[:, 2:] > region[:, 2:] + 1e-6)
    if names := [units.parts.references[part] for part in np.flatnonzero(outside.any(axis=1) & units.parts.fixed)]:
        remedy = "`free` them, or leave them out of it"
        raise Failure(f"the region cannot hold {listed(names)}, which must stay", remedy)


def as_placed(netlist: Netlist, area: Area, parts: Parts) -> Netlist:
    """With the kinds of net that placing goes by."""
    if not (area.patched and parts.rules and parts.rules.kept):
        return netlist
    patched = np.isin(np.arange(len(netlist.nets)), area.patched)
    return netlist.replace(net_kind=np.where(patched, NetKind.SIGNAL, netlist.net_kind))


class Instance:
    def __init__(self, netlist: Netlist, area: Area, parts: Parts, placement: Placement) -> None:
        if area.fault:
            raise Mistake(*area.fault[:2], Place(*area.fault[2:]))
        self.netlist, self.area, self.units = as_placed(netlist, area, parts), area, Units(parts, placement)
        refuse_fixed_outside(self.units)
        if not self.units.count:
            raise NothingToDo("no part is free to move")
        self.taken = taken_areas(area, self.units)
        self.free = free_areas(area, self.units, self.taken)
        self.terminals, self.nets = self._wiring()
        self.builder = ConstraintBuilder(self.units, self.terminals)
        add_user_constraints(self.builder, area)
        Decoupler(self.builder, netlist).tie_all()
        fullness = self._fullness()
        self.spacing, self.tight = float(np.interp(fullness, [CROWDED, FULL], [1, 0])), fullness > TIGHT

    def _wiring(self) -> tuple[Array, Nets]:
        units, netlist, net = self.units, self.netlist, self.units.parts.pad_net
        degree, signal = np.bincount(net[net != NONE], minlength=len(netlist.nets)), netlist.net_kind != NetKind.SUPPLY
        asked = units.rules.net_weight
        weight = np.where(
            signal | (asked != 1), asked, RAIL_WEIGHT * (degree <= MOST_ON_A_RAIL) * ~named(netlist, GROUND)
        )
        used = np.flatnonzero((degree > 1) & (signal | (weight > 0)))
        pads = np.flatnonzero(np.isin(net, used))
        pads = pads[np.argsort(net[pads], kind="stable")]
        owner, local = units.unit_of[units.pad_part[pads]], np.searchsorted(used, net[pads])
        owner, local = owner[owner != NONE], local[owner != NONE]
        unit, reached = distinct_pairs(owner, local)
        pull = np.bincount(unit, weight[used][reached], units.count)
        reach = grouped(unit, reached, units.count)
        return pads, Nets(starts(degree[used]), floats(weight[used]), flags(signal[used]), *reach, floats(pull + 1))

    def _fullness(self) -> float:
        """The share of the free area that the parts need, on the fuller side."""
        units = self.units
        needed = shapely.area(units.rooms[units.free[~units.rules.may_flip[units.free]]]).sum(axis=0)
        shares = needed / np.maximum(shapely.area(self.free), 1e-9)
        side = int(shares.argmax())
        if shares[side] > 1 and np.isnan(units.home).any() and not units.footprints.placed[units.free].all():
            largest = listed(units.names(np.argsort(-units.area, kind="stable")[:5]))
            message = f"the free parts need {needed[side]:,.0f} mm² on the {('front', 'back')[side]}, and "
            message += f"{self.free[side].area:,.0f} mm² are free; the largest are {largest}"
            raise Failure(
                message, "enlarge the outline, `flip(...)` some, or `fix(...)` those that belong off the board"
            )
        return float(shares[side])

    @cached_property
    def family(self) -> Array:
        """Chips in one kind of package, such as all DIPs; other parts with one footprint."""
        units = self.units
        named = zip(units.footprints.names, units.footprints.kinds, units.side.tolist(), strict=True)
        keys = [
            (re.split(r"[-_]?\d", n.rpartition(":")[2])[0] if kind == "chip" else n, side) for n, kind, side in named
        ]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        return np.array([numbers[key] for key in keys])

    @cached_property
    def worth(self) -> Array:
        """What tidiness is worth for each unit."""
        units = self.units
        return np.asarray(
            (units.rules.tidiness * np.minimum(np.diff(units.parts.pad_start), 28) * units.pitch)[units.leader]
        )

    def directions(self, poses: Array) -> Array:
        """For each family, the quarter turn in which most of it points."""
        angle = self.units.placement_at(poses).angle
        votes = np.zeros((self.family.max() + 1, 4))
        np.add.at(votes, (self.family, np.rint(angle / 90).astype(int) % 4), 1)
        return np.asarray(votes.argmax(axis=1))

    def facing_costs(self, directions: Array) -> Array:
        """Only a chip has a wrong way round; other parts may lie across their family, for less."""
        units, facing = self.units, np.arange(FACINGS)
        angle = units.placement.angle[units.leader, None] * (1 - 2 * (facing >> 2)) + 90 * (facing & 3)
        off = (np.rint(angle / 90).astype(int) - directions[self.family[units.leader], None]) % 4
        price = np.where(units.is_chip[units.leader, None], np.array([0, 1, 0.8, 1])[off], 0.3 * (off % 2))
        in_family = np.bincount(self.family)[self.family[units.leader], None] > 1
        return floats(self.worth[:, None] * (TURN_PRICE * price * in_family + 0.1 * (facing >> 2)))

    def model(self) -> Model:
        units = self.units
        family, line_up = ints(self.family[units.leader]), floats(LINE_UP_PRICE * self.worth)
        facing = self.facing_costs(self.directions(units.start))
        ink = INK_PRICE * min(max(units.rules.tidiness, 0.1), 10)
        stay = 2 * line_up + 0.3
        if kept := units.rules.kept:
            stay += np.bincount(units.unit_of[units.free], kept.move_price[units.free], units.count)
        members, unit = np.zeros((family.max() + 1, units.count // WORD + 1), np.int64), np.arange(units.count)
        np.add.at(members, (family, unit // WORD), 1 << unit % WORD)
        weights = Weights(family, members, line_up, stay, facing, units.start, np.zeros(units.count), ink)
        raster = raster_of(self.area, units, self.free, self.taken)
        points, constraints = self.builder.arrays()
        bodies = units.bodies(self.spacing, self.builder.leads)
        self.keep_on_their_boards(bodies.region)
        return Model(bodies, weights, raster, points, self.nets, constraints, no_penalties(raster.low, raster.high))

    def keep_on_their_boards(self, region: Array) -> None:
        """Where one file has several outlines, a placed part stays within the box round its own."""
        units, boards = self.units, shapely.get_parts(shapely.from_wkb(self.area.outline))
        loose = units.footprints.placed[units.leader] & np.isinf(region).all(axis=1)
        was = rooms_at(units.footprints, units.placement.replace(xy=units.footprints.pose[:, :2]))[units.leader]
        for board in boards if len(boards) > 1 else ():
            region[loose & shapely.intersects(board, was).any(axis=1)] = board.buffer(1).bounds

    def terminals_in_file(self) -> Array | None:
        """Where they are, if every part had a place."""
        units = self.units
        if not units.footprints.placed[units.free].all():
            return None
        pose = units.footprints.pose[units.pad_part[self.terminals]]
        return np.asarray(pose[:, :2] + turned(units.parts.pad_xy[self.terminals], pose[:, 2]))

"""Route what a placement disturbed, and take back the moves that do harm or do not pay.

Harm is an error or an open connection that the board did not have as it came. The parts nearest to it go back, the
others make room for them, and the board is routed again. The last resort is the board as it came.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ....dsl.errors import Failure, Mistake, listed
from ....flow.context import Context, NothingToDo
from ....flow.design import NONE, Boards, Netlist, Parts, Pcb, Placement, Point, has_moved, owners
from ....flow.design.parts import constrained, rigid_groups, with_reasons
from ....flow.measure.geometry import rooms_at
from ....flow.report.figures import counted
from ..assembly.drawn import rearranged
from ..copper.rule_check import check_board
from ..copper.rules import TUNING, RuleBook
from ..kernels import Array, distinct_pairs
from ..placement.drawn.instance import Instance
from ..placement.drawn.legalising import legalised
from ..placement.drawn.objective import Objective
from ..routing.board_job import BoardJob
from ..routing.boards import refuse_unfit
from ..routing.finishing import Outcome
from ..routing.options import Options
from ..routing.router import FEW_OPEN, Effort
from .changes import net_lengths, track_length_by_net
from .harm import Errors, Faults, Harm
from .intent import usual_widths
from .isolation import with_isolation
from .keeping import in_file

ATTEMPTS = 3  # with parts moved
NEAR_HARM = 2.0  # mm; parts that are so much farther from a fault than the nearest go back too
REAL_SHARE = 0.5  # of the wire that a move must save, which routed copper must still show
VIA_LENGTH = 3.0  # mm of track that a via counts as


@dataclass(frozen=True)
class Moves:
    placement: Placement
    pcb: Pcb  # without the copper that they rip up


@dataclass(frozen=True)
class Attempt:
    placement: Placement
    outcome: Outcome
    harm: Faults
    missing: Sequence[tuple[Point, Point]] = ()  # connections that the router could not make
    warnings: tuple[str, ...] = ()


def copper_of(pcb: Pcb) -> Array:
    """By net."""
    tracks = track_length_by_net(pcb)
    return np.asarray(tracks + VIA_LENGTH * np.bincount(pcb.vias.net % len(tracks), minlength=len(tracks)))


class Rerouter:
    def __init__(
        self,
        pcb: Pcb,
        netlist: Netlist,
        boards: Boards,
        parts: Parts,
        placement: Placement,
        options: Options,
        ask_kicad: Callable[[Pcb], Errors | None],
        context: Context,
    ) -> None:
        assert parts.footprints
        assert parts.rules
        self.netlist, self.boards, self.parts, self.options, self.context = netlist, boards, parts, options, context
        self.footprints, self.rules = parts.footprints, parts.rules
        self.price = self.rules.kept.copper_price if self.rules.kept else 0
        self.given, self.home = placement, in_file(parts, placement)
        if self.rules.kept:
            pcb = with_isolation(pcb, self.footprints.placed)[0]
        widths = {} if options.track else {pcb.nets[net]: width for net, width in usual_widths(pcb).items()}
        self.pcb = pcb.replace(rules=pcb.rules.replace(widths=widths), routed=True)
        self.before = Outcome(self.pcb, *check_board(options.applied_to(self.pcb)))
        self.harm = Harm(self.before, ask_kicad)
        self.asked = constrained(self.rules) | (~self.footprints.placed & ~parts.fixed)
        swapped = not np.array_equal(parts.pad_net, self.footprints.pad_net)
        # Whether the board as it came is an answer at all.
        self.optional = not (self.asked.any() or swapped or self.rules.grid or self.rules.clearance is not None)

    def moved(self, placement: Placement) -> list[int]:
        return list(np.flatnonzero(has_moved(self.footprints, placement)).tolist())

    def run(self) -> Attempt:
        if self.optional and (reason := self.reason_to_leave()):
            self.context.warn(f"the board is left as it is, since {reason}")
            return Attempt(self.home, self.before, [])
        refuse_unfit(self.pcb, len(self.parts.pad_net), self.options)
        moves, sound, last = self.paying(self.given), list[Attempt](), None
        for number in range(ATTEMPTS):
            if not moves:
                break
            last = self.attempt(moves, number)
            if last.harm:
                moves = self.without_faults(last.placement, last.harm)
            elif (loss := self.loss(moves, last)) is not None:
                moves = self.paying(self.without_losers(last.placement, loss, "for saving too little copper"))
            elif not (last.missing or sound):
                return last
            else:
                sound.append(last)
                moves = self.towards_completion(moves, last)
        if self.optional and all(self.moved(one.placement) for one in sound):
            last = self.unmoved
            sound += [last] * (not last.harm)
        if sound:
            return min(sound, key=lambda one: (len(one.missing), copper_of(one.outcome.pcb).sum()))
        assert last
        harm = listed(list(dict.fromkeys(what for _, what in last.harm)), 4)
        if not self.optional:
            remedy = "ease that rule or make more room; `keep -> std.pcb -> route` writes the board with its faults"
            raise Failure(f"every attempt left the board worse than it came: {harm}", remedy)
        self.context.warn(f"the board is left as it is, since routing it would leave {harm}; `route` does so anyway")
        return Attempt(self.home, self.before, [])

    def towards_completion(self, moves: Moves, attempt: Attempt) -> Moves | None:
        """If the moves are to blame for open connections, some go back. For a few conflicts, another seed may do."""
        if not attempt.missing:
            return None
        if self.optional and self.moved(moves.placement) and len(attempt.missing) > len(self.unmoved.missing):
            faults = [(end, "a connection left open") for ends in attempt.missing for end in ends]
            return self.without_faults(moves.placement, faults)
        return moves if attempt.outcome.tight_spots and len(attempt.missing) <= FEW_OPEN else None

    @cached_property
    def unmoved(self) -> Attempt:
        return self.attempt(Moves(self.home, self.pcb), 0)

    def reason_to_leave(self) -> str:
        try:
            refuse_unfit(self.pcb, len(self.parts.pad_net), replace(self.options, layers=()))
        except Mistake as mistake:
            return mistake.message
        unknown = [rule for rule in RuleBook(self.pcb).not_honoured if not any(f"`{one}`" in rule for one in TUNING)]
        if unknown and not self.before.opens and self.moved(self.given) and self.harm.known_to_kicad is None:
            return f"no move can be checked against the rule {unknown[0]}"
        return ""

    def paying(self, placement: Placement | None) -> Moves | None:
        """Those moves whose wire saved is worth the tracks that they rip up."""
        for left in range(ATTEMPTS - 1, -1, -1):
            if placement is None:
                break
            moves = Moves(placement, rearranged(self.pcb, self.parts, placement))
            ripped = copper_of(self.pcb) - copper_of(moves.pcb)
            saved = net_lengths(self.netlist, self.parts, self.home) - net_lengths(self.netlist, self.parts, placement)
            if not self.optional or not ripped.any() or saved.sum() >= self.price * ripped.sum():
                return moves
            self.context.note(
                f"moving {counted(len(self.moved(placement)), 'part')} would save {saved.sum():,.0f} mm of wire, "
                f"and rip up {ripped.sum():,.0f} mm of track"
            )
            # A move also rips up other nets where it lands, so its own nets must pay twice.
            placement = (
                self.without_losers(placement, 2 * self.price * ripped - saved, "for too small a gain")
                if left
                else None
            )
        return None

    def loss(self, moves: Moves, attempt: Attempt) -> Array | None:
        """By net, if the new copper saves too little. A net that was not finished cannot be compared."""
        poured = {zone.net for zone in self.pcb.zones if zone.kind == "pour"}
        unfinished = {self.pcb.nets.index(one.net) for one in self.before.opens} - poured
        counts, before = ~np.isin(np.arange(len(self.pcb.nets) + 1), list(unfinished)), copper_of(self.pcb)
        ripped = counts * (before - copper_of(moves.pcb))
        if not (self.optional and ripped.any()) or 2 * len(unfinished) > len(set(self.pcb.tracks.net.tolist())):
            return None
        loss = counts * (copper_of(attempt.outcome.pcb) - before) + REAL_SHARE * self.price * ripped
        longer = counts @ (track_length_by_net(attempt.outcome.pcb) - track_length_by_net(self.pcb)) > 0
        return loss if loss.sum() > 0 or longer else None

    def attempt(self, moves: Moves, number: int) -> Attempt:
        wanted = self.before.opens or self.options.replace or self.options.stitch
        if self.optional and not (wanted or self.moved(moves.placement)):
            return Attempt(self.home, self.before, [])
        effort = Effort(self.options.effort, self.options.seed + number, self.context.threads, self.context.progress)
        job = BoardJob(moves.pcb, self.options, effort)
        return Attempt(moves.placement, job.outcome, self.harm.of(job.outcome), job.missing(), tuple(job.warnings()))

    def without_faults(self, placement: Placement, faults: Faults) -> Moves | None:
        """The parts nearest to each fault go back."""
        group = rigid_groups(self.parts)
        moved = np.array([part for part in self.moved(placement) if not self.asked[group == group[part]].any()], int)
        if not len(moved):
            return None if self.optional else self.paying(placement)  # another seed may do
        rooms = shapely.union_all(rooms_at(self.footprints, placement)[moved], axis=1)
        spots = shapely.points([spot for spot, _ in faults])
        gaps = np.nan_to_num(shapely.distance(spots[:, None], rooms), nan=1e9)
        nearest = moved[(gaps <= gaps.min(axis=1, keepdims=True) + NEAR_HARM).any(axis=0)]
        why = f"for {listed(list(dict.fromkeys(what for _, what in faults)), 3)}"
        return self.paying(self.put_back(placement, nearest, why))

    def without_losers(self, placement: Placement, loss: Array, why: str) -> Placement | None:
        """Each net's loss is shared among the moved parts on it. Parts that lose in all go back."""
        part, net, group = owners(self.parts.pad_start), self.parts.pad_net, rigid_groups(self.parts)
        moved = np.isin(part, self.moved(placement)) & (net != NONE)
        mover, net = distinct_pairs(group[part[moved]], net[moved])
        losers = np.flatnonzero(np.bincount(mover, loss[net] / np.bincount(net)[net], len(group))[group] > 0)
        return self.put_back(placement, losers, why) if len(losers) else None

    def put_back(self, placement: Placement, chosen: Array, why: str) -> Placement | None:
        """With their groups. None if the others find no room then."""
        group = rigid_groups(self.parts)
        back = np.isin(group, group[chosen])
        self.context.note(f"put back {listed([self.parts.references[part] for part in np.flatnonzero(back)])}, {why}")
        placement = placement.replace(
            xy=np.where(back[:, None], self.home.xy, placement.xy),
            angle=np.where(back, self.home.angle, placement.angle),
            mirrored=placement.mirrored & ~back,
        )
        self.parts = with_reasons(self.parts, dict.fromkeys(np.flatnonzero(back).tolist(), "put back"))
        return self.made_legal(placement)

    def made_legal(self, placement: Placement) -> Placement | None:
        def going() -> bool:
            self.context.progress(0, "making room for the parts that go back")
            return True

        assert self.boards.area
        try:
            objective = Objective(
                Instance(self.netlist, self.boards.area, self.parts, placement), self.options.seed, going
            )
        except NothingToDo:
            return placement
        found = objective.start if objective.start.legal else legalised(objective, objective.units.start)
        return None if objective.failure(found) else objective.units.placement_at(found.poses)

"""Route all the boards of a design as the user asked, and say what was left."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....dsl.errors import Mistake, listed
from ....flow.context import Context
from ....flow.design import NONE, Pcb, RuleCheck
from ....flow.measure.metrics import track_lengths
from ....library.models import BoardRules
from ..copper.findings import place
from ..copper.rule_check import check_board
from ..copper.rules import RuleBook
from .problem import Task
from .router import Effort, Outcome, route_board
from .selection import CLOCK, Selection, select, without_copper_of
from .supplies import SUPPLY, prepared, with_decoupling

MOST_LAYERS = 6
STITCHED_POLISH = 0.3  # beside its stitching vias, a board gains little from a few vias less
MOST_PADS = 40_000


@dataclass(frozen=True)
class Options:
    """See the stage's arguments."""

    library: BoardRules | None  # for generated boards
    layers: tuple[int, ...]
    track: float | None
    clearance: float | None
    via: tuple[float, ...]
    stitch: float | None
    nets: Collection[str] | None
    clocks: Collection[str]
    replace: bool
    couple_pairs: bool
    effort: float
    seed: int

    def sizes(self, names: Sequence[str]) -> dict[str, float]:
        """Those that the user gave, by the names for track, clearance, via and drill."""
        via = (*self.via, self.via[0] / 2)[:2] if self.via else (None, None)
        return {name: mm for name, mm in zip(names, (self.track, self.clearance, *via), strict=True) if mm}


def route_boards(boards: Sequence[Pcb], options: Options, context: Context) -> tuple[list[Pcb], RuleCheck]:
    """The largest boards go first, and threads that no board needs help within the boards."""
    sizes = [sum(len(one.nets) for one in pcb.footprints) for pcb in boards]
    for pcb, size in zip(boards, sizes, strict=True):
        refuse_unfit(pcb, size, options)
    shares, order = [0.0] * len(boards), sorted(range(len(boards)), key=lambda board: -sizes[board])
    threads = max(context.threads // len(boards), 1)

    def route(board: int) -> BoardJob:
        def progress(share: float, remark: str) -> None:
            shares[board] = share
            context.progress(float(np.dot(shares, sizes)) / (sum(sizes) or 1), f"{boards[board].name}: {remark}" if boards[1:] else remark)

        job = BoardJob(boards[board], options, Effort(options.effort, options.seed, threads, progress))
        progress(1, "done")
        return job

    jobs = [job for _, job in sorted(zip(order, context.map(route, order), strict=True), key=lambda one: one[0])]
    for job in jobs:
        for warning in job.warnings:
            context.warn(warning)
        for note in job.notes:
            context.note(note)
    check = RuleCheck(violations=[one for job in jobs for one in job.outcome.violations], opens=[one for job in jobs for one in job.outcome.opens])
    return [job.outcome.pcb for job in jobs], check


def refuse_unfit(pcb: Pcb, pads: int, options: Options) -> None:
    if not pcb.outline:
        raise Mistake(f"{pcb.name} has no closed outline", "draw one on Edge.Cuts")
    if pads > MOST_PADS or len(pcb.layers) > MOST_LAYERS:
        limits = f"the limits are {MOST_PADS:,} pads and {MOST_LAYERS} layers"
        raise Mistake(f"{pcb.name} is too large to route: {pads:,} pads on {len(pcb.layers)} layers", limits)
    if (pcb.routed or not options.library) and min(options.layers, default=0) > len(pcb.layers):
        remedy = "route it only once" if options.library else "add layers in KiCad's Board Setup first"
        raise Mistake(f"{pcb.name} has only {len(pcb.layers)} copper layers", remedy)


class BoardJob:
    def __init__(self, pcb: Pcb, options: Options, effort: Effort) -> None:
        self.options, self.effort, self.fresh = options, effort, bool(options.library and not pcb.routed)
        self.notes: list[str] = []
        self.warnings: list[str] = []
        counts = [count for count in options.layers if self.fresh or count <= len(pcb.layers)] or [len(pcb.layers)]
        for count, later in zip(counts, [*counts[1:], 0], strict=True):
            self.warnings.clear()
            self.outcome = self.attempt(pcb, count)
            if not (later and (missing := self.missing(self.outcome))):
                break
            self.notes.append(f"{pcb.name}: {len(missing)} connections stayed open on {count} layer{'s' * (count > 1)}, so it was routed on {later}")
        self.warnings += self.remarks(count)

    def missing(self, outcome: Outcome) -> list[str]:
        """The nets of the open connections that it was asked to make."""
        chosen = {outcome.pcb.nets[net] for net in self.selection.chosen}
        return [one.net for one in outcome.opens if one.net in chosen]

    def attempt(self, pcb: Pcb, count: int) -> Outcome:
        options, stitch = self.options, self.options.stitch
        if options.library and self.fresh:
            pcb, layers = prepared(pcb, options.library.replace(**options.sizes(("track", "clearance", "via", "drill"))), count)
            pcb = with_decoupling(pcb, layers) if options.nets is None or SUPPLY in options.nets else pcb
            stitch = options.library.stitch if stitch is None else stitch
        else:
            pcb, layers = self.with_sizes(pcb), layers_to_use(pcb, count)
        self.selection: Selection = select(pcb, RuleBook(pcb), options.nets, options.couple_pairs)
        chosen, partners = self.selection.chosen, self.selection.partners
        pcb = without_copper_of(pcb, chosen - partners.keys()) if options.replace and not self.fresh else pcb
        before = Outcome(pcb, *check_board(pcb))
        open_nets, pours = {one.net for one in before.opens}, [zone for zone in pcb.zones if zone.kind == "pour"]
        nets = {net for net in chosen if pcb.nets[net] in open_nets}
        self.new_pairs = sorted(net for net in nets if net < partners.get(net, NONE) or partners.get(net, net) not in nets)
        if not nets and all(zone.fills for zone in pours):
            return before
        # New tracks may cut a pour, so its net is joined up again.
        nets |= {zone.net for zone in pours if zone.net != NONE and pcb.nets[zone.net] not in open_nets}
        first = frozenset(net for net in nets if pcb.nets[net] in options.clocks or CLOCK.search(pcb.nets[net]))
        task = Task(sorted(nets), layers, first, {net: partners[net] for net in nets & partners.keys()}, polish=STITCHED_POLISH if stitch else 1)
        return route_board(pcb, task, stitch, self.effort) if nets else before

    def with_sizes(self, pcb: Pcb) -> Pcb:
        """The user's sizes hold for the default class; another class keeps what is larger."""
        sizes, (usual, *others) = self.options.sizes(("track_width", "clearance", "via_diameter", "via_drill")), pcb.rules.classes
        if sizes.get("clearance", usual.clearance) < usual.clearance:
            self.warnings.append(f"the project asks for a clearance of {usual.clearance:g} mm; change it there too, or KiCad will report errors")
        least = RuleBook(pcb).minima
        for name, minimum in (("track_width",) * 2, ("clearance",) * 2, ("via_diameter",) * 2, ("via_drill", "through_hole_diameter")):
            if sizes.get(name, np.inf) < least.get(minimum, 0) - 1e-9:
                remedy = "ask for more, or change the constraints in KiCad's Board Setup"
                raise Mistake(f"the project allows no {name.replace('_', ' ')} under {least[minimum]:g} mm", remedy)
        others = [one.replace(**{name: mm if getattr(one, name) <= getattr(usual, name) else max(mm, getattr(one, name)) for name, mm in sizes.items()}) for one in others]
        return pcb.replace(rules=pcb.rules.replace(classes=[usual.replace(**sizes), *others]))

    def remarks(self, count: int) -> Iterator[str]:
        pcb, opens = self.outcome.pcb, {one.net for one in self.outcome.opens}
        for reason in dict.fromkeys(self.selection.left.values()):
            if names := [pcb.nets[net] for net, own in self.selection.left.items() if own == reason and pcb.nets[net] in opens]:
                yield f"left for you to route, since {reason}: {listed(names)}"
        if self.new_pairs:
            lengths = np.bincount(pcb.tracks.net + 1, track_lengths(pcb.tracks), len(pcb.nets) + 1)[1:]
            pairs = ((net, self.selection.partners[net]) for net in self.new_pairs)
            names = [f"{pcb.nets[one]} and {pcb.nets[other]} ({abs(lengths[one] - lengths[other]):.1f} mm apart in length)" for one, other in pairs]
            yield f"these differential pairs run side by side, but their gap and skew are left for you to tune: {listed(names)}"
        if pcb.routed and any(zone.hatched for zone in pcb.zones):
            yield "hatched zones are left unfilled, and no connection relies on them; fill them in KiCad"
        if missing := self.missing(self.outcome):
            yield f"{pcb.name} is too tight {self.where()}: {len(missing)} of its connections could not be made. {self.remedy(count)}"

    def where(self) -> str:
        pcb, wanted = self.outcome.pcb, set(self.missing(self.outcome))
        spots = self.outcome.tight_spots or [end for one in self.outcome.opens if one.net in wanted for end in one.ends]
        pads = [(one.reference, one.on_board(pad.x, pad.y)) for one in pcb.footprints for pad, _ in pcb.pads(one)]
        points, near = np.array([xy for _, xy in pads]), {}
        counts = Counter[str]()
        for spot in spots[:500]:
            counts[reference := pads[np.hypot(*(points - spot).T).argmin()][0]] += 1
            near.setdefault(reference, spot)
        return "near " + ", ".join(f"{reference} ({place(pcb, near[reference])})" for reference, _ in counts.most_common(3))

    def remedy(self, count: int) -> str:
        if self.options.library:
            return f"Try `route(layers={min(count + 2 - count % 2, MOST_LAYERS)})`, a larger `board`, or a higher `effort`"
        if not self.outcome.tight_spots:
            return "Fixed copper, the edge or a keep-out walls a pad in: move the part, or use narrower tracks and gaps"
        return "Move those parts apart, use narrower tracks and smaller vias, add layers, or try a higher `effort`"


def layers_to_use(pcb: Pcb, count: int) -> int:
    """As bits: the outer layers first, and of those the one with more surface pads, or else the back."""
    sides = Counter(name for one in pcb.footprints for pad, net in pcb.pads(one) if net and not pad.drill for name in pad.layers)
    last = len(pcb.layers) - 1
    outer = [0, last] if sides["F.Cu"] > sides["B.Cu"] else [last, 0]
    inner = sorted(range(1, last), key=lambda layer: pcb.layers[layer] in pcb.planes)
    return sum(1 << layer for layer in [*outer, *inner][:count])

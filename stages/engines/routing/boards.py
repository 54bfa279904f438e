"""Route all the boards of a design."""

from collections.abc import Sequence

import numpy as np

from ....dsl.errors import Mistake
from ....flow.context import Context
from ....flow.design import Pcb, RuleCheck
from .board_job import MOST_LAYERS, BoardJob
from .options import Options
from .router import Effort

MOST_PADS = 40_000


def route_boards(boards: Sequence[Pcb], options: Options, context: Context) -> tuple[list[Pcb], RuleCheck]:
    """The largest boards go first, and threads that no board needs help within the boards."""
    sizes = [sum(len(one.nets) for one in pcb.footprints) for pcb in boards]
    for pcb, size in zip(boards, sizes, strict=True):
        refuse_unfit(pcb, size, options)
    shares, order = [0.0] * len(boards), sorted(range(len(boards)), key=lambda board: -sizes[board])
    threads, weights = max(context.threads // len(boards), 1), np.divide(sizes, sum(sizes) or 1)

    def route(board: int) -> BoardJob:
        def progress(share: float, remark: str) -> None:
            shares[board] = share
            context.progress(float(weights @ shares), f"{boards[board].name}: {remark}" if boards[1:] else remark)

        job = BoardJob(boards[board], options, Effort(options.effort, options.seed, threads, progress))
        progress(1, "done")
        return job

    done = dict(zip(order, context.map(route, order), strict=True))
    outcomes = [done[board].outcome for board in range(len(boards))]
    for board in range(len(boards)):
        for warning in done[board].warnings():
            context.warn(warning)
        for note in done[board].notes:
            context.note(note)
    violations, opens = ([one for own in outcomes for one in getattr(own, name)] for name in ("violations", "opens"))
    return [own.pcb for own in outcomes], RuleCheck(violations=violations, opens=opens)


def refuse_unfit(pcb: Pcb, pads: int, options: Options) -> None:
    if not pcb.outline:
        raise Mistake(f"{pcb.name} has no closed outline", "draw one on Edge.Cuts")
    if pads > MOST_PADS or len(pcb.layers) > MOST_LAYERS:
        limits = f"the limits are {MOST_PADS:,} pads and {MOST_LAYERS} layers"
        raise Mistake(f"{pcb.name} is too large to route: {pads:,} pads on {len(pcb.layers)} layers", limits)
    if (pcb.routed or not options.library) and min(options.layers, default=0) > len(pcb.layers):
        remedy = "give `layers` to the first `route`" if options.library else "add layers in KiCad's Board Setup first"
        raise Mistake(f"{pcb.name} has only {len(pcb.layers)} copper layers", remedy)

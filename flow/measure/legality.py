"""Is the design legal? Each rule yields what it finds wrong."""

from collections.abc import Callable, Iterator

import numpy as np

from ..design import NONE, SITED, Blocks, Boards, Design, Netlist, Parts, Placement, Role, Rows, owners, turned
from ..loading import deferred_imports
from ..stage import signature
from .metrics import block_pins, leaving

with deferred_imports():
    from .geometry import new_faults

TOLERANCE = 1e-6  # mm


def blocks_keep_their_limits(netlist: Netlist, blocks: Blocks) -> Iterator[str]:
    if blocks.block.shape != (len(netlist.elements),) or blocks.block.min(initial=0) < 0:
        yield "not every element is in one block"
        return
    if len(blocks.block) and not np.bincount(blocks.block).all():
        yield "a block number is unused"
    if not netlist.functions:  # gates are held to the size when they have become packages
        sizes = np.zeros(blocks.count, np.int64)
        np.add.at(sizes, blocks.block, netlist.size)
        if sizes.max() > blocks.size:
            yield f"block {sizes.argmax() + 1} has size {sizes.max()}, and the limit is {blocks.size}"
    pins = block_pins(netlist, blocks)
    if blocks.pins is not None and pins.max() > blocks.pins:
        yield f"block {pins.argmax() + 1} has {pins.max()} pins, and the limit is {blocks.pins}"


def packages_hold_every_gate(netlist: Netlist, blocks: Blocks, boards: Boards, parts: Parts) -> Iterator[str]:
    if not (sections := parts.sections):
        return
    used = sections.element != NONE
    if not np.array_equal(np.sort(sections.element[used]), np.arange(len(netlist.elements))):
        yield "not every gate is in exactly one section"
        return
    package = np.empty(len(netlist.elements), np.int64)
    package[sections.element[used]] = sections.part[used]
    if (parts.board[package] != blocks.block).any():
        yield "a gate's package is not on its block's board"
    counts = np.bincount(parts.board[np.isin(parts.role, SITED)], minlength=1)
    if counts.max() > boards.size:
        yield f"board {counts.argmax() + 1} has {counts.max()} packages, and room for {boards.size}"
    stride, pad_part = len(netlist.nets) + 1, owners(parts.pad_start).astype(np.int64)
    gate = owners(netlist.pin_start)
    wired = np.isin(package[gate] * stride + netlist.pin_net, pad_part * stride + parts.pad_net)
    if len(loose := gate[~wired & (netlist.pin_net != NONE)]):
        yield f"the package of gate `{netlist.elements[loose[0]]}` lacks one of its nets"
    net, block = leaving(netlist, blocks)
    plug = parts.role[pad_part] == Role.CONNECTOR
    carried = np.isin(block * stride + net, parts.board[pad_part[plug]].astype(np.int64) * stride + parts.pad_net[plug])
    if not carried.all():
        yield f"net `{netlist.nets[net[~carried][0]]}` leaves a board without a connector pin"


def parts_stand_on_sites(boards: Boards, parts: Parts, placement: Placement) -> Iterator[str]:
    count = len(parts.references)
    if (placement.xy.shape, placement.angle.shape, placement.site.shape) != ((count, 2), (count,), (count,)):
        yield "not every part has one position"
        return
    if not (np.isfinite(placement.xy).all() and np.isfinite(placement.angle).all()):
        yield "a position is not a number"
        return
    hosted, unspaced = parts.host != NONE, False
    due = np.column_stack([placement.xy, placement.angle])
    due[parts.fixed] = parts.home[parts.fixed]
    host = parts.host[hosted]
    due[hosted, :2] = placement.xy[host] + turned(parts.home[hosted, :2], placement.angle[host])
    due[hosted, 2] = placement.angle[host] + parts.home[hosted, 2]
    if boards.sites:
        free = ~parts.fixed & ~hosted
        site = placement.site[free]
        if ((site < 0) | (site >= len(boards.sites.xy)) | np.isin(site, boards.sites.blocked)).any():
            yield "a part stands on no site, or on a blocked one"
            return
        if np.bincount(parts.board[free].astype(np.int64) * len(boards.sites.xy) + site).max(initial=0) > 1:
            yield "two parts share a site"
        unspaced = bool(boards.sites.span) and np.allclose(due[free, :2], boards.sites.xy[site])  # until `assemble`
        if not boards.sites.span:
            due[free, :2] = boards.sites.xy[site]
    astray = np.abs(due[:, :2] - placement.xy).max(axis=1, initial=0) > TOLERANCE
    astray |= np.abs((due[:, 2] - placement.angle + 180) % 360 - 180) > TOLERANCE
    if astray.any():
        yield f"`{parts.references[astray.argmax()]}` is not where its site, its lock or its host puts it"
    if boards.rows:
        yield from cells_lie_in_rows(boards.rows, parts, placement)
    if boards.area:
        yield from new_faults(boards.area, parts, placement)
    if boards.outline and not unspaced:
        yield from parts_keep_apart(boards.outline, parts, placement)


def cells_lie_in_rows(rows: Rows, parts: Parts, placement: Placement) -> Iterator[str]:
    """Every cell is on the sites of one row, clear of the others and of every fixed part."""
    low, high = placement.xy + parts.box[:, :2], placement.xy + parts.box[:, 2:]
    cells = np.flatnonzero(~parts.fixed)
    cells = cells[np.lexsort((low[cells, 0], low[cells, 1].round(4)))]
    blocks = np.flatnonzero(parts.fixed & (high > low).all(axis=1))
    on_sites = np.zeros(len(cells), bool)
    for bottom, left, count in zip(rows.bottom, rows.left, rows.count, strict=True):
        first, end = np.searchsorted(low[cells, 1].round(4), [bottom - 1e-3, bottom + 1e-3])
        here = cells[first:end]
        steps = (low[here, 0] - left) / rows.pitch
        within = (steps > -TOLERANCE) & (high[here, 0] < left + count * rows.pitch + TOLERANCE)
        on_sites[first:end] |= within & (np.abs(steps - steps.round()) < TOLERANCE)
        across = blocks[(low[blocks, 1] < bottom + rows.height - TOLERANCE) & (high[blocks, 1] > bottom + TOLERANCE)]
        after = np.searchsorted(high[here, 0], low[across, 0] + TOLERANCE)
        covered = after < np.searchsorted(low[here, 0], high[across, 0] - TOLERANCE)
        clashes = [*here[1:][low[here[1:], 0] < high[here[:-1], 0] - TOLERANCE], *here[after[covered]]]
        if clashes:
            yield f"`{parts.references[clashes[0]]}` overlaps another cell"
    if not on_sites.all():
        yield f"`{parts.references[cells[on_sites.argmin()]]}` is not on the sites of a row"


def parts_keep_apart(outline: tuple[float, float], parts: Parts, placement: Placement) -> Iterator[str]:
    corners = turned(parts.box[:, [[0, 1], [2, 1], [2, 3], [0, 3]]], placement.angle[:, None]) + placement.xy[:, None]
    low, high = corners.min(axis=1) + TOLERANCE, corners.max(axis=1) - TOLERANCE
    if (outside := ((low < 0) | (high > outline)).any(axis=1)).any():
        yield f"`{parts.references[outside.argmax()]}` is off its board"
    order = np.lexsort((low[:, 0], parts.board))
    for gap in range(1, len(order)):  # sweep in x: compare each part with the next few that begin before it ends
        left, right = order[:-gap], order[gap:]
        near = (parts.board[left] == parts.board[right]) & (low[right, 0] < high[left, 0])
        if not near.any():
            return
        if (clash := near & (low[right, 1] < high[left, 1]) & (low[left, 1] < high[right, 1])).any():
            yield f"`{parts.references[left[clash.argmax()]]}` overlaps `{parts.references[right[clash.argmax()]]}`"
            return


Rule = Callable[..., Iterator[str]]
RULES: tuple[Rule, ...] = (blocks_keep_their_limits, packages_hold_every_gate, parts_stand_on_sites)


def first_fault(design: Design, changes: Design) -> str | None:
    """What is wrong with the design, by the rules that `changes` can have broken."""
    for rule in RULES:
        declared = signature(rule)
        applies = all(kind in design for kind in declared.needs) and any(kind in changes for kind in declared.needs)
        if applies and (fault := next(rule(**declared.bind(design)), None)):
            return fault
    return None

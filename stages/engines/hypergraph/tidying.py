"""Spread logic evenly over its cards, and keep the source's modules together, where that costs no card."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from ....flow.design import NONE, Blocks
from ..kernels import Array
from ..sizing.sizes import amounts_by_block, packages_for, sizes
from .problem import Job, Limits, Ties, renumbered
from .strategy import refitted

EVEN = 0.7  # the least that a card should have of the fullest one's load
SLACK = 1.12  # over the mean load
EFFORT = 0.3  # of that for the first partition


def modules_of(job: Job, size: int) -> Array:
    """Groups: the elements that are named after one module or memory, the outermost that fits a card with room left."""
    names, group = [name.partition("[")[0].split(".")[:-1] for name in job.netlist.elements], job.ties.group.copy()
    waiting = np.bincount(group)[group] == 1
    waiting &= job.ties.home == NONE
    for depth in range(1, max(map(len, names)) + 1):
        members: dict[tuple[str, ...], list[int]] = {}
        for element in (own for own in np.flatnonzero(waiting).tolist() if len(names[own]) >= depth):
            members.setdefault(tuple(names[element][:depth]), []).append(element)
        for own in members.values():
            amounts = np.bincount(job.sizing.kind[own], job.sizing.amount[own], len(job.sizing.share))
            if sizes(job.sizing, amounts[None])[0] <= EVEN * size:
                group[own], waiting[own] = group[own].min(), False
    return np.asarray(np.unique(group, return_inverse=True)[1])


def wishes(job: Job, limits: Limits, blocks: Blocks) -> Iterator[tuple[Array, int]]:
    """Groups and a size, the most wished for first. None is what the blocks have already."""
    loads = sizes(job.sizing, amounts_by_block(job.sizing, blocks.block, blocks.count))
    even, modules = min(limits.size, ceil(SLACK * loads.mean())), modules_of(job, limits.size)
    uneven = bool(loads.min() < EVEN * loads.max() and even < loads.max())
    split = len(set(zip(modules.tolist(), blocks.block.tolist(), strict=True))) > int(modules.max()) + 1
    yield from [(modules, even)] * (uneven or split)
    yield from [(job.ties.group, even)] * bool(uneven and modules.max() < job.ties.group.max())
    yield from [(modules, limits.size)] * (split and not uneven and even < limits.size)


def tidied(job: Job, limits: Limits, blocks: Blocks, effort: float) -> Blocks:
    def packages(block: Array) -> int:
        return int(packages_for(job.sizing, amounts_by_block(job.sizing, block, blocks.count)).sum())

    for group, size in wishes(job, limits, blocks):
        tied = replace(job, ties=Ties(group, job.ties.home))
        block = refitted(tied, Limits(size, limits.pins), blocks, EFFORT * effort)
        if block is not None and packages(block) <= packages(blocks.block) + blocks.count // 2:
            return blocks.replace(block=renumbered(block))
    return blocks

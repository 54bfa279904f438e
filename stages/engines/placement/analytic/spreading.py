"""Global placement: Nesterov's method on wire length plus a growing share of electrostatic energy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from scipy import fft

from ...kernels import NONE, Array, floats, ints
from ..floor import Job
from ..problem import Problem
from .forces import AxisNets, deposit, field_force, smooth, wire_gradient

MOST_STEPS = 3000
FINAL_OVERFLOW = 0.12
GROWTH = 1.05  # of the charges' weight, in a step that does not lengthen the wires
FIRST_WEIGHT = 0.05  # of the charges against the wires
TOLERATED_RISE = 0.012  # in wire length, in one step, at which the weight stops growing
BIN_SIDE = 0.75  # in mean cell sides; in larger bins cells clump unseen
DENSITY = 0.95  # a little slack everywhere lets the legaliser work locally
SMOOTHING = 4.0  # bins, at an overflow of 0.55
WORTH_THREADS = 120_000  # terminals
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Area:
    """Where cells may go. `free` has the lower left and upper right corners of rectangles that do not overlap."""

    low: Array
    high: Array
    free: Array


class Spreader:
    def __init__(self, problem: Problem, size: Array, fixed_xy: Array, area: Area, random: np.random.Generator) -> None:
        """`size` is that of each movable element. `fixed_xy` is where each terminal is, or is from its element."""
        self.count, self.random = len(size), random
        extent, free = area.high - area.low, np.prod(area.free[:, 2:] - area.free[:, :2], axis=1).sum()
        typical = np.median(size, axis=0) if np.prod(np.median(size, axis=0)) > 0 else extent / 100
        side = max(sqrt(np.prod(size, axis=1).mean()) * BIN_SIDE, sqrt(np.prod(extent) / (8 * self.count + 256)))
        self.shape = np.array([fft.next_fast_len(max(4, round(length / side)), real=True) for length in extent])
        self.low, self.bin = area.low, extent / self.shape
        self._add_fillers(size / self.bin, typical / self.bin, free / np.prod(self.bin))
        corners = (area.free.reshape(-1, 2, 2) - area.low) / self.bin
        self.room = np.zeros(self.shape)
        middle, half = floats(corners.mean(axis=1).T), floats(np.diff(corners, axis=1)[:, 0].T / 2)
        deposit(middle, half, np.ones(len(corners)), 0, len(corners), self.room)
        local = np.full(len(problem.layout.site_of) + 1, NONE)
        local[problem.movable] = np.arange(self.count)
        owner, wiring = ints(local[problem.wiring.owner]), problem.wiring
        offset = np.where(owner[:, None] == NONE, fixed_xy - area.low, fixed_xy) / self.bin
        weight = wiring.weight / wiring.weight.mean()
        scratch = problem.layout.scratch
        weights = [weight * side / self.bin.mean() for side in self.bin]
        self.nets = [
            AxisNets(wiring.net_start, weights[a], owner, floats(offset[:, a]), scratch.copy()) for a in (0, 1)
        ]
        self.pins = np.bincount(owner[owner != NONE], weight[problem.terminal_net][owner != NONE], len(self.area))
        waves = [np.pi * np.arange(count) / count for count in self.shape]
        self.waves = waves[0][:, None], waves[1][None, :]
        self.inverse = 1 / np.maximum(self.waves[0] ** 2 + self.waves[1] ** 2, 1e-30)
        self.inverse[0, 0] = 0

    def _add_fillers(self, size: Array, typical: Array, free: float) -> None:
        """Unwired cells take up the spare room, so that the real ones may crowd together."""
        spare = max(free * DENSITY - np.prod(size, axis=1).sum(), 0)
        fillers = min(int(spare / np.prod(typical)), 4 * self.count + 200)
        sizes = np.vstack([size, np.tile(typical * sqrt(spare / max(fillers, 1) / np.prod(typical)), (fillers, 1))])
        self.area = np.prod(sizes, axis=1)
        self.limit = floats(np.minimum(sizes, self.shape).T / 2)
        self.half = floats(np.maximum(sizes, sqrt(2)).T / 2)  # smeared over a bin at least, so that the force is smooth
        self.charge = self.area / (4 * self.half[0] * self.half[1])

    def start(self) -> Array:
        """The cells in a small cloud, and the fillers anywhere."""
        position = self.random.random((2, len(self.area))) * self.shape[:, None]
        anchored = (self.nets[0].owner == NONE).any()
        cloud = self.random.standard_normal((2, self.count)) * 0.002 if anchored else self._natural_shape() * 0.1
        position[:, : self.count] = (0.5 + cloud) * self.shape[:, None]
        return np.asarray(position)

    def _natural_shape(self) -> Array:
        """With nothing fixed, the circuit's two slowest modes say how it wants to lie. Evenly spread over -0.5..0.5."""
        nets = self.nets[0]._replace(weight=self.nets[0].weight / np.maximum(np.diff(self.nets[0].net_start) - 1, 1))
        reach = 1 / np.maximum(
            np.bincount(nets.owner, np.repeat(nets.weight, np.diff(nets.net_start)), self.count), 1e-12
        )
        vectors, steps = self.random.standard_normal((self.count, 2)), int(1.5 * sqrt(self.count)) + 5
        for _ in range(8):
            smooth(nets, vectors, vectors.copy(), vectors.copy(), reach, steps, 1 - 6 / steps if steps > 10 else 0.3)
            vectors = evened(np.linalg.qr(vectors - np.median(vectors, axis=0))[0])
            vectors = floats(np.linalg.qr(vectors)[0]) if self.count > 2 else vectors
        angles = np.linspace(0, np.pi, 24, endpoint=False)
        turns = [evened(vectors @ np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]])) for a in angles]
        spare = np.zeros(self.count)
        lengths = [
            [wire_gradient(self.nets[a], floats(t[:, a] * self.shape[a]), 1e-9, spare) for a in (0, 1)] for t in turns
        ]
        return turns[int(np.sum(lengths, axis=1).argmin())].T

    def forces(self, position: Array, smoothing: float, mapper: Mapper) -> tuple[Array, Array, float, float]:
        """The wires' gradient, the field's force, the wire length and the share of area that overflows its bins."""
        wires, force = np.zeros_like(position), np.zeros_like(position)

        def field() -> float:
            density = np.zeros(self.shape)
            deposit(position, self.half, self.charge, 0, self.count, density)
            overflow = np.maximum(density - self.room, 0).sum() / self.area[: self.count].sum()
            deposit(position, self.half, self.charge, self.count, len(self.area), density)
            potential = fft.dctn((density - self.room).astype(np.float32)) * self.inverse.astype(np.float32)
            slopes = [np.roll(potential * self.waves[a].astype(np.float32), -1, a) for a in (0, 1)]
            fields = [fft.idct(fft.idst(slopes[a], axis=a), axis=1 - a) for a in (0, 1)]
            field_force(position, self.half, self.charge, 0, len(self.area), np.stack(fields), force)
            return float(overflow)

        jobs = [
            lambda: wire_gradient(self.nets[0], position[0], smoothing, wires[0]),
            lambda: wire_gradient(self.nets[1], position[1], smoothing, wires[1]),
            field,
        ]
        across, up, overflow = mapper(lambda job: job(), jobs)
        return wires, force, across + up, overflow

    def spread(self, mapper: Mapper, progress: Callable[[float], None]) -> Array:
        """The centre of each movable element, in the design's units."""
        ceiling = self.shape[:, None] - self.limit
        settled = probe = np.clip(self.start(), self.limit, ceiling)
        wires, force, length, overflow = self.forces(probe, 80.0, mapper)
        weight = FIRST_WEIGHT * (np.abs(wires).sum() + 1e-9) / (np.abs(force).sum() + 1e-9)
        last: tuple[Array, Array] | None = None
        momentum, step, best = 1.0, 0.01, (np.inf, 0)
        for count in range(MOST_STEPS):
            gradient = (wires - weight * force) / np.maximum(self.pins + weight * self.area, 1.0)
            if last:
                step = float(np.linalg.norm(probe - last[0]) / (np.linalg.norm(gradient - last[1]) + 1e-30))
            last = probe, gradient
            following = (1 + sqrt(4 * momentum**2 + 1)) / 2
            moved = np.clip(probe - step * gradient, self.limit, ceiling)
            probe = np.clip(moved + (momentum - 1) / following * (moved - settled), self.limit, ceiling)
            settled, momentum, before = moved, following, length
            wires, force, length, overflow = self.forces(probe, SMOOTHING * 10 ** ((20 * overflow - 11) / 9), mapper)
            weight *= GROWTH ** np.clip(1 - (length - before) / (TOLERATED_RISE * length + 1e-30), 0.08, 1)
            best = min(best, (round(overflow, 2), count))
            progress(1 - overflow)
            if count > 50 and (overflow < FINAL_OVERFLOW or (overflow < 0.3 and count > best[1] + 80)):
                break
        return np.asarray(settled[:, : self.count].T * self.bin + self.low)


def evened(points: Array) -> Array:
    """Each coordinate replaced by its rank, from -0.5 to 0.5."""
    return floats((points.argsort(axis=0, kind="stable").argsort(axis=0) + 0.5) / len(points) - 0.5)


def spread_cells(job: Job, size: Array, area: Area) -> Array:
    """Where the centres of the movable elements, which have these sizes, come to rest."""
    problem, layout = job.problem, job.problem.layout
    if not problem.wiring.weight.any():
        return np.asarray(area.low + np.random.default_rng(job.seed).random(size.shape) * (area.high - area.low))
    moving = np.isin(problem.wiring.owner, problem.movable)
    points = np.where(moving[:, None], np.column_stack([layout.dx, layout.dy]), np.column_stack([layout.x, layout.y]))

    spreader = Spreader(problem, size, points, area, np.random.default_rng(job.seed))
    mapper: Mapper = job.context.map if job.alone and len(moving) > WORTH_THREADS else map
    return spreader.spread(mapper, lambda share: job.context.progress(share, "spreading"))

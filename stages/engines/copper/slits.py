"""A polygon with holes as one ring, as KiCad stores a fill: a slit leads left from each hole to the next edge."""

from collections import defaultdict

import numpy as np
import shapely

from .items import Array


def without_holes(polygon: shapely.Polygon) -> Array:
    polygon = shapely.geometry.polygon.orient(polygon)
    rings = [np.asarray(ring.coords)[:-1] for ring in (polygon.exterior, *polygon.interiors)]
    rings[1:] = [np.roll(ring, -ring[:, 0].argmin(), axis=0) for ring in rings[1:]]
    slits = slits_of(rings)
    found, waiting = [], [(0, 0)]
    while waiting:  # each entry is a ring, and how many of its slits are done
        ring, done = waiting.pop()
        own = slits[ring]
        start = own[done - 1][0] + 1 if done else 0
        found += [own[done - 1][3]] if done else []
        if done < len(own):
            found += [rings[ring][start : own[done][0] + 1], own[done][3]]
            waiting += [(ring, done + 1), (own[done][2], 0)]
        else:
            found += [rings[ring][start:], rings[ring][: bool(ring)]]
    points = np.vstack(found)
    return np.asarray(points[(points != np.roll(points, 1, axis=0)).any(axis=1)])


def slits_of(rings: list[Array]) -> dict[int, list[tuple[int, float, int, Array]]]:
    """For each ring, in its order: the edge, how far along it, the hole that is reached from there, and the point."""
    found = defaultdict(list)
    start, end = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    first = np.cumsum([0, *map(len, rings)])
    low, high = np.minimum(start[:, 1], end[:, 1]), np.maximum(start[:, 1], end[:, 1])
    tips = start[first[1:-1]]
    order = np.argsort(tips[:, 1], kind="stable")
    lowest, counts = (np.searchsorted(tips[order, 1], side, "left") for side in (low, high))
    counts -= lowest
    edge = np.repeat(np.arange(len(start)), counts)  # each edge with each hole whose slit could meet it
    hole = order[lowest[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)]
    share = (tips[hole, 1] - start[edge, 1]) / (end[edge, 1] - start[edge, 1])
    x, ring = start[edge, 0] + share * (end[edge, 0] - start[edge, 0]), np.searchsorted(first, edge, "right") - 1
    left = np.flatnonzero((x <= tips[hole, 0]) & (ring != hole + 1) & (end[edge, 1] < start[edge, 1]))
    left = left[np.lexsort((-x[left], hole[left]))]
    for one in left[np.diff(hole[left], prepend=-1) != 0]:
        found[ring[one]].append(
            (edge[one] - first[ring[one]], share[one], hole[one] + 1, np.array([[x[one], tips[hole[one], 1]]]))
        )
    for own in found.values():
        own.sort(key=lambda slit: slit[:3])
    return found

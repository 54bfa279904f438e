"""A priority queue for kernels, whose keys can change. The greatest key is on top."""

from typing import NamedTuple

import numpy as np

from .kernels import NONE, Array, inline, inner


class Heap(NamedTuple):
    items: Array
    position: Array  # of each item, or NONE
    key: Array  # of each item
    size: Array  # one number


def make_heap(capacity: int) -> Heap:
    return Heap(
        np.zeros(capacity, np.int32), np.full(capacity, NONE, np.int32), np.zeros(capacity), np.zeros(1, np.int64)
    )


@inner
def settle(heap: Heap, item: int, hole: int) -> None:
    """Put an item into a hole, and move it up or down to where it belongs."""
    key = heap.key[item]
    while hole > 0 and heap.key[heap.items[(hole - 1) // 2]] < key:
        parent = (hole - 1) // 2
        heap.items[hole] = heap.items[parent]
        heap.position[heap.items[hole]] = hole
        hole = parent
    while 2 * hole + 1 < heap.size[0]:
        child = 2 * hole + 1
        if child + 1 < heap.size[0] and heap.key[heap.items[child + 1]] > heap.key[heap.items[child]]:
            child += 1
        if heap.key[heap.items[child]] <= key:
            break
        heap.items[hole] = heap.items[child]
        heap.position[heap.items[hole]] = hole
        hole = child
    heap.items[hole] = item
    heap.position[item] = hole


@inline
def put(heap: Heap, item: int, key: float) -> None:
    """Add an item, or change its key."""
    heap.key[item] = key
    hole = heap.position[item]
    if hole == NONE:
        hole = heap.size[0]
        heap.size[0] += 1
    settle(heap, item, hole)


@inline
def remove(heap: Heap, item: int) -> None:
    hole = heap.position[item]
    if hole != NONE:
        heap.position[item] = NONE
        heap.size[0] -= 1
        if hole < heap.size[0]:
            settle(heap, heap.items[heap.size[0]], hole)


@inline
def pop(heap: Heap) -> int:
    item = heap.items[0]
    remove(heap, item)
    return int(item)


@inline
def clear(heap: Heap) -> None:
    for index in range(heap.size[0]):
        heap.position[heap.items[index]] = NONE
    heap.size[0] = 0

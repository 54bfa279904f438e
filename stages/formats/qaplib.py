"""QAPLIB: a size and two matrices, either of which may be the distances."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...flow.design import Placement, Sites
from .lines import Document

MAX_SIZE = 2000
MAX_COST = 2**53  # exact in every kind of number that a stage uses
Matrix = NDArray[np.int64]


@dataclass(frozen=True)
class Instance:
    flows: Matrix
    sites: Sites
    transposed: bool  # the first matrix holds the distances


def read_qaplib(document: Document) -> Instance:
    first, second = read_matrices(document)
    grids = [find_grid(matrix) for matrix in (second, first)]
    transposed = bool(grids[1]) if any(grids) and not grids[0] else not grids[0] and likeness(first) > likeness(second)
    flows, distances = (second, first) if transposed else (first, second)
    if grid := grids[transposed]:
        xy = np.column_stack(np.divmod(np.arange(len(flows)), grid[1])[::-1])
    else:
        xy = embed(distances)
    return Instance(flows, Sites(xy=xy, grid=grid, distances=distances), transposed)


def read_matrices(document: Document) -> tuple[Matrix, Matrix]:
    lines = document.numbers("#")
    line, head = next(lines, (1, []))
    if not head:
        raise document.mistake(line, "this file is empty", "a QAPLIB file holds a size, then two matrices")
    size = document.within(line, "the size", head[0], 1, MAX_SIZE)
    expected = 2 * size * size
    entries = []
    for number, found in lines:
        entries += found
        line = number if len(entries) - len(found) <= expected else line
    if len(entries) != expected:  # some collections put the best cost beside the size, and some begin the matrix there
        entries = head[1:] + entries
    if len(entries) != expected:
        message = f"two matrices of size {size} have {expected:,} numbers, and this file has {len(entries):,}"
        raise document.mistake(line, message, "correct the size on the first line, or the matrices")
    first, second = np.array(entries, np.int64).reshape(2, size, size)
    if min(np.abs(a).sum(dtype=float) * np.abs(b).max() for a, b in ((first, second), (second, first))) >= MAX_COST:
        raise document.mistake(0, f"costs here could pass {MAX_COST:,}", "divide one matrix by a constant")
    return first, second


def find_grid(matrix: Matrix) -> tuple[int, int] | None:
    """The rows and columns of the grid on which these are the Manhattan, Euclidean or squared distances."""
    size = len(matrix)
    if size < 2 or matrix[0, 1] <= 0:
        return None
    for columns in (columns for columns in range(size, 1, -1) if size % columns == 0):
        row, column = np.divmod(np.arange(size), columns)
        for rows_tested in (1, size):  # the first row rules out nearly every candidate
            down, across = np.abs(row[:rows_tested, None] - row), np.abs(column[:rows_tested, None] - column)
            squared, unit = down**2 + across**2, matrix[0, 1]
            exact = any(np.array_equal(matrix[:rows_tested], unit * steps) for steps in (down + across, squared))
            if not exact and (unit < 10 or np.abs(matrix[:rows_tested] - unit * np.sqrt(squared)).max() > 1):
                break
        else:
            return size // columns, columns
    return None


def likeness(matrix: Matrix) -> float:
    """How much a matrix looks like distances: positive off the diagonal, symmetric, and with no short cuts."""
    some = matrix[:60, :60]
    return float((some > 0).mean() + (some == some.T).mean() + (some[:, :, None] + some >= some[:, None]).mean())


def embed(distances: Matrix) -> NDArray[Any]:
    """Points in the plane that are about this far apart (classical scaling), for methods that need directions."""
    squared = ((distances + distances.T) / 2.0) ** 2
    np.fill_diagonal(squared, 0)
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(distances), 2))
    points[:, : len(values[:2])] = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
    points *= np.where(points[0] > 0, -1, 1)
    return np.round(points, 6) + 0.0


def write_solution(placement: Placement, cost: int, transposed: bool) -> str:
    """With p from 1, the cost is the sum of A[i][j] * B[p(i)][p(j)]."""
    order = np.argsort(placement.site) if transposed else placement.site
    return f"{len(order)} {cost}\n{' '.join(str(place + 1) for place in order.tolist())}\n"

"""The nodes of a directed graph that lie on a cycle."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

Node = TypeVar("Node", bound=Hashable)


def loops_of(needs: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """Each strongly connected component that has a cycle."""
    nodes = list(needs)
    index = {node: number for number, node in enumerate(nodes)}
    edges = [(index[node], index[other]) for node, own in needs.items() for other in own if other in index]
    if not edges:
        return []
    tails, heads = np.array(edges).T
    matrix = csr_array((np.ones(len(edges), bool), (tails, heads)), shape=(len(nodes), len(nodes)))
    component = connected_components(matrix, connection="strong")[1]
    cyclic = dict.fromkeys(component[tails[component[tails] == component[heads]]].tolist())
    return [[nodes[number] for number in np.flatnonzero(component == own)] for own in cyclic]


def on_loops(needs: Mapping[Node, Iterable[Node]]) -> set[Node]:
    return {node for loop in loops_of(needs) for node in loop}

"""Put questions about a graph of ANDs to a SAT solver."""

from collections.abc import Iterable

from pysat.solvers import Glucose4

from .network import HIGH, Network

CONFLICTS = 20_000  # for one question


def variable(literal: int) -> int:
    return (literal // 2 + 1) * (-1 if literal & 1 else 1)


def solver_for(network: Network, nodes: Iterable[int]) -> Glucose4:
    solver = Glucose4(bootstrap_with=[[variable(HIGH)]])
    for node in nodes:
        if parts := network.parts(node):
            solver.append_formula([[-variable(node), variable(part)] for part in parts])
            solver.add_clause([variable(node), *(-variable(part) for part in parts)])
    return solver


def can_be_high(solver: Glucose4, literal: int) -> bool | None:
    """None if the solver gives up."""
    solver.conf_budget(CONFLICTS)
    answer: bool | None = solver.solve_limited([variable(literal)])
    return answer


def is_always_high(network: Network, literal: int) -> bool:
    with solver_for(network, network.cone(literal)) as solver:
        return can_be_high(solver, literal ^ 1) is False

"""Run the machine on random inputs, 64 runs at once: each bit of a word is one run."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...kernels import Array, ints, kernel
from ..network import HIGH, Terminal
from .machine import Machine, State

STEPS, LANES = 600, 64
ALL = -1  # a word that is high in every run
LOADING_STEPS, HALF_OF_RUNS = 60, 2**32 - 1


@kernel
def simulate(
    nodes: Array, states: Array, inputs: Array, watched: Array, stimulus: Array, value: Array, held: Array, trace: Array
) -> None:
    for step in range(len(stimulus)):
        for port in range(len(inputs)):
            value[inputs[port]], value[inputs[port] + 1] = stimulus[step, port], ~stimulus[step, port]
        for state in range(len(states)):
            value[states[state, 0]], value[states[state, 0] + 1] = held[state], ~held[state]
        for node in range(len(nodes)):
            level = value[nodes[node, 1]] & value[nodes[node, 2]]
            value[nodes[node, 0]], value[nodes[node, 0] + 1] = level, ~level
        for number in range(len(watched)):
            trace[step, number] = value[watched[number]]
        for state in range(len(states)):
            held[state] = value[states[state, 1]]


def plain_meanings(machine: Machine) -> dict[int, int]:
    """Each state's level is what it holds."""
    meaning = {state.level.value: state.held for state in machine.states}
    return meaning | {state.level.known: state.unknown ^ 1 for state in machine.states if state.level.known != HIGH}


class Simulator:
    def __init__(self, machine: Machine, watched: Sequence[int], ready: Sequence[State] = ()) -> None:
        """In half of the runs the `ready` states are set early, since a large RAM would be loaded to the end."""
        bits = [(state.held, state.next.value) for state in machine.states]
        bits += [(state.unknown, state.next.known ^ 1) for state in machine.states if state.unknown]
        network = machine.network.variant()
        network.meaning = plain_meanings(machine)
        literals = [*machine.inputs, *watched, *(literal for pair in bits for literal in pair)]
        network.ports = [Terminal("", "output", literal) for literal in literals]
        network = network.compact()
        moved = ints([port.literal for port in network.ports])
        self._inputs, rest = np.split(moved, [len(machine.inputs)])
        self._watched, self._states = rest[: len(watched)], rest[len(watched) :].reshape(-1, 2)
        self._nodes = ints([(2 * number, *node) for number, node in enumerate(network.graph.nodes) if node]).reshape(
            -1, 3
        )
        self._size, self._row = 2 * len(network.graph.nodes), {held: row for row, (held, _) in enumerate(bits)}
        self._ready = [self._row[state.held] for state in ready]
        self.random = np.random.default_rng(0)
        self.stimulus = np.zeros((0, 0), np.int64)

    def words(self, *shape: int) -> Array:
        return self.random.integers(-(2**63), 2**63, shape)

    def biased(self, rows: int, columns: int) -> Array:
        """In each run some columns are mostly low and some mostly high, so that resets rest and wide gates open."""
        noise, (biased, high) = self.words(6, rows, columns), self.words(2, columns)
        return np.asarray(~biased & noise[0] | biased & (np.bitwise_and.reduce(noise[1:]) ^ high))

    def run(self, start: Mapping[State, int | None], watched: slice = slice(None)) -> Array:
        """The watched words in each step. A state starts low, with the word given, or unknown for None."""
        held, value = np.zeros(len(self._states), np.int64), np.zeros(self._size, np.int64)
        for state, word in start.items():
            held[self._row[state.unknown if word is None else state.held]] = ALL if word is None else word
        value[HIGH], self.stimulus = ALL, self.biased(STEPS, len(self._inputs))
        trace = np.zeros((STEPS, len(self._watched[watched])), np.int64)
        for steps in (slice(LOADING_STEPS), slice(LOADING_STEPS, None)):
            tables = self._nodes, self._states, self._inputs, self._watched[watched]
            simulate(*tables, self.stimulus[steps], value, held, trace[steps])
            held[self._ready] |= HALF_OF_RUNS
        return trace

"""Look for a difference by simulation, and try to prove that there is none."""

from collections.abc import Callable

import numpy as np

from .....dsl.errors import Failure
from ...kernels import NONE, Array, ints, kernel
from ..network import Network
from ..yosys import YosysTimeout, top_module
from .connectivity import REMEDY

BATCHES, STEPS, LANES = 16, 600, 64
SHOWN_STEPS = 4
# Signal correspondence: induction over all pairs of signals that simulation cannot tell apart.
PROOF = "strash\nscorr -C 20000\nifraig -C 20000\ndc2\nscorr -F 2 -C 20000\nifraig -C 200000\nstrash\nmap\n"
SCRIPT = "read_blif miter.blif\nsimplemap\nopt_clean -purge\nabc -dff -script proof.abc\nopt -purge"


@kernel
def simulate(
    nodes: Array, states: Array, inputs: Array, outputs: Array, stimulus: Array, value: Array, held: Array
) -> tuple[int, int]:
    """Each bit of a value is one run. Returns the first step and output that differ, or NONE."""
    for step in range(len(stimulus)):
        for port in range(len(inputs)):
            value[inputs[port]], value[inputs[port] + 1] = stimulus[step, port], ~stimulus[step, port]
        for state in range(len(states)):
            value[states[state, 0]], value[states[state, 0] + 1] = held[state], ~held[state]
        for node in range(len(nodes)):
            level = value[nodes[node, 1]] & value[nodes[node, 2]]
            value[nodes[node, 0]], value[nodes[node, 0] + 1] = level, ~level
        for port in range(len(outputs)):
            if value[outputs[port]]:
                return step, port
        for state in range(len(states)):
            held[state] = value[states[state, 1]]
    return NONE, NONE


def find_difference(miter: Network, tick: Callable[[], None]) -> str:
    """In each run some inputs are mostly low and some mostly high, so that resets rest and wide gates open."""
    inputs, outputs = ([port for port in miter.ports if port.direction == side] for side in ("input", "output"))
    nodes = ints([(2 * number, *node) for number, node in enumerate(miter.graph.nodes) if node]).reshape(-1, 3)
    states = ints([(cell.outputs["q"], cell.inputs["d"]) for cell in miter.cells]).reshape(-1, 2)
    literals = ints([port.literal for port in inputs]), ints([port.literal for port in outputs])
    random = np.random.default_rng(0)
    for _ in range(BATCHES):
        tick()
        noise = random.integers(-(2**63), 2**63, (6, STEPS, len(inputs)))
        (biased, high) = random.integers(-(2**63), 2**63, (2, len(inputs)))
        rare = np.bitwise_and.reduce(noise[1:])
        stimulus, value = ~biased & noise[0] | biased & (rare ^ high), np.zeros(2 * len(miter.graph.nodes), np.int64)
        value[1] = -1
        step, port = simulate(nodes, states, literals[0], literals[1], stimulus, value, np.zeros(len(states), np.int64))
        if step != NONE:
            lanes = int(value[outputs[port].literal])
            lane, shown = (lanes & -lanes).bit_length() - 1, SHOWN_STEPS if len(states) else 1
            levels = stimulus[: step + 1][-shown:] >> lane & 1
            listed = " ".join(
                f"{one.name}={''.join(map(str, column))}" for one, column in zip(inputs, levels.T, strict=True)
            )
            when = f"in step {step + 1}, the inputs' last levels being" if len(states) else "for"
            raise Failure(f"output `{outputs[port].name}` differs from the source {when} {listed}", REMEDY)
    return f"equal to the source in {BATCHES * LANES:,} simulated runs of {STEPS} steps"


def proven(miter: Network, timeout: float, tick: Callable[[], None]) -> bool:
    graph = miter.graph
    differs = graph.any(port.literal for port in miter.ports if port.direction == "output")
    if differs < 2:
        return not differs
    inputs = " ".join(f"n{port.literal}" for port in miter.ports if port.direction == "input")
    lines = [".model miter", f".inputs step {inputs}", f".outputs n{differs}", *graph.blif()]
    lines += [f".latch n{cell.inputs['d']} n{cell.outputs['q']} re step 0" for cell in miter.cells]
    files = {"miter.blif": "\n".join([*lines, ".end\n"]), "proof.abc": PROOF}
    try:
        module = top_module(files, SCRIPT, timeout, tick)
    except YosysTimeout:
        return False
    return bool(module["ports"][f"n{differs}"]["bits"] == ["0"])

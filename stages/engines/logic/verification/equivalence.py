"""Look for a difference by simulation, and try to prove that there is none."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .....dsl.errors import Failure
from ...kernels import Array
from ..arrays import READY
from ..network import HIGH, Cell, Network, Terminal
from ..yosys import YosysTimeout, top_module
from .connectivity import REMEDY
from .correspondence import Correspondence, by_name, find_correspondence, watched_registers
from .machine import Register, State
from .miter import Miter
from .simulation import LANES, STEPS, Simulator, plain_meanings

BATCHES = 16
SHOWN_STEPS = 4
SIMULATED = f"{BATCHES * LANES:,} simulated runs of {STEPS} steps"
# Signal correspondence: induction over all pairs of signals that simulation cannot tell apart.
PROOF = "strash\nscleanup\nscorr -C 20000\nifraig -C 20000\ndc2\nscorr -F 2 -C 20000\nifraig -C 200000\nstrash\nmap\n"
SCRIPT = "read_blif miter.blif\nsimplemap\nopt_clean -purge\nabc -dff -script proof.abc\nopt -purge"


@dataclass(frozen=True)
class Simulated:
    correspondence: Correspondence
    by_chance: list[str]  # the outputs that no simulated input freed from the state at power-on
    uncompared: list[str]  # those of which the source never said anything
    covers_all: bool  # no output is left out only because a register found no twin


def find_difference(miter: Miter, tick: Callable[[], None]) -> Simulated:
    """The boards start in a random state, and the source in the same one."""
    claims, outputs = len(miter.claims), list(miter.decided)
    watched = [*(own.broken for own in miter.claims), *miter.decided.values(), *watched_registers(miter)]
    ready = [
        (own.q, twin.q) for own, twin in by_name(miter).items() if READY in own.names and isinstance(twin, Register)
    ]
    simulator = Simulator(miter.machine, watched, [state for pair in ready for state in pair])
    correspondence, ports = (
        find_correspondence(miter, simulator, slice(claims + len(outputs), None), tick),
        slice(claims + len(outputs)),
    )
    decided = np.zeros((2, len(outputs)), bool)
    for batch in range(BATCHES):
        tick()
        unknown = batch < 2  # as a simulator starts the source
        high, count = simulator.words(1)[0], len(miter.boards.registers)
        words = (
            simulator.words(count)
            if batch % 2
            else np.bitwise_and.reduce(simulator.words(batch // 4 + 2, count)) ^ high
        )
        trace = simulator.run((Correspondence() if unknown else correspondence).start(miter, words.tolist()), ports)
        if len(found := np.argwhere(trace[:, :claims])):
            step, claim = found[0]
            when = circumstances(miter, simulator.stimulus[: step + 1], int(trace[step, claim]))
            raise Failure(f"{miter.claims[claim].what} {when}", REMEDY)
        decided[int(unknown)] |= trace[:, claims:].any(axis=0)
    never = [[name for name, seen in zip(outputs, row, strict=True) if not seen] for row in decided]
    covers_all = not never[0] or len(correspondence.sure) == len(miter.source.registers)
    return Simulated(correspondence, [name for name in never[1] if name not in never[0]], never[0], covers_all)


def circumstances(miter: Miter, stimulus: Array, lanes: int) -> str:
    stores = bool(miter.source.registers or miter.boards.registers)
    levels = stimulus[-SHOWN_STEPS if stores else -1 :] >> (lanes & -lanes).bit_length() - 1 & 1
    columns = zip(miter.machine.inputs.values(), levels.T, strict=True)
    listed = " ".join(f"{name}={''.join(map(str, column))}" for name, column in columns if name)
    return f"in step {len(stimulus)}, the inputs' last levels being {listed}" if stores else f"for {listed}"


def paired_states(correspondence: Correspondence) -> Iterator[tuple[State, int]]:
    """The source's states, each with the level that the boards have for it."""
    for register, twin in correspondence.twins.items():
        if isinstance(twin, Register):
            pairs = (register.q, twin.q), (register.data, twin.data), (register.clock, twin.clock)
            yield from ((own, other.level.value) for own, other in pairs if own and other)
        else:
            yield from ((own, twin) for own in (register.q, register.data) if own)


def proven(miter: Miter, correspondence: Correspondence, timeout: float, tick: Callable[[], None]) -> bool:
    """For every state in which the boards can start.

    While a bit of the source is unknown its value means nothing, so it may as well be its twin's. The two are then
    always equal, which is the kind of fact that ABC's induction finds.
    """
    machine, graph, network = miter.machine, miter.machine.graph, miter.machine.network.variant()
    meaning = network.meaning = plain_meanings(machine)
    for register in miter.boards.registers:
        meaning[register.q.level.value] = graph.choose(machine.started, graph.source(), register.q.held)
    known_at_first = {register.q: register in correspondence.sure for register in miter.source.registers}
    constant = (register for register, twin in correspondence.twins.items() if not isinstance(twin, Register))
    known_at_first |= {register.data: False for register in constant if register.data}
    for state, known in known_at_first.items():
        meaning[state.level.known] = graph.choose(machine.started, int(known), state.unknown ^ 1)
    for state, twin in dict(paired_states(correspondence)).items():
        if state in known_at_first:
            meaning[state.level.value] = graph.choose(graph.both(machine.started, state.unknown ^ 1), twin, state.held)
        else:
            meaning[state.level.value] = graph.choose(state.unknown, state.held, twin)
    for state in machine.states:
        for bit, following in ((state.held, state.next.value), (state.unknown, state.next.known ^ 1)):
            network.cells += [Cell("state", {"d": following}, {"q": bit})] * bool(bit)
    network.ports = [Terminal("differs", "output", graph.any(claim.broken for claim in miter.claims))]
    return holds(network.compact(), timeout, tick)


def holds(network: Network, timeout: float, tick: Callable[[], None]) -> bool:
    """Whether its one output stays low, when its cells are flip-flops that start low."""
    differs, stored = network.ports[0].literal, {cell.outputs["q"] for cell in network.cells}
    if differs <= HIGH:
        return not differs
    free = (2 * number for number, node in enumerate(network.graph.nodes) if number and not node)
    inputs = " ".join(f"n{literal}" for literal in free if literal not in stored)
    lines = [
        ".model miter",
        f".inputs step {inputs}",
        ".outputs differs",
        *network.graph.blif(),
        f".names n{differs} differs\n1 1",
    ]
    lines += [f".latch n{cell.inputs['d']} n{cell.outputs['q']} re step 0" for cell in network.cells]
    blif = re.sub(r"\bn(?=\d)", "literal", "\n".join([*lines, ".end\n"]))  # ABC gives its flip-flops names like `n12`
    try:
        module = top_module({"miter.blif": blif, "proof.abc": PROOF}, SCRIPT, timeout, tick)
    except YosysTimeout:
        return False
    return bool(module["ports"]["differs"]["bits"] == ["0"])

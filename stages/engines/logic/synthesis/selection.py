"""Try the larger parts and several ABC scripts, and keep whatever takes the fewest whole packages."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from .....dsl.errors import Failure
from .....flow.context import Context
from .....library.models import Library
from ...sizing.sizes import loads, sizing_of, whole_size
from ..design import Unmapped
from ..network import Network
from .absorbing import absorbed
from .arithmetic import build_decoders, build_operations, option_for
from .carries import COUNTERS, use_carries
from .fusing import FUSED, fused, without_buffers
from .liberty import section_sizes
from .mapping import FAST, MAP, QUICK, REPEATED, RESTRUCTURED, Mapped, Mapper, deep_script
from .netlist import build_netlist
from .registers import CLEARED, CLEARED_HIGH, ZEROED, build_registers
from .rewiring import FEW_MOVES, rewired
from .spare_pins import CHANGES, Change
from .tristate import build_buses, build_drivers
from .word_multiplexers import build_word_multiplexers

REGISTERS = ("dff_enable", "shift8", "shift8_load", "shift4")
BUSES, WORDS = "buffer_tristate for multiplexers", "mux4 for words"
DECODERS = ("decoder3", "decoder2")
DEEP_NODES = 1000  # at the usual effort, `&deepsyn` is tried on designs of up to so many ANDs
DEEP_WORK = 4000  # its patience, times the ANDs
MANY_NODES = 8000  # past this, only one script is
FEW_NODES, SOME_NODES = 100, 250  # below these, three and two mappings are annealed
MOVES_A_GATE, MOST_MOVES = 2500, 110_000  # of annealing, at the usual effort
FEWEST_MOVES = 20  # for each gate; a design too large for that keeps the mapping that ABC gives
MARGIN = 0.9  # of a clock period, for what the boards may add to an estimate
Rank = tuple[int, float]  # whole packages, then their sections


@dataclass(frozen=True)
class Attempt:
    rank: Rank
    mapped: Mapped


class PartSelector:
    def __init__(self, design: Unmapped, mapper: Mapper, everything: Library, context: Context) -> None:
        self.design, self.mapper, self.everything, self.context = design, mapper, everything, context
        self.available = set(section_sizes(mapper.library))
        self._ranks: dict[tuple[str, ...], Rank] = {}
        wordy = sorted({option for operation in design.operations if (option := option_for(operation))})
        kinds = (
            COUNTERS,
            (CLEARED, CLEARED_HIGH),
            *([one] for one in (*wordy, *REGISTERS, ZEROED, WORDS, BUSES, *DECODERS)),
        )
        self.switches = [{one for one in kind if one.split()[0] in self.available} for kind in kinds]
        self.usual_options = frozenset(
            one
            for switch in self.switches
            for one in switch
            if one not in (*DECODERS, WORDS, BUSES) and "constant" not in one
        )

    def network(self, options: frozenset[str]) -> Network:
        network = self.design.network.variant()
        build_operations(self.design, network, options)
        build_registers(self.design, network, options | self.available & {"dff_clear_preset"})
        build_drivers(self.design, network, "transceiver" in self.available)
        if WORDS in options:
            build_word_multiplexers(self.design, network)
        if BUSES in options:
            build_buses(self.design, network)
        use_carries(network := network.compact())
        build_decoders(network := network.compact(), options)
        return network.compact()

    def counted(self, mapped: Mapped) -> Attempt:
        sizing = sizing_of(build_netlist(mapped, self.mapper.library, self.everything), self.mapper.library, None)
        return Attempt((whole_size(sizing), float(loads(sizing).sum())), mapped)

    def weigh(self, mapped: Mapped) -> Attempt:
        """With each way to merge cells that helps."""
        changes: list[Change] = [partial(fused, functions=self.available & set(group)) for group in FUSED]
        changes += [change for function, change in CHANGES.items() if function in self.available]
        try:
            best = self.counted(mapped)
        except Failure:  # such as a latch with a three-state output, where no plain buffer is allowed
            best = self.counted(changes[0](mapped))
        for change in changes:
            if (merged := change(best.mapped)) is not best.mapped:
                best = best_of([self.counted(merged), best])
        return best

    def finished(self, attempt: Attempt, effort: float, seed: int) -> Attempt:
        """Anneal, absorb, and anneal again. Each step is weighed, since only whole packages count."""
        library, gates = self.mapper.library, len(attempt.mapped.cells)
        moves = round(effort * min(MOVES_A_GATE, MOST_MOVES / max(gates, 1)))
        first = self.weigh(rewired(attempt.mapped, library, moves, seed)) if moves > FEW_MOVES else attempt
        if moves < FEWEST_MOVES:
            return first
        kept = 1 + (moves > FEW_MOVES)
        steps = [self.weigh(mapped) for mapped in deque(absorbed(first.mapped, library), kept)]
        last = self.weigh(rewired([first, *steps][-1].mapped, library, moves, seed + 1))
        return best_of([attempt, first, *steps, last])

    def attempt(self, network: Network, script: str, fewest: int = 0) -> Attempt:
        """With `fewest`, ABC may also use multiplexers; those too few to fill a package become gates again."""
        mapped = self.mapper.map(network, script, sharing=fewest > 0)
        if fewest:
            soft = set(mapped.cells[len(network.cells) :]) - self.mapper.worth_sharing(mapped, fewest)
            mapped = self.mapper.map(self.mapper.loosened(mapped, soft), QUICK if "deepsyn" in script else script)
        return self.weigh(without_buffers(mapped))

    def rank_of(self, network: Network) -> Rank:
        """By a quick mapping. Networks with the same cells are taken for the same."""
        if signature(network) not in self._ranks:
            attempt = self.attempt(network, MAP, 3)
            steps = absorbed(attempt.mapped, self.mapper.library) if len(network.graph.nodes) < DEEP_NODES else ()
            self._ranks[signature(network)] = best_of([attempt, *map(self.weigh, deque(steps, 1))]).rank
        return self._ranks[signature(network)]

    def choose_parts(self) -> frozenset[str]:
        """Begin with the parts that nearly always pay, then turn each kind on or off for as long as that helps."""
        switches, options = self.switches, self.usual_options
        best = self.network(options)
        for _ in range(2 if len(best.graph.nodes) < MANY_NODES else 0):
            others = {options ^ switch: self.network(options ^ switch) for switch in switches}
            others = {own: network for own, network in others.items() if signature(network) != signature(best)}
            self.context.map(self.rank_of, {signature(own): own for own in (best, *others.values()) if others}.values())
            gains = [own for own in others if self.rank_of(others[own]) < self.rank_of(best)]
            if not gains:
                break
            gains = [
                own for _, own in sorted(((self.rank_of(others[own]), own) for own in gains), key=lambda one: one[0])
            ]
            start, options, best = options, gains[0], others[gains[0]]
            together = start.symmetric_difference(one for own in gains for one in own ^ start)
            if gains[1:] and self.rank_of(network := self.network(together)) <= self.rank_of(best):
                options, best = together, network  # the changes seldom get in each other's way
        return options

    def best(self, effort: float) -> Attempt:
        network = self.network(options := self.choose_parts())
        nodes, sharing = len(network.graph.nodes), bool(self.available & {"mux2", "mux4"})
        tries = [(QUICK, 3 * sharing), (QUICK, 0)]
        if effort >= 1 and nodes < MANY_NODES * effort:
            tries = [(RESTRUCTURED, 3 * sharing), (REPEATED, 0)]
        if effort >= 1 and nodes < DEEP_NODES * effort:
            patience = min(DEEP_WORK * effort // nodes, 6) if nodes > 100 else 2
            seeds = range(round(effort) * (1 + (nodes < SOME_NODES)))
            deep = [(deep_script(seed, int(patience)), 2 * sharing * (seed % 2)) for seed in seeds]
            tries = [*deep, *tries, (MAP, 2 * sharing)]
        attempts = self.context.map(lambda how: self.attempt(network, *how), dict.fromkeys(tries))
        attempts = sorted(attempts, key=lambda attempt: attempt.rank[1])[: 1 + (nodes < SOME_NODES * effort)]
        if nodes < FEW_NODES * effort and not options.isdisjoint(DECODERS):  # a few gates may fit where those did not
            attempts.append(self.attempt(self.network(options.difference(DECODERS)), QUICK))
        return best_of(self.context.map(lambda own: self.finished(own[1], effort, 2 * own[0]), enumerate(attempts)))

    def fast_enough(self, smallest: Attempt, share_of_period: Callable[[Mapped], float]) -> Attempt:
        """The fewest packages that keep the clock rates; or else the fastest."""
        if share_of_period(smallest.mapped) <= MARGIN:
            return smallest
        wordy = {option for operation in self.design.operations if (option := option_for(operation))}
        plain = {one for one in wordy if "constant" not in one and one in self.available}
        registers, counters = self.available & set(REGISTERS), self.available & set(COUNTERS)
        choices = (
            registers | counters | plain,
            registers | counters | plain & {"adder4"},
            registers | counters,
            registers,
            set[str](),
        )
        networks = [self.network(options) for options in dict.fromkeys(map(frozenset, choices))]
        tries = [(network, script) for network in networks for script in (QUICK, *FAST)]
        attempts = [smallest, *self.context.map(lambda how: self.attempt(*how), tries)]
        return min(attempts, key=lambda attempt: (max(share_of_period(attempt.mapped), MARGIN), attempt.rank))


def signature(network: Network) -> tuple[str, ...]:
    return tuple(sorted(cell.function for cell in network.cells))


def most_promising(selectors: Sequence[PartSelector], context: Context) -> PartSelector:
    """By a quick mapping of each. At a tie the last one wins, which has the fewest memory chips."""
    ranks = context.map(lambda own: own.rank_of(own.network(own.usual_options))[0], selectors) if selectors[1:] else [0]
    return min(zip(ranks[::-1], selectors[::-1], strict=True), key=lambda pair: pair[0])[1]


def best_of(attempts: Iterable[Attempt]) -> Attempt:
    return min(attempts, key=lambda attempt: attempt.rank)

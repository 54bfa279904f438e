"""Map a network's plain logic with ABC, and go back from gates to a network."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter

from .....library.models import Library
from ...sizing.offers import control_pins
from ..network import HIGH, LOW, Cell, Network, Terminal
from ..yosys import run_abc
from .liberty import BUFFER, liberty

MAP = "strash; &get -n; &dch; &nf -R 10000 -a -C 32; &put"
SIMPLIFY = "mfs2 -a -e -W 4 -M 1000 -L 10"
RESTRUCTURE = (
    "resub -K 8 -N 2 -l; rewrite -l; resub -K 10 -N 3 -l; refactor -l -z; "
    "rewrite -l -z; resub -K 12 -N 2 -l -z; balance -l"
)
AGAIN = f"{SIMPLIFY}; {MAP}"
QUICK = f"{MAP}; {AGAIN}"
REPEATED = f"{MAP}; {AGAIN}; {AGAIN}; {AGAIN}; {AGAIN}"
RESTRUCTURED = f"strash; {RESTRUCTURE}; {RESTRUCTURE}; {MAP}; {AGAIN}; {AGAIN}"
SHALLOW = "strash; &get -n; &dch; &nf -C 32; &put"  # the fewest gates on the longest path
FAST = SHALLOW, f"strash; &get -n; &sopb -C 16 -R 1; &st; &sopb -C 16 -R 1; &st; &put; {SHALLOW}"


@dataclass
class Mapped:
    """Cells only. A net is a number: 0 and 1 are the levels, and a port's or cell's literal is its net."""

    ports: list[Terminal]
    cells: list[Cell]
    names: dict[int, str] = field(default_factory=dict)

    def free_net(self) -> int:
        return 1 + max(
            [HIGH, *self.uses(), *self.names, *(net for cell in self.cells for net in cell.outputs.values())]
        )

    def uses(self) -> Counter[int]:
        return Counter(
            [*(port.literal for port in self.ports), *(net for cell in self.cells for net in cell.inputs.values())]
        )


@dataclass(frozen=True)
class Mapper:
    library: Library
    timeout: float
    tick: Callable[[], None]

    def map(self, network: Network, script: str, sharing: bool = False) -> Mapped:
        nodes = network.graph.nodes
        wanted = {port.literal for port in network.ports} | {
            own for cell in network.cells for own in cell.inputs.values()
        }
        outputs = sorted(literal for literal in wanted if literal > HIGH and (literal & 1 or nodes[literal >> 1]))
        sources = [2 * number for number, node in enumerate(nodes) if number and not node]
        if not outputs:
            return Mapped(network.ports, network.cells, network.names)
        files = {"glue.blif": blif_of(network, sources, outputs), "parts.lib": liberty(self.library, sharing)}
        steps = f"read_lib -w parts.lib; read_blif glue.blif; {script}".replace("; ", "\n")
        lines = run_abc(files, steps, self.timeout, self.tick).replace("\\\n", " ").splitlines()
        gates = [
            (words[1], dict(word.split("=") for word in words[2:]))
            for words in map(str.split, lines)
            if words[:1] == [".gate"]
        ]
        wires = {pins["y"]: pins["a"] for kind, pins in gates if kind == BUFFER}
        wires |= {words[2]: words[1] for words in map(str.split, lines) if words[:1] == [".barbuf"]}
        nets = {f"n{source}": source for source in sources}
        nets |= {net: int("1" in kind) for kind, pins in gates if kind.startswith("_const") for net in pins.values()}

        def net(name: str) -> int:
            while name in wires:
                name = wires[name]
            return nets.setdefault(name, 2 * len(nodes) + len(nets))

        def moved(literal: int) -> int:
            return net(f"o{literal}") if literal in made else literal

        made = set(outputs)
        cells = [replace(cell, inputs={pin: moved(own) for pin, own in cell.inputs.items()}) for cell in network.cells]
        for kind, pins in (gate for gate in gates if gate[0] in self.library.functions):
            function = self.library.functions[kind]
            read, driven = ({pin: net(pins[pin]) for pin in side} for side in (function.inputs, function.outputs))
            cells.append(sorted_selects(Cell(kind, read, driven)))
        named = made.union(sources)
        names = {moved(literal): name for literal, name in reversed(network.names.items()) if literal in named}
        return Mapped([replace(port, literal=moved(port.literal)) for port in network.ports], cells, names)

    def controls(self, cell: Cell, known: dict[str, list[str]]) -> tuple[str | int, ...]:
        """What cells must agree in to share a package; empty for a plain gate."""
        if cell.function not in known:
            known[cell.function] = control_pins(self.library, cell.function)
        return (cell.function, *(cell.inputs[pin] for pin in known[cell.function])) if known[cell.function] else ()

    def worth_sharing(self, mapped: Mapped, fewest: int) -> set[Cell]:
        """The multiplexers that fill packages: at least `fewest` of four in the last one of their group."""
        groups: dict[tuple[str | int, ...], list[Cell]] = {}
        known: dict[str, list[str]] = {}
        for cell in mapped.cells:
            if self.library.functions[cell.function].is_gate and (key := self.controls(cell, known)):
                groups.setdefault(key, []).append(cell)
        wide = {cell.outputs["y"] for cell in mapped.cells if cell.function == "mux4"}
        joining = (cell for cell in mapped.cells if cell.function in ("mux2", "mux2_enable"))
        kept = {cell for cell in joining if {cell.inputs["d0"], cell.inputs["d1"]} <= wide}  # the top of an 8-input one
        for group in groups.values():
            odd = 0 if group[0].function.startswith("mux4") else len(group) % 4
            kept |= set(group[: len(group) - (odd if odd < fewest else 0)])
        return kept

    def loosened(self, mapped: Mapped, soft: Collection[Cell]) -> Network:
        """The network in which these gates are plain logic again."""
        network = Network()
        makers = {net: cell for cell in mapped.cells if cell in soft for net in cell.outputs.values()}
        literals = {LOW: LOW, HIGH: HIGH}

        def literal(net: int) -> int:
            return literals[net] if net in literals else literals.setdefault(net, network.graph.source())

        for net in TopologicalSorter({net: cell.inputs.values() for net, cell in makers.items()}).static_order():
            if cell := makers.get(net):
                pins = {pin: literal(own) for pin, own in cell.inputs.items()}
                literals[net] = network.graph.aspects(self.library.functions[cell.function], pins)[
                    f"{next(iter(cell.outputs))}.value"
                ]
        for cell in (cell for cell in mapped.cells if cell not in soft):
            inputs, outputs = ({pin: literal(net) for pin, net in pins.items()} for pins in (cell.inputs, cell.outputs))
            network.cells.append(replace(cell, inputs=inputs, outputs=outputs))
        network.ports = [replace(port, literal=literal(port.literal)) for port in mapped.ports]
        network.names = {literals[net]: name for net, name in mapped.names.items() if net in literals}
        return network.compact()


def blif_of(network: Network, sources: list[int], outputs: list[int]) -> str:
    """The node with the literal `l` is the net `n<l>`, and an output is `o<l>`."""
    taken, given = " ".join(f"n{own}" for own in sources), " ".join(f"o{own}" for own in outputs)
    lines = [".model glue", f".inputs {taken}", f".outputs {given}"]
    for number, node in enumerate(network.graph.nodes):
        if node:
            lines.append(f".names n{node[0] & ~1} n{node[1] & ~1} n{2 * number}\n{~node[0] & 1}{~node[1] & 1} 1")
    lines += [f".names n{own & ~1} o{own}\n{~own & 1} 1" for own in outputs]
    return "\n".join([*lines, ".end\n"])


def deep_script(seed: int, patience: int) -> str:
    """Random restructuring, until so many steps in a row have not helped."""
    return f"strash; &get -n; &deepsyn -J {patience} -S {seed}; &put; {MAP}; {AGAIN}; {AGAIN}"


def sorted_selects(cell: Cell) -> Cell:
    """Two multiplexers with the same selects the other way round can share a package too."""
    pins = cell.inputs
    if cell.function != "mux4" or pins["s0"] <= pins["s1"]:
        return cell
    return replace(cell, inputs=pins | {"s0": pins["s1"], "s1": pins["s0"], "d1": pins["d2"], "d2": pins["d1"]})

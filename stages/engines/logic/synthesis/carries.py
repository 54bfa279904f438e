"""Use a counter's second enable and its carry, in place of the gates that would do their work."""

from collections import Counter
from dataclasses import replace

from ..network import HIGH, Cell, Network

COUNTERS = ("counter4", "counter4_sync")
Factors = frozenset[int]


def factors_of(network: Network) -> dict[int, Factors]:
    """For each AND of a compact network, all the literals whose product it is."""
    found: dict[int, Factors] = {}
    for number, node in enumerate(network.graph.nodes):
        if node:
            found[2 * number] = found.get(node[0], frozenset(node[:1])) | found.get(node[1], frozenset(node[1:]))
    return found


def whole_products(network: Network, wanted: Factors) -> dict[int, Factors]:
    """Those that hold one of the `wanted` literals and are more than a step to a larger product."""
    uses = Counter(literal for node in network.graph.nodes if node for literal in node if literal & 1)
    uses.update(
        [*(port.literal for port in network.ports), *(own for cell in network.cells for own in cell.inputs.values())]
    )
    return {node: own for node, own in factors_of(network).items() if (uses[node] or uses[node ^ 1]) and own & wanted}


def use_carries(network: Network) -> None:
    """The network must be compact."""
    cells = [cell for cell in network.cells if cell.function in COUNTERS and not cell.kept and "carry" in cell.outputs]
    if not cells:
        return
    graph, following = network.graph, {cell.inputs["ent"]: cell for cell in cells}
    products = whole_products(network, frozenset(cell.outputs["q0"] for cell in cells))
    plain, carries, changed = factors_of(network), set[int](), dict[Cell, Cell]()
    heads = [cell for cell in cells if cell.inputs["ent"] == HIGH and cell.inputs["enp"]]

    def enabling(head: Cell) -> Factors:
        enable = head.inputs["enp"]
        return products.get(enable) or plain.get(enable, frozenset([enable])) - {HIGH}

    for head in sorted(heads, key=lambda cell: len(enabling(cell))):
        chain, enable = [head], enabling(head)
        while chain[-1].outputs["carry"] in following:
            chain.append(following[chain[-1].outputs["carry"]])
        passing = enable.intersection(*(own for own in products.values() if own >= bits_of(head)))
        passing = passing & carries or (frozenset(sorted(passing)[1:]) if passing == enable else passing)
        for cell in chain:
            pins = {"enp": graph.all(sorted(enable - passing))} | (
                {"ent": graph.all(sorted(passing))} if cell is head else {}
            )
            changed[cell] = replace(cell, inputs=cell.inputs | pins)
        for cell in chain:
            full, passing = passing | bits_of(cell), frozenset([cell.outputs["carry"]])
            carries |= passing
            products |= {node: own - full | passing for node, own in products.items() if own >= full}
    meanings = {node: sorted(own) for node, own in products.items() if own & carries}
    network.meaning |= {node: own for node, factors in meanings.items() if (own := graph.all(factors)) != node}
    network.cells = [changed.get(cell, cell) for cell in network.cells]


def bits_of(counter: Cell) -> Factors:
    return frozenset(counter.outputs[f"q{bit}"] for bit in range(4))

"""Give sums, comparisons and decodings to the parts that do them whole."""

from collections import defaultdict
from collections.abc import Collection
from itertools import combinations

from ..design import Operation, Unmapped
from ..network import HIGH, LOW, Network

NARROWEST = {"adder4": 2, "equal8": 4, "magnitude4": 3}  # bits; fewer are never worth a package
MOST_FACTORS = 8


def word(prefix: str, bits: list[int], width: int, filler: int = LOW) -> dict[str, int]:
    return {f"{prefix}{number}": bit for number, bit in enumerate((bits + [filler] * width)[:width])}


def option_for(operation: Operation) -> str | None:
    """Against a constant, gates shrink a lot; so those operations are weighed apart."""
    function = {"add": "adder4", "equal": "equal8", "less": "magnitude4"}[operation.kind]
    live = [sum(bit > HIGH for bit in bits) for bits in (operation.a, operation.b)]
    constant = min(live) < 2
    return None if max(live) < NARROWEST[function] + constant else function + " with a constant" * constant


def build_operations(design: Unmapped, network: Network, options: Collection[str]) -> None:
    for operation in design.operations:
        if option_for(operation) in options:
            {"add": add, "equal": equate, "less": compare}[operation.kind](network, operation)


def add(network: Network, operation: Operation) -> None:
    a, b, outputs, carry, graph = operation.a, operation.b, operation.outputs, operation.carry, network.graph
    first = 0
    while first < len(a) and carry <= HIGH and carry in (a[first], b[first]):  # bits that only pass through
        first += 1
    for low in range(first, len(a), 4):
        if len(a) - low == 1:
            network.meaning[outputs[low]] = graph.differ(graph.differ(a[low], b[low]), carry)
            return
        pins = word("a", a[low:], 4) | word("b", b[low:], 4) | {"c0": carry}
        *sums, carry = network.add("adder4", pins, ["sum0", "sum1", "sum2", "sum3", "carry"]).values()
        network.meaning |= dict(zip(outputs[low:], sums, strict=False))


def equate(network: Network, operation: Operation) -> None:
    a, b = operation.a, operation.b
    whole = len(a) - (len(a) % 8 if len(a) % 8 < NARROWEST["equal8"] else 0)
    unlike = network.graph.any(network.graph.differ(*pair) for pair in zip(a[whole:], b[whole:], strict=True))
    for low in range(0, whole, 8):
        unlike = network.add("equal8", word("a", a[low:], 8) | word("b", b[low:], 8) | {"gn": unlike}, ["yn"])["yn"]
    network.meaning[operation.outputs[0]] = unlike ^ 1


def compare(network: Network, operation: Operation) -> None:
    a, b, graph = operation.a, operation.b, network.graph
    odd = int(len(a) % 4 == 1)  # one bit more goes in by the cascade inputs
    less, greater = (graph.both(a[0] ^ 1, b[0]), graph.both(a[0], b[0] ^ 1)) if odd else (LOW, LOW)
    so_far = {"less": less, "equal": graph.either(less, greater) ^ 1, "greater": greater}
    for low in range(odd, len(a), 4):
        pins = word("a", a[low:], 4) | word("b", b[low:], 4) | {f"was_{name}": bit for name, bit in so_far.items()}
        so_far = network.add("magnitude4", pins, list(so_far))
    network.meaning[operation.outputs[0]] = so_far["less"]


def build_decoders(network: Network, options: Collection[str]) -> None:
    """Find products that differ only in the levels of the same two or three signals. The network must be compact."""
    nodes = network.graph.nodes
    factors: dict[int, frozenset[int]] = {}
    for number, node in enumerate(nodes):
        if (
            node
            and len(own := factors.get(node[0], frozenset(node[:1])) | factors.get(node[1], frozenset(node[1:])))
            <= MOST_FACTORS
        ):
            factors[2 * number] = own
    for function, width, fewest in (("decoder3", 3, 5), ("decoder2", 2, 4)):
        groups: dict[tuple[tuple[int, ...], frozenset[int]], dict[int, int]] = defaultdict(dict)
        for product, own in factors.items() if function in options else ():
            for chosen in combinations(sorted(own), width):
                code = sum((~literal & 1) << bit for bit, literal in enumerate(chosen))
                groups[tuple(literal & ~1 for literal in chosen), own - set(chosen)][product] = code
        for (selects, rest), products in sorted(groups.items(), key=lambda item: (-len(item[1]), -len(item[0][1]))):
            products = {product: code for product, code in products.items() if product not in network.meaning}
            if len(set(products.values())) >= fewest and len(set(selects)) == width:
                high, low = (network.graph.all(sorted(one for one in rest if one & 1 == side)) for side in (0, 1))
                enables = (
                    {"g": high, "gan": low ^ 1, "gbn": LOW} if width == 3 else {"gn": network.graph.both(high, low) ^ 1}
                )
                outputs = network.add(
                    function, word("s", list(selects), width) | enables, [f"y{n}n" for n in range(1 << width)]
                )
                network.meaning |= {product: outputs[f"y{code}n"] ^ 1 for product, code in products.items()}

"""Small designs, made on the spot."""

import random
import re
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
LINE = (
    "partition -> pack(knapsack) -> cover(unb) -> place(dpart) -> "
    "refine(scan 2,4,6 mutate r<=2 metric=euclid2) -> orient"
)
SHORT_LINE = LINE.replace("euclid2", "euclid2 rounds=2")
TOGGLE = "INPUT(enable)\nOUTPUT(q)\nnext = XOR(q, enable)\nq = DFF(next)\n"


def grid_distances(rows, columns):
    row, column = np.divmod(np.arange(rows * columns), columns)
    return np.abs(row[:, None] - row) + np.abs(column[:, None] - column)


def random_flows(size, seed, symmetric=True):
    rng = np.random.default_rng(seed)
    flows = rng.integers(0, 9, (size, size)) * (rng.random((size, size)) < 0.5)
    return np.triu(flows, 1) + np.triu(flows, 1).T if symmetric else flows


def qaplib_text(first, second):
    return (
        f"{len(first)}\n\n"
        + "\n\n".join("\n".join(" ".join(map(str, row)) for row in m) for m in (first, second))
        + "\n"
    )


def grid_instance(rows=3, columns=4, seed=1):
    return qaplib_text(random_flows(rows * columns, seed), grid_distances(rows, columns))


def solution_cost(instance, solution):
    """The cost that a .sln file claims, and the one that its permutation really has."""
    size, *entries = map(int, Path(instance).read_text().split())
    first, second = np.array(entries[-2 * size * size :]).reshape(2, size, size)
    _, claimed, *order = map(int, Path(solution).read_text().split())
    assert sorted(order) == list(range(1, size + 1))
    order = np.array(order) - 1
    return claimed, int((first * second[np.ix_(order, order)]).sum())


def random_bench(gates, seed, inputs=8, flops=6):
    rng = random.Random(seed)
    nets = [*(f"i{n}" for n in range(inputs)), *(f"q{n}" for n in range(flops))]
    lines, unused = [f"INPUT(i{n})" for n in range(inputs)], {}
    for number in range(gates):
        kind = rng.choice(["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "XOR", "NOT"])
        sources = rng.sample(nets[-25:] + nets[:inputs], 1 if kind == "NOT" else rng.choice([2, 2, 3]))
        lines.append(f"g{number} = {kind}({', '.join(sources)})")
        unused = {name: None for name in [*unused, f"g{number}"] if name not in sources}
        nets.append(f"g{number}")
    lines += [f"q{n} = DFF({rng.choice(nets[inputs + flops :])})" for n in range(flops)]
    return "\n".join([*lines, *(f"OUTPUT({name})" for name in unused)]) + "\n"


def random_nets(elements, seed):
    """Mostly local nets, as lists of elements from 1."""
    rng = random.Random(seed)
    return [
        sorted({(first + rng.randrange(12)) % elements + 1 for _ in range(rng.choice([2, 2, 3, 5]))})
        for first in [*range(elements), *rng.choices(range(elements), k=elements // 3)]
    ]


def hmetis_text(elements, nets, weights=None):
    lines = [f"{len(nets)} {elements}{' 10' if weights else ''}", *(" ".join(map(str, net)) for net in nets)]
    return "\n".join([*lines, *map(str, weights or ())]) + "\n"


def packing_text(items, size, pins):
    return f"2\n{size} {pins}\n{len(items)}\n" + "".join(f"{s} {p} 1\n" for s, p in items)


def blocks_in(path):
    return [int(line) for line in Path(path).read_text().split()]


def tree_bytes(folder):
    """Without the times: those of the report, and the last column of `results.csv`."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != "report.html")
    found = {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
    if b",seconds\n" in found.get("results.csv", b""):
        found["results.csv"] = re.sub(rb",[^,\n]*\n", b"\n", found["results.csv"])
    return found


def bookshelf_files(cells, seed, row_sites=60, rows=8):
    """Cells of unequal width with pin offsets, round a blockage, with two terminals outside the rows."""
    rng = random.Random(seed)
    nodes = "".join(f"c{n} {2 * rng.randint(1, 4)} 10\n" for n in range(1, cells + 1))
    nets = [[f"c{cell}" for cell in net] for net in random_nets(cells, seed)] + [
        ["left", "c1"],
        ["right", "c30", "block"],
    ]
    pins = ("".join(f" {cell} B : {rng.choice([-1, 0, 1])} {rng.choice([-2, 3])}\n" for cell in net) for net in nets)
    row = "CoreRow Horizontal\n Coordinate : {}\n Height : 10\n Sitespacing : 2\n SubrowOrigin : 6 NumSites : {}\nEnd\n"
    return {
        "a.nodes": f"UCLA nodes 1.0\n{nodes}block 21 25 terminal\nleft 1 1 terminal\nright 1 1 terminal_NI\n",
        "a.nets": "UCLA nets 1.0\n"
        + "".join(f"NetDegree : {text.count(':')} n{n}\n{text}" for n, text in enumerate(pins)),
        "a.pl": "UCLA pl 1.0\nblock 51 22 : FS /FIXED\nleft -5 40 : N /FIXED\nright 140 3 : N /FIXED_NI\n",
        "a.scl": "UCLA scl 1.0\n" + "".join(row.format(10 * n, row_sites) for n in range(rows)),
        "a.aux": "RowBasedPlacement : a.nodes a.nets a.pl a.scl\n",
    }

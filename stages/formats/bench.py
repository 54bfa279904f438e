"""The ISCAS `.bench` format: `INPUT(a)`, `OUTPUT(y)`, `y = NAND(a, b)`."""

import re

from ...dsl.errors import nearest
from .circuit import MAX_GATES, Circuit, Latch, Table
from .lines import Document

NAME = r"[^\s(),=]+"
PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({NAME})\s*\)", re.IGNORECASE)
GATE = re.compile(rf"({NAME})\s*=\s*(\w+)\s*(?:\(([^()]*)\))?")
# The level that all inputs must have, and the output that follows.
PRODUCTS = {"AND": "11", "NAND": "10", "OR": "00", "NOR": "01", "NOT": "10", "INV": "10", "BUF": "11", "BUFF": "11"}
PARITIES = {"XOR": "1", "XNOR": "0"}
CONSTANTS = {"VDD": "1", "VCC": "1", "GND": "0", "VSS": "0"}
INPUT_COUNTS = {"NOT": 1, "INV": 1, "BUF": 1, "BUFF": 1, "DFF": 1, "MUX": 3} | dict.fromkeys(CONSTANTS, 0)


def read_bench(document: Document) -> Circuit:
    circuit = Circuit(document)
    document.within(1, "the number of lines", len(document.lines), 0, 2 * MAX_GATES)
    for line, text in document.content("#"):
        if port := PORT.fullmatch(text):
            (circuit.inputs if port[1].upper() == "INPUT" else circuit.outputs).append((line, port[2]))
        elif gate := GATE.fullmatch(text):
            inputs = tuple(name.strip() for name in gate[3].split(",")) if (gate[3] or "").strip() else ()
            if not all(re.fullmatch(NAME, name) for name in inputs):
                raise document.mistake(line, "a gate's inputs are names with one comma between them", "mend the list")
            add_gate(circuit, line, gate[1], gate[2].upper(), inputs)
        else:
            remedy = "write `INPUT(a)`, `OUTPUT(y)` or `y = NAND(a, b)`"
            raise document.mistake(line, "this line cannot be read", remedy)
    return circuit


def add_gate(circuit: Circuit, line: int, output: str, kind: str, inputs: tuple[str, ...]) -> None:
    known = {*PRODUCTS, *PARITIES, *INPUT_COUNTS}
    if kind not in known:
        raise circuit.document.mistake(line, f"there is no gate `{kind}`", nearest(kind, known))
    if len(inputs) != INPUT_COUNTS.get(kind, max(len(inputs), 1)):
        remedy = f"give it {INPUT_COUNTS.get(kind, 'at least 1')}"
        raise circuit.document.mistake(line, f"`{kind}` cannot have {len(inputs)} inputs", remedy)
    if kind == "DFF":
        circuit.latches.append(Latch(line, inputs[0], output))
    elif kind == "MUX":
        circuit.tables.append(Table(line, inputs, output, ("01-", "1-1")))
    elif kind in CONSTANTS:
        circuit.tables.append(Table(line, (), output, ("",), CONSTANTS[kind]))
    elif kind in PRODUCTS:
        circuit.tables.append(Table(line, inputs, output, (PRODUCTS[kind][0] * len(inputs),), PRODUCTS[kind][1]))
    else:
        so_far = inputs[0]
        for number, name in enumerate(inputs[1:], 1):
            circuit.tables.append(Table(line, (so_far, name), so_far := f"{output}({number})", ("01", "10")))
        circuit.tables.append(Table(line, (so_far,), output, ("1",), PARITIES[kind]))

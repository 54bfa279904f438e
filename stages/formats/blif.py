"""The Berkeley Logic Interchange Format: covers, latches, constants and subcircuits."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ...dsl.errors import nearest
from .circuit import MAX_GATES, Circuit, Latch, Table
from .lines import Document

MAX_DEPTH = 100
LATCH_KINDS = ("re", "fe", "ah", "al")
# Timing and naming hints, which say nothing of the logic.
IGNORED = {
    ".area", ".attr", ".cname", ".cycle", ".clock_event", ".default_input_arrival", ".default_input_drive",
    ".default_max_input_load", ".default_output_load", ".default_output_required", ".delay", ".input_arrival",
    ".input_drive", ".max_input_load", ".output_load", ".output_required", ".param", ".wire", ".wire_load_slope",
}  # fmt: skip
KEYWORDS = (".model", ".inputs", ".outputs", ".clock", ".names", ".latch", ".subckt", ".conn", ".exdc", ".end")


@dataclass(frozen=True)
class Instance:
    line: int
    model: str
    nets: dict[str, str]  # by the model's port


@dataclass
class Model:
    circuit: Circuit
    instances: list[Instance] = field(default_factory=list)


@dataclass
class Statement:
    line: int
    words: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)  # the lines that follow it and have no keyword


def read_blif(document: Document, top: str | None) -> Circuit:
    models = read_models(document)
    if top is not None and top not in models:
        raise document.mistake(0, f"there is no model `{top}`", nearest(top, models))
    name = next(iter(models)) if top is None else top
    size = flat_size(models, name, (), {})
    document.within(0, "with its subcircuits written out, the number of gates", size, 0, MAX_GATES)
    own = models[name].circuit
    flat = Circuit(document, own.inputs, own.outputs)
    flatten(models, name, "", {}, flat)
    return flat


def statements(document: Document) -> Iterator[Statement]:
    current: Statement | None = None
    words: list[str] = []
    first = 0
    for line, text in [*document.content("#"), (document.last, "")]:
        first = first if words else line
        words += text.removesuffix("\\").split()
        if text.endswith("\\") or not words:
            continue
        if words[0].startswith("."):
            yield from filter(None, [current])
            current = Statement(first, [words[0].lower(), *words[1:]])
        elif current and current.words[0] == ".names":
            current.rows.append((first, words))
        else:
            remedy = "is a `\\` missing above it?"
            raise document.mistake(first, "this line has no keyword, and follows no `.names`", remedy)
        words = []
    yield from filter(None, [current])


def read_models(document: Document) -> dict[str, Model]:
    models: dict[str, Model] = {}
    model: Model | None = None
    skipping = False  # a network of don't-care conditions, which we are free to ignore
    for statement in statements(document):
        keyword, *rest = statement.words
        if keyword == ".model" or (model is None and keyword != ".end"):
            name = rest[0] if keyword == ".model" and rest else ""
            if name in models:
                remedy = "give each its own `.model` name"
                raise document.mistake(statement.line, f"a second model `{name}` begins here", remedy)
            model = models[name] = Model(Circuit(document))
            skipping = False
        if keyword == ".end":
            model = None
        elif keyword == ".exdc":
            skipping = True
        elif model and not skipping and keyword not in IGNORED and keyword != ".model":
            add_statement(model, statement)
    if not models:
        raise document.mistake(1, "this file holds no model", "a BLIF file begins with `.model`")
    return models


def add_statement(model: Model, statement: Statement) -> None:
    circuit, line, (keyword, *rest) = model.circuit, statement.line, statement.words
    if keyword in (".inputs", ".clock", ".outputs"):
        (circuit.outputs if keyword == ".outputs" else circuit.inputs).extend((line, name) for name in rest)
    elif keyword == ".names" and rest:
        circuit.tables.append(read_table(circuit.document, statement))
    elif keyword == ".conn" and len(rest) == 2:
        circuit.tables.append(Table(line, (rest[0],), rest[1], ("1",)))
    elif keyword == ".latch":
        circuit.latches.append(read_latch(circuit.document, line, rest))
    elif keyword == ".subckt" and rest and all("=" in word.strip("=") for word in rest[1:]):
        model.instances.append(Instance(line, rest[0], dict(word.split("=", 1) for word in rest[1:])))
    elif keyword in KEYWORDS:
        usage = {".names": "IN... OUT", ".conn": "FROM TO", ".subckt": "MODEL PORT=NET..."}[keyword]
        raise circuit.document.mistake(line, f"this `{keyword}` is incomplete", f"write `{keyword} {usage}`")
    else:
        mapped = keyword in (".gate", ".mlatch", ".blackbox", ".start_kiss", ".search")
        remedy = (
            "write the logic out in this file, with `.names` and `.latch`" if mapped else nearest(keyword, KEYWORDS)
        )
        raise circuit.document.mistake(line, f"`{keyword}` cannot be built", remedy)


def read_table(document: Document, statement: Statement) -> Table:
    *inputs, output = statement.words[1:]
    rows, values = [], set()
    for line, words in statement.rows:
        row, value = "".join(words[:-1]), words[-1]
        values.add(value)
        if len(row) != len(inputs) or row.strip("01-") or value not in ("0", "1"):
            remedy = f"write {len(inputs)} of `0`, `1` and `-`, a blank, and `0` or `1`"
            raise document.mistake(line, f"this row does not fit the cover of `{output}`", remedy)
        if len(values) > 1:
            remedy = "list only one of the two"
            raise document.mistake(line, f"the cover of `{output}` has rows for both 0 and 1", remedy)
        rows.append(row)
    return Table(statement.line, tuple(inputs), output, tuple(rows), next(iter(values), "1"))


def read_latch(document: Document, line: int, words: list[str]) -> Latch:
    start = words.pop() if len(words) in (3, 5) else "3"
    kind = words[2].lower() if len(words) == 4 else "re"
    if len(words) not in (2, 4) or start not in ("0", "1", "2", "3") or kind not in LATCH_KINDS:
        remedy = "write `.latch IN OUT [re|fe|ah|al CLOCK] [0|1|2|3]`"
        raise document.mistake(line, "this `.latch` cannot be built", remedy)
    clock = words[3] if len(words) == 4 and words[3].upper() != "NIL" else None
    return Latch(line, words[0], words[1], kind, clock, start)


def flat_size(models: dict[str, Model], name: str, path: tuple[str, ...], sizes: dict[str, int]) -> int:
    """Check the hierarchy and count its gates, before any of it is written out."""
    if name not in sizes:
        model, path = models[name], (*path, name)
        document = model.circuit.document
        total = len(model.circuit.tables) + len(model.circuit.latches)
        for instance in model.instances:
            if instance.model not in models:
                remedy = "add its `.model` to this file; " + nearest(instance.model, models)
                raise document.mistake(instance.line, f"there is no model `{instance.model}`", remedy)
            if instance.model in path or len(path) >= MAX_DEPTH:
                message = f"model `{instance.model}` contains itself, or is nested over {MAX_DEPTH} deep"
                raise document.mistake(instance.line, message, "remove this `.subckt`")
            inner = models[instance.model].circuit
            ports = {port for _, port in (*inner.inputs, *inner.outputs)}
            if unknown := instance.nets.keys() - ports:
                raise document.mistake(
                    instance.line, f"`{instance.model}` has no port `{min(unknown)}`", nearest(min(unknown), ports)
                )
            total += 1 + flat_size(models, instance.model, path, sizes)
        sizes[name] = total
    return sizes[name]


def flatten(models: dict[str, Model], name: str, prefix: str, outer: dict[str, str], flat: Circuit) -> None:
    def net(local: str) -> str:
        return outer.get(local, prefix + local)

    model = models[name]
    flat.tables += (replace(t, inputs=tuple(map(net, t.inputs)), output=net(t.output)) for t in model.circuit.tables)
    flat.latches += (
        replace(latch, input=net(latch.input), output=net(latch.output), clock=latch.clock and net(latch.clock))
        for latch in model.circuit.latches
    )
    for number, instance in enumerate(model.instances, 1):
        # No BLIF name has a `#`, so these cannot meet one of the user's.
        nets = {port: net(local) for port, local in instance.nets.items()}
        flatten(models, instance.model, f"{prefix}{instance.model}#{number}.", nets, flat)

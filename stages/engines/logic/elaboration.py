"""Have Yosys turn sources into one flat module, with nothing optimised: every `z`, `x` and initial value is kept.

Each assignment becomes a buffer, since Yosys would join its two nets and so lose which drives which.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....dsl.errors import Mistake, Place, nearest
from ....flow.context import Context
from ....flow.design import Logic, Source
from .arrays import arrays_of
from .misreadings import load_memories_in_order, refuse_misread
from .places import INSTANCE, PULLS, Bit, place_in
from .refusals import as_mistake, warnings_in
from .yosys import YosysError, run_yosys, workspace

MOST_WORDS, MOST_WIDTH = 2**17, 1024  # of a memory
PLAIN_TOP = "boardflow_top"
FLOATING = "boardflow_floating"  # a cell whose output stands for `z`, which slang would read as `x`
# Without the buffers, `proc` would look through a bus, and take what a latch reads there for its own output.
PROCESSES = "\ninsbuf w:* w:$* %d\nproc -noopt"
NO_PORTS = "boardflow_no_ports"  # an attribute: names that the header has only so that Yosys takes them
# A register that is an output gets a buffer too, so that it holds its own value and not that of the bus outside.
FLATTEN = """
opt_expr -keepdc t:$meminit*
iopadmap -bits -outpad $_BUF_ A:Y t:$*dff* t:$*latch* %u %co1:+[Q] w:* %i
insbuf
setattr -unset keep_hierarchy -unset keep
setattr -mod -unset keep_hierarchy
setattr -set boardflow_input 1 i:* o:* %d
setattr -set boardflow_output 1 o:*
flatten -noscopeinfo -wb
insbuf a:boardflow_input
chformal -remove
delete t:$print t:$specify2 t:$specify3 t:$specrule t:$scopeinfo
write_json before.json
memory_collect
memory_narrow
memory_nordff
"""


def checked_json(text: str, file: str) -> str:
    remedy = "give a file from Yosys's `write_json`"
    try:
        document = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise Mistake("this is not JSON", remedy, Place(file, getattr(error, "lineno", 0))) from None
    if not isinstance(document, dict) or not isinstance(document.get("modules"), dict):
        raise Mistake("this JSON has no `modules`", remedy, Place(file, 1))
    return text


def modules_in(path: Path) -> Any:
    return json.loads(path.read_bytes().decode("utf-8", "replace"), strict=False)["modules"]


def flag(module: dict[str, Any], name: str) -> bool:
    return "1" in str(module["attributes"].get(name, ""))


@dataclass
class Elaboration:
    paths: list[Path]
    texts: dict[str, str]
    reading: str  # the Yosys commands that read them
    timeout: float
    context: Context

    def run(self, top: str | None, parameters: Sequence[str], joined: Sequence[str]) -> tuple[Source, Logic]:
        modules, log = self.modules("proc -noopt\n")
        top = self.choose_top(modules, top)
        self.refuse_wrong_connections(modules)
        self.refuse_inner_names(log)
        for name in (entry.partition("=")[0] for entry in parameters):
            if name not in (known := modules[top].get("parameter_default_values", {})):
                raise Mistake(f"`{top}` has no parameter `{name}`", nearest(name, known))
        plain = top if re.fullmatch(r"[A-Za-z_]\w*", top, re.ASCII) else PLAIN_TOP
        if plain != top:  # such a name must not reach a script
            for old, new in ((f"\\{top}", plain), (json.dumps(top), json.dumps(plain))):
                self.texts = {
                    name: re.sub(re.escape(old) + r"(?=[\s:,])", new, text) for name, text in self.texts.items()
                }
        changes = "".join(f" -chparam {entry.replace('=', ' ')}" for entry in map(as_verilog, parameters))
        tables = " -norom" * any(map(has_floating_table, modules.values()))
        modules, log = self.modules(f"hierarchy -top {plain}{changes}{PROCESSES}{tables}{FLATTEN}")
        module, files = modules[plain], tuple(path.name for path in self.paths)
        restore_floating(module)
        refuse_misread(module, tuple(map(str, self.paths)))
        for name in str(module["attributes"].get(NO_PORTS, "")).split():
            module["ports"].pop(name, None)
        for name in joined:
            join_ports(module, name)
        self.refuse_large_memories(module, files)
        if not any(port["direction"] != "input" for port in module["ports"].values()):
            remedy = "is it a test bench? Name the design with `top=`"
            raise Mistake(f"`{top}` has no outputs", remedy, place_in(module["attributes"], files))
        for warning in warnings_in(log, self.paths):
            self.context.warn(warning)
        self.context.note(f"the top module is {top}")
        if {"uio_in", "uio_out", "uio_oe"} <= module["ports"].keys():
            self.context.note("`inout=uio` would make eight pins of `uio_in`, `uio_out` and `uio_oe`")
        self.context.figure("ports", sum(len(port["bits"]) for port in module["ports"].values()))
        text = json.dumps({"modules": {PLAIN_TOP: renumbered(module)}}, separators=(",", ":"))
        return Source(name=top), Logic(language="json", text=text, files=files)

    def modules(self, script: str) -> tuple[dict[str, Any], str]:
        with workspace(self.texts) as folder:
            try:
                script = f"{self.reading}{script}write_json read.json\n"
                log = run_yosys(folder, "read", script, self.timeout, lambda: self.context.progress(0, "Yosys"))
            except YosysError as error:
                raise as_mistake(error, self.paths, self.texts.values(), self.context.text) from None
            modules = modules_in(folder / "read.json")
            if "$readmem" in "".join(self.texts.values()) and "read_verilog" in script and "before.json" in script:
                for name, before in modules_in(folder / "before.json").items():
                    load_memories_in_order(before, modules[name], self.texts)
            return modules, log

    def choose_top(self, modules: dict[str, Any], wanted: str | None) -> str:
        real = {name: module for name, module in modules.items() if not flag(module, "blackbox") and name[0] != "$"}
        if wanted is not None and wanted not in real:
            raise Mistake(f"there is no module `{wanted}`", nearest(wanted, real))
        used = {cell["type"] for module in real.values() for cell in module["cells"].values()}
        unused = [name for name in real if name not in used and real[name]["ports"]]
        found = [wanted] if wanted else [name for name in real if flag(real[name], "top")] or unused
        if len(found) != 1:
            remedy = f"name one, as in `--top {found[0]}` or `top={found[0]}`" if found else "add a module with ports"
            unclear = f"the top module could be any of: {', '.join(found)}"
            raise Mistake(unclear if found else "there is no module to build", remedy, Place(str(self.paths[0])))
        return found[0]

    def refuse_wrong_connections(self, modules: dict[str, Any]) -> None:
        """Yosys lets a port pass that the module lacks."""
        for cell in (cell for module in modules.values() for cell in module["cells"].values()):
            ports = modules[cell["type"]]["ports"] if cell["type"] in modules else cell["connections"]
            for port in (port for port in cell["connections"] if port not in ports and port[0] != "$"):
                place = place_in(cell["attributes"], tuple(map(str, self.paths)))
                raise Mistake(f"module `{cell['type']}` has no port `{port}`", nearest(port, ports), place)

    def refuse_inner_names(self, log: str) -> None:
        """Yosys's own front end takes `cpu.pc` for a new wire of one bit."""
        if found := re.search(r"^(source\d+\.\w+:\d+): Warning: Identifier `\\(\S+\.\S+)' is implicitly", log, re.M):
            place = place_in({"src": found[1]}, tuple(map(str, self.paths)))
            raise Mistake(f"`{found[2]}` reaches into another module", "bring the signal out as a port", place)

    def refuse_large_memories(self, module: dict[str, Any], files: tuple[str, ...]) -> None:
        for array in arrays_of(module).values():
            place, words = place_in(array.cell["attributes"], files), array.parameter("SIZE")
            if words > MOST_WORDS or array.width > MOST_WIDTH:
                size = f"has {words:,} words of {array.width} bits, and the limit is {MOST_WORDS:,} of {MOST_WIDTH}"
                raise Mistake(f"memory `{array.name}` {size}", "bring its address and data out as ports", place)


def as_verilog(parameter: str) -> str:
    name, _, value = parameter.partition("=")
    return f"{name}=32'sd{int(value) % 2**32}" if value[0] == "-" else parameter


def has_floating_table(module: dict[str, Any]) -> bool:
    """Whether a `case` has become a ROM that would have to hold `z`."""
    return any(
        cell["type"].startswith("$meminit") and "z" in cell["connections"]["DATA"] for cell in module["cells"].values()
    )


def renumbered(module: dict[str, Any]) -> dict[str, Any]:
    """The next run of Yosys would make some of the same names again. A cell keeps the name of its instance."""
    for name, cell in module["cells"].items():
        if found := re.match(r"(?:\$flatten)?\\?([^$]+)\.(?:\$|[^.$]+$)", name):
            cell["attributes"][INSTANCE] = "in " + found[1].replace("\\", "")
    return module | {
        group: {
            f"${group[0]}{n}" if name[0] == "$" else name: own for n, (name, own) in enumerate(module[group].items())
        }
        for group in ("cells", "netnames")
    }


def restore_floating(module: dict[str, Any]) -> None:
    cells = module["cells"]
    for pins in (cell["connections"] for cell in cells.values() if cell["type"] in PULLS):
        pins |= {port: [bit for bit in bits if isinstance(bit, int)] for port, bits in pins.items()}  # slang pads them
    markers = [name for name, cell in cells.items() if cell["type"] == FLOATING]
    floating: set[Bit] = {cells.pop(name)["connections"]["y"][0] for name in markers}
    floating |= {wire["bits"][0] for name, wire in module["netnames"].items() if name.endswith(f"{FLOATING}_net")}
    for cell in cells.values() if markers else ():
        for port, bits in cell["connections"].items():
            if cell.get("port_directions", {}).get(port) != "output":
                bits[:] = ["z" if bit in floating else bit for bit in bits]


def join_ports(module: dict[str, Any], name: str) -> None:
    """`NAME_in`, `NAME_out` and `NAME_oe` become one `inout`, as on a Tiny Tapeout chip."""
    ports, wires = module["ports"], module["netnames"]
    wanted = {f"{name}_in": "input", f"{name}_out": "output", f"{name}_oe": "output"}
    for port, direction in wanted.items():
        if ports.get(port, {}).get("direction") != direction:
            raise Mistake(f"`inout={name}` needs the {direction} `{port}`", nearest(port, ports))
    taken, given, enables = (ports.pop(port) for port in wanted)
    enable = enables["bits"] * (len(given["bits"]) if len(enables["bits"]) == 1 else 1)
    if name in ports or not len(taken["bits"]) == len(given["bits"]) == len(enable):
        raise Mistake(
            f"`inout={name}` needs three ports of one width, and none called `{name}`", "rename or resize one"
        )
    ports[name], wires[name] = taken | {"direction": "inout"}, wires[f"{name}_in"]
    for number, (pad, value, on) in enumerate(zip(taken["bits"], given["bits"], enable, strict=True)):
        module["cells"][f"$inout${name}${number}"] = {
            "type": "$_MUX_",
            "parameters": {},
            "attributes": {},
            "port_directions": {"A": "input", "B": "input", "S": "input", "Y": "output"},
            "connections": {"A": ["z"], "B": [value], "S": [on], "Y": [pad]},
        }

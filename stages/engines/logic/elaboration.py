"""Have Yosys turn sources into one flat module. Its errors come back as ours, with the user's file and line."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....dsl.errors import Mistake, Place, abridged, nearest
from ....flow.context import Context
from ....flow.design import Logic, Source
from .lowering import place_in
from .yosys import YosysError, run_yosys, workspace

MAX_RAM_BITS, MAX_ROM_BITS = 4096, 65_536
PLAIN_TOP = "boardflow_top"
ANALOGUE = r"\b(pullup|pulldown|tri[01]|trireg|r?[npc]mos|r?tran(if[01])?|(weak|pull|highz)[01])\b"
# Registers stay where they are, and enables stay multiplexers, for `synth` to weigh.
TIDY = "opt -nodffe -nosdff -mux_undef"
FLATTEN = """
proc
setattr -unset keep_hierarchy
setattr -mod -unset keep_hierarchy
flatten -noscopeinfo -wb
tribuf
chformal -remove
delete t:$print t:$specify2 t:$specify3 t:$specrule t:$scopeinfo
"""
SIMPLIFY = f"{TIDY}\nwreduce\n{TIDY}\nmemory_collect\nsetundef -zero -params t:$mem_v2\nsetundef -zero\nopt_clean\n"


def checked_json(text: str, file: str) -> str:
    remedy = "give a file from Yosys's `write_json`"
    try:
        document = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise Mistake("this is not JSON", remedy, Place(file, getattr(error, "lineno", 0))) from None
    if not isinstance(document, dict) or not isinstance(document.get("modules"), dict):
        raise Mistake("this JSON has no `modules`", remedy, Place(file, 1))
    return text


def flag(module: dict[str, Any], name: str) -> bool:
    return "1" in str(module["attributes"].get(name, ""))


@dataclass
class Elaboration:
    paths: list[Path]
    texts: dict[str, str]
    reading: str  # the Yosys commands that read them
    timeout: float
    context: Context

    def run(self, top: str | None, parameters: Sequence[str]) -> tuple[Source, Logic]:
        modules = self.modules("proc -noopt\n")[0]
        top = self.choose_top(modules, top)
        self.refuse_wrong_connections(modules)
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
        modules, log = self.modules(f"hierarchy -top {plain}{changes}{FLATTEN}check\nopt_clean\ncheck\n{SIMPLIFY}")
        module, files = modules[plain], tuple(path.name for path in self.paths)
        self.refuse_conflicts(log, module)
        self.refuse_large_memories(module, files)
        if not any(port["direction"] != "input" for port in module["ports"].values()):
            remedy = "is it a test bench? Name the design with `top=`"
            raise Mistake(f"`{top}` has no outputs", remedy, place_in(module["attributes"], files))
        for warning in (*self.warnings_in(log), *power_on_warnings(module)):
            self.context.warn(warning)
        self.context.note(f"the top module is {top}")
        self.context.figure("ports", sum(len(port["bits"]) for port in module["ports"].values()))
        logic = Logic(language="json", text=json.dumps({"modules": {PLAIN_TOP: module}}), files=files)
        return Source(name=top), logic

    def modules(self, script: str) -> tuple[dict[str, Any], str]:
        with workspace(self.texts) as folder:
            try:
                script = f"{self.reading}{script}write_json read.json\n"
                log = run_yosys(folder, "read", script, self.timeout, lambda: self.context.progress(0, "Yosys"))
            except YosysError as error:
                raise self.as_mistake(error) from None
            written = (folder / "read.json").read_bytes().decode("utf-8", "replace")
            return json.loads(written, strict=False)["modules"], log

    def as_mistake(self, error: YosysError) -> Mistake:
        where = (
            re.findall(r"source(\d+)\.\w+:(\d+)", error.line) or re.findall(r"source(\d+)\.\w+:(\d+)", str(error))[-1:]
        )
        if missing := re.search(r"open (?:include )?file `(.*)['`]", error.line):
            texts = enumerate(text.partition(f'"{missing[1]}"') for text in self.texts.values())
            where = [(number, before.count("\n") + 1) for number, (before, found, _) in texts if found] or where
        place = Place(str(self.paths[0]))
        if where and int(where[0][0]) < len(self.paths):
            path, line = self.paths[int(where[0][0])], int(where[0][1])
            lines = self.context.text(path).split("\n")
            place = Place(str(path), line, text=lines[line - 1] if 0 < line <= len(lines) else "")
        said = error.line.partition("ERROR:")[2].strip()
        message = re.sub(r"source(\d+)\.\w+", lambda found: self.paths[int(found[1]) % len(self.paths)].name, said)
        message = re.sub(
            r"Assert `.*' failed in \S+", "Yosys cannot use this design: a cell or a wire is incomplete", message
        )
        message = re.sub(r" at \S+\.(cc|h):\d+", "", message)
        remedy = "mend it, keeping to what Yosys can synthesise"
        if missing:
            remedy = "check the name, or add its folder with `includes=`"
        elif weak := re.search(ANALOGUE, place.text.partition("//")[0]):
            message = f"`{weak[0]}` cannot be built from logic parts"
            remedy = "drive the net in every case, or bring it out as a port and fit the resistor or switch there"
        return Mistake(message.replace("`\\", "`"), remedy, place)

    def choose_top(self, modules: dict[str, Any], wanted: str | None) -> str:
        real = {name: module for name, module in modules.items() if not flag(module, "blackbox") and name[0] != "$"}
        if wanted is not None and wanted not in real:
            raise Mistake(f"there is no module `{wanted}`", nearest(wanted, real))
        used = {cell["type"] for module in real.values() for cell in module["cells"].values()}
        unused = [name for name in real if name not in used and real[name]["ports"]]
        found = [wanted] if wanted else [name for name in real if flag(real[name], "top")] or unused
        if len(found) != 1:
            remedy = (
                f'name one, as in `read("{self.paths[0].name}" top={found[0]})`' if found else "add a module with ports"
            )
            unclear = f"the top module could be any of: {', '.join(found)}"
            raise Mistake(unclear if found else "there is no module to build", remedy, Place(str(self.paths[0])))
        return found[0]

    def warnings_in(self, log: str) -> Iterator[str]:
        for number, line, text in re.findall(r"^source(\d+)\.\w+:(\d+): Warning: (.*)", log, re.MULTILINE):
            if "tri-state" not in text:
                yield f"{self.paths[int(number)].name}:{line}: " + text.replace("`\\", "`").replace("'", "`")

    def refuse_wrong_connections(self, modules: dict[str, Any]) -> None:
        """Yosys lets these pass: a port that the module lacks, and an output that is also tied to a constant."""
        for cell in (cell for module in modules.values() for cell in module["cells"].values()):
            place = place_in(cell["attributes"], tuple(map(str, self.paths)))
            ports = modules[cell["type"]]["ports"] if cell["type"] in modules else cell["connections"]
            for port, bits in cell["connections"].items():
                if port not in ports and port[0] != "$":
                    raise Mistake(f"module `{cell['type']}` has no port `{port}`", nearest(port, ports), place)
                if cell.get("port_directions", {}).get(port) == "output" and {"0", "1"} & set(bits):
                    message = "a net on this line has several drivers, one of them a constant"
                    raise Mistake(message, "drive it from one place", place)

    def refuse_conflicts(self, log: str, module: dict[str, Any]) -> None:
        """Where a constant or an input is one of two drivers, Yosys joins the nets, and the conflict is lost."""
        found = re.findall(r"multiple conflicting drivers for [^\n]*?\.\\?([^\n]*):\n((?: {4}.*\n)+)", log)
        for name, drivers in sorted(found, key=lambda conflict: conflict[0].startswith("$")):
            if not all("$tribuf" in line or "module input" in line for line in drivers.splitlines()):
                declared = module["netnames"].get(name.split()[0], {}).get("attributes", {}).get("src", "")
                place = place_in({"src": drivers + declared}, tuple(map(str, self.paths)))
                net = "a net on this line" if name.startswith("$") else f"net `{name.replace(' ', '')}`"
                remedy = "drive it from one block, or from three-state drivers"
                raise Mistake(f"{net} has several drivers", remedy, place)

    def refuse_large_memories(self, module: dict[str, Any], files: tuple[str, ...]) -> None:
        for name, cell in module["cells"].items():
            if cell["type"] == "$mem_v2":
                size, width, writers = (int(cell["parameters"][key], 2) for key in ("SIZE", "WIDTH", "WR_PORTS"))
                if size * width > (limit := MAX_RAM_BITS if writers else MAX_ROM_BITS):
                    message = f"memory `{name}` has {size * width:,} bits, and the limit is {limit:,}"
                    remedy = "bring its address and data out as ports, for a memory chip"
                    raise Mistake(message, remedy, place_in(cell["attributes"], files))


def as_verilog(parameter: str) -> str:
    name, _, value = parameter.partition("=")
    return f"{name}=32'sd{int(value) % 2**32}" if value[0] == "-" else parameter


def power_on_warnings(module: dict[str, Any]) -> Iterator[str]:
    names = [name for name, wire in module["netnames"].items() if str(wire["attributes"].get("init", "")).strip("x")]
    for name, cell in module["cells"].items():
        if cell["type"] == "$mem_v2" and "1" in cell["parameters"]["WR_PORTS"] and "1" in cell["parameters"]["INIT"]:
            names.append(name)
    if names:
        listed = abridged(names, 6)
        yield f"the initial value of {listed} is lost: real registers start at random, so give the design a reset"

"""Have Yosys spell the source out in gates, with nothing optimised."""

import json
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from .....flow.design import Logic, MemoryChip
from ..places import Bit, module_of
from ..yosys import techmap_all_but, top_module
from .memories import MemoryCutter, Probe

ALIAS = "boardflow_alias"  # joins two names of one bit, where a buffer would stand for an assignment
READERS = {"blif": "read_blif -sop design", "json": f"read_json design\ninsbuf -buf {ALIAS} A Y\nmemory_map -keepdc"}
SCRIPT = f"dffunmap\n{techmap_all_but(['$pmux', '$eqx', '$nex'])}"
SCRIPT += "aigmap t:$_NMUX_ t:$_?OI?_ t:$_OAI?_ t:$_MUX?_ t:$_MUX16_\ninsbuf"


def spelled_out(
    logic: Logic, chips: Sequence[MemoryChip], initial: bool, timeout: float, tick: Callable[[], None]
) -> tuple[Any, list[Probe]]:
    """The module without the memories that are chips, and the ports that stand for those."""
    text, probes = logic.text, []
    if logic.language == "json":
        probes = MemoryCutter(module := module_of(logic), initial).cut(chips)
        keep_verilogs_unknowns(module)
        text = json.dumps({"modules": {"top": module}})
    module = top_module({"design": text}, f"{READERS[logic.language]}\n{SCRIPT}", timeout, tick)
    cells = module["cells"]
    aliases = [cells.pop(name)["connections"] for name in list(cells) if cells[name]["type"] == ALIAS]
    same = {pins["Y"][0]: pins["A"][0] for pins in aliases}
    wires = (wire["bits"] for group in ("ports", "netnames") for wire in module[group].values())
    for bits in (*wires, *(bits for cell in cells.values() for bits in cell["connections"].values())):
        bits[:] = [same.get(bit, bit) for bit in bits]
    return module, probes


def keep_verilogs_unknowns(module: Any) -> None:
    """Keep the two that Yosys's gates would lose: a reset to `x` or `z`, and a division by zero."""
    numbers = count(10**9)
    for name, cell in list(module["cells"].items()):
        pins, parameters = cell["connections"], cell["parameters"]
        if cell["type"] == "$adff" and str(parameters["ARST_VALUE"]).strip("01 "):
            cell |= {"type": "$aldff", "port_directions": {}}
            pins |= {"AD": list(reversed(parameters.pop("ARST_VALUE").strip())), "ALOAD": pins.pop("ARST")}
            parameters["ALOAD_POLARITY"] = parameters.pop("ARST_POLARITY")
        elif cell["type"] == "$adlatch":
            high = "1" in str(parameters.pop("ARST_POLARITY"))
            reset, opened = pins.pop("ARST"), ["1" if "1" in str(parameters["EN_POLARITY"]) else "0"]
            cell |= {"type": "$dlatch", "port_directions": {}}
            for pin, forced in (("D", list(reversed(parameters.pop("ARST_VALUE").strip()))), ("EN", opened)):
                sides = dict(zip("AB" if high else "BA", (pins[pin], forced), strict=True))
                pins[pin] = [next(numbers) for _ in forced]
                module["cells"][f"{name}${pin}"] = multiplexer(sides["A"], sides["B"], reset, pins[pin])
        elif cell["type"] in ("$div", "$mod"):
            result, pins["Y"], divides = pins["Y"], [next(numbers) for _ in pins["Y"]], [next(numbers)]
            sizes = {"A_SIGNED": 0, "A_WIDTH": len(pins["B"]), "Y_WIDTH": 1}
            any_bit = {"type": "$reduce_or", "parameters": sizes, "connections": {"A": pins["B"], "Y": divides}}
            module["cells"][f"{name}$any"] = any_bit
            module["cells"][f"{name}$zero"] = multiplexer(["x"] * len(result), pins["Y"], divides, result)


def multiplexer(low: Sequence[Bit], high: Sequence[Bit], select: Sequence[Bit], output: Sequence[Bit]) -> Any:
    pins = {"A": low, "B": high, "S": select, "Y": output}
    return {"type": "$mux", "parameters": {"WIDTH": len(output)}, "connections": pins}

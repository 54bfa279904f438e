"""KiCad itself: its design-rule check and its symbols."""

import json
import re
import shutil
import subprocess
from collections import Counter
from functools import cache
from itertools import count
from pathlib import Path

import pytest

from .boards import find, parse

SYMBOLS = Path("/usr/share/kicad/symbols/74xx.kicad_sym")
LOOSE_ENDS = ("track_dangling", "via_dangling", "hole_to_hole", "holes_co_located")
REFILL = """import pcbnew, sys
board = pcbnew.LoadBoard(sys.argv[1])
pcbnew.ZONE_FILLER(board).Fill(board.Zones())
pcbnew.SaveBoard(sys.argv[1], board)
"""


@cache
def python_with_pcbnew():
    found = filter(None, (shutil.which(name) for name in ("/usr/bin/python3", "python3")))
    return next(
        (p for p in found if not subprocess.run([p, "-c", "import pcbnew"], capture_output=True).returncode), None
    )


def in_kicad(script, *arguments):
    if not python_with_pcbnew():
        pytest.skip("KiCad's pcbnew module is not installed")
    done = subprocess.run([python_with_pcbnew(), "-c", script, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def findings(path):
    """All that the design-rule check reports."""
    if not shutil.which("kicad-cli"):
        pytest.skip("KiCad's kicad-cli is not installed")
    report = Path(f"{path}.drc")
    command = ["kicad-cli", "pcb", "drc", "--format", "json", "--severity-all", "--output", report, path]
    subprocess.run(command, capture_output=True, check=True)
    lists = json.loads(report.read_text(encoding="utf-8"))
    return lists["violations"] + lists["unconnected_items"]


def violations(paths):
    """For each board, how often the design-rule check finds each kind of fault, warnings too."""
    return [Counter(one["type"] for one in findings(path)) for path in paths]


def refilled(path):
    """A copy of a board and its rules, with the zones as KiCad fills them."""
    copy = Path(path).parent / "refilled" / Path(path).name
    copy.parent.mkdir(exist_ok=True)
    for own in Path(path).parent.glob(f"{copy.stem}.kicad_p*"), Path(path).parent.glob(f"{copy.stem}.kicad_dru"):
        for file in own:
            shutil.copyfile(file, copy.with_name(file.name))
    stamps = count(1)  # old files stamp all zones alike, and once saved, KiCad takes one for another
    copy.write_bytes(re.sub(rb"\(tstamp 0\)", lambda _: b"(tstamp %X)" % next(stamps), copy.read_bytes()))
    in_kicad(REFILL, copy)
    return copy


def copper_faults(path):
    """Errors, open connections and loose ends: with the zones as written, and again refilled."""
    found = (one for own in (path, refilled(path)) for one in findings(own))
    return Counter(one["type"] for one in found if one["severity"] == "error" or one["type"] in LOOSE_ENDS)


@cache
def symbols(library):
    if not SYMBOLS.exists():
        pytest.skip("KiCad's symbols are not installed")
    return {node[1]: node for node in find(parse(SYMBOLS.with_stem(library).read_text(encoding="utf-8")), "symbol")}


def symbol_pins(name, library="74xx"):
    """By pin number: the unit, the electrical type and the name."""
    symbol = next(filter(None, map(symbols(library).get, (f"74LS{name}", f"74HC{name}", name))))
    for parent in find(symbol, "extends"):
        symbol = symbols(library)[parent[1]]
    return {
        int(find(pin, "number")[0][1]): (int(unit[1].split("_")[-2]), pin[1], find(pin, "name")[0][1])
        for unit in find(symbol, "symbol")
        for pin in find(unit, "pin")
    }

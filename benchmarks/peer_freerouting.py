"""Freerouting 1.9 on a KiCad board: one thread, no optimiser, no analytics, and no host name that it could look up."""

import os
import re
import shutil
import subprocess
import sys

from measuring import ROOT

sys.path.insert(0, str(ROOT / "tests"))
from oracles import kicad
from oracles.copper import Wiring

PASSES, MOST_SECONDS = 40, 900
EXPORT = "import pcbnew, sys; pcbnew.ExportSpecctraDSN(pcbnew.LoadBoard(sys.argv[1]), sys.argv[2])"
IMPORT = """import pcbnew, sys
board = pcbnew.LoadBoard(sys.argv[1])
pcbnew.ImportSpecctraSES(board, sys.argv[2])
pcbnew.SaveBoard(sys.argv[1], board)
"""


def freerouting(jar, board):
    """Its open connections, vias, length and CPU seconds. Without a screen it needs `xvfb-run`."""
    folder = board.parent / "freerouting"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    copy, design, session = (folder / f"a.{ending}" for ending in ("kicad_pcb", "dsn", "ses"))
    counter = iter(range(1_000_000))  # the export wants each reference once
    names = r'(\((?:fp_text reference|property "Reference") )("[^"]*"|\S+)'
    copy.write_text(re.sub(names, lambda found: f'{found[1]}"P{next(counter)}"', board.read_text("utf-8")), "utf-8")
    shutil.copyfile(board.with_suffix(".kicad_pro"), copy.with_suffix(".kicad_pro"))
    (folder / "hosts").touch()
    kicad.in_kicad(EXPORT, copy, design)
    java = [
        "java",
        f"-Djdk.net.hosts.file={folder / 'hosts'}",
        f"-Djava.io.tmpdir={folder}",
        "-jar",
        os.path.abspath(jar),
    ]
    options = ["-da", "-de", design, "-do", session, "-mp", str(PASSES), "-mt", "0", "-dct", "0"]
    screen = [] if os.environ.get("DISPLAY") else ["xvfb-run", "-a"]
    command = ["timeout", str(MOST_SECONDS), *screen, *java, *options]
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    usage = os.wait4(child.pid, 0)[2]
    if not session.exists():
        sys.exit(f"Freerouting wrote nothing for {board.name}")
    kicad.in_kicad(IMPORT, copy, session)
    wiring = Wiring(copy)
    return [
        kicad.violations([copy])[0]["unconnected_items"],
        len(wiring.vias),
        wiring.length(),
        usage.ru_utime + usage.ru_stime,
    ]

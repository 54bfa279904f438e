"""Run coloquinte on a Bookshelf design: prints its half-perimeter length and its seconds."""

import re
import sys
import tempfile
import time
from pathlib import Path

import coloquinte


def readable_copy(aux: Path, folder: Path) -> Path:
    """Coloquinte reads only whole numbers in .nodes, and letters for a row's orientation."""
    for name in [aux.name, *aux.read_text().partition(":")[2].split()]:
        text = (aux.parent / name).read_text()
        if name.endswith(".nodes"):
            text = re.sub(r"(\s\d+)\.0(?=\s)", r"\1", text.replace("UCLA nodes 1.0", "UCLA nodes 1.00"))
        (folder / name).write_text(re.sub(r"(Siteorient\s*:\s*)\d", r"\1N", text))
    return folder / aux.name


with tempfile.TemporaryDirectory() as scratch:
    circuit = coloquinte.Circuit.read_ispd(str(readable_copy(Path(sys.argv[1]), Path(scratch))))
    began = time.perf_counter()
    circuit.place(3)
    print(f"\n{circuit.hpwl()} {time.perf_counter() - began}")

"""KiCad's own design-rule check, where its `kicad-cli` is installed."""

import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ....flow.context import Context
from ....flow.design import Pcb, Point, Source
from .rewriting import board_files

PATIENCE = 600  # seconds
PLACES = ("kicad-cli", "/Applications/KiCad/KiCad.app/Contents/MacOS/kicad-cli")


class KicadError(NamedTuple):
    kind: str
    items: tuple[str, ...]  # as KiCad describes them
    places: tuple[Point, ...]


def kicad_errors(source: Source, pcb: Pcb, tick: Callable[[], None]) -> list[KicadError] | None:
    """With open connections. None if there is no KiCad that reads this board."""
    if not (program := next(filter(None, map(shutil.which, PLACES)), None)):
        return None
    text = board_files(source.document.tobytes(), pcb, False, Context())[f"{pcb.name}.kicad_pcb"]
    with tempfile.TemporaryDirectory() as folder:
        board, report = Path(folder, "board.kicad_pcb"), Path(folder, "report.json")
        board.write_bytes(text.encode("utf-8", "surrogateescape"))
        for ending, content in ((".kicad_pro", source.project), (".kicad_dru", source.custom_rules)):
            if content.size:
                board.with_suffix(ending).write_bytes(content.tobytes())
        try:
            run([program, "pcb", "drc", "--format", "json", "--severity-error", "-o", str(report), str(board)], tick)
            found = json.loads(report.read_bytes())
            return [
                KicadError(
                    one["type"],
                    tuple(item["description"] for item in one["items"]),
                    tuple((item["pos"]["x"], item["pos"]["y"]) for item in one["items"]),
                )
                for one in found["violations"] + found["unconnected_items"]
            ]
        except (OSError, ValueError, LookupError):
            return None


def run(command: list[str], tick: Callable[[], None]) -> None:
    """`tick` raises if the run is to end."""
    quiet, began = subprocess.DEVNULL, time.monotonic()
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as child:
        try:
            while child.poll() is None and time.monotonic() - began < PATIENCE:
                tick()
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.1)
        finally:
            child.kill()

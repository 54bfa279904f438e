"""Run the user's own test bench against the rack, in Icarus Verilog."""

import re
import shutil
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from .....dsl.errors import Failure, Mistake, Place
from ..yosys import POLL_SECONDS, stop, workspace

FAILURE = r"(?:error|fatal|fail|failed|failure|mismatch|mismatche)s?"
COMPLAINT = re.compile(rf"\b{FAILURE}\b", re.IGNORECASE)
NO_COMPLAINT = re.compile(rf"\b{FAILURE}(?: count)?\s*[:=]\s*0+\b|\b(?:0|no|without) (?:tests? )?{FAILURE}\b", re.I)
MOST_OUTPUT = 50_000_000  # bytes


def icarus_version() -> dict[str, str]:
    if not shutil.which("iverilog"):
        return {}
    said = subprocess.run(["iverilog", "-V"], capture_output=True, text=True, errors="replace", check=False).stdout
    return {"iverilog": next(iter(re.findall(r"version (\S+)", said)), "")}


def run_bench(
    texts: Mapping[str, str],
    roots: Sequence[str],
    paths: Sequence[Path],
    rack: str,
    seconds: float,
    tick: Callable[[], None],
) -> list[str]:
    """What it prints. `source<i>.v` in the `texts` stands for `paths[i]`."""
    if not shutil.which("iverilog"):
        raise Mistake(
            "`bench=` needs Icarus Verilog, and `iverilog` is not installed", "install it, or leave `bench=` out"
        )

    def with_names(text: str) -> str:
        return re.sub(r"(?:\./)?source(\d+)\.v", lambda found: str(paths[int(found[1]) % len(paths)]), text)

    with workspace({**texts, "rack.v": rack}) as folder:
        for dialect in ("-g2012", "-g2005"):
            command = ["iverilog", dialect, "-DRACK_AS_SOURCE", "-o", "bench.vvp", *roots, "rack.v"]
            status, said = run_tool(command, folder, seconds, tick)
            if not status or "syntax error" not in said:
                break
        if status:
            line = next((line for line in said.splitlines() if "warning" not in line), "")
            found = re.match(r"(?:\./)?source(\d+)\.v:(\d+):\s*(?:error:)?(.*)", line)
            place = Place(str(paths[int(found[1])]), int(found[2])) if found else Place(str(paths[0]))
            remedy = "a bench can reach only the ports of the rack, and needs all its other modules in `bench=`"
            raise Mistake(f"Icarus refuses the bench: {with_names(found[3] if found else line).strip()}", remedy, place)
        status, said = run_tool(["vvp", "-n", "bench.vvp", "-none"], folder, seconds, tick)
    lines = with_names(said).splitlines()
    if complaint := next(
        (one for one in lines if COMPLAINT.search(NO_COMPLAINT.sub("", one))),
        status and f"it ended with status {status}",
    ):
        raise Failure(
            f"the bench fails on the rack: {str(complaint)[:300]}", "does it pass on the source?", Place(str(paths[0]))
        )
    return lines


def run_tool(command: list[str], folder: Path, seconds: float, tick: Callable[[], None]) -> tuple[int, str]:
    deadline, log = time.monotonic() + seconds, folder / "icarus.log"
    with (
        log.open("wb") as file,
        subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=file, stderr=file, start_new_session=True
        ) as child,
    ):
        try:
            while child.poll() is None:
                if time.monotonic() > deadline or log.stat().st_size > MOST_OUTPUT:
                    raise Failure("the bench does not end", "have it call `$finish`, or allow it longer with `time=`")
                tick()
                with suppress(subprocess.TimeoutExpired):
                    child.wait(POLL_SECONDS)
        finally:
            stop(child)
    return child.returncode, log.read_text(encoding="utf-8", errors="replace")

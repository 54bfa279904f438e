"""Fuzz one of our parsers with atheris: `python tests/fuzz.py kicad_pcb -max_total_time=60`.

An input may be refused with a `Mistake`; anything else is a fault. Keep what is found in `flow/test_faults.py`.
"""

import os
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["boardflow"]):
    from boardflow.dsl.formatter import formatted
    from boardflow.dsl.text import read_bytes
    from boardflow.flow.api import Context, Mistake
    from boardflow.flow.catalogue import catalogue
    from boardflow.flow.planning.planner import Request, make_plan
    from boardflow.flow.registry import Registry
    from boardflow.library.loading import load_library

    catalogue(REGISTRY := Registry())

from inputs import INPUTS


def attempt(content):
    Path(name).write_bytes(content)
    with suppress(Mistake):
        if name.endswith(".flow"):
            tidy = formatted(content.decode(errors="replace"), name)
            assert formatted(tidy, name) == tidy
            make_plan(Request(Path(name), Path("a.dat")), REGISTRY)
        elif name.endswith(".toml"):
            load_library({name: content.decode(errors="replace")})
        else:
            path = Path("a.aux" if name.endswith((".nodes", ".nets", ".pl", ".scl")) else name)
            stage = REGISTRY.load("read", path.suffix[1:])(file=path)
            stage.run(Context(files={one: read_bytes(one) for one in stage.input_files()}))


name, os.environ["BOARDFLOW_DEBUG"] = f"a.{sys.argv[1]}", "1"
findings = f"-artifact_prefix={Path.cwd()}{os.sep}{sys.argv[1]}-"
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for own, text in INPUTS.items():
        Path(own).write_text(text, "utf-8")
    os.mkdir("corpus")
    Path("corpus/seed").write_text(INPUTS[name], "utf-8")
    atheris.Setup([sys.argv[0], findings, "-timeout=10", *sys.argv[2:], "corpus"], attempt)
    atheris.Fuzz()

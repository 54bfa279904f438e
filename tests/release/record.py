"""Record what a release offers and writes. Run it with that release's Python: `python record.py FOLDER`."""

import dataclasses
import enum
import hashlib
import inspect
import json
import os
import shutil
import sys
import tempfile
from importlib.metadata import distribution
from pathlib import Path

from boardflow.flow import api
from boardflow.flow.catalogue import catalogue
from boardflow.flow.cli.main import boardflow
from boardflow.flow.parameters import pieces
from boardflow.flow.registry import Registry
from boardflow.stages import api as kit
from pydantic import BaseModel

ROOT = Path(__file__).resolve().parents[2]
LINE = (
    "partition -> pack(knapsack) -> cover(unb) -> place(dpart) -> "
    "refine(scan 2,4,6 mutate r<=2 metric=euclid2) -> orient"
)
# By design: a flow. None uses `place(analytic)`, whose single-precision transforms differ between processors.
RECORDED = {
    "../shared/data/boards/easy_z80.net": "skip",
    "../shared/data/qaplib/ste36a.dat": LINE,
    "../shared/data/qaplib/nug30.dat": "place(sequential) -> refine(macro) -> refine(evolve effort=0.1)",
    "../shared/data/hypergraphs/s5378.hgr": "partition(size=400 pins=90 effort=0.2) -> pack",
    "../shared/data/packing/CL_10_51_1.vbp": "pack",
    "../shared/data/placement/ibm01-cu85.aux": "place(sequential) -> refine(anneal effort=0.05) -> orient",
}
EXPERIMENT = 'synth("parts.toml") -> partition -> cover -> place({dpart | random}) -> best(wirelength)'


def digests(design):
    """Of the boards, lists and solutions. Pictures, `rack.v` and the files about the run are left out."""
    texts = api.run(RECORDED[design], ROOT / design, jobs=1, cache=False).design[api.Files].texts
    return {
        name: hashlib.sha256(text.encode("utf-8", "surrogateescape")).hexdigest()[:24]
        for name, text in texts.items()
        if not name.endswith((".svg", "rack.v"))
    }


def signature_facts(name, function):
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        where = "by name" if one.kind == one.KEYWORD_ONLY else f"at {position}"
        plain = isinstance(one.default, bool | int | float | str | tuple | None)
        yield f"{name}({one.name}) {where}" + (f" = {one.default!r}" if plain else "")


def class_facts(name, kind, seen):
    if kind in seen:
        return
    seen.add(kind)
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    if issubclass(kind, BaseModel):
        for field, info in kind.model_fields.items():
            yield f"{name}.{field}"
            yield from [f"{name}.{field} is optional"] * (not info.is_required())
            for inner in pieces(info.annotation):
                if inspect.isclass(inner) and issubclass(inner, BaseModel):
                    yield from class_facts(inner.__name__, inner, seen)
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    for own in (base for base in kind.__mro__ if base.__module__.startswith("boardflow")):
        for member, value in vars(own).items():
            if not member.startswith(("_", "model_")):
                yield f"{name}.{member}"
                yield from signature_facts(f"{name}.{member}", value) if inspect.isfunction(value) else ()


def required_fields():
    """What a program must pass to build each facet, or a record inside one."""
    facts = set(surface())
    fields = (fact for fact in facts if fact.count(".") == 1 and " " not in fact and "(" not in fact)
    models = {fact.partition(".")[0] for fact in facts if fact.endswith(".replace")}
    return {fact for fact in fields if fact.partition(".")[0] in models and f"{fact} is optional" not in facts}


def surface():
    """One line for each thing that a program or a flow can rely on."""
    seen = set()
    for name, thing in [(name, getattr(module, name)) for module in (api, kit) for name in module.__all__]:
        yield f"api {name}"
        if inspect.isfunction(thing):
            yield from signature_facts(name, thing)
        elif inspect.isclass(thing):
            yield from class_facts(name, thing, seen)
    for name, command in boardflow.commands.items():
        yield f"command {name}"
        for option in command.params:
            yield from (f"command {name} {flag}" for flag in option.opts)
            yield from (f"command {name} {choice}" for choice in getattr(option.type, "choices", ()))
    found = catalogue(Registry())
    for method in found.stages:
        yield f"stage {method.call}"
        yield from [f"stage {method.call} is the default"] * method.default
        yield from (f"stage {method.call} reports {name}" for name in method.figures)
        for argument in method.arguments:
            yield f"stage {method.call} {argument.usage}"
            yield from (f"stage {method.call} {argument.name} takes {value}" for value in argument.values)
    yield from (f"recipe {recipe.call} = {recipe.body}" for recipe in found.recipes)
    yield from (f"metric {name}" for name in found.metrics)
    yield from (f"entry point {point.group} {point.name}" for point in distribution("boardflow").entry_points)


def record(folder):
    (folder / "surface.txt").write_text("".join(f"{fact}\n" for fact in sorted(set(surface()))), "utf-8")
    (folder / "digests.json").write_text(json.dumps({name: digests(name) for name in RECORDED}, indent=1) + "\n")
    shutil.copytree(ROOT / "examples/sharing/house", folder / "plugin", ignore=shutil.ignore_patterns("__pycache__"))
    (project := folder / "project").mkdir()
    shutil.copy(ROOT / "examples/sharing/voter/voter.bench", project)
    shutil.copy(folder / "plugin/boardflow_house/parts.toml", project)
    os.chdir(project)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["BOARDFLOW_CACHE"] = cache
        api.run(EXPERIMENT, "voter.bench", out="results", jobs=1)
        entries = (path for path in Path(cache, "results").iterdir() if not path.suffix)
        shutil.copy(next(path for path in entries if b'["Placement"' in path.read_bytes()), folder / "cache_entry")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())

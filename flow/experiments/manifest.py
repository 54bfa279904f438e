"""`manifest.json`: what a run did, in enough detail to repeat it."""

import json
import platform
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from ...dsl.errors import Mistake, Place
from ...dsl.nodes import quote
from ...dsl.text import read_bytes, read_text
from ..extras import installed_version
from ..planning.planner import Plan, Request, make_plan
from ..planning.tree import ChoiceValue
from ..registry import Registry
from ..running.fingerprint import LIBRARIES, digest
from ..running.records import Numbers
from .result import Experiment
from .verdict import spell_choices

MANIFEST = "manifest.json"
FORMAT = 1


class Listed(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    choices: dict[str, ChoiceValue]
    seed: int
    status: Literal["ok", "failed", "dropped"]
    flow: str  # with every recipe, variable, default and implied step written out, but for `assemble`
    folder: str
    metrics: Numbers
    files: list[str]


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    boardflow_manifest: int
    versions: dict[str, str]
    inputs: dict[str, str]  # SHA-256, by path as the flow names it
    recipes: dict[str, dict[str, str]] = {}  # the file or package that each came from, and its hash
    suite: bool = False
    outputs: dict[str, str] = {}  # SHA-256, by name in the output folder
    runs: list[Listed]


def versions_for(plan: Plan) -> dict[str, str]:
    versions = {"boardflow": installed_version("boardflow"), "python": platform.python_version()}
    versions |= {name: installed_version(name) for name in LIBRARIES}
    stages = {work.text: work.stage for work in plan.distinct_works()}
    for stage in stages.values():
        versions |= stage.tool_versions() | plan.registry.package_of(type(stage))
    return versions


def manifest_text(plan: Plan, result: Experiment, inputs: Mapping[Path, bytes], outputs: Mapping[str, str]) -> str:
    digests = {path.as_posix(): digest(content) for path, content in inputs.items()}
    head = {"boardflow_manifest": FORMAT, "versions": versions_for(plan), "inputs": digests}
    head |= {"recipes": plan.recipes, "suite": plan.suite, "outputs": dict(sorted(outputs.items()))}
    runs = (json.dumps({name: getattr(run, name) for name in Listed.model_fields}) for run in result.branches)
    return json.dumps(head, indent=1).removesuffix("\n}") + ',\n "runs": [\n  ' + ",\n  ".join(runs) + "\n ]\n}\n"


def is_manifest(path: Path) -> bool:
    """A folder of results counts as its manifest. Other JSON files are designs."""
    if path.is_dir():
        return (path / MANIFEST).is_file()
    return path.suffix.lower() == ".json" and path.is_file() and '"boardflow_manifest"' in read_text(path)


def read_manifest(path: Path) -> Manifest:
    path = path / MANIFEST if path.is_dir() else path
    remedy = f"give the {MANIFEST} of a run, or its output folder"
    try:
        fields = json.loads(read_text(path))
        if isinstance(fields, dict) and isinstance(stored := fields.get("boardflow_manifest"), int) and stored > FORMAT:
            message = f"this manifest has format {stored}, and the newest known is {FORMAT}"
            raise Mistake(message, "upgrade boardflow", Place(str(path)))
        return Manifest.model_validate(fields)
    except json.JSONDecodeError as error:
        raise Mistake(f"this is not JSON: {error.msg}", remedy, Place(str(path), error.lineno)) from None
    except (ValidationError, RecursionError):
        raise Mistake("this is not a whole manifest", remedy, Place(str(path))) from None


def plan_to_repeat(path: Path, design: Path | None, registry: Registry) -> tuple[Plan, Manifest]:
    """The plan of the branches that a run kept, with warnings about what is different now."""
    manifest = read_manifest(path)
    first = next(iter(manifest.inputs), "")
    moved = {first: design.as_posix()} if design else {}
    for name, expected in manifest.inputs.items():
        found = Path(moved.get(name, name))
        if not found.is_file() or digest(read_bytes(found)) != expected:
            state = "has changed since that run" if found.is_file() else "is not here"
            remedy = "run this from the same folder as before"
            remedy += "" if manifest.suite else ", or name the same design after the manifest"
            raise Mistake(f"the input `{found}` {state}", remedy, Place(str(path)))
    branches, plans = [], []
    for run in manifest.runs:
        if run.status == "ok":
            flow = run.flow.replace(quote(first), quote(moved.get(first, first)))
            plans.append(make_plan(Request(flow, seed=run.seed, origin=(str(path), "")), registry))
            branches.append(replace(plans[-1].branches[0], choices=run.choices, folder=run.folder))
    if not branches:
        raise Mistake("no branch of this run reached its end", "run the flow itself again", Place(str(path)))
    figures = {name: figure for one in plans for name, figure in one.figures.items()}
    plan = Plan(branches, registry, (), manifest.recipes, figures, plans[0].judged, manifest.suite)
    now = versions_for(plan)
    changed = [name for name, old in manifest.versions.items() if now.get(name, old) != old]
    warnings = [
        Mistake(f"{name} was {manifest.versions[name]} and is {now[name]}; results may differ") for name in changed
    ]
    return replace(plan, warnings=warnings, winners_only=len(branches) < len(manifest.runs)), manifest


def differences(earlier: Manifest, result: Experiment, outputs: Mapping[str, str]) -> list[str]:
    """Between a run and its repetition. A manifest of the first release has no hashes of the files."""
    found = []
    for old, new in zip((run for run in earlier.runs if run.status == "ok"), result.branches, strict=True):
        changes = [f"{name} was {value} and is {new.reported.get(name, 'not defined')}"
                   for name, value in old.metrics.items() if new.reported.get(name) != value]  # fmt: skip
        for name in old.files:
            if name not in outputs or earlier.outputs.get(name, outputs[name]) != outputs[name]:
                changes.append(f"{name} differs" if name in outputs else f"{name} is not written")
        branch = f"with {spell_choices(old.choices)}, " * bool(old.choices)
        found += [branch + change for change in ([f"it fails: {new.error.message}"] if new.error else changes)]
    return found

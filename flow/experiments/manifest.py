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
from ..planning.steps import works
from ..planning.tree import ChoiceValue
from ..registry import Registry
from ..running.fingerprint import LIBRARIES, digest
from ..running.records import Numbers
from .result import Result

MANIFEST = "manifest.json"
FORMAT = 1


class Listed(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    choices: dict[str, ChoiceValue]
    seed: int
    status: Literal["ok", "failed", "dropped"]
    flow: str  # with every recipe, variable, default and implied step written out
    folder: str
    metrics: Numbers
    files: list[str]


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)

    boardflow_manifest: int
    versions: dict[str, str]
    inputs: dict[str, str]  # SHA-256, by path as the flow names it
    runs: list[Listed]


def versions_for(plan: Plan) -> dict[str, str]:
    versions = {"boardflow": installed_version("boardflow"), "python": platform.python_version()}
    versions |= {name: installed_version(name) for name in LIBRARIES}
    stages = {work.text: work.stage for branch in plan.branches for work in works(branch.steps)}
    for stage in stages.values():
        versions |= stage.tool_versions() | plan.registry.package_of(type(stage))
    return versions


def manifest_text(plan: Plan, result: Result, inputs: Mapping[Path, bytes]) -> str:
    digests = {path.as_posix(): digest(content) for path, content in inputs.items()}
    head = {"boardflow_manifest": FORMAT, "versions": versions_for(plan), "inputs": digests}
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


def plan_to_repeat(path: Path, design: Path | None, registry: Registry) -> tuple[Plan, list[str]]:
    """The plan of the branches that a run kept, and warnings about what is different now."""
    manifest = read_manifest(path)
    first = next(iter(manifest.inputs), "")
    moved = {first: design.as_posix()} if design else {}
    for name, expected in manifest.inputs.items():
        found = Path(moved.get(name, name))
        if not found.is_file() or digest(read_bytes(found)) != expected:
            state = "has changed since that run" if found.is_file() else "is not here"
            remedy = "run this from the same folder as before, or name the same design after the manifest"
            raise Mistake(f"the input `{found}` {state}", remedy, Place(str(path)))
    branches = []
    for run in manifest.runs:
        if run.status == "ok":
            flow = run.flow.replace(quote(first), quote(moved.get(first, first)))
            (branch,) = make_plan(Request(flow, seed=run.seed, origin=(str(path), "")), registry).branches[:1]
            branches.append(replace(branch, choices=run.choices, folder=run.folder))
    if not branches:
        raise Mistake("no branch of this run reached its end", "run the flow itself again", Place(str(path)))
    plan = Plan(branches, registry)
    now = versions_for(plan)
    changed = [name for name, old in manifest.versions.items() if now.get(name, old) != old]
    return plan, [f"{name} was {manifest.versions[name]} and is {now[name]}; results may differ" for name in changed]

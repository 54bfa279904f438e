"""From the arguments of `run` and `check` to a plan."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...dsl.errors import Mistake
from ...dsl.nodes import quote
from ..loading import deferred_imports
from ..planning.designs import expanded, sources_of_one
from ..planning.planner import Plan, Request, make_plan
from ..registry import Registry

with deferred_imports():
    from ..experiments.manifest import Manifest, is_manifest, plan_to_repeat

USAGE = "write `DESIGN`, `FILE.flow [DESIGN]` or `-e 'FLOW' DESIGN`; " + (
    "several Verilog files are one design, and `--each` takes several designs"
)


@dataclass(frozen=True)
class CommandLine:
    files: tuple[str, ...]
    expression: str | None
    out: str
    seed: int | None
    jobs: int | None
    settings: tuple[str, ...]
    no_cache: bool
    as_json: bool
    scheduler: str | None
    each: bool
    to: str | None
    top: str | None

    def plan(self) -> tuple[Plan, Manifest | None]:
        """The plan, and the run that it repeats, if it comes from a manifest."""
        paths = [Path(name) for name in self.files]
        if paths and (paths[0].is_dir() or paths[0].suffix.lower() == ".json") and is_manifest(paths[0]):
            if paths[2:] or self._settings() or self.expression or self.seed is not None or self.each or self.to:
                raise Mistake("a manifest is repeated as it stands", "to change something, run the flow itself")
            return plan_to_repeat(paths[0], next(iter(paths[1:]), None), Registry())
        flows: list[str | Path] = [path for path in paths if path.suffix.lower() == ".flow"]
        designs = [path for path in paths if path not in flows]
        flows += [] if self.expression is None else [self.expression]
        if not (flows or designs):
            raise Mistake("name a design, a flow, or both", USAGE)
        if self.each and not designs:
            raise Mistake("`--each` has no designs to take", "name them: `boardflow run FILE.flow --each designs/*.v`")
        sources = None if self.each else sources_of_one(expanded(designs))
        if flows[1:] or (designs[1:] and not self.each and not sources):
            raise Mistake(
                f"at most one flow and one design are expected, and there are {len(flows)} and {len(designs)}", USAGE
            )
        flow, design = next(iter(flows), None), None if self.each else next(iter(sources or designs), None)
        suite = expanded(designs) if self.each else ()
        request = Request(
            flow, design, self.seed, self._settings(), ("-e", ""), suite, self.to or "", (sources or [])[1:]
        )
        return make_plan(request, Registry()), None

    def _settings(self) -> dict[str, str]:
        found = {} if self.top is None else {"read.top": quote(self.top)}
        for setting in self.settings:
            name, equals, value = (part.strip() for part in setting.partition("="))
            name = name.removesuffix("<")
            if not equals or not name:
                raise Mistake(f"`--set {setting}` is not an assignment", "write `--set NAME=VALUE`")
            if name in found or (name == "seed" and self.seed is not None):
                raise Mistake(f"`{name}` is set twice", "to try both, write `--set 'NAME={a | b}'`")
            found[name] = value
        return found

    @contextmanager
    def mistakes_as_json(self) -> Iterator[None]:
        """With --json, a script gets its one object even when nothing ran."""
        try:
            yield
        except Mistake as mistake:
            if self.as_json:
                print(json.dumps({"runs": [], "errors": [described(one) for one in mistake.each()]}))
            raise


def described(mistake: Mistake) -> dict[str, object]:
    place = mistake.place
    where = {"file": place.file, "line": place.line, "column": place.column} if place else {}
    return {"message": mistake.message, "remedy": mistake.remedy, **where}

"""Stages, metrics, recipe sets and part libraries, found through entry points and loaded on demand.

In the group `boardflow.stages`, `refine.scan` names a method, and `refine` alone the stage's default.
"""

import importlib.util
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from ..dsl.errors import Mistake
from .figure import SECONDS, TIME, Figure, Metric, figure_of
from .stage import Stage, signature

installed = cache(entry_points)
# Names of stages and metrics that the first release left free for plugins.
NEWER = (
    "keep", "assemble", "route", "route.negotiate", "route.incremental", "drc", "unrouted", "vias",
    "copper", "violations", "clock", "timing", "read.f", "period_ns", "hazards",
)  # fmt: skip


@cache
def entries(group: str) -> dict[str, EntryPoint]:
    """A group's entry points by name. On a clash the older name wins, so that no flow changes its meaning."""
    found = installed().select(group=f"boardflow.{group}")
    by_name = {one.name: one for one in sorted(found, key=lambda e: (built_in(e) != (e.name in NEWER), e.value))}
    return dict(sorted(by_name.items(), key=lambda item: (not built_in(item[1]), item[0])))


def built_in(entry: EntryPoint) -> bool:
    return entry.module.startswith("boardflow.")


def broken(entry: EntryPoint, error: BaseException | str) -> Mistake:
    package = entry.dist.name if entry.dist else entry.module
    reason = error if isinstance(error, str) else f"{type(error).__name__}: {error}"
    return Mistake(f"the plugin `{entry.name}` of `{package}` is broken: {reason}", f"mend or uninstall `{package}`")


def data_folder(entry: EntryPoint) -> Path:
    """The folder of the package that an entry point names."""
    try:
        found = importlib.util.find_spec(entry.module)
    except Exception as error:
        raise broken(entry, error) from None
    if not found or not found.submodule_search_locations:
        raise broken(entry, f"there is no package `{entry.module}`")
    return Path(next(iter(found.submodule_search_locations)))


def usable_stage(found: Any) -> type[Stage]:
    if not (isinstance(found, type) and issubclass(found, Stage) and found.stage_name and hasattr(found, "run")):
        raise TypeError(f"{found!r} is not a Stage with a name and a `run`")
    signature(found.run)
    if not all(isinstance(figure, Figure) for figure in found.stage_figures.values()):
        raise TypeError(f"the `stage_figures` of {found.__name__} must map names to `Figure`s")
    return found


@cache
def built_in_stage(name: str) -> type[Stage]:
    return usable_stage(next(filter(built_in, installed().select(group="boardflow.stages", name=name))).load())


class Registry:
    """The installed stages and metrics, and those that a script adds."""

    def __init__(self, stages: Iterable[type[Stage]] = (), metrics: Iterable[Metric] = ()) -> None:
        try:
            stages, metrics = list(map(usable_stage, stages)), list(metrics)
            for metric in metrics:
                signature(metric)
        except (TypeError, NameError) as error:
            remedy = "give a list of `Stage` classes as `stages`, and a list of functions of facets as `metrics`"
            raise Mistake(str(error), remedy) from None
        self.own_modules = {thing.__module__ for thing in (*stages, *metrics)}
        self._stages: dict[str, EntryPoint | type[Stage]] = dict(entries("stages"))
        for stage in stages:
            if stage.method_name:
                self._stages[f"{stage.stage_name}.{stage.method_name}"] = stage
                self._stages.setdefault(stage.stage_name, stage)
            else:
                self._stages[stage.stage_name] = stage
        self._own_metrics = {metric.__name__: metric for metric in metrics}
        self._methods: dict[str, list[str]] = {}
        for key in self._stages:
            name, _, method = key.partition(".")
            self._methods.setdefault(name, []).extend([method] if method else [])

    @property
    def stage_names(self) -> list[str]:
        return list(self._methods)

    def methods(self, stage: str) -> list[str]:
        return self._methods[stage]

    def has_default(self, stage: str) -> bool:
        return stage in self._stages

    def load(self, stage: str, method: str = "") -> type[Stage]:
        """One method's class; without `method`, the stage's default."""
        key = f"{stage}.{method}" if method else stage
        found = self._stages.get(key) or self._stages[f"{stage}.{self._methods[stage][0]}"]
        if not isinstance(found, type):  # once Dask is loaded, entry points are of another class than `EntryPoint`
            try:
                found = self._stages[key] = usable_stage(found.load())
            except (Exception, SystemExit) as error:
                assert not isinstance(found, type)
                raise broken(found, error) from None
        return found

    def implied(self, stage: str) -> type[Stage]:
        """What the language adds by itself is the built-in stage, where a plugin had its name first."""
        return built_in_stage(stage) if stage in NEWER else self.load(stage)

    def package_of(self, stage: type[Stage]) -> dict[str, str]:
        """The name and version of the installed package that a stage comes from."""
        entry = entries("stages").get(".".join(filter(None, [stage.stage_name, stage.method_name])))
        foreign = entry and entry.dist and not built_in(entry)
        return {entry.dist.name: entry.dist.version} if foreign and entry and entry.dist else {}

    def every_method(self) -> Iterator[type[Stage]]:
        """Loads them all, and leaves out the broken ones."""
        for stage, methods in self._methods.items():
            for method in methods or [""]:
                with suppress(Mistake):
                    yield self.load(stage, method)

    @cached_property
    def metric_figures(self) -> dict[str, Figure]:
        """What can be judged by after any stage."""
        described = {name: figure_of(metric) for name, metric in self.metrics[0].items()}
        return described | {SECONDS: described.get(SECONDS, TIME)}

    @cached_property
    def metrics(self) -> tuple[dict[str, Metric], list[Mistake]]:
        """The metrics that load, and what is wrong with the others."""
        loaded, mistakes = {}, []
        for name, entry in entries("metrics").items():
            try:
                signature(metric := entry.load())
                loaded[name] = metric
            except (Exception, SystemExit) as error:
                mistakes.append(broken(entry, error))
        return loaded | self._own_metrics, mistakes

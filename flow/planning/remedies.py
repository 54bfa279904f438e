"""Which stages would give what a call lacks."""

from collections.abc import Iterable
from contextlib import suppress

from ...dsl.errors import Mistake, nearest
from ..design import Boards, Facet, Netlist, Source
from ..registry import Registry
from ..stage import Stage, signature


def call_of(stage: type[Stage]) -> str:
    return f"{stage.stage_name}({stage.method_name})" if stage.method_name else stage.stage_name


def missing_facets(registry: Registry, who: str, missing: list[type[Facet]], present: Iterable[type[Facet]]) -> Mistake:
    deepest = max(missing, key=lambda kind: sum(map(kind.depends_on, missing)))
    noun = deepest.noun or f"`{deepest.__name__}`"
    pronoun = "one" if noun.startswith(("a ", "an ")) else "that"
    return Mistake(f"{who} needs {noun}, and nothing before it gives {pronoun}", way_to(registry, missing, present))


def way_to(registry: Registry, missing: list[type[Facet]], present: Iterable[type[Facet]]) -> str:
    calls: list[str] = []
    have = {*present, Netlist, Boards}
    wanted = list(missing)
    while wanted and len(calls) < 9:
        kind = wanted[0]
        giver = None if kind in have else giver_of(registry, kind)
        lacking = [need for need in signature(giver.run).needs if need not in have | {*wanted[:1]}] if giver else []
        if lacking and not set(lacking) & set(wanted[:1]) and len(wanted) < 20:
            wanted = lacking + wanted
            continue
        if giver:
            calls.append(call_of(giver))
            have |= set(signature(giver.run).gives)
        wanted.pop(0)
    return f"add `{' -> '.join(calls)} ->` before it" if calls else "this kind of design has none; remove the call"


def giver_of(registry: Registry, kind: type[Facet]) -> type[Stage] | None:
    for name in registry.stage_names:
        with suppress(Mistake):
            model = registry.load(name)
            declared = signature(model.run)
            if kind in declared.gives and kind not in declared.needs and Source not in declared.gives:
                return model
    return None


def missing_figure(registry: Registry, name: str, present: Iterable[str]) -> Mistake:
    methods = list(registry.every_method())
    if givers := [call_of(method) for method in methods if name in method.stage_figures]:
        listed = " or ".join(f"`{giver}`" for giver in givers[:4])
        return Mistake(f"nothing before this reports `{name}`", f"it is a figure of {listed}")
    return Mistake(f"there is no metric `{name}`", nearest(name, [*registry.metric_figures, *present]))

"""Check a flow and list its branches. Every mistake that can be known before running is raised here, at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...dsl import nodes
from ...dsl.errors import Mistake, Mistakes, Place, nearest
from ...dsl.nodes import Atom
from ...dsl.text import read_bytes
from ..context import Context
from ..design import Design, Placement, Source
from ..figure import Figure
from ..registry import Registry
from ..stage import Stage
from .branches import MAX_MISTAKES, Branches
from .designs import named_design, named_suite, reader_for
from .inliner import Inliner, TooLarge
from .modules import Loader, Module
from .overrides import parse_overrides
from .sequencer import IMPLIED, READ, WRITE
from .steps import Branch, Selection, Work, works
from .tree import MAX_BRANCHES, Fork, Invocation, Series, Tree, count_branches, forks_in, has_last, up_to_last, walk
from .unfolder import Flow

IMPLIED_NAMES = (READ, *IMPLIED.values(), WRITE)


@dataclass(frozen=True)
class Request:
    """What the user asked for. With no `flow`, the design's standard recipe runs."""

    flow: str | Path | None = None  # text, or the file that holds it
    design: Path | None = None
    seed: int | None = None
    settings: Mapping[str, str] = field(default_factory=dict)
    origin: tuple[str, str] = ("<flow>", "")  # for text: its name in messages, and the folder of its paths
    each: Sequence[Path] = ()  # a suite, in place of one design
    to: str = ""  # the stage, label or recipe after which to stop
    more_sources: Sequence[Path] = ()  # further files of the one design


@dataclass(frozen=True)
class Plan:
    branches: Sequence[Branch]  # for a search, only some samples of them
    registry: Registry
    flow_files: Sequence[Path] = ()
    recipes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # where each came from
    figures: Mapping[str, Figure] = field(default_factory=dict)  # that its stages declare
    judged: Sequence[str] = ()  # the metrics and figures that it names
    suite: bool = False
    warnings: Sequence[Mistake] = ()
    tree: Branches | None = None
    search: Selection | None = None  # the `best` whose braces Optuna searches
    grid: int = 0  # how many branches a search chooses from
    winners_only: bool = False  # it repeats an experiment without the branches that lost or failed

    @property
    def has_design(self) -> bool:
        return not self.tree or self.tree.has_design

    def distinct_works(self) -> list[Work]:
        """Branches share their steps, so this is quick for many."""
        steps = {id(step): step for branch in self.branches for step in branch.steps}
        return list(works(steps.values()))


def make_plan(request: Request, registry: Registry) -> Plan:
    loader = Loader()
    design = named_suite(request.each) if request.each else named_design(request.design) if request.design else None
    main = load_main(request, design, loader, registry)
    settings = dict(request.settings) if request.seed is None else {"seed": str(request.seed), **request.settings}
    inliner = Inliner(loader, main, parse_overrides(settings), registry.stage_names, request.to)
    try:
        seed = inliner.seed()
        tree = inliner.chain(main.script.flow, inliner.scope) if main.script.flow else Series(())
        implied = list(overridden_implied(inliner, tree))
        mistakes = [*inliner.missed_overrides(written=False), *inliner.mistakes]
        mistakes += check_definitions(main, loader, registry)
    except TooLarge as refusal:
        raise refusal.args[0] from None
    mistakes = [*loader.mistakes, *mistakes]
    if not main.script.flow and design and not mistakes:
        remedy = "add one, or `use` it from a flow"
        mistakes.append(Mistake(f"{request.flow or 'the flow'} has no chain to run", remedy))
    if request.flow is None and isinstance(design, Fork) and isinstance(tree, Fork):
        tree = by_design(tree, design, registry)
    flow = Flow(registry, bool(request.to), "" if has_last(tree) else request.to, design=design)
    flow.more_sources = tuple(map(named_design, request.more_sources))
    unfolded = Branches(flow, seed, up_to_last(tree), implied)
    branches, total, search = branches_of(unfolded, mistakes)
    if flow.last not in ("", WRITE) and not flow.stopped and not mistakes and unfolded.has_design:
        remedy = nearest(request.to, inliner.call_names - {"skip"})
        mistakes.append(Mistake(f"`--to {request.to}` names no stage, label or recipe of this flow", remedy))
    if mistakes:
        raise Mistakes(sorted(Mistakes(mistakes).each(), key=reading_order)[:MAX_MISTAKES])
    warnings = [*(inliner.warnings() if main.script.flow else ()), *flow.warnings]
    warnings = sorted({str(one): one for one in warnings}.values(), key=reading_order)
    return Plan(
        branches, registry, list(loader.files), inliner.recipes, flow.figures, list(flow.judged), flow.suite, warnings,
        unfolded, search, total,
    )  # fmt: skip


def branches_of(unfolded: Branches, mistakes: list[Mistake]) -> tuple[list[Branch], int, Selection | None]:
    """The branches, their number and the search, if there is one; for that, only samples of them."""
    whole = Series(tuple(unfolded.trees))
    total = count_branches(whole, set())
    if any(map(is_search, walk(whole))):
        samples = unfolded.samples(mistakes)
        return samples, total, the_search(samples, mistakes)
    if total > MAX_BRANCHES:
        remedy = f"the limit is {MAX_BRANCHES:,}; narrow the braces, or search them with `best(wirelength trials=100)`"
        raise Mistakes([*mistakes, Mistake(f"this flow has {total:,} branches", remedy, next(forks_in(whole)).place)])
    unfolded.name_forks()
    branches = unfolded.all(mistakes)
    if any(isinstance(node, Invocation) and is_best_with(node, "per") for node in walk(whole)):
        mistakes += unknown_groups(branches)
    return branches, total, None


def load_main(request: Request, design: Atom | Fork | None, loader: Loader, registry: Registry) -> Module:
    if isinstance(request.flow, Path):
        return loader.from_file(request.flow)
    if request.flow is not None:
        return loader.from_text(request.flow, *request.origin)
    if not design:
        raise Mistake("there is nothing to run", "name a design, a .flow file, or both")
    recipes = list(dict.fromkeys(standard_recipes(design, registry)))
    return loader.from_text("{" + " | ".join(recipes) + "}" if recipes[1:] else recipes[0], "<standard recipe>")


def standard_recipes(design: Atom | Fork, registry: Registry) -> list[str]:
    files = (Path(node.text) for node in walk(design) if isinstance(node, Atom))
    return [reader_for(file, registry).standard_recipe or "skip" for file in files]


def by_design(recipes: Fork, suite: Fork, registry: Registry) -> Fork:
    """The standard recipes of a mixed suite, as a fork that moves in step with its designs."""
    own = standard_recipes(suite, registry)
    distinct = list(dict.fromkeys(own))
    return replace(suite, options=tuple(recipes.option(distinct.index(recipe)) for recipe in own))


def overridden_implied(inliner: Inliner, tree: Tree) -> Iterator[Invocation]:
    """A call for each implied stage that an override names."""
    unmatched = {name.partition(".")[0] for name, one in inliner.overrides.items() if "." in name and not one.matched}
    called = {node.name for node in walk(tree) if isinstance(node, Invocation)}
    for name in (name for name in IMPLIED_NAMES if name in unmatched - called):
        inlined = inliner.chain(nodes.Call(name, Place("--set")), inliner.scope)
        yield from (node for node in walk(inlined) if isinstance(node, Invocation))


def check_definitions(main: Module, loader: Loader, registry: Registry) -> list[Mistake]:
    """A file of recipes alone has each of them checked with its defaults, as if on any design."""
    mistakes: list[Mistake] = []
    for recipe in () if main.script.flow else main.script.recipes.values():
        if None not in recipe.parameters.values():
            inliner = Inliner(loader, main, {}, registry.stage_names)
            tree = inliner.recipe(recipe, main, nodes.Call(recipe.name, recipe.place), inliner.scope, ())
            mistakes += inliner.mistakes
            Branches(Flow(registry), Atom("1", recipe.place), tree).samples(mistakes)
    return mistakes


def reading_order(mistake: Mistake) -> tuple[str, int, int]:
    place = mistake.callers[0].place if mistake.callers else mistake.place
    return (place.file, place.line, place.column) if place else ("", 0, 0)


def is_best_with(call: Invocation, argument: str) -> bool:
    return call.name == "best" and any(given.name == argument for given in call.arguments)


def is_search(node: Tree) -> bool:
    return isinstance(node, Invocation) and is_best_with(node, "trials")


def the_search(branches: Sequence[Branch], mistakes: list[Mistake]) -> Selection | None:
    """A search must be the first `best` of every branch, and the only one with `trials`."""
    selections = [branch.selections for branch in branches]
    searches = [step for own in selections for step in own if step.trials]
    if searches and any(not own or own[0].text != searches[0].text or own[0].site is not searches[0].site
                        or any(step.trials for step in own[1:]) for own in selections):  # fmt: skip
        message = "a `best` with `trials` must be the flow's first `best`, outside any braces"
        mistakes.append(searches[0].locate(Mistake(message, "keep one search, and put other `best`s after it")))
    mistakes += unknown_groups(branches)
    return next(iter(searches), None)


def unknown_groups(branches: Sequence[Branch]) -> Iterator[Mistake]:
    """The names after `per` that are no choice of any branch that reaches that `best`."""
    made: dict[object, set[str]] = {}
    steps: dict[int, Selection] = {}
    for branch in branches:
        for step, decided in zip(branch.selections, branch.decided, strict=True):
            if step.per:
                steps[id(step)] = step
                made.setdefault(step.site, set()).update(list(branch.choices)[:decided])
    for step in steps.values():
        for name in sorted(set(step.per) - made[step.site]):
            yield step.locate(
                Mistake(f"no choice before this `best` is called `{name}`", nearest(name, made[step.site]))
            )


def require_design(plan: Plan) -> None:
    if not plan.has_design:
        remedy = f'name one after the flow, or begin it with `{READ}("FILE") ->`'
        raise Mistake("this flow has no design to work on", remedy)


def check_names(plan: Plan) -> None:
    """Hold the parts and nets that stages name against the design. It is read only if some stage names any."""
    designs: dict[str, Design] = {}
    mistakes = []
    naming = {id(work) for work in plan.distinct_works() if type(work.stage).check_names is not Stage.check_names}
    every = (list(works(branch.steps)) for branch in plan.branches if naming)
    pairs = {(own[0].text, id(work)): (own[0], work) for own in every for work in own[1:] if id(work) in naming}
    for reader, work in pairs.values():
        if Source in reader.signature.gives and Placement in reader.signature.gives:
            if reader.text not in designs:
                context = Context(files={path: read_bytes(path) for path in reader.stage.input_files()})
                designs[reader.text] = Design(reader.stage.run(**reader.signature.bind(Design(), context)))
            try:
                work.stage.check_names(designs[reader.text])
            except Mistake as mistake:
                mistakes.append(work.locate(mistake))
    if mistakes:
        raise Mistakes(mistakes)

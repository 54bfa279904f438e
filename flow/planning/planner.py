"""Check a flow and list its branches. Every mistake that can be known before running is raised here, at once."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...dsl import nodes
from ...dsl.errors import Mistake, Mistakes, Place
from ...dsl.nodes import Atom
from ...dsl.text import read_bytes
from ..context import Context
from ..design import Design, Placement, Source
from ..registry import Registry
from ..stage import Stage
from .inliner import Inliner, TooLarge
from .modules import Loader, Module
from .overrides import parse_overrides
from .sequencer import IMPLIED, READ, WRITE, reader_for
from .steps import Branch, Selection, spell_steps, works
from .tree import Fork, Invocation, Series, Tree, count_branches, walk
from .unfolder import Unfolder

MAX_BRANCHES = 50_000
MAX_MISTAKES = 50
DEFAULT_SEED = 1
MAX_FOLDER_NAME = 60


@dataclass(frozen=True)
class Request:
    """What the user asked for. With no `flow`, the design's standard recipe runs."""

    flow: str | Path | None = None  # text, or the file that holds it
    design: Path | None = None
    seed: int | None = None
    settings: Mapping[str, str] = field(default_factory=dict)
    origin: tuple[str, str] = ("<flow>", "")  # for text: its name in messages, and the folder of its paths


@dataclass(frozen=True)
class Plan:
    branches: Sequence[Branch]  # for a search, only some samples of them
    registry: Registry
    flow_files: Sequence[Path] = ()
    unfolder: Unfolder | None = None
    search: Selection | None = None  # the `best` whose braces Optuna searches
    grid: int = 0  # how many branches a search chooses from

    @property
    def has_design(self) -> bool:
        return not self.unfolder or self.unfolder.reads or self.unfolder.design is not None


def make_plan(request: Request, registry: Registry) -> Plan:
    loader = Loader()
    main = load_main(request, loader, registry)
    settings = dict(request.settings) if request.seed is None else {"seed": str(request.seed), **request.settings}
    inliner = Inliner(loader, main, overrides := parse_overrides(settings), registry.stage_names)
    try:
        seed = inliner.seed() or Atom(str(DEFAULT_SEED), Place("--seed"))
        tree = inliner.chain(main.script.flow, inliner.scope) if main.script.flow else Series(())
        unmatched = {name.partition(".")[0] for name, one in overrides.items() if "." in name and not one.matched}
        called = {node.name for node in walk(tree) if isinstance(node, Invocation)}
        names = [name for name in (READ, *IMPLIED.values(), WRITE) if name in unmatched - called]
        implied = [inliner.chain(nodes.Call(name, Place("--set")), inliner.scope) for name in names]
        mistakes = [*inliner.missed_overrides(), *inliner.mistakes]
        mistakes += check_definitions(main, loader, registry)
    except TooLarge as refusal:
        raise refusal.args[0] from None
    mistakes = [*loader.mistakes, *mistakes]
    if not main.script.flow and request.design and not mistakes:
        mistakes.append(
            Mistake(f"{request.flow or 'the flow'} has no chain to run", "add one, or `use` it from a flow")
        )
    unfolder = Unfolder(tree, seed, request.design, registry, implied)
    total = count_branches(Series((seed, *implied, tree)), set())
    searching = any(map(is_search, walk(tree)))
    if total > MAX_BRANCHES and not searching:
        remedy = f"the limit is {MAX_BRANCHES:,}; narrow the braces, or search them with `best(wirelength trials=100)`"
        raise Mistakes(
            [*mistakes, Mistake(f"this flow has {total:,} branches", remedy, first_fork(seed, *implied, tree))]
        )
    branches = samples(unfolder, mistakes) if searching else with_folders(list(every_branch(unfolder, {}, mistakes)))
    search = the_search(branches, mistakes) if searching else None
    if mistakes:
        raise Mistakes(sorted(Mistakes(mistakes).each(), key=reading_order)[:MAX_MISTAKES])
    return Plan(branches, registry, list(loader.files), unfolder, search, total)


def load_main(request: Request, loader: Loader, registry: Registry) -> Module:
    if isinstance(request.flow, Path):
        return loader.from_file(request.flow)
    if request.flow is not None:
        return loader.from_text(request.flow, *request.origin)
    if not request.design:
        raise Mistake("there is nothing to run", "name a design, a .flow file, or both")
    return loader.from_text(reader_for(request.design, registry).standard_recipe or "skip", "<standard recipe>")


def check_definitions(main: Module, loader: Loader, registry: Registry) -> list[Mistake]:
    """A file of recipes alone has each of them checked with its defaults, as if on any design."""
    mistakes: list[Mistake] = []
    for recipe in () if main.script.flow else main.script.recipes.values():
        if None not in recipe.parameters.values():
            inliner = Inliner(loader, main, {}, registry.stage_names)
            tree = inliner.recipe(recipe, main, nodes.Call(recipe.name, recipe.place), inliner.scope, ())
            mistakes += inliner.mistakes
            samples(Unfolder(tree, Atom("1", recipe.place), None, registry), mistakes)
    return mistakes


def reading_order(mistake: Mistake) -> tuple[str, int, int]:
    place = mistake.callers[0].place if mistake.callers else mistake.place
    return (place.file, place.line, place.column) if place else ("", 0, 0)


def is_search(node: Tree) -> bool:
    return isinstance(node, Invocation) and node.name == "best" and any(a.name == "trials" for a in node.arguments)


def first_fork(*trees: Tree) -> Place | None:
    return next((node.place for tree in trees for node in walk(tree) if isinstance(node, Fork)), None)


def every_branch(unfolder: Unfolder, pinned: Mapping[Hashable, int], mistakes: list[Mistake]) -> Iterator[Branch]:
    """Count through the forks that are not pinned like an odometer, the last one fastest."""
    dials: list[list[int]] = []  # position and size
    met = 0

    def choose(fork: Fork, _: str) -> int:
        nonlocal met
        if fork.key in pinned:
            return pinned[fork.key]
        if met == len(dials):
            dials.append([0, len(fork.options)])
        met += 1
        return dials[met - 1][0]

    for number in range(1, MAX_BRANCHES + 2):
        if number > MAX_BRANCHES:
            raise Mistake(f"this flow has at least {number:,} branches", f"the limit is {MAX_BRANCHES:,}")
        met = 0
        yield unfolder.unfold(choose, mistakes)
        if len(mistakes) > 20 * MAX_MISTAKES:
            mistakes[:] = Mistakes(mistakes).each()[:MAX_MISTAKES]
        while dials and dials[-1][0] + 1 == dials[-1][1]:
            dials.pop()
        if not dials:
            return
        dials[-1][0] += 1


def samples(unfolder: Unfolder, mistakes: list[Mistake]) -> list[Branch]:
    """Branches that between them take every option of every fork, and both ends of every range."""
    visits: Counter[Hashable] = Counter()
    sizes: dict[Hashable, int] = {}

    def choose(fork: Fork, _: str) -> int:
        ranged = isinstance(fork.options, range)
        sizes[fork.key] = 2 if ranged else len(fork.options)
        turn = visits[fork.key] % sizes[fork.key]
        visits[fork.key] += 1
        return turn * (len(fork.options) - 1) if ranged else turn

    found = [unfolder.unfold(choose, mistakes)]
    while any(visits[key] < size for key, size in sizes.items()) and len(found) < 1000:
        found.append(unfolder.unfold(choose, mistakes))
    return found


def the_search(branches: Sequence[Branch], mistakes: list[Mistake]) -> Selection | None:
    """A search must be the first `best` of every branch, and the only one with `trials`."""
    selections = [[step for step in branch.steps if isinstance(step, Selection)] for branch in branches]
    searches = [step for own in selections for step in own if step.trials]
    if searches and any(not own or own[0].text != searches[0].text or own[0].site is not searches[0].site
                        or any(step.trials for step in own[1:]) for own in selections):  # fmt: skip
        message = "a `best` with `trials` must be the flow's first `best`, outside any braces"
        mistakes.append(searches[0].locate(Mistake(message, "keep one search, and put other `best`s after it")))
    return next(iter(searches), None)


def with_folders(branches: list[Branch]) -> list[Branch]:
    """Where several branches can reach the end, each gets a folder named after its choices."""
    ends = Counter(last_selection(branch) for branch in branches)
    if len(ends) == 1 and (len(branches) == 1 or (None not in ends and not any(map(forks_after_best, branches)))):
        return branches
    names = [folder_name(branch) for branch in branches]
    if len({name.lower() for name in names}) < len(names):
        names = [f"{number}_{name}" for number, name in enumerate(names, 1)]
    return [replace(branch, folder=name) for branch, name in zip(branches, names, strict=True)]


def last_selection(branch: Branch) -> Hashable:
    return next((step.site for step in reversed(branch.steps) if isinstance(step, Selection)), None)


def forks_after_best(branch: Branch) -> bool:
    settled = next(step.settled for step in reversed(branch.steps) if isinstance(step, Selection))
    return len(settled) < len(branch.choices)


def folder_name(branch: Branch) -> str:
    words = (re.sub(r"[^A-Za-z0-9.]+", "-", f"{name}-{value}").strip("-.") for name, value in branch.choices.items())
    return "_".join(words)[:MAX_FOLDER_NAME].rstrip(".") or "run"


def require_design(plan: Plan) -> None:
    if not plan.has_design:
        remedy = f'name one after the flow, or begin it with `{READ}("FILE") ->`'
        raise Mistake("this flow has no design to work on", remedy)


def check_names(plan: Plan) -> None:
    """Hold the parts and nets that stages name against the design. It is read only if some stage names any."""
    designs: dict[str, Design] = {}
    mistakes = []
    for reader, *others in {spell_steps(one.steps): list(works(one.steps)) for one in plan.branches}.values():
        naming = [work for work in others if type(work.stage).check_names is not Stage.check_names]
        for work in naming if Source in reader.signature.gives and Placement in reader.signature.gives else ():
            if reader.text not in designs:
                context = Context(files={path: read_bytes(path) for path in reader.stage.input_files()})
                designs[reader.text] = Design(reader.stage.run(**reader.signature.bind(Design(), context)))
            try:
                work.stage.check_names(designs[reader.text])
            except Mistake as mistake:
                mistakes.append(work.locate(mistake))
    if mistakes:
        raise Mistakes(mistakes)

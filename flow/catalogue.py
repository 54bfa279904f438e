"""What can be called in a flow, described from the declarations themselves."""

import inspect
from dataclasses import dataclass, field

from pydantic import BaseModel

from ..dsl.errors import Mistake
from ..dsl.nodes import Recipe, spell
from .arguments import Mark
from .figure import Figure
from .parameters import parameters
from .planning.modules import Loader, find_recipe_set, recipe_set_names
from .registry import Registry
from .stage import signature

FLOW_ORDER = (
    "read", "synth", "board", "partition", "pack", "cover", "fix", "free", "only", "group", "near", "region", "edge",
    "flip", "weigh", "rules", "place", "refine", "orient", "swap", "assemble", "verify", "write",
)  # fmt: skip


@dataclass(frozen=True)
class ArgumentHelp:
    name: str  # a clause's argument is `mutate.r`
    usage: str  # as it is written, with its default
    help: str
    values: tuple[str, ...] = ()

    @property
    def explanation(self) -> str:
        return self.help + (f" One of: {', '.join(self.values)}." if self.values else "")


@dataclass(frozen=True)
class MethodHelp:
    stage: str
    method: str
    default: bool
    help: str
    needs: list[str]
    gives: list[str]
    arguments: list[ArgumentHelp]
    figures: dict[str, str]

    @property
    def call(self) -> str:
        return f"{self.stage}({self.method})" if self.method else self.stage

    @property
    def headline(self) -> str:
        return self.help.partition("\n")[0]


@dataclass(frozen=True)
class RecipeHelp:
    name: str
    call: str
    help: str
    body: str


@dataclass
class Catalogue:
    stages: list[MethodHelp] = field(default_factory=list)
    recipes: list[RecipeHelp] = field(default_factory=list)
    metrics: dict[str, str] = field(default_factory=dict)
    broken: list[str] = field(default_factory=list)


def own_help(thing: object) -> str:
    return inspect.cleandoc(thing.__doc__ or "")


def figure_help(figure: Figure) -> str:
    unit = f" In {figure.unit}." if figure.unit and f"in {figure.unit}" not in figure.about else ""
    return (figure.about + unit + (f" {figure.better.title()} is better." if figure.better else "")).strip()


def argument_help(model: type[BaseModel], prefix: str = "") -> list[ArgumentHelp]:
    found = []
    for name, parameter in parameters(model).items():
        about, default = parameter.field.description or "", parameter.field.default
        if parameter.clause:
            found.append(ArgumentHelp(name, name, about or own_help(parameter.clause)))
            found += argument_help(parameter.clause, f"{name}.")
            continue
        shown = "..." if parameter.field.is_required() or default in (None, ()) else parameter.spell(default)
        lead = f"[{name}=]" if Mark.POSITIONAL in parameter.marks else name + parameter.operator
        found.append(ArgumentHelp(prefix + name, prefix.replace(".", " ") + lead + shown, about, parameter.words))
    return found


def method_help(registry: Registry, stage: str, method: str) -> MethodHelp:
    model = registry.load(stage, method)
    declared = signature(model.run)
    default = registry.has_default(stage) and registry.load(stage) is model
    needs, gives = ([kind.__name__ for kind in kinds] for kinds in (declared.needs, declared.gives))
    figures = {name: figure_help(figure) for name, figure in model.stage_figures.items()}
    return MethodHelp(stage, method, default, own_help(model), needs, gives, argument_help(model), figures)


def recipe_call(name: str, recipe: Recipe) -> str:
    listed = " ".join(f"{one}={spell(value)}" if value else one for one, value in recipe.parameters.items())
    return f"{name}({listed})" if listed else name


def recipe_help(set_name: str) -> list[RecipeHelp]:
    path, loader = find_recipe_set(set_name), Loader()
    recipes = loader.from_file(path).script.recipes.values() if path else ()
    if loader.mistakes:
        raise loader.mistakes[0]
    named = {f"{set_name}.{recipe.name}": recipe for recipe in recipes}
    return [RecipeHelp(name, recipe_call(name, one), one.help, spell(one.body)) for name, one in named.items()]


def catalogue(registry: Registry) -> Catalogue:
    """Everything installed. A broken plugin is named, and does not stop the others."""
    found = Catalogue(metrics={name: figure_help(figure) for name, figure in registry.metric_figures.items()})
    broken = list(registry.metrics[1])
    for stage in sorted(registry.stage_names, key=lambda name: (*FLOW_ORDER, name).index(name)):
        methods = []
        for method in registry.methods(stage) or [""]:
            try:
                methods.append(method_help(registry, stage, method))
            except Mistake as mistake:
                broken.append(mistake)
        found.stages += sorted(methods, key=lambda one: not one.default)
    for name in recipe_set_names():
        try:
            found.recipes += recipe_help(name)
        except Mistake as mistake:
            broken.append(mistake)
    found.broken = [f"{mistake.place}: {mistake.message}" if mistake.place else mistake.message for mistake in broken]
    return found

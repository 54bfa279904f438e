"""Inline recipes, fill in variables and apply overrides."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from ...dsl import nodes
from ...dsl.errors import Caller, Mistake, Place, nearest
from ...dsl.nodes import Atom, Node
from ...dsl.parser import HOLE
from .modules import STANDARD, Loader, Module
from .overrides import Override, Trail, misses
from .tree import Broken, Fork, Given, Invocation, Series, Tree, Values, label_of

KEYWORDS = ("skip", "best", "repeat", "assert")
SEED = "seed"
MAX_EXPANSION = 50_000  # nodes, once every recipe and variable is written out
MAX_DEPTH = 120
MAX_INNER_RANGE = 10_000


class TooLarge(Exception):
    """Carries the one mistake that ends inlining at once."""


@dataclass(frozen=True, eq=False)
class Scope:
    module: Module
    parameters: dict[str, Binding] = field(default_factory=dict)
    callers: tuple[Caller, ...] = ()
    recipes: tuple[nodes.Recipe, ...] = ()  # those being inlined, outermost first


@dataclass(frozen=True)
class Binding:
    """What a variable stands for, and where that was written."""

    node: Node
    scope: Scope


class Inliner:
    def __init__(self, loader: Loader, main: Module, overrides: Mapping[str, Override], stages: list[str]) -> None:
        self.mistakes: list[Mistake] = []
        self._loader, self._overrides, self._stages = loader, overrides, stages
        self.scope = Scope(main)
        self._lets: dict[tuple[Module, str], Binding] = {}
        self._scopes = {main: self.scope}
        self._filling: list[Binding] = []
        self._call_names: set[str] = set()
        self._size = self._depth = 0
        self._override_lets()

    def seed(self) -> Tree | None:
        """The value of `let seed`, if there is one."""
        binding = self._let(self.scope.module, SEED)
        return self.value(binding.node, binding.scope, SEED) if binding else None

    def missed_overrides(self) -> Iterator[Mistake]:
        return misses(self._overrides, {SEED, *self.scope.module.script.lets}, self._call_names, self._stages)

    def chain(self, node: Node, scope: Scope, trail: Trail = (), name: str = "", label: str = "") -> Tree:
        """A node read as stages. `name` names its braces, and `label` is the one written before it."""

        def inline() -> Tree:
            match node:
                case Atom(quoted=False):
                    return self._call(nodes.Call(node.text, node.place), scope, trail, label)
                case nodes.Call():
                    return self._call(node, scope, trail, label)
                case nodes.Chain():
                    inner = (*trail, frozenset([label])) if label else trail
                    return Series(tuple(self.chain(link, scope, inner) for link in node.links))
                case nodes.Labelled():
                    return self.chain(node.node, scope, trail, name or node.label, node.label)
                case nodes.Choice():
                    return self._fork(node, scope, name, lambda option: self.chain(option, scope, trail, "", label))
                case nodes.Variable():
                    return self._fill(
                        node, scope, lambda bound, own: self.chain(bound.node, bound.scope, trail, own, label)
                    )
            remedy = "stages are joined by `->`"
            raise Mistake(f"`{nodes.spell(node)}` is a value, and a stage is expected here", remedy)

        return self._guarded(inline, node.place, scope)

    def value(self, node: Node, scope: Scope, name: str = "") -> Tree:
        def inline() -> Tree:
            match node:
                case Atom():
                    return Broken() if node.text == HOLE else node
                case nodes.Items():
                    return Values(tuple(self.value(item, scope) for item in node.items), node.place)
                case nodes.Choice():
                    return self._fork(node, scope, name, lambda option: self.value(option, scope))
                case nodes.Range():
                    numbers = range(node.first, node.last + 1)
                    return Fork((node, scope), name, numbers, numbers, node.place)
                case nodes.Variable():
                    return self._fill(node, scope, lambda bound, own: self.value(bound.node, bound.scope, own))
            remedy = "is a `)` missing before it? A clause takes no brackets: `mutate r<=2`"
            raise Mistake(f"`{nodes.spell(node).replace(HOLE, '')}` is not a value", remedy)

        return self._guarded(inline, node.place, scope)

    def _guarded(self, inline: Callable[[], Tree], place: Place, scope: Scope) -> Tree:
        self._size += 1
        if self._size > MAX_EXPANSION or self._depth >= MAX_DEPTH:
            count = (
                f"{self._depth + 1} levels" if self._depth >= MAX_DEPTH else f"at least {self._size:,} calls and values"
            )
            remedy = (
                f"the limits are {MAX_EXPANSION:,} calls and values, {MAX_DEPTH} levels deep; `repeat` makes a loop"
            )
            raise TooLarge(Mistake(f"written out, this flow has {count}", remedy, place, scope.callers[:3]))
        self._depth += 1
        try:
            return inline()
        except Mistake as mistake:
            self.mistakes.append(mistake.located(place, scope.callers))
            return Broken()
        finally:
            self._depth -= 1

    def _fork(self, choice: nodes.Choice, scope: Scope, name: str, inline: Callable[[Node], Tree]) -> Fork:
        options = list(alternatives(choice))
        labels = tuple(label_of(option.text if isinstance(option, Atom) else nodes.spell(option)) for option in options)
        return Fork((choice, scope), name, tuple(map(inline, options)), labels, choice.place)

    def _fill(self, variable: nodes.Variable, scope: Scope, inline: Callable[[Binding, str], Tree]) -> Tree:
        module, name = self._module_of(variable.name, scope)
        if module is None:
            return Broken()
        binding = scope.parameters.get(variable.name) or self._let(module, name)
        if not binding:
            remedy = f"define it with `let {name} = ...`; " + nearest(name, [*scope.parameters, *module.script.lets])
            raise Mistake(f"`${variable.name}` is not defined", remedy)
        if binding in self._filling:
            raise Mistake(f"`${variable.name}` is defined by itself", "give it a value that does not lead back to it")
        self._filling.append(binding)
        try:
            return inline(binding, variable.name)
        finally:
            self._filling.pop()

    def _let(self, module: Module, name: str) -> Binding | None:
        if (module, name) not in self._lets and name in module.script.lets:
            self._lets[module, name] = Binding(
                module.script.lets[name].value, self._scopes.setdefault(module, Scope(module))
            )
        return self._lets.get((module, name))

    def _override_lets(self) -> None:
        for override in self._overrides.values():
            try:
                module, name = self._module_of(override.name, self.scope)
            except Mistake:
                continue  # then it names a call
            if module and (name in module.script.lets or override.name == SEED):
                self._lets[module, name] = Binding(override.value, self.scope)
                override.matched.append(override.place)

    def _module_of(self, dotted: str, scope: Scope) -> tuple[Module | None, str]:
        *aliases, name = dotted.split(".")
        module: Module | None = scope.module
        for alias in aliases:
            if module is None:
                break
            try:
                module = self._loader.used(module, alias)
            except KeyError:
                remedy = f"add `use {alias}`; " + nearest(alias, [STANDARD, *scope.module.uses])
                raise Mistake(f"no recipe set is called `{alias}` here", remedy) from None
        return module, name

    def _call(self, call: nodes.Call, scope: Scope, trail: Trail, label: str) -> Tree:
        module, name = self._module_of(call.name, scope)
        if module is None or name == HOLE:
            return Broken()
        trail = (*trail, frozenset({name, name.lower(), label} - {""}))
        self._call_names |= trail[-1]
        keyword = call.name.lower() in KEYWORDS
        if call.body and call.name.lower() != "repeat":
            raise Mistake(f"`{call.name}` takes no chain in square brackets", "only `repeat` does")
        if name in module.script.recipes and not keyword:
            return self.recipe(module.script.recipes[name], module, call, scope, trail)
        if call.name != name:
            known = [call.name.removesuffix(name) + recipe for recipe in module.script.recipes]
            raise Mistake(f"there is no recipe `{call.name}`", nearest(call.name, known))
        if not keyword and name.lower() not in self._stages:
            known = [*self._stages, *KEYWORDS, *module.script.recipes]
            raise Mistake(f"there is no stage or recipe `{name}`", nearest(name, known))
        given = [Given(self.value(a.value, scope), a.place, a.name.lower(), a.operator) for a in call.arguments]
        for override, path in self._overrides_of(call, trail, longest=2):
            given.append(Given(self.value(override.value, self.scope), override.place, path[-1], "=", path))
        body = self.chain(call.body, scope, trail) if call.body else None
        return Invocation(name.lower(), call.place, tuple(given), body, scope.callers)

    def _overrides_of(self, call: nodes.Call, trail: Trail, longest: int) -> Iterator[tuple[Override, tuple[str, ...]]]:
        for override in self._overrides.values():
            if path := override.argument_of(trail, longest):
                override.matched.append(call.place)
                yield override, path

    def recipe(self, recipe: nodes.Recipe, module: Module, call: nodes.Call, scope: Scope, trail: Trail) -> Tree:
        if recipe in scope.recipes:
            ring = " -> ".join(one.name for one in (*scope.recipes[scope.recipes.index(recipe) :], recipe))
            raise Mistake(f"recipe `{recipe.name}` calls itself: {ring}", "use `repeat` for a loop")
        inner = Scope(module, {}, (*scope.callers, Caller(call.name, call.place)), (*scope.recipes, recipe))
        for argument in self._named_arguments(recipe, call, scope):
            inner.parameters[argument.name] = Binding(argument.value, scope)
        for override, (name,) in self._overrides_of(call, trail, longest=1):
            self._check_parameter(recipe, name, override.place, Scope(module))
            inner.parameters[name] = Binding(override.value, self.scope)
        for name, default in recipe.parameters.items():
            if default is None and name not in inner.parameters:
                raise Mistake(f"`{call.name}` needs `{name}`", f"write `{call.name}({name}=...)`")
            if default:
                inner.parameters.setdefault(name, Binding(default, inner))
        return self.chain(recipe.body, inner, trail)

    def _named_arguments(self, recipe: nodes.Recipe, call: nodes.Call, scope: Scope) -> Iterator[nodes.Argument]:
        in_order, seen = iter(recipe.parameters), set()
        for argument in call.arguments:
            name = argument.name or next(in_order, nodes.spell(argument.value))
            if name in seen or argument.operator not in ("", "=", "<="):
                remedy = f"give it once, as `{name}=...`"
                self.mistakes.append(
                    Mistake(f"`{name}` cannot be given like this", remedy, argument.place, scope.callers)
                )
            elif self._check_parameter(recipe, name, argument.place, scope):
                seen.add(name)
                yield replace(argument, name=name)

    def _check_parameter(self, recipe: nodes.Recipe, name: str, place: Place, scope: Scope) -> bool:
        if name not in recipe.parameters:
            message = f"recipe `{recipe.name}` has no parameter `{name}`"
            self.mistakes.append(Mistake(message, nearest(name, recipe.parameters), place, scope.callers))
        return name in recipe.parameters


def alternatives(choice: nodes.Choice) -> Iterator[Node]:
    """The options of braces, with those of braces directly inside them."""
    for option in choice.options:
        if isinstance(option, nodes.Choice):
            yield from alternatives(option)
        elif isinstance(option, nodes.Range) and option.last - option.first < MAX_INNER_RANGE:
            yield from (Atom(str(number), option.place) for number in range(option.first, option.last + 1))
        else:
            yield option

"""Inline recipes, fill in variables and apply overrides."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import replace

from ...dsl import nodes
from ...dsl.errors import Caller, Mistake, Place, nearest
from ...dsl.nodes import Atom, Node
from ...dsl.parser import HOLE
from .computing import computed, interpolated, single
from .modules import Loader, Module
from .overrides import Override, Trail, misses
from .ranges import matching_files, range_values, short_names
from .tree import (
    DESIGN,
    SEED,
    AlreadyReported,
    Broken,
    Computation,
    DesignName,
    Fork,
    Given,
    Interpolation,
    Invocation,
    Series,
    Tree,
    Values,
    label_of,
)  # fmt: skip
from .variables import Binding, Scope, Variables, written_overrides

KEYWORDS = ("skip", "best", "repeat", "assert")
BRANCHING = ("if", "try")  # only with a chain in square brackets, so recipes and stages may have these names
MAX_EXPANSION = 50_000  # nodes, once every recipe and variable is written out
MAX_DEPTH = 120
MAX_INNER_RANGE = 10_000


class TooLarge(Exception):
    """Carries the one mistake that ends inlining at once."""


class Inliner:
    def __init__(
        self, loader: Loader, main: Module, overrides: Mapping[str, Override], stages: list[str], last: str = ""
    ) -> None:
        """`last` is the stage, label or recipe that `--to` names."""
        self.mistakes: list[Mistake] = []
        self.recipes: dict[str, dict[str, str]] = {}  # where each one that was called came from
        self.call_names: set[str] = set()
        self._loader, self._stages, self._last = loader, stages, last
        self.overrides = written_overrides(main) | dict(overrides)
        self.scope = Scope(main)
        self._variables = Variables(loader, self.scope, self.overrides)
        self._filling: list[Binding] = []
        self._size = self._depth = 0

    def seed(self) -> Tree:
        return self.value(nodes.Variable(SEED, Place("--seed")), self.scope)

    def missed_overrides(self, written: bool) -> Iterator[Mistake]:
        missed = (one for one in self.overrides.values() if written == (one.written and not one.matched))
        return misses(missed, self._variables.names(), self.call_names, self._stages)

    def warnings(self) -> list[Mistake]:
        """About what the user wrote that has no effect."""
        return [*self.missed_overrides(written=True), *self._variables.unused()]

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
                    self.call_names.add(node.label)
                    inside = self.chain(node.node, scope, trail, name or node.label, node.label)
                    return Series((inside,), last=True) if node.label == self._last else inside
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
                    self._variables.look_for_names(node, scope)
                    return Broken() if node.text == HOLE else node
                case nodes.Items():
                    return Values(tuple(self.value(item, scope) for item in node.items), node.place)
                case nodes.Choice():
                    return self._fork(node, scope, name, lambda option: self.value(option, scope))
                case nodes.Range():
                    values = self._range(node, scope)
                    labels = values if isinstance(values, range) else tuple(label_of(one.text) for one in values)
                    return Fork(
                        (node, scope), name, values, labels, node.place, ordered=True, logarithmic=node.spacing == "log"
                    )
                case nodes.Suite():
                    return suite_of((node, scope), name, self._files([node], scope), node.place)
                case nodes.Computed():
                    operands = (self.value(operand, scope) for operand in node.operands)
                    exact = tuple(replace(one, inner=True) if isinstance(one, Computation) else one for one in operands)
                    return Computation(node.signs, exact, node.place, name)
                case nodes.Template():
                    return Interpolation(
                        tuple(piece if isinstance(piece, Atom) else self.value(piece, scope) for piece in node.pieces),
                        node.place,
                    )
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
        except AlreadyReported:
            return Broken()
        finally:
            self._depth -= 1

    def _fork(self, choice: nodes.Choice, scope: Scope, name: str, inline: Callable[[Node], Tree]) -> Fork:
        options = list(self._alternatives(choice, scope))
        if any(isinstance(option, nodes.Suite) for option in options):
            return suite_of((choice, scope), name, self._files(options, scope), choice.place)
        labels = tuple(label_of(option.text if isinstance(option, Atom) else nodes.spell(option)) for option in options)
        return Fork((choice, scope), name, tuple(map(inline, options)), labels, choice.place)

    def _alternatives(self, choice: nodes.Choice, scope: Scope) -> Iterator[Node]:
        """The options of braces, with those of braces directly inside them."""
        for option in choice.options:
            if isinstance(option, nodes.Choice):
                yield from self._alternatives(option, scope)
            elif isinstance(option, nodes.Range) and len(values := self._range(option, scope)) <= MAX_INNER_RANGE:
                yield from (one if isinstance(one, Atom) else Atom(str(one), option.place) for one in values)
            else:
                yield option

    def _range(self, node: nodes.Range, scope: Scope) -> range | tuple[Atom, ...]:
        first, last = (constant(self.value(end, scope)) for end in (node.first, node.last))
        return range_values(node, first, last, constant(self.value(node.amount, scope)) if node.amount else None)

    def _files(self, options: Iterable[Node], scope: Scope) -> tuple[Atom, ...]:
        patterns = (one for option in options for one in getattr(option, "patterns", [option]))
        return matching_files(constant(self.value(pattern, scope)) for pattern in patterns)

    def _fill(self, variable: nodes.Variable, scope: Scope, inline: Callable[[Binding, str], Tree]) -> Tree:
        module, name = self._variables.module_of(variable.name, scope)
        if module is None:
            return Broken()
        binding = self._variables.use(variable.name, module, scope)
        if not binding and variable.name == DESIGN:
            return DesignName(variable.place)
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

    def _call(self, call: nodes.Call, scope: Scope, trail: Trail, label: str) -> Tree:
        found = self._inlined_call(call, scope, trail, label)
        named = self._last in (call.name, call.name.lower(), call.name.rpartition(".")[2])
        return Series((found,), last=True) if named else found

    def _inlined_call(self, call: nodes.Call, scope: Scope, trail: Trail, label: str) -> Tree:
        module, name = self._variables.module_of(call.name, scope)
        if module is None or name == HOLE:
            return Broken()
        trail = (*trail, frozenset({name, name.lower(), label} - {""}))
        self.call_names |= trail[-1]
        taken = name in module.script.recipes or name.lower() in self._stages
        keyword = call.name.lower() in KEYWORDS or (call.name.lower() in BRANCHING and bool(call.body or not taken))
        if call.body and call.name.lower() not in ("repeat", *BRANCHING):
            raise Mistake(f"`{call.name}` takes no chain in square brackets", "only `repeat`, `if` and `try` do")
        if call.otherwise and call.name.lower() not in BRANCHING:
            raise Mistake(f"`{call.name}` takes no `else`", "only `if` and `try` do")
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
        body, otherwise = (self.chain(arm, scope, trail) if arm else None for arm in (call.body, call.otherwise))
        return Invocation(name.lower(), call.place, tuple(given), body, scope.callers, otherwise)

    def _overrides_of(self, call: nodes.Call, trail: Trail, longest: int) -> Iterator[tuple[Override, tuple[str, ...]]]:
        for override in self.overrides.values():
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
            self._variables.expect_use(inner, argument.name, argument.place)
        for override, (name,) in self._overrides_of(call, trail, longest=1):
            self._check_parameter(recipe, name, override.place, Scope(module))
            inner.parameters[name] = Binding(override.value, self.scope)
            self._variables.expect_use(inner, name, override.place)
        for name, default in recipe.parameters.items():
            if default is None and name not in inner.parameters:
                raise Mistake(f"`{call.name}` needs `{name}`", f"write `{call.name}({name}=...)`")
            if default:
                inner.parameters.setdefault(name, Binding(default, inner))
        self.recipes.setdefault(call.name, module.origin)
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


def suite_of(key: Hashable, name: str, files: tuple[Atom, ...], place: Place) -> Fork:
    return Fork(key, name, files, short_names([file.text for file in files]), place, files=True)


def constant(value: Tree) -> Atom:
    """A value that must be known before the what-ifs are unfolded."""
    if isinstance(value, Fork | DesignName):
        remedy = "the ends and step of a range, and the pattern of `files`, must be the same in every branch"
        raise Mistake("this is a what-if, and one value is expected", remedy, value.place)
    if isinstance(value, Computation):
        return computed(value, constant)
    return interpolated(value, constant) if isinstance(value, Interpolation) else single(value)

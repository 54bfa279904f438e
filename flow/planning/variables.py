"""What each `$name` stands for, once overrides are applied; and which variables nothing uses."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from ...dsl.errors import Caller, Mistake, Place, closest, nearest
from ...dsl.nodes import Atom, Node, Recipe
from .modules import STANDARD, Loader, Module
from .overrides import Override
from .tree import DESIGN, SEED

DEFAULT_SEED = 1


@dataclass(frozen=True, eq=False)
class Scope:
    module: Module
    parameters: dict[str, Binding] = field(default_factory=dict)
    callers: tuple[Caller, ...] = ()
    recipes: tuple[Recipe, ...] = ()  # those being inlined, outermost first


@dataclass(frozen=True)
class Binding:
    """What a variable stands for, and where that was written."""

    node: Node
    scope: Scope


def written_overrides(module: Module) -> dict[str, Override]:
    """A `let` with a dot in its name overrides, as `--set` does."""
    dotted = (let for let in module.script.lets.values() if "." in let.name)
    return {let.name: Override(let.name, let.value, let.place, written=True) for let in dotted}


class Variables:
    def __init__(self, loader: Loader, main: Scope, overrides: Mapping[str, Override]) -> None:
        self._loader, self._main = loader, main
        self._scopes = {main.module: main}
        self._lets: dict[tuple[Module, str], Binding] = {}
        self._used: set[tuple[Module | Scope, str]] = set()
        self._expected: dict[tuple[Module | Scope, str], tuple[str, Place]] = {
            (main.module, let.name): (let.name, let.place)
            for let in main.module.script.lets.values()
            if "." not in let.name
        }
        self._missed: list[Override] = []
        self._plain: list[Mistake] = []  # strings that seem to lack their `f`
        for module in [one for one in loader.files.values() if one is not main.module]:  # a user follows what it uses
            own = written_overrides(module).values()
            self._missed += [one for one in own if not self._override(one, self._scope_of(module))]
        for override in overrides.values():
            if target := self._override(override, main):
                self._expected[target] = override.name, override.place
        if not self._let(main.module, SEED):
            self._lets[main.module, SEED] = Binding(Atom(str(DEFAULT_SEED), Place("--seed")), main)

    def _scope_of(self, module: Module) -> Scope:
        return self._scopes.setdefault(module, Scope(module))

    def _override(self, override: Override, scope: Scope) -> tuple[Module, str] | None:
        """The `let` that it replaces, unless it names a call."""
        with suppress(Mistake):
            module, name = self.module_of(override.name, scope)
            if module and (name in module.script.lets or override.name == SEED):
                self._lets[module, name] = Binding(override.value, scope)
                override.matched.append(override.place)
                return module, name
        return None

    def _let(self, module: Module, name: str) -> Binding | None:
        if (module, name) not in self._lets and name in module.script.lets:
            self._lets[module, name] = Binding(module.script.lets[name].value, self._scope_of(module))
        return self._lets.get((module, name))

    def module_of(self, dotted: str, scope: Scope) -> tuple[Module | None, str]:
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

    def use(self, dotted: str, module: Module, scope: Scope) -> Binding | None:
        """In any file, `$seed` is the run's seed unless that file has its own."""
        if dotted in scope.parameters:
            self._used.add((scope, dotted))
            return scope.parameters[dotted]
        name = dotted.rpartition(".")[2]
        self._used.add((module, name))
        return self._let(module, name) or (self._let(self._main.module, SEED) if dotted == SEED else None)

    def expect_use(self, recipe: Scope, parameter: str, place: Place) -> None:
        self._expected[recipe, parameter] = parameter, place

    def look_for_names(self, string: Atom, scope: Scope) -> None:
        known = {SEED, DESIGN, *scope.parameters, *scope.module.script.lets} if string.quoted else ()
        for braced, signed in re.findall(r"\{\$?(\w+)\}|\$(\w+)", string.text if known and string.place.line else ""):
            if (name := braced or signed) in known:
                remedy = f'to put its value in, write `f"...{{{name}}}..."`'
                self._plain.append(Mistake(f"in a plain string, `{name}` stays as it is", remedy, string.place))

    def names(self) -> set[str]:
        """Of the `let`s that an override can name."""
        main = self._main.module
        used = (f"{alias}.{name}" for alias, module in main.uses.items() if module for name in module.script.lets)
        return {SEED, *(name for name in main.script.lets if "." not in name), *used}

    def unused(self) -> Iterator[Mistake]:
        yield from self._plain
        for (owner, own), (name, place) in self._expected.items():
            if (owner, own) in self._used:
                continue
            if isinstance(owner, Scope):
                remedy = f"write `${name}` in the recipe, or remove the parameter"
                yield Mistake(f"recipe `{owner.recipes[-1].name}` never uses `{name}`", remedy, place)
                continue
            elsewhere = sorted(one for one in self.names() if one.endswith(f".{name}"))
            meant = next(iter(elsewhere), None) or closest(name, [SEED], 0.7)
            remedy = f"did you mean `{meant}`?" if meant else f"write `${name}` where it should count, or remove it"
            yield Mistake(f"`{name}` is never used", remedy, place)
        for override in self._missed:
            remedy = "a file of recipes can override only a `let` of a file that it uses"
            yield Mistake(f"`{override.name}` matches no `let`", remedy, override.place)

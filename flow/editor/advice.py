"""Diagnostics, completion, hover and definitions for one flow text. This knows nothing of the protocol."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from ...dsl.errors import Mistake, Place
from ...dsl.nodes import Script, spell
from ..catalogue import ArgumentHelp, Catalogue, MethodHelp, argument_help, own_help, recipe_call
from ..planning.keywords import Best, Repeat
from ..planning.modules import STANDARD, Loader, Module, recipe_set_names
from ..planning.planner import Request, make_plan
from ..registry import Registry
from .cursor import IN_TEMPLATE, Bracket, Cursor

KEYWORDS = {
    "use": 'Bring in the recipes of another file: `use "rules.flow" as house`.',
    "let": "Name a value or a chain: `let radius = {1 | 2}`.",
    "recipe": "Name a chain with parameters: `recipe polish(r=2) = refine(scan mutate r<=$r)`.",
    "skip": "The empty chain.",
    "assert": "Fail the branch unless the metrics keep these bounds: `assert(boards<=3)`.",
    "if": "Choose by the metrics so far: `if(unrouted>0) [ a ] else [ b ]`. The `else` may be left out.",
    "try": "If the first chain fails, run the second on the design as it was before: `try [ a ] else [ b ]`.",
    "else": "The second chain of an `if` or a `try`.",
    "requires": "Refuse to run with another version: `requires boardflow>=0.2`.",
    "best": own_help(Best),
    "repeat": own_help(Repeat),
}
IN_BRACES = {
    "files": 'A suite of designs: `read({files "designs/*.v"})`.',
    "by": "The step of a range: `{1..20 by 5}`.",
    "log": "So many values in equal ratios: `{0.1..10 log 5}`.",
}


@dataclass(frozen=True)
class Offer:
    """Something that may be written at a spot."""

    name: str
    kind: Literal["stage", "method", "argument", "value", "recipe", "variable", "keyword"]
    help: str
    insert: str = ""  # where that is more than the name
    place: Place | None = None  # of its definition


class Adviser:
    def __init__(self, text: str, path: Path, registry: Registry, catalogue: Catalogue) -> None:
        self.text, self.path, self.registry, self.catalogue = text, path, registry, catalogue

    def diagnostics(self) -> list[tuple[Place, Mistake, bool]]:
        """Each with its place in this file (for one inside a used recipe, the call), and whether it is an error."""
        try:
            plan = make_plan(Request(self.text, origin=(str(self.path), str(self.path.parent))), self.registry)
            found, error = plan.warnings, False
        except Mistake as mistakes:
            found, error = mistakes.each(), True
        own = Place(str(self.path), 1, 1)
        places = ((one.place, *(link.place for link in reversed(one.callers))) for one in found)
        here = (next((place for place in row if place and place.file == own.file), own) for row in places)
        return [(place, one, error) for place, one in zip(here, found, strict=True)]

    @cached_property
    def modules(self) -> dict[str, Module]:
        """By the prefix of their names."""
        loader, main = Loader(), Module(Script((), {}, {}, None))
        with suppress(Mistake):
            main = loader.from_text(self.text, str(self.path), str(self.path.parent))
        used = {alias: loader.used(main, alias) for alias in (*main.uses, STANDARD)}
        return {"": main} | {f"{alias}.": module for alias, module in used.items() if module}

    def offers(self, cursor: Cursor) -> list[Offer]:
        if cursor.in_text:
            return []
        if cursor.word.startswith("$") or cursor.before == IN_TEMPLATE:
            return list(self.variables(cursor))
        if cursor.before.lower() == "use":
            return [Offer(name, "value", "A set of recipes.") for name in recipe_set_names()]
        braces = [Offer(name, "keyword", about) for name, about in IN_BRACES.items() if name in cursor.brace_words]
        return [*(self.arguments(cursor.call) if cursor.call else self.calls()), *braces]

    def meaning(self, cursor: Cursor) -> Offer | None:
        """Of the word under the cursor."""
        found = self.offers(cursor) + ([] if cursor.in_text else list(self.calls()))
        return next((one for one in found if one.name in (cursor.word, f"${cursor.word}")), None) or next(
            (one for one in found if one.name == cursor.word.lower()), None
        )

    def calls(self) -> Iterator[Offer]:
        for prefix, module in self.modules.items():
            for name, recipe in module.script.recipes.items():
                about = f"`{recipe_call(prefix + name, recipe)}`\n\n{recipe.help}\n\n```\n{spell(recipe.body)}\n```"
                yield Offer(prefix + name, "recipe", about, place=recipe.place)
        for stage in dict.fromkeys(method.stage for method in self.catalogue.stages):
            methods = [method for method in self.catalogue.stages if method.stage == stage]
            listed = "\n".join(f"- `{method.call}`: {method.headline}" for method in methods)
            yield Offer(stage, "stage", listed if methods[1:] else explained(methods[0]))
        yield from (Offer(name, "keyword", about) for name, about in KEYWORDS.items())

    def variables(self, cursor: Cursor) -> Iterator[Offer]:
        line = self.text.count("\n", 0, cursor.start) + 1
        above = [recipe for recipe in self.modules[""].script.recipes.values() if recipe.place.line <= line]
        for recipe in above[-1:]:
            for name in recipe.parameters:
                yield Offer(
                    f"${name}", "variable", f"A parameter of `{recipe_call(recipe.name, recipe)}`.", place=recipe.place
                )
        for prefix, module in self.modules.items():
            for name, let in module.script.lets.items():
                yield Offer(f"${prefix}{name}", "variable", f"`let {name} = {spell(let.value)}`", place=let.place)

    def arguments(self, call: Bracket) -> Iterator[Offer]:
        for prefix, module in self.modules.items():
            for recipe in (one for name, one in module.script.recipes.items() if (prefix + name).lower() == call.call):
                about = f"A parameter of `{recipe_call(recipe.name, recipe)}`."
                yield from (
                    Offer(name, "argument", about, f"{name}=") for name in recipe.parameters if not call.argument
                )
                return
        if call.call in ("best", "assert", "repeat", "if"):
            known = argument_help(Best if call.call == "best" else Repeat) if call.call in ("best", "repeat") else []
            yield from argument_offers(known, call)
            yield from (Offer(name, "value", about) for name, about in self.catalogue.metrics.items())
            figures = {name: (one, about) for one in self.catalogue.stages[::-1] for name, about in one.figures.items()}
            yield from (Offer(name, "value", f"Of `{one.stage}`: {about}") for name, (one, about) in figures.items())
            return
        methods = [method for method in self.catalogue.stages if method.stage == call.call]
        if not call.words and not call.argument:
            yield from (Offer(method.method, "method", explained(method)) for method in methods if method.method)
        first = re.sub(r'^".*\.|"$', "", next(iter(call.words), "")).lower()  # a file's ending names its reader
        chosen = (
            [method for method in methods if method.method == first] or [m for m in methods if m.default] or methods
        )
        yield from dict.fromkeys(offer for method in chosen for offer in argument_offers(method.arguments, call))


def argument_offers(arguments: list[ArgumentHelp], call: Bracket) -> Iterator[Offer]:
    """Those of an open clause come first, as they do when the call is read."""
    opened = {word.lower() for word in call.words}
    usable = [one for one in arguments if one.name.rpartition(".")[0] in ("", *opened)]
    for argument in sorted(usable, key=lambda one: "." not in one.name):
        name = argument.name.rpartition(".")[2]
        if not call.argument:
            operator = "<=" if "<=" in argument.usage else "=" * ("=" in argument.usage)
            yield Offer(name, "argument", f"`{argument.usage}`\n\n{argument.explanation}", name + operator)
        elif name == call.argument:
            yield from (Offer(value, "value", argument.help) for value in argument.values)
            return


def explained(method: MethodHelp) -> str:
    rows = "".join(f"\n- `{argument.usage}`: {argument.explanation}" for argument in method.arguments)
    return f"`{method.call}`\n\n{method.help}\n{rows}"

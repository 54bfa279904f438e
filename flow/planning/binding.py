"""Bind a call's arguments to the fields of a stage's model."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...dsl.errors import Mistake, Mistakes, nearest
from ...dsl.nodes import Atom
from ..arguments import Mark
from ..parameters import Parameter, parameters
from ..registry import Registry
from ..stage import Stage
from .tree import AlreadyReported, Broken, Fork, Given, Invocation, Pick, Tree, Values

Model = TypeVar("Model", bound=BaseModel)
FieldPath = tuple[str, ...]
EXPECTATIONS = {
    "int_parsing": "a whole number",
    "int_parsing_size": "a smaller number",
    "float_parsing": "a number",
    "bool_parsing": "`true` or `false`",
    "finite_number": "a finite number",
    "greater_than": "above {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than": "below {lt}",
    "less_than_equal": "at most {le}",
    "literal_error": "{expected}",
    "value_error": "{error}",
}


def choose_method(call: Invocation, registry: Registry, pick: Pick) -> tuple[type[Stage], Sequence[Given]]:
    """The method that the first word names, or that a file's ending does, or else the default."""
    methods, first = registry.methods(call.name), next(iter(call.arguments), None)
    value = first.value if first and not first.name and methods else None
    if value and not registry.has_default(call.name):
        value = pick(value, call.name)
        if isinstance(value, Values):  # of several files, the first tells the kind
            value = pick(value.items[0], "file")
    elif isinstance(value, Fork) and not value.ordered and names_a_method(value, methods):
        value = pick(value, call.name)
    if isinstance(value, Broken):
        raise AlreadyReported
    if isinstance(value, Atom) and not value.quoted and value.text.lower() in methods:
        return registry.load(call.name, value.text.lower()), call.arguments[1:]
    if isinstance(value, Atom) and (ending := Path(value.text).suffix[1:].lower()) in methods:
        return registry.load(call.name, ending), call.arguments
    if not registry.has_default(call.name) and len(methods) > 1:
        endings = ", ".join(f".{method}" for method in methods)
        name = value.text if isinstance(value, Atom) else ""
        about = f"what kind of file `{name}` is" if isinstance(value, Atom) else "which file or method is meant"
        remedy = f'it knows {endings}; for another ending name the kind first: `{call.name}({methods[0]} "FILE")`'
        for method in methods:
            with suppress(Mistake):  # a broken plugin has no advice
                known = registry.load(call.name, method).mistaken_for
                remedy = known[1] if known and re.search(known[0], name, re.IGNORECASE) else remedy
        raise call.mistake(f"`{call.name}` cannot tell {about}", remedy, first.place if first else None)
    default = registry.load(call.name)
    if isinstance(value, Values) and all(isinstance(one, Atom) and one.text.lower() in methods for one in value.items):
        remedy = f"to try each, write `{{{' | '.join(one.text for one in value.items if isinstance(one, Atom))}}}`"
        raise call.mistake(f"`{call.name}` takes one method", remedy, value.place)
    if value is None or positional_fields(default):
        return default, call.arguments
    if isinstance(value, Atom) and not value.text[:1].isdigit():
        if value.text.lower() in parameters(default):
            return default, call.arguments
        raise call.mistake(f"`{call.name}` has no method `{value.text}`", nearest(value.text, methods), value.place)
    # A bare number or size, as in `board(4x9)`, goes to the method that takes one.
    takers = (stage for stage in (registry.load(call.name, method) for method in methods) if takes_number(stage))
    return next(takers, default), call.arguments


def names_a_method(fork: Fork, methods: Sequence[str]) -> bool:
    return any(str(label).partition(",")[0].lower() in methods for label in fork.labels[:99])


def positional_fields(model: type[BaseModel]) -> list[str]:
    return [name for name, parameter in parameters(model).items() if Mark.POSITIONAL in parameter.marks]


def takes_number(stage: type[Stage]) -> bool:
    return any(parameters(stage)[name].field.annotation not in (str, Path) for name in positional_fields(stage))


class Binder:
    """Binds one call, and gathers all that is wrong with it."""

    def __init__(self, call: Invocation, model: type[BaseModel], title: str) -> None:
        self.call, self.model, self.title = call, model, title
        self.mistakes: list[Mistake] = []
        self.given: dict[FieldPath, Given] = {}
        self.clauses: list[str] = []
        self.values: dict[str, Any] = {}  # as pydantic was last given them

    def assign(self, arguments: Sequence[Given]) -> None:
        """Decide which field each argument is for."""
        clause = ""
        for argument in arguments:
            word = argument.value.text.lower() if isinstance(argument.value, Atom) and not argument.name else ""
            if (opened := self.parameter((word,))) and opened.clause:
                clause = word
                self.clauses.append(word)
            elif path := self.field_for(argument, clause):
                if path in self.given and not argument.path:
                    self.complain(f"`{path[-1]}` is given twice", "remove one; a list is written with commas", argument)
                self.given[path] = argument

    def parameter(self, path: FieldPath) -> Parameter | None:
        found = parameters(self.model).get(path[0])
        if path[1:]:
            return parameters(found.clause).get(path[1]) if found and found.clause else None
        return found

    def field_for(self, argument: Given, clause: str) -> FieldPath | None:
        every = list(self.field_paths())
        if not argument.name:
            free = [path for path in every if path[:-1] in ((), (clause,)) and path not in self.given]
            free = [path for path in free if (found := self.parameter(path)) and Mark.POSITIONAL in found.marks]
            if not free:
                word = argument.value.text if isinstance(argument.value, Atom) else "this value"
                names = [*(f"{path[-1]}=" for path in every), *(path[0] for path in every if path[1:])]
                self.complain(f"`{self.title}` has no place for `{word}`", nearest(word, names), argument)
            return max(free, key=len, default=None)
        wanted = [argument.path] if argument.path else [(clause, argument.name), (argument.name,)]
        if len(argument.path) == 1:  # an override may leave out the clause
            wanted += [path for path in every if path[-1] == argument.name]
        path = next((path for path in wanted if path in every), None)
        if not path:
            self.complain(f"`{self.title}` has no argument `{'.'.join(argument.path) or argument.name}`",
                          self.remedy_for(argument.name, every), argument)  # fmt: skip
        elif (found := self.parameter(path)) and argument.operator not in ("=", found.operator):
            self.complain(
                f"`{path[-1]}` does not take `{argument.operator}`", f"write `{path[-1]}{found.operator}`", argument
            )
        return path

    def field_paths(self) -> Iterator[FieldPath]:
        for name, parameter in parameters(self.model).items():
            yield from ((name, inner) for inner in parameters(parameter.clause)) if parameter.clause else [(name,)]

    def remedy_for(self, name: str, every: list[FieldPath]) -> str:
        if owner := next((path[0] for path in every if path[1:] == (name,)), None):
            return f"`{name}` belongs to `{owner}`: write `{owner}` before it"
        if any(path[0] == name for path in every):
            return f"`{name}` is a clause: write it without `=`, then its arguments"
        return nearest(name, (path[-1] for path in every)) if every else "it takes no arguments"

    def value_of(self, path: FieldPath) -> Tree:
        value, parameter = self.given[path].value, self.parameter(path)
        return value.in_whole_numbers if isinstance(value, Fork) and parameter and parameter.whole else value

    def build(self, model: type[Model], pick: Pick) -> Model:
        self.values = {clause: {} for clause in self.clauses}
        values = self.values
        atoms: dict[FieldPath, list[Atom]] = {}
        for path, argument in self.given.items():
            parameter = self.parameter(path)
            assert parameter
            atoms[path] = list(flatten(self.value_of(path), path[-1], pick))
            plain = [convert(atom, parameter) for atom in atoms[path]]
            if len(plain) > 1 and not parameter.many:
                self.complain(f"`{path[-1]}` takes one value", "to try several, write `{a | b}`", argument)
            (values.setdefault(path[0], {}) if path[1:] else values)[path[-1]] = plain if parameter.many else plain[0]
        try:
            built = model.model_validate(values)
        except ValidationError as error:
            raise Mistakes([*self.mistakes, *(self.explain(detail, atoms) for detail in error.errors())]) from None
        if self.mistakes:
            raise Mistakes(self.mistakes)
        return built

    def explain(self, detail: ErrorDetails, atoms: dict[FieldPath, list[Atom]]) -> Mistake:
        """One of pydantic's complaints, in the language's terms."""
        names = tuple(part for part in detail["loc"] if isinstance(part, str))
        path = next((path for path in (names[:2], names[:1]) if path in atoms), None)
        if path and detail["type"] in ("missing", "too_short", "too_long") and (listed := self.parameter(path)):
            message = f"`{path[-1]}` has too {'many' if detail['type'] == 'too_long' else 'few'} values"
            return self.call.mistake(message, listed.field.description or "", atoms[path][0].place)
        if detail["type"] == "missing":
            return self.call.mistake(f"`{self.title}` needs `{names[-1]}`", f"add `{names[-1]}=...`")
        if not path:  # a rule over several fields says "what is wrong; what to do"
            message, _, remedy = detail["msg"].removeprefix("Value error, ").partition("; ")
            return self.call.mistake(message, remedy)
        atom = atoms[path][next((part for part in detail["loc"] if isinstance(part, int)), 0) % len(atoms[path])]
        template = EXPECTATIONS.get(detail["type"])
        expected = (
            template.format(**detail.get("ctx", {})) if template else detail["msg"].removeprefix("Input should be ")
        )
        parameter = self.parameter(path)
        assert parameter
        remedy = nearest(atom.text, parameter.words) if parameter.words else parameter.field.description or ""
        expected = re.sub(r"'(\w+)'", r"`\1`", expected) if parameter.words else expected
        return self.call.mistake(f"`{path[-1]}` cannot be `{atom.text}`: it must be {expected}", remedy, atom.place)

    def complain(self, message: str, remedy: str, argument: Given) -> None:
        self.mistakes.append(self.call.mistake(message, remedy, argument.place))


def flatten(value: Tree, name: str, pick: Pick) -> Iterator[Atom]:
    value = pick(value, name)
    if isinstance(value, Atom):
        yield value
    elif isinstance(value, Values):
        for item in value.items:
            yield from flatten(item, name, pick)
    else:
        raise AlreadyReported


def convert(atom: Atom, parameter: Parameter) -> Any:
    """What pydantic is given for one value: text, except for paths and listed words."""
    if Mark.INPUT_FILE in parameter.marks:
        return Path(atom.place.folder) / atom.text
    listed = next((word for word in parameter.words if word.lower() == atom.text.lower()), atom.text)
    return int(listed) if listed in parameter.words and listed.isdecimal() else listed


def bind(call: Invocation, model: type[Model], title: str, arguments: Sequence[Given], pick: Pick) -> Model:
    binder = Binder(call, model, title)
    binder.assign(arguments)
    return binder.build(model, pick)

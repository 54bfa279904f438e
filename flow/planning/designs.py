"""Which design a flow reads: that of the command line, of `--set`, or of its own `read`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...dsl.errors import Mistake, Place
from ...dsl.nodes import Atom
from ..registry import Registry
from ..stage import Stage
from .binding import bind, choose_method
from .inliner import suite_of
from .ranges import matching_files
from .sequencer import READ
from .tree import DESIGN, Fork, Given, Invocation, Tree, Values, walk

FILE = "file"
SOURCES = (".v", ".sv", ".vh", ".svh", ".f")  # of which several make one design


def named_design(design: Path) -> Atom:
    return Atom(str(design), Place(str(design)), quoted=True)


def expanded(designs: Sequence[Path]) -> list[Path]:
    """A pattern that no shell has expanded stands for its files."""
    found = []
    for path in designs:
        patterned = not os.path.exists(path) and set(str(path)) & set("*?[")
        found += [Path(one.text) for one in matching_files([named_design(path)])] if patterned else [path]
    return found


def sources_of_one(designs: Sequence[Path]) -> list[Path] | None:
    """Several Verilog files, with one first whose ending names a reader; None for any other set of files."""
    if all(path.suffix.lower() in SOURCES for path in designs):
        return sorted(designs, key=lambda path: path.suffix.lower().endswith("h"))
    return None


def named_suite(designs: Sequence[Path]) -> Fork:
    distinct = {path.resolve(): path for path in designs}.values()
    return suite_of(DESIGN, DESIGN, tuple(map(named_design, distinct)), Place("--each"))


def reader_for(design: Path, registry: Registry) -> Stage:
    file = named_design(design)
    call = Invocation(READ, file.place, (Given(file, file.place),))
    model, arguments = choose_method(call, registry, lambda tree, _: tree)
    return bind(call, model, READ, arguments, lambda tree, _: tree)


def with_design(
    call: Invocation, design: Atom | Fork | None, more: Sequence[Atom], methods: Sequence[str]
) -> Invocation:
    """A `read` with the file that counts as its first value, where that tells the kind."""
    bare = [one for one in call.arguments if not one.name]
    forced = [one for one in bare[:1] if isinstance(one.value, Atom) and one.value.text.lower() in methods]
    files = [*bare[len(forced) :], *(one for one in call.arguments if one.name == FILE)]
    others = [argument for argument in call.arguments if argument.name not in ("", FILE)]
    if design:
        for place in (place for one in files for place in set_places(one)):
            remedy = "name it either with `--set` or after the flow; `--each` takes several"
            raise Mistake("the design is named twice", remedy, place)
        sources = Values((design, *more), design.place) if more else design
        return replace(call, arguments=(*forced, Given(sources, design.place), *others))
    if files and files[-1].name and (files[-1].path or not files[1:]):
        value: Tree = files[-1].value
        value = replace(value, name=value.name or FILE) if isinstance(value, Fork) else value
        return replace(call, arguments=(*forced, Given(value, files[-1].place), *others))
    return call


def set_places(argument: Given) -> list[Place]:
    """Where an override gave this argument, directly or through a variable."""
    places = (node.place for node in walk(argument.value) if isinstance(node, Atom))
    return [argument.place] if argument.path else [place for place in places if place.file == "--set"]

"""Flow files and the ones that they `use`."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from ...dsl.errors import Mistake, nearest
from ...dsl.nodes import Atom, Requirement, Script
from ...dsl.parser import HOLE, parse
from ...dsl.text import read_text
from ..extras import installed_version
from ..loading import deferred_imports
from ..registry import data_folder, entries

with deferred_imports():
    from packaging.specifiers import SpecifierSet

STANDARD = "std"
MAX_USE_DEPTH = 40


@dataclass(eq=False)
class Module:
    script: Script
    origin: dict[str, str] = field(default_factory=dict)  # for the manifest: its file, hash and package
    uses: dict[str, Module | None] = field(default_factory=dict)  # None for one that could not be read


def search_path() -> list[Path]:
    return [Path(folder) for folder in os.environ.get("BOARDFLOW_PATH", "").split(os.pathsep) if folder]


def recipe_set_names() -> list[str]:
    """Those that `use` finds by name alone."""
    on_path = [path.stem for folder in search_path() for path in sorted(folder.glob("*.flow"))]
    return list(dict.fromkeys([*entries("recipes"), *on_path]))


def find_recipe_set(name: str, beside: Path | None = None) -> Path | None:
    """Look beside the using file, then on BOARDFLOW_PATH, then in installed packages."""
    if name != STANDARD:
        for folder in [beside, *search_path()] if beside else search_path():
            for candidate in (folder / name, folder / f"{name}.flow"):
                if os.path.isfile(candidate):
                    return candidate
    entry = entries("recipes").get(name)
    return data_folder(entry) / f"{name}.flow" if entry else None


def origin_of(text: str, file: str) -> dict[str, str]:
    path, content = Path(file), {"sha256": sha256(text.encode("utf-8", "surrogatepass")).hexdigest()}
    entry = entries("recipes").get(path.stem)
    with suppress(Mistake):
        if entry and entry.dist and path.parent == data_folder(entry):
            return {"package": entry.dist.name, "version": entry.dist.version, "file": path.name} | content
    return {"file": path.as_posix()} | content


def check_requirement(requirement: Requirement) -> None:
    package, wanted = requirement.package, requirement.package + requirement.versions
    if HOLE in wanted:
        return
    found = installed_version(package)
    try:
        fits = SpecifierSet(requirement.versions, prereleases=True).contains
    except ValueError:
        raise Mistake(f"`{wanted}` is not a version", "write `requires boardflow>=0.2`", requirement.place) from None
    if found == "none" or not fits(found):
        there = "it is not installed" if found == "none" else f"{found} is installed"
        raise Mistake(f"this file requires {wanted}, and {there}", "install a version that fits", requirement.place)


class Loader:
    """Reads each file once, and gathers what is wrong with any of them."""

    def __init__(self) -> None:
        self.mistakes: list[Mistake] = []
        self.files: dict[Path, Module] = {}
        self._open: list[Path] = []

    def from_text(self, text: str, file: str, folder: str = "") -> Module:
        parsed = parse(text, file, folder)
        for requirement in parsed.script.requirements:  # first, since a newer language may be the cause of all else
            check_requirement(requirement)
        self.mistakes += parsed.mistakes
        module = Module(parsed.script, origin_of(text, file))
        for use in parsed.script.uses:
            try:
                if use.alias in module.uses:
                    raise Mistake(f"the name `{use.alias}` is already taken", "give this one another with `as`")
                module.uses[use.alias] = None
                if use.target.text != HOLE:
                    module.uses[use.alias] = self.from_file(self.find(use.target))
            except Mistake as mistake:
                self.mistakes.append(mistake.located(use.place))
        return module

    def from_file(self, path: Path) -> Module:
        identity = path.resolve()
        if identity in self._open:
            ring = " -> ".join(one.name for one in [*self._open[self._open.index(identity) :], identity])
            raise Mistake(f"these files use each other: {ring}", "move what they share into a third file")
        if len(self._open) >= MAX_USE_DEPTH:
            raise Mistake(f"`use` is nested {len(self._open) + 1} deep", f"the limit is {MAX_USE_DEPTH}")
        if identity not in self.files:
            self._open.append(identity)
            try:
                self.files[identity] = self.from_text(read_text(path), str(path), str(path.parent))
            finally:
                self._open.pop()
        return self.files[identity]

    def find(self, target: Atom) -> Path:
        if found := find_recipe_set(target.text, Path(target.place.folder)):
            return found
        remedy = "give a path from this file, add its folder to BOARDFLOW_PATH, or install its package; "
        raise Mistake(f"there is no recipe set `{target.text}`", remedy + nearest(target.text, recipe_set_names()))

    def used(self, module: Module, alias: str) -> Module | None:
        """What `alias` means in `module`. Raises KeyError if it means nothing."""
        if alias == STANDARD and alias not in module.uses and (path := find_recipe_set(STANDARD)):
            return self.from_file(path)
        return module.uses[alias]

"""Where a user's footprint libraries are, found as KiCad finds them: by nickname, through its tables and variables."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from platformdirs import user_config_path, user_data_path, user_documents_path

from ....dsl.text import read_text
from .sexpression import Document

TABLE = "fp-lib-table"
ENDING = ".kicad_mod"
STOCK = (
    "/usr/share/kicad/footprints",
    "/usr/share/kicad/modules",
    "/usr/local/share/kicad/footprints",
    "/Applications/KiCad/KiCad.app/Contents/SharedSupport/footprints",
)
VARIABLE = re.compile(r"\$[{(](\w+)[})]")
VERSIONED = re.compile(r"(?<=^KICAD)\d+(?=_)")
MOST_DEPTH = 4  # of variables in variables, and of tables in tables


def newest_first(names: Iterable[str | Path]) -> list[str]:
    """Version 10 comes before version 9."""
    return sorted(map(str, names), key=lambda name: [int(one) for one in re.findall(r"\d+", name)], reverse=True)


def versions_in(homes: Iterable[Path]) -> list[Path]:
    return [Path(folder) for home in homes for folder in newest_first(home.glob("[0-9]*"))]


def settings_folders() -> list[Path]:
    """KiCad 5 has no folder for its version."""
    homes = [user_config_path("kicad", False, roaming=True), Path.home() / "Library/Preferences/kicad"]
    homes = [Path(chosen)] if (chosen := os.environ.get("KICAD_CONFIG_HOME")) else homes
    return [*versions_in(homes), *homes]


def stored_variables(folder: Path) -> dict[str, str]:
    """Those of KiCad's dialogue "Configure Paths"."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        found = json.loads((folder / "kicad_common.json").read_bytes())["environment"]["vars"]
        return {name: str(value) for name, value in found.items()}
    with suppress(OSError):
        section = (folder / "kicad_common").read_text("utf-8", "replace").partition("[EnvironmentVariables]")[2]
        return dict(re.findall(r"^(\w+)=(.*)$", section.partition("\n[")[0], re.MULTILINE))
    return {}


def third_party_folders() -> list[str]:
    """Where KiCad's content manager installs libraries, unless it is told otherwise."""
    homes = [user_data_path("kicad", False), user_documents_path() / "KiCad"]
    if chosen := os.environ.get("KICAD_DOCUMENTS_HOME"):
        homes = [Path(chosen, "kicad"), Path(chosen, "KiCad")]
    return [str(folder / "3rdparty") for folder in versions_in(homes)]


class Libraries:
    def __init__(self, project: Path, given: Sequence[Path] = ()) -> None:
        self.project, self.given, self.variables = project, given, dict[str, str]()
        for folder in settings_folders()[::-1]:
            self.variables |= stored_variables(folder)
        self.variables |= {**os.environ, "KIPRJMOD": str(project.absolute())}
        named = newest_first(name for name in self.variables if re.fullmatch(r"KICAD\d*_FOOTPRINT_DIR|KISYSMOD", name))
        windows = newest_first(Path(os.environ.get("PROGRAMFILES", "C:/Program Files")).glob("KiCad/*/share/kicad"))
        stock = (*(self.variables[name] for name in named), *STOCK, *(f"{one}/footprints" for one in windows))
        self.stock = list(filter(os.path.isdir, stock))

    def values(self, name: str) -> list[str]:
        """A variable of one version of KiCad stands for that of another, and has a default."""
        if name in self.variables:
            return [self.variables[name]]
        alike = newest_first(one for one in self.variables if VERSIONED.sub("", one) == VERSIONED.sub("", name))
        usual = self.stock if name.endswith(("_FOOTPRINT_DIR", "KISYSMOD")) else []
        return [*(self.variables[one] for one in alike), *(third_party_folders() if "_3RD_PARTY" in name else usual)]

    def expanded(self, uri: str, depth: int = MOST_DEPTH) -> Iterator[Path]:
        if not (found := VARIABLE.search(uri)):
            yield self.project / os.path.expanduser(uri.replace("\\", "/"))
        elif depth:
            for value in self.values(found[1]):
                yield from self.expanded(uri.replace(found[0], value), depth - 1)

    def entries(self, table: Path, depth: int = MOST_DEPTH) -> Iterator[tuple[str, list[Path]]]:
        """Each nickname, with the places where its library may be. From KiCad 10 on, a table may name another."""
        if depth and os.path.isfile(table):
            for entry in Document(read_text(table), str(table), "fp_lib_table").root.children("lib"):
                places = [] if entry.says("disabled") else list(self.expanded(entry.word_of("uri")))
                if entry.word_of("type") == "Table":
                    yield from (one for place in places for one in self.entries(place, depth - 1))
                elif places:
                    yield entry.word_of("name"), places

    @cached_property
    def listed(self) -> dict[str, list[Path]]:
        """The project's table comes first, and then the user's own, from the newest."""
        entries = [one for folder in (self.project, *settings_folders()) for one in self.entries(folder / TABLE)]
        return {name: places for name, places in entries[::-1] if any(map(os.path.isdir, places))}

    def file_of(self, footprint: str) -> Path | None:
        """A nickname that a table has means that library, and no other of the same name."""
        library, _, name = footprint.rpartition(":")
        given = [*(folder / f"{library}.pretty" for folder in self.given), *self.given]
        given.sort(key=lambda folder: folder.name != f"{library}.pretty")
        usual = self.listed.get(library) or [
            root / f"{library}.pretty" for root in (self.project, *map(Path, self.stock))
        ]
        return next(filter(os.path.isfile, (folder / f"{name}{ENDING}" for folder in (*given, *usual))), None)

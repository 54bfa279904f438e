"""The files that make a board a KiCad project: its schematic, its library tables and the project's own libraries."""

import os
import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ....dsl.errors import Mistake
from ....dsl.text import read_text
from ....flow.design import inside
from .libraries import ENDING, TABLE
from .sexpression import Document, Edits, Node, quoted

TABLES = (TABLE, "sym-lib-table")
BESIDE = (".pro", "-cache.lib")  # of KiCad 5
SHEET = re.compile(r'(?:"Sheet ?file"\s+|^F ?1 )"([^"\n]+\.(?:kicad_)?sch)"', re.MULTILINE | re.IGNORECASE)
IN_PROJECT = re.compile(r"(?:\$[{(]KIPRJMOD[})]/+|(?![$/~]|\w+:))([^$]+)")
MOST_FOOTPRINTS = 300  # of a larger library, only those that the design names are taken
MOST_BYTES = 50_000_000  # of one file


class Companions:
    """A library outside the project's folder goes into `libraries`, and its table then says so."""

    def __init__(self, design: Path) -> None:
        self.design, self.folder = design, design.parent
        self.files: dict[str, Path] = {}  # by their names in the output folder
        self.tables: dict[str, bytes] = {}  # those that had to change
        for name in [*(design.stem + end for end in BESIDE), *sorted(p.name for p in self.folder.glob("*.kicad_wks"))]:
            self.add(name, self.folder / name)
        self.add_sheet(f"{design.stem}.kicad_sch") or self.add_sheet(f"{design.stem}.sch")
        for table in TABLES:
            with suppress(Mistake, OSError):  # a damaged one goes along as it is
                if self.add(table, self.folder / table):
                    self.add_libraries(table)

    def add(self, name: str, path: Path) -> bool:
        wanted = name not in self.files and inside(name) and os.path.isfile(path) and os.access(path, os.R_OK)
        if wanted := wanted and path.stat().st_size <= MOST_BYTES:
            self.files[name] = path
        return wanted

    def add_sheet(self, name: str) -> bool:
        if added := self.add(name, self.folder / name):
            for child in SHEET.findall(self.files[name].read_text("utf-8", "replace")):
                for parent in (posixpath.dirname(name), ""):
                    self.add_sheet(posixpath.normpath(posixpath.join(parent, child.replace("\\\\", "/"))))
        return added

    def add_libraries(self, table: str) -> None:
        document = Document(read_text(self.files[table]), table, table.replace("-", "_"))
        edits = Edits(document.text)
        for number, entry in enumerate(document.root.children("lib"), 1):
            uri = entry.child("uri") or Node()
            found = IN_PROJECT.fullmatch(entry.word_of("uri").replace("\\", "/"))
            if not (found and os.path.exists(path := self.folder / found[1])):
                continue
            if not inside(name := posixpath.normpath(found[1])) and name != ".":
                name = f"libraries/{number}/{path.resolve().name}"
                edits.replace(uri, f"(uri {quoted('${KIPRJMOD}/' + name)})")
            for ending, file in self.files_in(path):
                self.add(posixpath.normpath(posixpath.join(name, ending)), file)
        if edits.changed:
            self.tables[table] = edits.applied().encode()

    def files_in(self, library: Path) -> Iterator[tuple[str, Path]]:
        """Each with its path from the library's own."""
        if not library.is_dir():
            yield ".", library
            yield f"../{library.stem}.dcm", library.with_suffix(".dcm")
            return
        files = sorted(one for one in library.iterdir() if one.suffix in (ENDING, ".kicad_sym"))
        if len(files) > MOST_FOOTPRINTS:
            used = set(re.findall(r':([^":\n]+?)(?:"| \(|\))', self.design.read_text("utf-8", "replace")))
            files = [one for one in files if one.stem in used or one.suffix != ENDING]
        yield from ((one.name, one) for one in files)

"""Where a user's footprint libraries are: in the project's table, in KiCad's own, or where KiCad installs them."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from platformdirs import user_config_path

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


def stock_folders() -> list[Path]:
    named = [
        value for name, value in sorted(os.environ.items()) if re.fullmatch(r"KICAD\d*_FOOTPRINT_DIR|KISYSMOD", name)
    ]
    windows = Path(os.environ.get("PROGRAMFILES", "C:/Program Files")).glob("KiCad/*/share/kicad/footprints")
    return [folder for folder in (*map(Path, (*named, *STOCK)), *sorted(windows, reverse=True)) if folder.is_dir()]


def tables(project: Path) -> Iterator[Path]:
    homes = [user_config_path("kicad", False, roaming=True), Path.home() / "Library/Preferences/kicad"]
    homes = [Path(chosen)] if (chosen := os.environ.get("KICAD_CONFIG_HOME")) else homes
    own = (table for home in homes for table in (*sorted(home.glob(f"*/{TABLE}"), reverse=True), home / TABLE))
    return (table for table in (project / TABLE, *own) if table.is_file())


def listed_libraries(project: Path) -> dict[str, Path]:
    """By nickname."""
    stock = str(next(iter(stock_folders()), ""))

    def value(variable: re.Match[str]) -> str:
        name = variable[1]
        usual = stock if name.endswith(("_FOOTPRINT_DIR", "KISYSMOD")) else ""
        return str(project.absolute()) if name == "KIPRJMOD" else os.environ.get(name, usual)

    found: dict[str, Path] = {}
    for table in tables(project):
        for entry in Document(read_text(table), str(table), "fp_lib_table").root.children("lib"):
            folder = re.sub(r"\$[{(](\w+)[})]", value, entry.word_of("uri").replace("\\", "/"))
            found.setdefault(entry.word_of("name"), project / folder)
    return found


def footprint_files(names: Iterable[str], project: Path, folders: Sequence[Path]) -> list[Path]:
    """The files of those that can be found."""
    listed, roots, found = listed_libraries(project), [project, *stock_folders()], []
    for library, _, name in (name.rpartition(":") for name in names):
        given = [one for folder in folders for one in (folder / f"{library}.pretty", folder)]
        usual = [*filter(None, [listed.get(library)]), *(root / f"{library}.pretty" for root in roots)]
        files = (folder / f"{name}{ENDING}" for folder in (*given, *usual))
        found += [file for file in files if os.path.isfile(file)][:1]
    return list(dict.fromkeys(found))


def file_for(footprint: str, files: Iterable[Path]) -> Path | None:
    """Among the files that were found. A library's folder need not bear its nickname."""
    library, _, name = footprint.rpartition(":")
    alike = [file for file in files if file.name == f"{name}{ENDING}"]
    return next((file for file in alike if file.parent.stem == library), next(iter(alike), None))

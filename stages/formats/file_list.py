"""A simulator's list of files (`.f`): paths, include folders and macros."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ...dsl.errors import Mistake, Place

WORD = re.compile(r'"([^"]*)"|(\S+)')
COMMENT = re.compile(r"(?:^|(?<=\s))(?://|#)[^\n]*|/\*.*?\*/", re.DOTALL)
WITH_VALUE = ("-I", "-D", "-v", "-f", "-F", "-c")
MAX_LISTS = 100
DEFINE = r"[A-Za-z_]\w*(=.*[^\\])?"


@dataclass
class FileList:
    lists: list[Path] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    includes: list[Path] = field(default_factory=list)
    defines: list[str] = field(default_factory=list)

    def add(self, path: Path, text_of: Callable[[Path], str | None]) -> None:
        """A path in it counts from the list's own folder, or else from the working one."""
        self.lists.append(path)
        text = COMMENT.sub(lambda note: "\n" * note[0].count("\n"), text_of(path) or "")
        for number, line in enumerate(text.split("\n"), 1):
            words, place = (
                iter(quoted or bare for quoted, bare in WORD.findall(line)),
                Place(str(path), number, text=line[:400]),
            )
            for word in words:
                if word.startswith(("+incdir+", "+define+")):
                    option, values = "-I" if word[1] == "i" else "-D", [one for one in word.split("+")[2:] if one]
                elif word[:2] in WITH_VALUE:
                    option, values = word[:2], [word[2:] or next(words, "")]
                elif word[:1] in "+-":
                    remedy = f"keep to paths, `+incdir+`, `+define+` and {', '.join(WITH_VALUE)}"
                    raise Mistake(f"`{word[:40]}` has no meaning in a list of files", remedy, place)
                else:
                    option, values = "", [word]
                for value in values:
                    self.take(option, value, place, text_of)

    def take(self, option: str, value: str, place: Place, text_of: Callable[[Path], str | None]) -> None:
        if option == "-D":
            if not re.fullmatch(DEFINE, value, re.ASCII):
                raise Mistake(f"`{value[:40]}` is not a macro", "write NAME or NAME=VALUE", place)
            self.defines.append(value)
            return
        possible = [folder / value.replace("\\", "/") for folder in (Path(place.file).parent, Path())]
        if option == "-I":
            self.includes += possible
        elif {*map(os.path.normpath, possible)} & {*map(os.path.normpath, self.lists)}:
            return  # a list is read once
        elif not (found := next((one for one in possible if len(str(one)) < 250 and text_of(one) is not None), None)):
            raise Mistake(f"there is no file `{value[:200]}`", "give its path from the list's folder", place)
        elif option in ("", "-v"):
            self.files.append(found)
        elif len(self.lists) < MAX_LISTS:
            self.add(found, text_of)

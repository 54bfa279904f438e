"""The files that a Verilog design draws on. Yosys sees each under a plain name of ours."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ...dsl.errors import Mistake, Place

# Comments and strings are matched too, so that what stands in them is passed over.
MENTION = re.compile(
    r'//[^\n]*|/\*.*?\*/|(`include\s*|\$readmem[hb]\s*\(\s*|=\s*(?="[^"\n]*\.\w+"))"([^"\n]*)"|"(?:\\.|[^"\\\n])*"',
    re.DOTALL,
)
BENCH = re.compile(r"^[ \t]*module\s+\w+\s*(\(\s*\))?\s*;.*?\bendmodule\b", re.DOTALL | re.MULTILINE)
MAX_FILES = 2000
MEMORY_WORDS = {"h": r"[0-9a-fxz_?]+|@[0-9a-f]+", "b": r"[01xz_?]+|@[0-9a-f]+"}


def candidates(name: str, user: Path, folders: Sequence[Path]) -> Iterator[Path]:
    return (folder / name for folder in (user.parent, *folders, Path()))


def gather(roots: Sequence[Path], folders: Sequence[Path], text_of: Callable[[Path], str | None]) -> list[Path]:
    """The roots, then all that they include or load. One that is missing is left for Yosys to report, if it matters."""
    paths = list(dict.fromkeys(roots))
    for path in paths:  # it grows on the way
        for name in (mention[2] for mention in MENTION.finditer(text_of(path) or "") if mention[1]):
            possible = (one for one in candidates(name, path, folders) if len(str(one)) < 250)
            found = next((one for one in possible if text_of(one) is not None), None)
            if found and found not in paths and len(paths) < MAX_FILES:
                paths.append(found)
    return paths


def in_reading_order(roots: Sequence[Path], folders: Sequence[Path], texts: dict[Path, str]) -> list[Path]:
    """Headers first, then packages, each after those that it uses. A file that another includes is read only there."""
    paths = list(texts)
    included = {
        found.resolve()
        for path in paths
        for mention in MENTION.finditer(BENCH.sub("", texts[path]))
        if (mention[1] or "").startswith("`") and (found := mentioned(mention, path, folders, paths))
        if re.search(r"\bendmodule\b", texts[found])
    }
    distinct = {path.resolve(): path for path in reversed(roots)}
    own = [path for path in dict.fromkeys(roots) if distinct[path.resolve()] == path]
    own = [path for path in own if path.resolve() not in included] or own
    packages = {name: path for path in own for name in re.findall(r"^\s*package\s+(\w+)", texts[path], re.MULTILINE)}
    ordered = dict.fromkeys(path for path in own if not re.search(r"\bend(module|package)\b", texts[path]))

    def add(path: Path, users: tuple[Path, ...]) -> None:
        for name in re.findall(r"(\w+)\s*::", texts[path]):
            if name in packages and packages[name] not in (*users, path, *ordered):
                add(packages[name], (*users, path))
        ordered[path] = None

    for path in (*packages.values(), *own):
        add(path, ())
    return list(ordered)


def check_memory_files(paths: list[Path], folders: Sequence[Path], text_of: Callable[[Path], str]) -> None:
    """Yosys reads a word that is no number as 0, and says nothing."""
    for path in paths:
        for mention in MENTION.finditer(text_of(path)):
            if (mention[1] or "").startswith("$readmem") and (data := mentioned(mention, path, folders, paths)):
                check_words(data, text_of(data), mention[1][len("$readmem")])


def check_words(path: Path, text: str, base: str) -> None:
    bare = re.sub(r"//[^\n]*|/\*.*?\*/", lambda note: " " + "\n" * note[0].count("\n"), text, flags=re.S)
    for number, line in enumerate(bare.split("\n"), 1):
        if wrong := [word for word in line.split() if not re.fullmatch(MEMORY_WORDS[base], word, re.I)]:
            remedy = "write bare digits with blanks between the words, and comments after `//`"
            message = f"`{wrong[0][:40]}` is not a {'binary' if base == 'b' else 'hexadecimal'} word"
            raise Mistake(message, remedy, Place(str(path), number, text=line[:400]))


def mentioned(mention: re.Match[str], user: Path, folders: Sequence[Path], paths: list[Path]) -> Path | None:
    return next((one for one in candidates(mention[2], user, folders) if one in paths), None) if mention[1] else None


def renamed(text: str, path: Path, folders: Sequence[Path], paths: list[Path]) -> str:
    """With each file that it names under our name for that."""

    def rename(mention: re.Match[str]) -> str:
        found = mentioned(mention, path, folders, paths)
        return f'{mention[1]}"source{paths.index(found)}.v"' if found else mention[0]

    return MENTION.sub(rename, text) + "\n"


def without_benches(text: str) -> str:
    """A module without ports is a test bench. Yosys would run it, or fail to parse it; its lines stay, empty."""
    return BENCH.sub(lambda bench: "\n" * bench[0].count("\n"), text)


def without_module(text: str, name: str) -> str:
    own = re.compile(rf"^[ \t]*module\s+{re.escape(name)}\b.*?\bendmodule\b", re.DOTALL | re.MULTILINE)
    return own.sub(lambda module: "\n" * module[0].count("\n"), text)

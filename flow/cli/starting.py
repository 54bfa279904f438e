"""`boardflow init`. In the templates, `NAME` stands for the name; `.in` keeps tools from taking them for our code."""

import keyword
import os
import re
from pathlib import Path

from ...dsl import parser
from ...dsl.errors import Mistake, printable
from ..atomic import write_atomically
from ..planning import inliner
from ..planning.modules import STANDARD
from ..registry import Registry

TEMPLATES = Path(__file__).with_name("templates")
NEXT_STEPS = {"project": "boardflow run main.flow", "plugin": "pip install -e . && boardflow run try.flow"}


def plugin_name(folder: Path) -> str:
    """One that serves as a package's, a stage's and a recipe set's."""
    name = re.sub(r"[^a-z0-9]+", "_", folder.resolve().name.lower()).strip("_").removeprefix("boardflow_")
    taken = (*Registry().stage_names, STANDARD, *parser.KEYWORDS, *inliner.KEYWORDS, *inliner.BRANCHING)
    return (
        name if name.isidentifier() and not keyword.iskeyword(name) and name not in taken else f"my_{name}".rstrip("_")
    )


def file_name(template: Path, name: str) -> str:
    return re.sub(r"^dot-", ".", template.as_posix().removesuffix(".in").replace("NAME", name))


def start(folder: Path, kind: str) -> None:
    name, root = plugin_name(folder) if kind == "plugin" else "", TEMPLATES / kind
    files = {folder / file_name(template.relative_to(root), name): template for template in sorted(root.rglob("*.in"))}
    if taken := [path for path in files if os.path.lexists(path) and path.name not in ("README.md", ".gitignore")]:
        raise Mistake(f"`{taken[0]}` is already there", "name a new folder: `boardflow init FOLDER`")
    for path, template in files.items():
        try:
            if not os.path.lexists(path):
                write_atomically(path, template.read_text("utf-8").replace("NAME", name).encode())
                print(printable(f"made {path}"))
        except OSError as error:
            raise Mistake(f"cannot write `{path}`: {error.strerror}", "name a folder that can be written") from None
    print(printable(f"In {folder}, try `{NEXT_STEPS[kind]}`. `pip install pytest && pytest` runs its test."))

"""What a stage's result depends on, as hashes. Never paths, times or formatting."""

import json
import marshal
import os
import re
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from pydantic import BaseModel

from ..design import Design
from ..extras import installed_version
from ..planning.steps import Work

Fingerprint = dict[str, str]  # by what a message calls each part
LIBRARIES = ("numpy", "numba", "scipy", "highspy", "shapely")  # their versions can change a result
# Flows are left out, as a stage sees only its own arguments; and so is whatever else may lie in a package.
CODE_AND_DATA = re.compile(r".*\.(py|so|pyd|toml|json|ya?ml|csv|txt|np[yz]|lark|v|j2)")
METHODS = (FunctionType, staticmethod, classmethod, property)
PLAIN = (bool, int, float, str, bytes, tuple, list, dict, frozenset, type(None))


def digest(content: bytes | str) -> str:
    return sha256(content.encode("utf-8", "surrogatepass") if isinstance(content, str) else content).hexdigest()


def package_files(folder: str) -> Iterator[tuple[str, str]]:
    for here, folders, names in os.walk(folder, followlinks=True):
        folders[:] = sorted(name for name in folders if name.isidentifier() and name != "__pycache__")
        for name in sorted(names):
            if CODE_AND_DATA.fullmatch(name):
                yield os.path.join(here[len(folder) :], name), os.path.join(here, name)


@cache
def package_digest(name: str) -> str:
    """A hash of the code and data of a top-level package or module, as it was when first asked for."""
    module = sys.modules[name]
    folders = getattr(module, "__path__", None)
    files = [file for folder in folders for file in package_files(folder)] if folders else [("", str(module.__file__))]
    return digest("".join(relative + digest(Path(path).read_bytes()) for relative, path in files))


def code_parts(code: CodeType) -> Iterator[Any]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_parts(constant)
        else:
            yield sorted(map(repr, constant)) if isinstance(constant, frozenset) else repr(constant)


def global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from global_names(constant)


def script_digest(thing: Any, home: str, seen: set[int]) -> str:
    """A hash of something defined in a script or notebook, with what it uses from there."""
    thing = getattr(thing, "py_func", getattr(thing, "__func__", getattr(thing, "fget", thing)))
    if id(thing) in seen:
        return ""
    if isinstance(thing, FunctionType) and thing.__module__ == home:
        seen.add(id(thing))
        used = [thing.__globals__[name] for name in global_names(thing.__code__) if name in thing.__globals__]
        used += [*(cell.cell_contents for cell in thing.__closure__ or ()), thing.__defaults__]
        own = repr(list(code_parts(thing.__code__)))
        return digest(own + "".join(script_digest(value, home, seen) for value in used))
    if isinstance(thing, type) and thing.__module__ == home:
        seen.add(id(thing))
        members = [value for name, value in sorted(vars(thing).items()) if isinstance(value, METHODS) or name[0] != "_"]
        return digest("".join(script_digest(value, home, seen) for value in [*members, *thing.__bases__]))
    if isinstance(thing, ModuleType | FunctionType | type):
        return foreign_digest(thing.__name__ if isinstance(thing, ModuleType) else thing.__module__)
    try:
        return digest(repr(thing) if isinstance(thing, PLAIN) else marshal.dumps(thing))
    except ValueError:
        return digest(repr(thing))


def foreign_digest(module: str) -> str:
    """For a module that a script uses: its code if it is the user's own, else its version."""
    top = sys.modules.get(module.partition(".")[0])
    file = getattr(top, "__file__", None)
    if top and file and not file.startswith((sys.prefix, sys.base_prefix)):
        return package_digest(top.__name__)
    return f"{module} {getattr(top, '__version__', '')}"


def code_digest(stage: type) -> str:
    top = stage.__module__.partition(".")[0]
    importable = top != "__main__" and "<locals>" not in stage.__qualname__ and top in sys.modules
    own = package_digest(top) if importable else script_digest(stage, stage.__module__, set())
    return own + package_digest(__name__.partition(".")[0])


def arguments_of(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return dict(value)
    return value.name if isinstance(value, Path) else repr(value)


def fingerprint(work: Work, code: str, design: Design, seed: int | None, files: Mapping[Path, bytes]) -> Fingerprint:
    stage = work.stage
    parts = {
        "the stage's code": f"{type(stage).__qualname__} {stage.stage_name} {stage.method_name} {code}",
        "the arguments": json.dumps(stage, default=arguments_of),
        "the seed": str(seed),
        **{name: installed_version(name) for name in LIBRARIES},
        **stage.tool_versions(),
        **{f"the {kind.__name__.lower()}": design.digest(kind) for kind in work.signature.reads(design)},
    }
    for path, content in files.items():
        parts[path.name] = parts.get(path.name, "") + digest(content)
    return parts


def what_changed(old: Fingerprint | None, new: Fingerprint) -> str:
    if old is None:
        return "first run"
    changed = [name for name in new | old if old.get(name) != new.get(name)]
    return f"{', '.join(changed)} changed" if changed else "the stored result was missing or damaged"

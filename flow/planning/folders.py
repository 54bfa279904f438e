"""Where each branch's files go, inside the output folder."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from pathlib import PurePosixPath

from .steps import Branch
from .tree import DESIGN, ChoiceValue

MAX_FOLDER_NAME = 60


def assign_folders(branches: Sequence[Branch], suite: bool) -> None:
    """Each design of a suite gets a folder. So does each branch, where several of one design can reach the end."""
    designs = defaultdict(list)
    for branch in branches:
        designs[str(branch.choices.get(DESIGN, "")) if suite else ""].append(branch)
    stems = [safe(str(PurePosixPath(name).with_suffix(""))) if name else "" for name in designs]
    folders = stems if distinct(stems) == stems else distinct([safe(name) for name in designs])
    for folder, own in zip(folders, designs.values(), strict=True):
        names = [""] * len(own) if one_ends(own) else distinct([folder_name(branch, suite) for branch in own])
        for branch, name in zip(own, names, strict=True):
            branch.folder = f"{folder}/{name}" if folder and name else folder or name


def one_ends(branches: Sequence[Branch]) -> bool:
    """Whether all meet at one last `best` that keeps a single one, after which none of them forks."""
    if len(branches) == 1:
        return True
    if not all(branch.decided and branch.decided[-1] == len(branch.choices) for branch in branches):
        return False
    lasts = {id(last): last for last in (branch.selections[-1] for branch in branches)}.values()
    return len({(last.site, last.text) for last in lasts}) == 1 and not any(last.keep > 1 or last.per for last in lasts)


def distinct(names: list[str]) -> list[str]:
    """Also on a disk that ignores case."""
    if len({name.lower() for name in names}) == len(names):
        return names
    return [f"{number}_{name}" for number, name in enumerate(names, 1)]


def safe(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9._]+", "-", text).strip("-.")[:MAX_FOLDER_NAME].rstrip(".") or DESIGN


@lru_cache(maxsize=4096, typed=True)
def word_for(name: str, value: ChoiceValue) -> str:
    return re.sub(r"[^A-Za-z0-9.]+", "-", f"{name}-{value}").strip("-.")


def folder_name(branch: Branch, suite: bool) -> str:
    words = [word_for(name, value) for name, value in branch.choices.items() if not suite or name != DESIGN]
    return "_".join(words)[:MAX_FOLDER_NAME].rstrip(".") or "run"

"""Choose parts and nets of a drawn board by name, and change which parts stay."""

import re
from collections import defaultdict
from collections.abc import Sequence
from fnmatch import translate

import numpy as np

from .....dsl.errors import Mistake, listed, nearest
from .....flow.context import Cell
from .....flow.design import Flags, Parts
from .....flow.design.parts import with_reasons

BY_THE_FLOW = "fixed by the flow"


def matching(patterns: Sequence[str], names: Sequence[Sequence[str]], what: str) -> list[int]:
    """Each thing has several names. `*` and `?` are wild, letter case does not count, and `R1-R8` is a range."""
    found: set[int] = set()
    for pattern in patterns:
        wild = re.compile(translate(pattern), re.IGNORECASE)
        span = re.fullmatch(r"(\D+)(\d{1,4})-\1?(\d{1,4})", pattern)
        listed = {f"{span[1]}{number}".lower() for number in range(int(span[2]), int(span[3]) + 1)} if span else set()
        exact = {index for index, own in enumerate(names) if pattern.lower() in map(str.lower, own)}
        hits = exact or {
            i for i, own in enumerate(names) if any(wild.match(one) or one.lower() in listed for one in own)
        }
        if not hits:
            known = (one for own in names for one in own if one)
            raise Mistake(f"no {what} is `{pattern}`", nearest(pattern, known))
        found |= hits
    return sorted(found)


def named_parts(patterns: Sequence[str], parts: Parts) -> list[int]:
    return matching(patterns, [[reference] for reference in parts.references], "part's reference")


def freed(parts: Parts, chosen: Sequence[int]) -> Parts:
    """With the rest of their groups."""
    assert parts.rules
    members = np.flatnonzero(np.isin(parts.rules.group, parts.rules.group[list(chosen)]))
    locked = parts.rules.locked & ~np.isin(np.arange(len(parts.fixed)), members)
    rules = parts.rules.replace(locked=locked, freed=sorted({*parts.rules.freed, *members.tolist()}))
    return with_reasons(parts.replace(rules=rules), dict.fromkeys(members.tolist(), ""))


def staying_rows(parts: Parts, chosen: Flags) -> list[list[Cell]]:
    """For a table: each reason that these parts have, how many have it, and which."""
    assert parts.rules
    names = defaultdict(list)
    for part in np.flatnonzero(chosen):
        names[parts.rules.reasons[part]].append(parts.references[part])
    return [[why, len(own), listed(own, 1000)] for why, own in sorted(names.items(), key=lambda row: -len(row[1]))]

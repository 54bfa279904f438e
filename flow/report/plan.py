"""The plan that `check` prints: every step, with how each argument was read."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from ..planning.planner import Plan
from ..planning.steps import Loop, Step, Work, spell_steps
from .figures import counted, spell_choices

SHOWN_BRANCHES = 12
SHOWN_VALUES = 8


def plan_lines(plan: Plan) -> Iterator[str]:
    branches = plan.branches
    if plan.search:
        yield f"{counted(plan.grid, 'branch')}, searched with {counted(plan.search.trials or 0, 'trial')}; for example:"
        yield from step_lines(branches[0].steps)
        return
    yield counted(len(branches), "branch")
    yield from choice_lines(plan)
    distinct = list({spell_steps(branch.steps): branch for branch in reversed(branches)}.values())[::-1]
    columns = zip(*(branch.steps for branch in distinct), strict=False)
    shared = len(list(takewhile(lambda steps: len({step.text for step in steps}) == 1, columns)))
    yield from step_lines(distinct[0].steps[:shared])
    for branch in distinct[:SHOWN_BRANCHES] if distinct[1:] else ():
        yield f"with {spell_choices({name: value for name, value in branch.choices.items() if name != 'seed'})}:"
        yield from step_lines(branch.steps[shared:], shared)
    if len(distinct) > SHOWN_BRANCHES:
        yield f"and {len(distinct) - SHOWN_BRANCHES:,} more; --json lists all"
    if not plan.has_design:
        yield "No design is named, so what the first stages need was not checked."


def choice_lines(plan: Plan) -> Iterator[str]:
    values: dict[str, dict[object, None]] = {}
    for branch in plan.branches:
        for name, value in branch.choices.items():
            values.setdefault(name, {})[value] = None
    for name, found in values.items():
        listed = [*map(str, found)]
        listed = (
            listed if len(listed) <= SHOWN_VALUES else [*listed[:3], "...", f"{listed[-1]} ({len(listed):,} values)"]
        )
        yield f"  {name} = {' | '.join(listed)}"


def step_lines(steps: Sequence[Step], done: int = 0, indent: str = "") -> Iterator[str]:
    for number, step in enumerate(steps, done + 1):
        lead = indent or f"{number:>4}  "
        if isinstance(step, Loop):
            yield f"{lead}{step.head} ["
            yield from step_lines(step.body, indent=" " * (len(lead) + 2))
            yield " " * len(lead) + "]"
        else:
            yield lead + step.text + ("   # implied" if isinstance(step, Work) and step.implied else "")

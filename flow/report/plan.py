"""The plan that `check` prints: every step, with how each argument was read."""

from collections.abc import Iterator, Sequence

from ..experiments.verdict import spell_choices
from ..planning.planner import Plan
from ..planning.steps import Compound, Step, Work, spell_steps, works
from ..planning.tree import DESIGN
from .figures import counted

SHOWN_BRANCHES = 12
SHOWN_VALUES = 8
COMPARED_BRANCHES = 2000  # of more, those that only read alike count as different


def plan_lines(plan: Plan) -> Iterator[str]:
    branches = plan.branches
    if plan.search:
        yield f"{counted(plan.grid, 'branch')}, searched with {counted(plan.search.trials or 0, 'trial')}; for example:"
        yield from step_lines(branches[0].steps)
        return
    yield counted(len(branches), "branch")
    yield from choice_lines(plan)
    if plan.suite:
        firsts = {next(works(one.steps)).stage.method_name: one.choices.get(DESIGN) for one in reversed(branches)}
        branches = [branch for branch in branches if branch.choices.get(DESIGN) in firsts.values()]
        yield f"The designs are a suite. These are the steps for {', '.join(map(str, reversed(firsts.values())))}:"
    distinct = list({tuple(map(id, branch.steps)): branch for branch in reversed(branches)}.values())[::-1]
    if len(distinct) <= COMPARED_BRANCHES:
        distinct = list({spell_steps(branch.steps): branch for branch in reversed(distinct)}.values())[::-1]
    shared = 0
    for steps in zip(*(branch.steps for branch in distinct), strict=False):
        if any(step is not steps[0] and step.text != steps[0].text for step in steps):
            break
        shared += 1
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
        if isinstance(step, Compound):
            yield f"{lead}{step.head} ["
            yield from step_lines(step.body, indent=" " * (len(lead) + 2))
            if step.otherwise:
                yield " " * len(lead) + "] else ["
                yield from step_lines(step.otherwise, indent=" " * (len(lead) + 2))
            yield " " * len(lead) + "]"
        else:
            yield lead + step.text + ("   # implied" if isinstance(step, Work) and step.implied else "")

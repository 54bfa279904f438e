"""`boardflow check`."""

import json
import sys

from ...dsl.errors import printable
from ..planning.planner import check_names
from ..report.plan import plan_lines
from .invocation import CommandLine, described


def check_flow(invocation: CommandLine) -> int:
    with invocation.mistakes_as_json():
        plan, _ = invocation.plan()
        check_names(plan)
    for warning in plan.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if invocation.as_json:
        warnings = [described(warning) for warning in plan.warnings]
        listed = [
            {"choices": branch.choices, "steps": [step.text for step in branch.steps]} for branch in plan.branches
        ]
        print(json.dumps({"branches": plan.grid if plan.search else len(listed), "plan": listed, "warnings": warnings}))
    else:
        print(printable("\n".join(plan_lines(plan))))
    return 0

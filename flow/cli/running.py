"""`boardflow run`."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...dsl.errors import Mistakes
from ..execution import execute
from ..experiments.result import ranking_records
from ..report.terminal import Quiet, Terminal
from ..result import Result
from ..running.engine import Options
from .invocation import CommandLine

SHOWN_ERRORS = 5


def run_flow(invocation: CommandLine) -> int:
    out = Path(invocation.out)
    options = Options(out, invocation.jobs, not invocation.no_cache, invocation.scheduler)
    if invocation.as_json:
        with invocation.mistakes_as_json(), output_diverted():
            (plan, earlier), quiet = invocation.plan(), Quiet()
            result = execute(plan, options, quiet, earlier)
        whole: dict[str, object] = {"runs": [run.as_json() for run in result.runs], "files": result.reports}
        whole |= {"ranking": ranking_records(result), "verdict": result.verdict} if result.ranking else {}
        print(json.dumps(whole | ({"repeated": quiet.repetition} if earlier else {})))
    else:
        plan, earlier = invocation.plan()
        with closing(Terminal(branching=len(plan.branches) > 1 or bool(plan.search))) as terminal:
            result = execute(plan, options, terminal, earlier)
            terminal.finish(result, out)
    return exit_status(result)


def exit_status(result: Result) -> int:
    """Only a run whose every branch failed is a failure. Its reasons go to standard error."""
    if result.ok:
        return 0
    errors = Mistakes(run.error for run in result.branches if run.error).each()
    print("\n\n".join(map(str, errors[:SHOWN_ERRORS])), file=sys.stderr)
    return min(error.exit_status for error in errors)


@contextmanager
def output_diverted() -> Iterator[None]:
    """Send whatever a plugin or a library prints to standard error."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)

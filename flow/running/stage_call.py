"""Call one stage, and check what it gives."""

import os
import traceback
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...dsl.errors import Failure, Mistake
from ..context import Context, NothingToDo
from ..design import Design, Facet
from ..measure.legality import first_fault
from ..planning.steps import Work
from .entry import Entry


def computed_entry(work: Work, design: Design, context: Context, seed: int | None) -> Entry:
    name = work.stage.stage_name
    try:
        changes = Design(given_facets(work, work.stage.run(**work.signature.bind(design, context, seed))))
        seconds = context.seconds
        fault = first_fault(design.updated(changes), changes)
    except NothingToDo as reason:
        return Entry(Design(), replace(context.findings, skip_reason=str(reason)), context.seconds)
    except Mistake:
        raise
    except Exception as error:
        raise crash(f"`{name}`", error, type(work.stage).__module__) from None
    if fault:
        raise Failure(f"`{name}` gave an illegal result: {fault}", "this is a fault of the stage; tell its author")
    return Entry(changes, context.findings, seconds)


def given_facets(work: Work, returned: Any) -> list[Facet]:
    facets = [facet for facet in (returned if type(returned) is tuple else [returned]) if facet is not None]
    for facet in facets:
        if type(facet) not in work.signature.gives:
            raise TypeError(f"it returned a {type(facet).__name__}, which the annotation of its `run` does not name")
    return facets


def crash(who: str, error: Exception, module: str) -> Failure:
    """A bug in a stage fails its own branch, not the whole experiment."""
    if os.environ.get("BOARDFLOW_DEBUG"):
        raise error
    if isinstance(error, MemoryError):
        return Failure(f"{who} ran out of memory", "use a smaller design, or fewer --jobs")
    remedy = "this is a fault in its code; BOARDFLOW_DEBUG=1 shows the traceback"
    own = [
        (frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__") == module
    ]
    where = "".join(f" (at {Path(frame.f_code.co_filename).name}:{line})" for frame, line in own[-1:])
    return Failure(f"{who} stopped with {type(error).__name__}: {error}{where}", remedy)

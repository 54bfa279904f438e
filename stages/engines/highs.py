"""HiGHS, silent and on one thread."""

from typing import Any, cast

import highspy


def new_solver(**options: Any) -> Any:
    solver = cast(Any, highspy).Highs()
    for option, value in ({"output_flag": False, "threads": 1} | options).items():
        solver.setOptionValue(option, value)
    return solver

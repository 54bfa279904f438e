"""HiGHS, silent and on one thread."""

import threading
from collections.abc import Callable
from typing import Any, cast

import highspy


def new_solver(**options: Any) -> Any:
    solver = cast(Any, highspy).Highs()
    for option, value in ({"output_flag": False, "threads": 1} | options).items():
        solver.setOptionValue(option, value)
    return solver


def run_watched(solver: Any, tick: Callable[[], None]) -> None:
    """`tick` may raise to stop it. HiGHS's own `startSolve` allows only one solver in a process."""
    solver.HandleUserInterrupt = True
    thread = threading.Thread(target=solver.run, daemon=True)
    thread.start()
    try:
        while thread.is_alive():
            thread.join(0.05)
            tick()
    except BaseException:
        solver.cancelSolve()
        thread.join(5)
        raise

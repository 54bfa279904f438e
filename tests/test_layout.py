"""What import-linter cannot see of the source's order."""

import ast
import sys
import threading

from boardflow.flow.loading import deferred_imports
from samples import ROOT

SOURCES = [path for folder in ("dsl", "flow", "library", "stages") for path in (ROOT / folder).rglob("*.py")]


def test_no_import_stands_inside_a_function():
    functions = [
        (path.name, node)
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.FunctionDef)
    ]
    assert len(functions) > 500
    inside = [
        (name, node.lineno)
        for name, function in functions
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert inside == []


def test_a_deferred_import_waits_for_its_first_use_and_leaves_other_threads_alone(write, tmp_path, monkeypatch):
    write("slow_to_load.py", "def double(n):\n    return 2 * n\n")
    write("needed_at_once.py", "ANSWER = 42\n")
    monkeypatch.syspath_prepend(tmp_path)
    elsewhere = {}
    with deferred_imports():
        from slow_to_load import double

        thread = threading.Thread(target=exec, args=("from needed_at_once import ANSWER", elsewhere))
        thread.start()
        thread.join()
    assert ("slow_to_load" in sys.modules, elsewhere["ANSWER"]) == (False, 42)
    assert (double(4), "slow_to_load" in sys.modules) == (8, True)

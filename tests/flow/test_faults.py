"""Files as people save them, damaged files, and runs that die or find the disk full."""

import codecs
import errno
import os
import random
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from boardflow.flow.api import Blocks, Failure, Mistake, Netlist, Parts, check, run
from boardflow.flow.design import Logic
from inputs import INPUTS
from samples import grid_instance, tree_bytes

WAYS = {
    "mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "untidy": lambda text: (
        "\r\n" + text.replace("\n", " \t\r\n\r\n").replace("\\ \t\r\n\r\n", "\\\r\n").rstrip()
    ).encode(),
}
DIES_AT = """
import os, sys
from boardflow.flow.api import run

replace, left = os.replace, [int(sys.argv[1])]

def dying(*paths):
    left[0] -= 1
    replace(*paths) if left[0] else os._exit(9)

os.replace = dying
run(sys.argv[2], "grid.dat", out="out", jobs=1, cache=False)
"""
OLD, NEW = "let seed = {1 | 2} place(random)", "let seed = {2 | 3} place(random) -> place(random)"


def reading_of(name):
    if name == "a.flow":
        return check(Path(name), "a.dat")
    if name == "a.toml":
        return run('synth("a.toml" effort=0.1 only=X1,00,74)', "a.bench").design.digest(Netlist)
    design = run("skip", "a.aux" if name[2:] in ("nodes", "nets", "pl", "scl") else name).design
    return [design.digest(facet) for facet in (Logic, Netlist, Blocks, Parts) if facet in design]


@pytest.mark.parametrize("name", INPUTS)
def test_every_reader_takes_a_file_as_people_save_it(write, name):
    for own, text in INPUTS.items():
        write(own, text)
    clean = reading_of(name)
    for way, saved in WAYS.items():
        write(name, saved(INPUTS[name]))
        assert reading_of(name) == clean, way


@pytest.mark.parametrize("name", sorted(INPUTS.keys() - {"a.toml"}))
def test_a_damaged_file_is_read_or_refused_but_never_a_crash(write, monkeypatch, name):
    monkeypatch.setenv("BOARDFLOW_DEBUG", "1")
    for own, text in INPUTS.items():
        write(own, text)
    rng, words, refused = random.Random(name), re.findall(r"\w+|\W", INPUTS[name]), 0
    for _ in range(40):
        spoiled = list(words)
        for index in rng.sample(range(len(words)), 2):
            spoiled[index] = rng.choice(["", "-1", "1e999", "nan", "9" * 30, "²", "(", '"', rng.choice(words)])
        write(name, "".join(spoiled))
        refused += 1
        with suppress(Mistake):
            reading_of(name)
            refused -= 1
    assert refused


def test_a_pasted_flow_works_or_its_character_is_named(write):
    design = write("grid.dat", grid_instance())
    assert check("place\u00a0→ write(“a b”)", design) == check('place -> write("a b")', design)
    with pytest.raises(Mistake, match=r"(?i)U\+2022|bullet"):
        check("• place", design)


@pytest.mark.parametrize("moment", range(1, 10, 2))
def test_after_a_kill_each_file_is_whole_and_a_rerun_gives_the_same(write, moment):
    design = write("grid.dat", grid_instance())
    for flow, folder in ((OLD, "old"), (NEW, "new"), (OLD, "out")):
        run(flow, design, out=folder, jobs=1)
    assert subprocess.run([sys.executable, "-c", DIES_AT, str(moment), NEW]).returncode == 9
    old, new = tree_bytes("old"), tree_bytes("new")
    assert all(
        content in (old.get(name), new.get(name)) for name, content in tree_bytes("out").items() if name[0] != "."
    )
    run(NEW, design, out="out", jobs=1)
    assert tree_bytes("out") == new


def test_a_full_disk_leaves_the_earlier_result(write, monkeypatch):
    run(OLD, write("grid.dat", grid_instance()), out="out", jobs=1)
    earlier, write_bytes = tree_bytes("out"), Path.write_bytes

    def full(path, content):
        write_bytes(path, content[:10])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(Failure, match="No space left"):
        run(NEW, "grid.dat", out="out", jobs=1)
    assert tree_bytes("out") == earlier


def test_an_unwritable_cache_costs_only_a_warning(write, monkeypatch):
    run(NEW, write("grid.dat", grid_instance()), out="cached", jobs=1)
    monkeypatch.setenv("BOARDFLOW_CACHE", "grid.dat/cache")
    with pytest.warns(UserWarning, match="cache"):
        run(NEW, "grid.dat", out="out", jobs=1)
    assert tree_bytes("out") == tree_bytes("cached")


def test_a_search_by_a_metric_that_the_design_lacks_fails_clearly(write):
    with pytest.raises(Failure, match="`packages` is not defined"):
        run("assert(boards<={1 | 2}) -> best(packages trials=2)", write("grid.dat", grid_instance()), jobs=1)


def test_a_call_in_capitals_takes_overrides_and_a_design(write):
    design = write("grid.txt", grid_instance())
    (steps,) = check('READ(DAT "other.txt") -> Place -> Refine(scan)', design, set={"refine.order": "snake"})
    assert ("grid.txt" in steps[0], "order=snake" in steps[2]) == (True, True)


@pytest.mark.parametrize(("values", "words"), [("1,2", "too few"), ("1,2,3,4", "too many")])
def test_a_list_of_the_wrong_length_is_told_as_such(values, words):
    with pytest.raises(Mistake, match=f"`weights` has {words} values"):
        check(f"partition -> cover(weights={values})")


def test_implied_stages_take_overrides(write):
    settings = {"synth.family": "LS", "board.pins": 40, "write.svg": False}
    (steps,) = check(None, write("a.bench", INPUTS["a.bench"]), set=settings)
    assert ("family=LS" in steps[1], "pins=40" in steps[2], "svg=false" in steps[-1]) == (True, True, True)


def test_a_comma_between_arguments_is_the_only_complaint():
    with pytest.raises(Mistake, match="with blanks") as caught:
        check("partition(size=3, pins=4)")
    assert len(caught.value.each()) == 1

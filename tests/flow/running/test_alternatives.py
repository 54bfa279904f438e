"""`if`, `try`, and the figures that they and their like judge by."""

import ast
import time

import pytest
from boardflow.flow.api import Context, Facet, Failure, Figure, Files, Mistake, Pcbs, Stage, check, run
from boardflow.flow.registry import Registry
from samples import ROOT, TOGGLE, grid_instance


class Trace(Facet):
    letters: str


class Put(Stage, name="put"):
    stage_figures = {"count": Figure("Letters so far.", "mm", "higher")}

    letter: str
    then: str = ""
    pause: float = 0

    def run(self, trace: Trace | None, context: Context) -> Trace:
        time.sleep(self.pause)
        if self.then:
            raise {"fail": Failure, "refuse": Mistake}[self.then]("no good", "")
        letters = (trace.letters if trace else "") + self.letter
        context.figure("count", len(letters))
        context.figure("undeclared", 7)
        return Trace(letters=letters)


@pytest.fixture
def play(write):
    design = write("grid.dat", grid_instance())
    return lambda flow, **options: run(flow, design, stages=[Put], jobs=1, **options)


@pytest.mark.parametrize(
    ("flow", "letters"),
    [
        ("if(count>0) [ put(letter=b) ] else [ put(letter=c) ]", "ab"),
        ("if(count>0 boards>1) [ put(letter=b) ] else [ put(letter=c) ]", "ac"),
        ("if(count>1) [ put(letter=b) ]", "a"),
        ("if(count>1) [ put(letter=b) ] else if(count==0.1cm) [ put(letter=c) ] else [ put(letter=d) ]", "ac"),
        ("try [ put(letter=b) ] else [ put(letter=c) ]", "ab"),
        ("try [ put(letter=b) -> put(letter=x then=fail) ] else [ put(letter=c) ]", "ac"),
        ("try [ put(letter=b) -> assert(count<2) ] else [ skip ] -> assert(count==1)", "a"),
        ("try [ try [ assert(count<0) ] else [ put(letter=b then=fail) ] ] else [ put(letter=c) ]", "ac"),
        ("repeat(until count>=4) [ if(count<3) [ put(letter=b) ] else [ put(letter=c) ] ]", "abbc"),
        ("assert(undeclared==7 seconds<1min)", "a"),
    ],
)
def test_the_right_chain_runs_and_the_manifests_text_means_the_same(play, flow, letters):
    (branch,) = play(f"put(letter=a) -> {flow}").runs
    assert branch.design[Trace].letters == play(branch.flow).design[Trace].letters == letters


def test_a_try_tells_why_it_fell_back_and_counts_the_time_that_it_lost(play):
    flow = "try [ put(letter=a pause=0.1) -> put(letter=b pause=0.1 then=fail) ] else [ put(letter=c) ]"
    for _ in ("computed", "reused"):
        (branch,) = play(f"{flow} -> assert(seconds>0.2)").runs
        assert (branch.fallbacks, branch.seconds > 0.2) == (("no good",), True)
        assert [stage.undone for stage in branch.stages] == [False, True, True, False, False]


def test_a_try_hides_neither_a_mistake_nor_the_failure_of_its_else(play):
    with pytest.raises(Mistake, match="no good") as caught:
        play("try [ put(letter=a then=refuse) ] else [ skip ]")
    assert caught.value.exit_status == 2
    with pytest.raises(Failure, match="boards<0"):
        play("try [ assert(boards<1) ] else [ assert(boards<0) ]")


def test_an_if_on_a_metric_that_the_design_lacks_fails(play):
    with pytest.raises(Failure, match="`packages` is not defined"):
        play("if(packages>3) [ place ]")


@pytest.mark.parametrize(
    ("flow", "said"),
    [
        ("if(gates>1) [ partition ] else [ refine ]", "`refine` needs"),
        ("partition -> cover -> if(gates>1) [ place ] -> orient", "`orient` needs a placement"),
        (
            "partition -> cover -> place -> try [ route ] else [ skip ] -> best(layers)",
            "nothing before this reports `layers`",
        ),
        ("try [ partition ]", "needs an `else`"),
        ("if(gates>1)", "needs a chain"),
        ("if [ partition ]", "nothing to check"),
        ("if(gates>1) [ best(gates) ]", "cannot stand inside"),
        ("repeat [ partition ] else [ skip ]", "takes no `else`"),
        ("synth -> assert(top_clock_mz>1)", "did you mean `top_clock_mhz`"),
        ("synth -> assert(top_clock_mhz>1mm)", "is in MHz"),
        ("partition -> best(boards per=plaec)", "no choice before this `best`"),
    ],
)
def test_check_checks_both_ways(write, flow, said):
    with pytest.raises(Mistake, match=said):
        check(flow, write("a.bench", TOGGLE))


@pytest.mark.parametrize(("bound", "routed"), [("gates>0", True), ("gates<0", False)])
def test_what_one_chain_has_routed_is_not_assembled_again(write, bound, routed):
    result = run(f"std.quick -> if({bound}) [ route(effort=0.1) ] -> verify", write("a.bench", TOGGLE), jobs=1)
    assert bool(len(result.design[Pcbs].boards[0].tracks.net)) == routed


def test_a_stages_figure_serves_in_assert_best_and_the_tables(write):
    flow = "assert(critical_path_ns<1us) -> assert(top_clock_mhz>=1000kHz)"
    assert check(flow, write("a.bench", TOGGLE))[0][2:4] == [
        "assert(critical_path_ns<1000)",
        "assert(top_clock_mhz>=1)",
    ]
    result = run("synth(family={LS | HC}) -> assert(top_clock_mhz>=1) -> best(-top_clock_mhz)", "a.bench", jobs=1)
    assert "sections" in (result.rows()[0].keys() & result.figures.keys()) - result.metrics.keys()
    rates = [row["top_clock_mhz"] for row in result.rows()]
    assert result.metrics["top_clock_mhz"] == max(rates) > min(rates)
    assert [summary.pareto for summary in result.summary] == [rate == max(rates) for rate in rates]


def test_every_figure_that_the_source_reports_is_declared():
    calls = (node for path in (ROOT / "stages").rglob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    named = (
        call.args[0] for call in calls if isinstance(call, ast.Call) and getattr(call.func, "attr", "") == "figure"
    )
    reported = {name.value for name in named if isinstance(name, ast.Constant)}
    assert len(reported) > 20
    assert reported <= {name for method in Registry().every_method() for name in method.stage_figures}


@pytest.mark.parametrize(
    "flow",
    [
        "route -> repeat(max=2) [ if(wirelength>1e9) [ refine -> route ] ] -> assert(unrouted<=0)",
        "route -> repeat(max=2) [ try [ orient -> route -> assert(copper<=1) ] else [ skip ] ]",
        "route -> repeat(max=2) [ if(unrouted>0) [ route(layers=4) ] ]",
        "route -> repeat(max=2) [ verify ]",
        "route -> repeat(max=2) [ verify -> orient ] -> route",
        "route -> swap",
        "drc -> repeat(max=2) [ if(unrouted>0) [ route ] ]",
        "repeat(max=2) [ try [ drc -> assert(unrouted<=0) ] else [ route ] ]",
    ],
)
def test_no_implied_step_wipes_the_copper_in_a_run_or_its_repetition(write, flow):
    (branch,) = run(f"std.quick -> {flow}", write("a.bench", TOGGLE), jobs=1).runs
    assert branch.metrics["unrouted"] == 0
    assert "(segment" in branch.design[Files].texts["board1.kicad_pcb"]
    assert run(branch.flow, jobs=1).design[Files] == branch.design[Files]


def test_a_flow_that_places_in_one_chain_only_can_be_repeated(write):
    (branch,) = run("partition -> cover -> if(packages>100) [ place -> route ]", write("a.bench", TOGGLE), jobs=1).runs
    assert run(branch.flow, jobs=1).metrics == branch.metrics

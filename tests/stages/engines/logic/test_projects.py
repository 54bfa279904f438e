"""Projects as people keep them: several files, file lists, packages and test benches."""

import shutil

import pytest
from boardflow.flow.api import Failure, Mistake, run
from oracles.icarus import Bench
from verilog_designs import OUT, QUICK, module, proven, stage_of

LEAF = "module leaf(input [1:0] a, output [1:0] y); assign y = a + `STEP; endmodule\n"
TOP = "module top(input [1:0] a, output [1:0] y); leaf l(a, y); endmodule\n"
OTHER = "module other(input a, output y); assign y = a; endmodule\n"
COUNTER = """module m #(parameter W = 3) (input clk, reset, output reg [W-1:0] n);
  always @(posedge clk) n <= reset ? 0 : n + 1;
endmodule
"""
BENCH = """`timescale 1ns / 1ns
`include "m.v"
module bench; reg clk = 0, reset = 1; wire [2:0] n; m #(.W(3)) dut(clk, reset, n);
  always #5 clk = !clk;
  initial begin #12 reset = 0; #50 if (n !== DUE) $error("n is %d", n); $display("counted %0d, FAIL: 0", n);
    $finish; end
endmodule
"""


def test_several_files_on_the_command_line_are_one_design(write, cli):
    files = [write("top.v", TOP), write("leaf.v", LEAF), write("other.v", OTHER), write("defs.vh", "`define STEP 1\n")]
    assert "any of: other, top" in cli("run", "-e", "skip", *files, status=2).stderr
    cli("run", "-e", QUICK, *files, "--top", "top")
    Bench(OUT, ["defs.vh", "top.v", "leaf.v"], "top").by_steps()


def test_a_file_list_brings_files_folders_macros_and_further_lists(write):
    write("rtl/top.v", TOP)
    write("rtl/my parts/leaf.v", '`include "step.vh"\n' + LEAF)
    write("headers/step.vh", "`define STEP `BY\n")
    write("rtl/more.f", '"my parts/leaf.v" // the adder\r\n-f ../all.f\r\n')
    listed = write("all.f", "\ufeff# everything\n+incdir+headers\n+define+BY=3\nrtl\\top.v\n-f rtl/more.f\n")
    assert proven(run(QUICK, listed, out=OUT))
    Bench(OUT, [write("plain.v", TOP + LEAF.replace("`STEP", "3"))], "top").by_steps()


@pytest.mark.parametrize(("line", "words"), [("gone.v", "no file `gone.v`"), ("-timescale", "has no meaning")])
def test_a_wrong_line_of_a_file_list_is_named(write, line, words):
    write("other.v", OTHER)
    with pytest.raises(Mistake, match=rf"all\.f:2.*{words}"):
        run("skip", write("all.f", f"other.v\n{line}\n"))


def test_packages_interfaces_and_z_are_read_with_slang(write):
    write("kinds.sv", "package kinds; typedef enum logic [1:0] {OFF, ONE, TWO} who_t; endpackage\n")
    write(
        "m.sv",
        """interface link; logic [1:0] value; modport from(output value); endinterface
        module giver import kinds::*; (input who_t who, input [1:0] x, link.from out);
          always_comb out.value = who inside {ONE} ? x : ~x;
        endmodule
        module m(input [1:0] who, x, output [1:0] y);
          pullup (y[1]); link l(); giver g(kinds::who_t'(who), x, l);
          assign y = who == kinds::OFF ? 'z : l.value;
        endmodule\n""",
    )
    result = run(f"read(m.sv,kinds.sv) -> {QUICK}", out=OUT)
    assert proven(result)
    assert "slang" in " ".join(stage_of(result, "read").findings.notes)
    twin = module("(input [1:0] who, x, output [1:0] y); pullup (y[1]); assign y = !who ? 2'bz : who == 1 ? x : ~x;")
    Bench(OUT, [write("twin.v", twin)], "m").by_steps()


def test_the_users_bench_runs_unchanged_against_the_rack(write):
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is not installed")
    flow, source = f"{QUICK}(bench=tb.v)", write("m.v", COUNTER)
    write("tb.v", BENCH.replace("DUE", "5"))
    (table, *_) = stage_of(run(flow, source), "verify").findings.tables
    assert "counted 5" in str(table)
    write("tb.v", BENCH.replace("DUE", "6"))
    with pytest.raises(Failure, match=r"bench fails on the rack.*n is 5"):
        run(flow, source)
    write("tb.v", BENCH.replace("DUE", "dut.inner"))
    with pytest.raises(Mistake, match=r"(?s)tb\.v:5.*only the ports"):
        run(flow, source)
    write("tb.v", BENCH.replace("DUE", "5").replace("$finish;", ""))
    with pytest.raises(Failure, match="does not end"):
        run(f"{QUICK}(bench=tb.v time=2s)", source)

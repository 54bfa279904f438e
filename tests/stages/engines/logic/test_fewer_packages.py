from pathlib import Path

import pytest
from boardflow.flow.api import run
from boardflow.stages.engines.logic import yosys
from oracles.boards import Rack
from oracles.icarus import Bench, rack_module, simulate
from part_models import MODELS
from samples import ROOT

FLOW = "std.quick -> verify"
REGISTER = "module m(input clk, reset, load, input [7:0] d, output reg [7:0] q); always @(posedge clk"
FILE = """module m(input clk, write, input [1:0] to, from, input [3:0] d, output reg [3:0] q); reg [3:0] a, b, c, e;
  always @(posedge clk) if (write) case (to) 0: a <= d; 1: b <= d; 2: c <= d; 3: e <= d; endcase
  always @* case (from) 0: q = a; 1: q = b; 2: q = c; 3: q = e; endcase endmodule"""
SHAPES = {  # the source, the most packages, and a part among them
    "enable and reset": (f"{REGISTER}, posedge reset) if (reset) q <= 0; else if (!load) q <= d; endmodule", 2, "173"),
    "enable and clocked reset": (f"{REGISTER}) if (reset) q <= 0; else if (load) q <= d; endmodule", 3, ""),
    "shift and load": (f"{REGISTER}) if (load) q <= d; else if (reset) q <= {{d[0], q[7:1]}}; endmodule", 3, "194"),
    "register file": (FILE, 6, "173"),
    "five words": (
        "module m(input [2:0] s, input [7:0] a, b, c, d, e, output reg [7:0] y);"
        " always @* case (s) 0: y = a; 1: y = b; 2: y = c; 3: y = d; default: y = e; endcase endmodule",
        7,
        "",
    ),
    "a bus in the source": (
        "module m(input [2:0] s, input [7:0] a, b, c, d, output [7:0] y); wire [7:0] bus; assign y = bus ^ a;"
        " assign bus = s == 0 ? a : 8'bz, bus = s == 1 ? b : 8'bz, bus = s == 2 ? c : 8'bz, bus = s > 2 ? d : 8'bz;"
        " endmodule",
        8,
        "",
    ),
    "carry out": (
        "module m(input clk, reset_n, run, output reg [7:0] q, output full); assign full = &q;"
        " always @(posedge clk, negedge reset_n) if (!reset_n) q <= 0; else if (run) q <= q + 1; endmodule",
        2,
        "161",
    ),
    "both ways": (
        "module m(input send, take, inout [5:0] a, b); assign b = send ? a : 6'bz, a = take && !send ? b : 6'bz;"
        " endmodule",
        2,
        "245",
    ),
    "equal registers": (
        "module m(input clk, input [7:0] a, b, output reg [7:0] x, y);"
        " always @(posedge clk) begin x <= a & b; y <= ~(~a | ~b); end endmodule",
        3,
        "",
    ),
}


def chips_of(design, flow=FLOW, proven=1):
    stages = run(flow, design, out="out").runs[0].stages
    assert next(stage for stage in stages if stage.stage == "verify").metrics["proven"] >= proven
    return sorted(chip.value[4:] for _, chip in Rack(Path("out")).chips())


@pytest.mark.parametrize("number", MODELS)
def test_each_parts_model_gives_one_chip(write, number):
    design = write("m.v", f"module m({MODELS[number]}\nendmodule")
    assert chips_of(design) == [number]
    if number not in ("74", "165"):  # there a simulator misses what a lasting set or load does
        bench = Bench(Path("out"), [design], "m")
        bench.by_steps(800) if number in ("245", "259") else bench.by_cycles(200)


def test_instances_become_parts_though_their_inputs_are_tied(write):
    text = f"""module shifter({MODELS["595"]} endmodule module compare({MODELS["85"]} endmodule
    module m(input clk, clk_store, in, output [15:0] y, output more); wire between;
      shifter one(clk, clk_store, 1'b1, 1'b0, in, y[7:0], between), two(clk, clk_store, 1'b1, 1'b0, between, y[15:8], );
      compare three(y[3:0], y[11:8], 1'b0, 1'b1, 1'b0, , , more);
    endmodule"""
    design = write("m.v", text)
    assert chips_of(design) == ["595", "595", "85"]
    Bench(Path("out"), [design], "m").by_cycles(200)


def test_a_module_that_differs_in_one_case_is_not_taken_for_a_part(write):
    design = write("m.v", f"module m({MODELS['688'].replace('p != q', '(p != q ^ (p == 7 && q[7:1] == 3))')} endmodule")
    assert len(chips_of(design)) > 1


@pytest.mark.parametrize("name", SHAPES)
def test_usual_shapes_take_the_parts_that_a_person_would(write, name):
    text, most, part = SHAPES[name]
    chips = chips_of(design := write("m.v", text))
    assert len(chips) <= most
    assert not part or part in chips
    Bench(Path("out"), [design], "m").by_cycles(300)


@pytest.mark.parametrize(
    ("name", "chips"),
    [("one_161", ["161"]), ("one_153", ["153"]), ("counter_chain", ["161"] * 4), ("half_bus", ["04", "125"])],
)
def test_the_cases_take_their_chips(shared, name, chips):
    assert chips_of(shared / f"cases/verilog/{name}.v") == chips


@pytest.mark.parametrize(
    ("name", "most"), [("td4.v", 10), ("uart.sv", 16), ("sap1.v", 35), ("sap1_ram.v", 40), ("cpu.v", 55)]
)
def test_the_examples_take_no_more_packages_than_a_person_would(name, most):
    result = run("board(10x10) -> partition -> cover", ROOT / "examples" / name)
    assert result.metrics["packages"] <= most


def test_the_74193_counts_both_ways(write):
    text = """module m(input up, down, load_n, clear, input [3:0] d, output [3:0] q, output carry_n, borrow_n);
      ttl_74193 counter(.UP(up), .DOWN(down), .LOAD_n(load_n), .CLR(clear), .D(d), .Q(q), .CO_n(carry_n),
        .BO_n(borrow_n));
    endmodule"""
    assert chips_of(write("m.v", text)) == ["193"]
    bench = """module bench; reg up = 1, down = 1, load_n = 1, clear = 1; wire [3:0] q; wire carry_n, borrow_n;
      MODEL b(.up(up), .down(down), .load_n(load_n), .clear(clear), .d(4'd14), .q(q), .carry_n(carry_n),
        .borrow_n(borrow_n));
      task look; #20 $write("%0d/%b%b ", q, carry_n, borrow_n); endtask
      initial begin look; clear = 0; #20 load_n = 0; #20 load_n = 1; look;
        repeat (2) begin up = 0; look; up = 1; look; end repeat (2) begin down = 0; look; down = 1; look; end
      end endmodule\n"""
    due = "0/11 14/11 14/11 15/11 15/01 0/11 0/10 15/11 15/11 14/11 "
    assert simulate("out", bench.replace("MODEL", "boards") + rack_module(Rack(Path("out")))) == due
    assert simulate("out", bench.replace("MODEL", "rack"), "out/rack.v") == due


@pytest.mark.parametrize(
    ("option", "text", "before", "after"),
    [
        (
            "invert",
            "output reg [7:0] q); always @(posedge clk, negedge reset_n) if (!reset_n) q <= 255; else q <= ~d;",
            4,
            2,
        ),
        ("retime", "output q); reg [7:0] a, b; always @(posedge clk) {a, b} <= {d, a ^ 8'd1}; assign q = &b;", 4, 3),
    ],
)
def test_registers_change_only_where_the_user_allows_it(write, option, text, before, after):
    design = write("m.v", f"module m(input clk, reset_n, input [7:0] d, {text} endmodule")
    assert len(chips_of(design)) >= before
    assert len(chips_of(design, f"synth({option}=true) -> {FLOW}", proven=option == "invert")) <= after
    Bench(Path("out"), [design], "m").by_cycles(300)


def test_abc_inside_yosys_gives_the_same_as_abc_alone(monkeypatch):
    arguments = (
        {"in.blif": ".model m\n.inputs a b\n.outputs y\n.names a b y\n10 1\n.end\n"},
        "read_blif in.blif\nstrash",
        60,
        bool,
    )
    alone = yosys.run_abc(*arguments)
    monkeypatch.setattr(yosys, "native_abc", lambda: None)
    assert yosys.run_abc(*arguments).partition("\n")[2] == alone.partition("\n")[2]
    assert "10 1" in alone


BY_NAME = {
    "245": (
        "input dir, off, inout [7:0] a, b); ttl_74245 chip(.DIR(dir), .OE_bar(off), .A(a), .B(b));",
        "input dir, off, inout [7:0] a, b); assign b = dir && !off ? a : 8'bz, a = !dir && !off ? b : 8'bz;",
    ),
    "541": (
        "input one, two, input [7:0] a, output [7:0] y); ttl_74541 chip(.OE1_n(one), .OE2_n(two), .A(a), .Y(y));",
        "input one, two, input [7:0] a, output [7:0] y); assign y = one || two ? 8'bz : a;",
    ),
    "244": (
        "input one, two, input [7:0] a, output [7:0] y); ttl_74244 chip(.G1_bar(one), .G2_bar(two), .A(a), .Y(y));",
        "input one, two, input [7:0] a, output [7:0] y); assign y = {two ? 4'bz : a[7:4], one ? 4'bz : a[3:0]};",
    ),
}


@pytest.mark.parametrize("number", BY_NAME)
def test_a_chip_by_name_may_use_its_direction_and_both_enables(write, number):
    named, plain = (write(f"{n}.v", f"module m({text} endmodule") for n, text in enumerate(BY_NAME[number]))
    assert chips_of(named) == [number]
    Bench(Path("out"), [plain], "m").by_steps(500)

"""Floating, initial values and everyday Verilog, against Icarus on the untouched source."""

import csv
import re
from pathlib import Path

import pytest
from boardflow.flow.api import run
from oracles.boards import Rack
from oracles.icarus import Bench, ports_of
from oracles.kicad import violations
from verilog_designs import BUILD, EVERYDAY, FLOATING, OUT, QUICK, STARTED, build, module, proven, stage_of, warnings_of

DESIGNS = FLOATING | STARTED | EVERYDAY
# The public cases, with the registers in which the source must start as the boards happen to.
CASES = dict.fromkeys([
    "two_sources", "case_bus", "half_bus", "registered_z", "open_drain", "latch_on_bus", "starts_at_one",
    "program_in_ram", "inner_bus", "z_first", "constant_by_position", "nor_latch", "spare_ports", "latch_with_reset",
], ()) | {"half_cycle": ("sum",), "ripple_clock": ("slow",), "decoded_reset": ("phase",)}  # fmt: skip


def values():
    return sorted(
        part.value for parts in Rack(OUT).cards.values() for part in parts if re.match(r"U|RN", part.reference)
    )


@pytest.mark.parametrize("name", DESIGNS)
def test_an_idiom_is_proved_and_equals_icarus_from_a_random_start(write, name):
    assert proven(build(write, DESIGNS[name]))
    for model in ("boards", "rack"):
        Bench(OUT, ["m.v"], "m", model, resets={}).by_steps()


@pytest.mark.parametrize("name", CASES)
def test_a_public_case_is_proved_and_equals_icarus_from_a_random_start(shared, name):
    source = shared / f"cases/verilog/{name}.v"
    assert proven(run(QUICK, source, out=OUT, jobs=1))
    Bench(OUT, [source], name, resets={}, adopted=CASES[name]).by_steps()


def test_the_supervisor_and_the_resistors_are_routed_listed_and_pass_kicads_check(write):
    body = "(input clk, on, output line); reg q = 1; always @(posedge clk) q <= !q; pullup (line);"
    result = build(write, f"{body} assign line = on ? q : 1'bz;", "synth(effort=0.5) -> std.machine")
    assert (proven(result), violations([OUT / "board1.kicad_pcb"])) == (1, [{}])
    assert result.metrics["packages"] == len(Rack(OUT).chips())
    (row,) = csv.DictReader((OUT / "sources.csv").read_text().splitlines())
    supervisor = Rack(OUT).part(row["board"], row["reference"])
    assert (row["kind"], supervisor.value, supervisor.pads[row["pad"]][0]) == ("power_on", "MCP100-450D", "power_on")
    assert all(name in (OUT / "bom.csv").read_text() for name in ("MCP100-450D", "4x4k7-up"))


def test_without_the_power_on_reset_an_initial_value_is_lost_with_a_warning(write):
    result = build(write, STARTED["ring"], f"synth(power_on=false effort=0.5) -> {BUILD}")
    assert "initial value of hot is lost" in warnings_of(result)
    assert stage_of(result, "verify").metrics["unknown_outputs"] == 3
    assert not (OUT / "sources.csv").exists()


def test_blifs_initial_values_hold(write):
    blif = ".model m\n.inputs clk\n.outputs a b\n.latch b a re clk 1\n.latch a b re clk 0\n.end\n"
    assert proven(run(QUICK, write("m.blif", blif), out=OUT))
    twin = "module m(input clk, output reg a = 1, output reg b = 0); always @(posedge clk) {a, b} <= {b, a}; endmodule"
    Bench(OUT, [write("m.v", twin)], "m").by_steps()


def test_drivers_that_can_fight_are_named_with_the_inputs_that_do_it(write):
    body = "(input a, b, x, output y); wire bus;\nassign bus = a ? x : 1'bz, bus = b ? 1'b0 : 1'bz, y = !bus;"
    said = warnings_of(build(write, body))
    assert "m.v:1: two drivers of `bus` fight when a=1 b=1 x=1" in said
    assert "`bus` floats while it is read when a=0 b=0" in said


@pytest.mark.parametrize("name", ["inner bus", "z before the value"])
def test_a_bus_whose_drivers_take_turns_gets_no_warning(write, name):
    assert warnings_of(build(write, EVERYDAY[name])) == ""


def test_an_output_that_nothing_drives_is_named(write):
    assert "nothing drives `later[0]`, `later[1]`" in warnings_of(build(write, EVERYDAY["open ports"]))


def test_a_latch_that_never_closes_takes_no_chip(write):
    build(write, EVERYDAY["latch that never closes"])
    assert not {"74HC373", "74HC573", "74HC74"} & set(values())


def test_an_output_that_is_always_x_is_warned_of(write):
    body = "(input [1:0] a, output y, other); reg rom [0:3]; assign y = rom[a], other = ^a;"
    assert "the source gave only `x` for `y`" in warnings_of(build(write, body))


@pytest.mark.parametrize(
    "chips",
    [
        "SN74LS595N s(.SER(x), .SRCLK(clk), .RCLK(store), .SRCLR_n(reset_n), .OE_n(off), .Q(y));"
        "ttl_74161 c(.Clk(clk), .Clear_bar(reset_n), .Load_bar(1), .ENT(1), .ENP(x), .D(4'd0), .Q(n), .RCO());",
        "\\74HC595 s(.DS(x), .SH_CP(clk), .ST_CP(store), .MR(reset_n), .OE(off), .QA(y[0]), .QB(y[1]), .QC(y[2]),"
        ".QD(y[3]), .QE(y[4]), .QF(y[5]), .QG(y[6]), .QH(y[7]));"
        "ic74161 c(.CP(clk), .CLR_n(reset_n), .LOAD_n(1'b1), .CET(1'b1), .CEP(x), .A(1'b0), .B(1'b0), .C(1'b0),"
        ".D(1'b0), .QA(n[0]), .QB(n[1]), .QC(n[2]), .QD(n[3]));",
    ],
    ids=["buses", "data sheets' pins"],
)
def test_chips_by_their_usual_names_are_those_chips(write, chips):
    ports = "(input clk, store, reset_n, off, x, output [7:0] y, output [3:0] n);"
    assert proven(build(write, ports + chips))
    assert values() == ["74HC161", "74HC595"]
    twin = f"""module m{ports} reg [7:0] s, t; reg [3:0] c; assign n = c, y = off ? 8'bz : t;
        always @(posedge clk, negedge reset_n) if (!reset_n) {{s, c}} <= 0; else begin s <= {{s, x}}; c <= c + x; end
        always @(posedge store) t <= s; endmodule"""
    Bench(OUT, [write("twin.v", twin)], "m", clocks=("clk", "store")).by_cycles()


@pytest.mark.parametrize(
    ("chip", "meaning"),
    [
        (
            "ttl_74138 u(.A(a[0]), .B(a[1]), .C(a[2]), .G1(1), .G2A(0), .G2B(0), .Y1(y[0]), .Y7(y[1]));",
            "{a[2:0] != 7, a[2:0] != 1}",
        ),
        (
            "ttl_74283 u(.A1(a[0]), .A2(a[1]), .A3(a[2]), .A4(a[3]), .B1(1), .B2(0), .B3(0), .B4(0), .C0(0),"
            ".S2(y[0]), .S3(y[1]));",
            "a + 4'd1 >> 1",
        ),
        (
            "ttl_74283 u(.A0(a[0]), .A1(a[1]), .A2(a[2]), .A3(a[3]), .B0(1), .B1(0), .B2(0), .B3(0), .CIN(0),"
            ".S2(y[0]), .S3(y[1]));",
            "a + 4'd1 >> 2",
        ),
    ],
    ids=["decoder", "from one", "from zero"],
)
def test_pins_count_from_where_the_other_pins_show(write, chip, meaning):
    ports = "(input [3:0] a, output [1:0] y);"
    build(write, ports + chip)
    Bench(OUT, [write("twin.v", module(f"{ports} assign y = {meaning};"))], "m").by_steps(200)


@pytest.mark.parametrize("written", ["", "always @(posedge clk) if (a > 5) words[a] <= 2;"], ids=["ROM", "RAM"])
@pytest.mark.parametrize("data", ["1 2 3", "@2 9 @5 4"])
def test_a_memory_file_is_loaded_between_the_assignments_round_it(write, written, data):
    write("words.hex", data + "\n")
    body = f"""(input clk, input [2:0] a, output [3:0] y); reg [3:0] words [0:7]; integer i; assign y = words[a];
        initial begin for (i = 0; i < 8; i = i + 1) words[i] = 15;
          $readmemh("words.hex", words); words[2] = 6; end {written}"""
    assert proven(run(f"synth(without=AS6C6264,AS6C62256,AS6C1008) -> {BUILD}", write("m.v", module(body)), out=OUT))
    Bench(OUT, ["m.v"], "m").by_steps(200)


def test_a_signal_that_a_block_does_not_wait_for_is_warned_of(write):
    body = "(input a, b, c, output reg y, z);\nalways @(a) y = a & b;\nalways @(a or c) begin z = a; z = z ^ c; end"
    assert re.findall(r"m\.v:\d: the list.*`", warnings_of(build(write, body))) == [
        "m.v:2: the list after `@` lacks `b`"
    ]


def test_tiny_tapeouts_pins_go_both_ways_on_request(write):
    inner = """module tt(input clk, input [1:0] uio_in, input [1:0] ui_in, output [1:0] uio_out, uio_oe);
        reg [1:0] kept; always @(posedge clk) kept <= ~uio_in; assign uio_out = kept, uio_oe = ui_in; endmodule\n"""
    assert proven(run(f"read(tt.v inout=uio) -> {QUICK}", write("tt.v", inner), out=OUT))
    assert ports_of(Rack(OUT))["uio"] == ("inout", "[1:0]", 2)
    assert not re.search("uio_", Path(OUT / "ports.csv").read_text())
    outer = """module chip(input clk, input [1:0] ui_in, inout [1:0] uio); wire [1:0] given, on;
        tt core(clk, uio, ui_in, given, on); bufif1 pads [1:0] (uio, given, on); endmodule"""
    Bench(OUT, [write("chip.v", inner + outer)], "chip").by_steps()

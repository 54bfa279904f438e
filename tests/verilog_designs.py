"""Small Verilog designs of the kinds that are easily built wrongly, and the quickest way to boards."""

from pathlib import Path

from boardflow.flow.api import run

BUILD = "partition(sequential) -> cover -> place(random) -> verify"
QUICK = f"synth(effort=0.5) -> {BUILD}"
OUT = Path("out")

FLOATING = {
    "chain of choices": "(input [2:0] x, y, input first, second, output [2:0] line);"
    "assign line = first ? x : second ? ~y : 3'bzzz;",
    "case": "(input [1:0] who, input [2:0] x, y, output reg [2:0] line);"
    "always @(*) case (who) 2'd0: line = x; 2'd3: line = y; default: line = 3'bz; endcase",
    "half of a word": "(input on, input [1:0] x, output [4:0] line); assign line = on ? {x, 3'bz} : 5'bz;",
    "stored z": "(input clk, on, input [2:0] x, output reg [2:0] line); always @(posedge clk) line <= on ? x : 3'bz;",
    "open drain": "(input rest, sink, inout pin, output level);"
    "assign pin = rest ? 1'bz : sink ? 1'b0 : 1'bz, level = !pin;",
    "table with z": "(input [3:0] a, output reg [1:0] y); always @* case (a)"
    "0: y = 1; 1: y = 2; 2: y = 2'bz; 3: y = 0; 4: y = 3; 5: y = 2'bz1; 6: y = 1; 7: y = 2; 8: y = 0; 9: y = 3;"
    "default: y = 2'bz; endcase",
    "through two modules": "(input on, off, input [1:0] x, output [1:0] line); middle m(on, x, line);"
    "assign line = off & !on ? 2'b01 : 2'bz; endmodule module middle(input on, input [1:0] x, output [1:0] y);"
    "bufif1 low(y[0], x[0], on); notif0 high(y[1], x[1], !on);",
    "resistors": "(input on, input [1:0] x, output up, down, output [1:0] inner); pullup (up); pulldown (down);"
    "tri1 [1:0] bus; assign {up, down} = on ? x : 2'bz, bus = on ? 2'bz : x, inner = ~bus;",
}
LATCH_ON_BUS = (
    "(input take, give, inout [2:0] line, output [2:0] shown); reg [2:0] kept; assign shown = kept;"
    "always @(*) if (take && !give) kept = line; assign line = give ? kept : 3'bz;"
)
STARTED = {
    "ring": "(input clk, output reg [2:0] hot = 3'b010); always @(posedge clk) hot <= {hot[0], hot[2:1]};",
    "written memory": "(input clk, store, input [1:0] at, input [2:0] x, output [2:0] y); reg [2:0] words [0:3];"
    "initial begin words[0] = 6; words[1] = 1; words[2] = 7; words[3] = 2; end assign y = words[at];"
    "always @(posedge clk) if (store && at != 2) words[at] <= x;",
    "counter with a reset to another value": "(input clk, wipe, output reg [3:0] n); initial n = 9;"
    "always @(posedge clk or posedge wipe) if (wipe) n <= 3; else n <= n + 1;",
    "with a second name": "(input clk, x, output reg s = 1, output [2:0] y); plus p(s, y);"
    "always @(posedge clk) s <= s ^ x; endmodule module plus(input [2:0] a, output [2:0] y); assign y = a + 3'd3;",
    "latch": "(input open, input [1:0] x, output reg [1:0] kept = 2); always @* if (open) kept = x;",
}
EVERYDAY = {
    "latch on a bus": LATCH_ON_BUS,
    "inner bus": "(input clk, input [1:0] who, input [2:0] x, y, output reg [2:0] kept); wire [2:0] bus;"
    "assign bus = who == 2 ? x : who == 3 ? y : 3'bz; assign bus = !who[1] ? x ^ y : 3'bz;"
    "always @(posedge clk) kept <= bus;",
    "z before the value": "(input open, side, input [2:0] x, y, output reg [2:0] kept); wire [2:0] bus;"
    "assign bus = side ? 3'bz : x; assign bus = side ? y : 3'bz; always @* if (open) kept = bus;",
    "constant by position": "(input [2:0] x, output [2:0] y); minus step(x, 3'd2, y); endmodule "
    "module minus(input [2:0] a, b, output [2:0] y); assign y = a - b;",
    "latch of gates": "(input set_n, reset_n, output q, qn); nand (q, set_n, qn), (qn, reset_n | !set_n, q);",
    "latch of a multiplexer": "(input open, x, output q); assign q = open & x | !open & q;",
    "open ports": "(input x, output y, output [1:0] later); pass p(.a(x), .spare(), .y(y), .other()); endmodule "
    "module pass(input a, spare, output y, other); assign y = !a, other = spare;",
    "latch with a reset": "(input open, wipe, input [2:0] x, output reg [2:0] kept);"
    "always @* if (wipe) kept = 0; else if (open) kept = x;",
    "latch that never closes": "(input clk, wipe, load, input [2:0] x, output reg [2:0] n = 0); reg [2:0] next;"
    "always @* if (wipe) next <= 0; else if (load) next <= x; else if (!load) next <= n + 1;"
    "always @(posedge clk) n <= next;",
    "assign in a block": "(input halt, x, output reg y);"
    "always @(*) begin if (halt) begin assign y = 0; end else assign y = !x; end",
    "output that the header lacks": "(x, y); input [1:0] x; output [1:0] y, inner; assign inner = x + 1, y = ~inner;",
    "stop": "(input clk, x, output reg y); always @(posedge clk) begin y <= x; if (x && !x) $stop; end",
    "name in another module": "(input [1:0] x, output [1:0] y); twice t(x); assign y = t.sum; endmodule "
    "module twice(input [1:0] a); wire [1:0] sum = a + 2'd3;",
    "unique case with defaults": "(input [1:0] op, output logic load, store);"
    "always_comb begin load = 0; store = 0; unique case (op) 1: load = 1; 2: store = 1; endcase end",
    "parallel case": "(input [2:0] x, output reg [1:0] y); always @* begin y = 0;"
    "case (1'b1) /* synopsys full_case parallel_case */ x[0]: y = 1; x[1]: y = 2; x[2]: y = 3; endcase end",
    "clock in its own block": "(input clk, on, x, output reg y); always @(posedge clk) if (clk && on) y <= x;",
    "two latches in turn": "(input clk, wipe, input [2:0] x, output reg [2:0] y); reg [2:0] first;"
    "always @* if (!clk) first = wipe ? 0 : x + 1; always @* if (clk) y = first;",
    "signed net in braces": "(input signed [1:0] x, output [3:0] y); wide w({x}, y); endmodule "
    "module wide(input [3:0] a, output [3:0] y); assign y = ~a;",
    "sum and difference": "(input less, input [7:0] a, b, output reg [7:0] y, input [1:0] how);"
    "always @* case (how) 0: y = less ? a - b : a + b; 1: y = a; default: y = b; endcase",
}


def module(body):
    return f"module m{body}\nendmodule\n"


def stage_of(result, name):
    return next(stage for stage in result.runs[0].stages if stage.stage == name)


def proven(result):
    return stage_of(result, "verify").metrics["proven"]


def warnings_of(result):
    return "\n".join(warning for stage in result.runs[0].stages for warning in stage.findings.warnings)


def build(write, body, flow=QUICK):
    return run(flow, write("m.v", module(body)), out=OUT, jobs=1)

"""Each larger part as a person would describe it, with ports in an order and under names of their own."""

SHIFT = "always @(posedge clk, negedge clr_n) if (!clr_n) q <= 0; else"
MODELS = {
    "03": "input [3:0] a, b, output [3:0] y); genvar i; for (i = 0; i < 4;"
    " i = i + 1) assign y[i] = a[i] & b[i] ? 1'b0 : 1'bz;",
    "05": "input [5:0] a, output [5:0] y); genvar i; for (i = 0; i < 6; i = i + 1) assign y[i] = a[i] ? 1'b0 : 1'bz;",
    "30": "input [7:0] a, output y); assign y = ~&a;",
    "74": "input clk1, clk2, d1, d2, r1, r2, s1, s2, output reg q1, q2, output n1, n2); assign {n1, n2} = ~{q1, q2};"
    " always @(posedge clk1, negedge r1, negedge s1) if (!r1) q1 <= 0; else if (!s1) q1 <= 1; else q1 <= d1;"
    " always @(posedge clk2, negedge r2, negedge s2) if (!r2) q2 <= 0; else if (!s2) q2 <= 1; else q2 <= d2;",
    "85": "input [3:0] a, b, input lt, eq, gt, output less, equal, greater); assign equal = a == b && eq;"
    " assign less = a < b || (a == b && !eq && !gt), greater = a > b || (a == b && !eq && !lt);",
    "125": "input [3:0] off, a, output [3:0] y); genvar i; for (i = 0; i < 4;"
    " i = i + 1) assign y[i] = off[i] ? 1'bz : a[i];",
    "138": "input [2:0] a, input g1, g2a, g2b, output [7:0] y); assign y = g1 && !g2a && !g2b ? ~(8'd1 << a) : 8'hff;",
    "139": "input [1:0] a, b, input ga, gb, output [3:0] x, y);"
    " assign x = ga ? 15 : ~(1 << a), y = gb ? 15 : ~(1 << b);",
    "151": "input [7:0] d, input [2:0] s, input g, output y, w); assign y = g ? 0 : d[s], w = ~y;",
    "153": "input [3:0] a, b, input [1:0] s, g, output x, y); assign x = g[0] ? 0 : a[s], y = g[1] ? 0 : b[s];",
    "157": "input [3:0] a, b, input s, g, output [3:0] y); assign y = g ? 0 : s ? b : a;",
    "161": "input clk, clr_n, ld_n, p, t, input [3:0] d, output reg [3:0] q, output co); assign co = t && q == 15;"
    f" {SHIFT} if (!ld_n) q <= d; else if (p & t) q <= q + 1;",
    "163": "input clk, clr_n, ld_n, p, t, input [3:0] d, output reg [3:0] q, output co); assign co = t & &q;"
    " always @(posedge clk) q <= !clr_n ? 0 : !ld_n ? d : q + (p & t);",
    "164": f"input clk, clr_n, a, b, output reg [7:0] q); {SHIFT} q <= {{q[6:0], a & b}};",
    "165": "input clk, stop, ld_n, in, input [7:0] d, output y, w); reg [7:0] q; wire c = clk | stop;"
    " assign y = q[7], w = ~y;"
    " always @(posedge c, negedge ld_n) if (!ld_n) q <= d; else q <= {q[6:0], in};",
    "173": "input clk, clr, input [1:0] oe_n, e_n, input [3:0] d, output [3:0] y); reg [3:0] q;"
    " assign y = oe_n ? 4'bz : q;"
    " always @(posedge clk, posedge clr) if (clr) q <= 0; else if (e_n == 0) q <= d;",
    "174": f"input clk, clr_n, input [5:0] d, output reg [5:0] q); {SHIFT} q <= d;",
    "175": f"input clk, clr_n, input [3:0] d, output reg [3:0] q, output [3:0] n); assign n = ~q; {SHIFT} q <= d;",
    "194": f"input clk, clr_n, r, l, input [1:0] s, input [3:0] d, output reg [3:0] q); {SHIFT}"
    " case (s) 1: q <= {q[2:0], r}; 2: q <= {l, q[3:1]}; 3: q <= d; endcase",
    "244": "input [1:0] off, input [3:0] a, b, output [3:0] x, y);"
    " assign x = off[0] ? 4'bz : a, y = off[1] ? 4'bz : b;",
    "245": "input dir, oe_n, inout [7:0] a, b); assign b = !oe_n && dir ? a : 8'bz, a = !oe_n && !dir ? b : 8'bz;",
    "257": "input [3:0] a, b, input s, off, output [3:0] y); assign y = off ? 4'bz : s ? b : a;",
    "259": "input clr_n, e_n, d, input [2:0] a, output reg [7:0] q); integer i;"
    " always @* for (i = 0; i < 8; i = i + 1) if (!e_n && a == i) q[i] = d; else if (!clr_n) q[i] = 0;",
    "273": f"input clk, clr_n, input [7:0] d, output reg [7:0] q); {SHIFT} q <= d;",
    "283": "input [3:0] a, b, input c, output [3:0] s, output co); assign {co, s} = a + b + c;",
    "377": "input clk, e_n, input [7:0] d, output reg [7:0] q); always @(posedge clk) if (!e_n) q <= d;",
    "540": "input [1:0] g, input [7:0] a, output [7:0] y); assign y = g == 0 ? ~a : 8'bz;",
    "541": "input g1, g2, input [7:0] a, output [7:0] y); assign y = g1 | g2 ? 8'bz : a;",
    "573": "input gate, off, input [7:0] d, output [7:0] y); reg [7:0] q; always @* if (gate) q = d;"
    " assign y = off ? 8'bz : q;",
    "574": "input clk, off, input [7:0] d, output [7:0] y); reg [7:0] q; always @(posedge clk) q <= d;"
    " assign y = off ? 8'bz : q;",
    "595": "input clk, clk_store, clr_n, off, in, output [7:0] y, output out); reg [7:0] q, kept; assign out = q[7];"
    f" {SHIFT} q <= {{q[6:0], in}}; always @(posedge clk_store) kept <= q; assign y = off ? 8'bz : kept;",
    "688": "input [7:0] p, q, input g, output y); assign y = g || p != q;",
}

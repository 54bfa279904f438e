// An eight-bit accumulator with four operations.
module alu(input clk, input [1:0] op, input [7:0] b, output reg [7:0] a, output zero);
  assign zero = a == 0;
  always @(posedge clk)
    case (op)
      0: a <= b;
      1: a <= a + b;
      2: a <= a & b;
      3: a <= a ^ b;
    endcase
endmodule

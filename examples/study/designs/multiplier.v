// Four bits by four, with a register behind.
module multiplier(input clk, input [3:0] a, b, output reg [7:0] product);
  always @(posedge clk) product <= a * b;
endmodule

// Rotate a byte by any number of places.
module shifter(input clk, input [7:0] in, input [2:0] by, output reg [7:0] out);
  always @(posedge clk) out <= {in, in} >> by;
endmodule

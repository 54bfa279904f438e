// CRC-8 with the polynomial 0x07, four bits at a time.
module crc(input clk, clear, input [3:0] data, output reg [7:0] sum);
  function [7:0] step(input [7:0] old, input incoming);
    step = {old[6:0], 1'b0} ^ (old[7] ^ incoming ? 8'h07 : 8'h00);
  endfunction
  always @(posedge clk)
    sum <= clear ? 8'h00 : step(step(step(step(sum, data[3]), data[2]), data[1]), data[0]);
endmodule

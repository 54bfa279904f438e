// Two pulse-width outputs from one counter.
module pwm(input clk, reset, input [1:0] load, input [7:0] width, output reg [1:0] out);
  reg [7:0] count, first, second;
  always @(posedge clk) begin
    count <= reset ? 8'd0 : count + 8'd1;
    if (load[0]) first <= width;
    if (load[1]) second <= width;
    out <= {count < second, count < first};
  end
endmodule

// A two-digit decimal counter that drives two seven-segment displays (common cathode, through resistors).

module digit (
    input clk,
    input reset_n,
    input step,
    output carry,
    output reg [6:0] segments  // g f e d c b a
);
  reg [3:0] value;
  assign carry = step && value == 9;

  always @(posedge clk or negedge reset_n)
    if (!reset_n) value <= 0;
    else if (carry) value <= 0;
    else if (step) value <= value + 1;

  always @*
    case (value)
      0: segments = 7'b0111111;
      1: segments = 7'b0000110;
      2: segments = 7'b1011011;
      3: segments = 7'b1001111;
      4: segments = 7'b1100110;
      5: segments = 7'b1101101;
      6: segments = 7'b1111101;
      7: segments = 7'b0000111;
      8: segments = 7'b1111111;
      9: segments = 7'b1101111;
      default: segments = 7'b0000000;
    endcase
endmodule

module counter (
    input clk,
    input reset_n,
    input count,
    output [6:0] ones,
    output [6:0] tens,
    output overflow
);
  wire carry;
  digit low (clk, reset_n, count, carry, ones);
  digit high (clk, reset_n, carry, overflow, tens);
endmodule

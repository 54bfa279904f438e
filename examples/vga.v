// Timing for a VGA screen of 640 by 480 pixels at 60 Hz, counted in 80 columns of 8 pixels. The clock is 3.147 MHz,
// an eighth of the pixel clock, which 74HC counters cannot follow. Both sync pulses are active low.

module vga #(
    parameter WIDTH = 80, H_FRONT = 2, H_SYNC = 12, H_BACK = 6,
    parameter HEIGHT = 480, V_FRONT = 10, V_SYNC = 2, V_BACK = 33
) (
    input clk,
    input reset,
    output reg [6:0] x,
    output reg [9:0] y,
    output hsync,
    output vsync,
    output visible
);
  localparam LINE = WIDTH + H_FRONT + H_SYNC + H_BACK;
  localparam FRAME = HEIGHT + V_FRONT + V_SYNC + V_BACK;

  assign hsync = ~(x >= WIDTH + H_FRONT && x < WIDTH + H_FRONT + H_SYNC);
  assign vsync = ~(y >= HEIGHT + V_FRONT && y < HEIGHT + V_FRONT + V_SYNC);
  assign visible = x < WIDTH && y < HEIGHT;

  always @(posedge clk) begin
    if (x == LINE - 1) begin
      x <= 0;
      y <= y == FRAME - 1 ? 0 : y + 1;
    end else x <= x + 1;
    if (reset) begin
      x <= 0;
      y <= 0;
    end
  end
endmodule

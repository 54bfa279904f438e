// A serial port: 8 data bits, no parity, one stop bit. The clock runs at 16 times the baud rate.

module transmitter (
    input logic clk, reset, send,
    input logic [7:0] data,
    output logic tx, busy
);
  logic [7:0] timer;  // the bit in the upper half, the sixteenth of it in the lower
  logic [8:0] frame;
  wire bit_ends = &timer[3:0];
  assign tx = frame[0] | ~busy;

  always_ff @(posedge clk) begin
    timer <= busy ? timer + 1'b1 : 8'd0;
    if (!busy) frame <= {data, 1'b0};
    else if (bit_ends) frame <= {1'b1, frame[8:1]};
    if (reset) busy <= 1'b0;
    else if (!busy) busy <= send;
    else if (bit_ends && timer[7:4] == 4'd9) busy <= 1'b0;
  end
endmodule

module receiver (
    input logic clk, reset, rx,
    output logic [7:0] data,
    output logic ready
);
  logic [1:0] synchroniser;
  logic [7:0] timer, timer_next;
  logic listening, listening_next;
  wire line = synchroniser[1];
  wire middle = timer[3:0] == 4'd7;
  wire stop_bit = timer[7:4] == 4'd9;

  always_comb begin
    timer_next = timer + 1'b1;
    listening_next = listening;
    if (!listening) begin
      timer_next = 8'd0;
      listening_next = !line;
    end else if (middle && (stop_bit || (timer[7:4] == 4'd0 && line))) listening_next = 1'b0;
  end

  always_ff @(posedge clk) begin
    synchroniser <= {synchroniser[0], rx};
    timer <= timer_next;
    listening <= listening_next && !reset;
    ready <= listening && middle && stop_bit && line;
    if (middle && !stop_bit) data <= {line, data[7:1]};
  end
endmodule

module uart (
    input logic clk, reset, send, rx,
    input logic [7:0] data_in,
    output logic tx, busy, ready,
    output logic [7:0] data_out
);
  transmitter sender (.clk, .reset, .send, .data(data_in), .tx, .busy);
  receiver listener (.clk, .reset, .rx, .data(data_out), .ready);
endmodule

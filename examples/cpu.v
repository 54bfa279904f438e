// An 8-bit accumulator machine with eight bytes of RAM. Its ROM holds a program that puts the Fibonacci
// numbers on `out`, each with a pulse on `strobe`, and starts again when they no longer fit.
//
// An instruction is an operation and a 4-bit operand: an address in RAM or ROM, or a small number.

module cpu (
    input clk,
    input reset_n,
    input [7:0] in,
    output reg [7:0] out,
    output reg strobe
);
  localparam [3:0] ADD = 0, SUB = 1, AND = 2, XOR = 3, LOAD = 4, SET = 5, IN = 6, HALVE = 7;
  localparam [3:0] STORE = 8, OUT = 9, JUMP = 12, JUMP_CARRY = 13, JUMP_ZERO = 14;

  reg [3:0] pc;
  reg [7:0] accumulator, result, instruction;
  reg carry;
  reg [7:0] ram[0:7];
  reg [7:0] rom[0:15];

  initial begin
    rom[0]  = {SET, 4'd0};
    rom[1]  = {STORE, 4'd0};  // the older number
    rom[2]  = {SET, 4'd1};
    rom[3]  = {STORE, 4'd1};  // the newer one
    rom[4]  = {OUT, 4'd0};
    rom[5]  = {ADD, 4'd0};
    rom[6]  = {JUMP_CARRY, 4'd0};
    rom[7]  = {STORE, 4'd6};
    rom[8]  = {LOAD, 4'd1};
    rom[9]  = {STORE, 4'd0};
    rom[10] = {LOAD, 4'd6};
    rom[11] = {JUMP, 4'd3};
    rom[12] = {IN, 4'd0};
    rom[13] = {SUB, 4'd7};
    rom[14] = {JUMP_ZERO, 4'd12};
    rom[15] = {XOR, 4'd5};
  end

  wire [3:0] operation = instruction[7:4], operand = instruction[3:0];
  wire [7:0] stored = ram[operand[2:0]];
  wire [8:0] sum = accumulator + (stored ^ {8{operation[0]}}) + operation[0];
  wire jumping = operation == JUMP || (operation == JUMP_CARRY && carry) || (operation == JUMP_ZERO && accumulator == 0);
  reg executing;  // each instruction takes two clocks: one to fetch it, one to carry it out

  always @*
    case (operation[2:0])
      AND: result = accumulator & stored;
      XOR: result = accumulator ^ stored;
      LOAD: result = stored;
      SET: result = operand;
      IN: result = in;
      HALVE: result = accumulator >> 1;
      default: result = sum[7:0];
    endcase

  always @(posedge clk or negedge reset_n)
    if (!reset_n) begin
      pc <= 0;
      executing <= 0;
    end else begin
      executing <= !executing;
      if (!executing) pc <= pc + 1;
      else if (jumping) pc <= operand;
    end

  always @(posedge clk) begin
    strobe <= executing && operation == OUT;
    if (!executing) instruction <= rom[pc];
    else if (!operation[3]) begin
      accumulator <= result;
      carry <= sum[8];
    end else if (operation == STORE) ram[operand[2:0]] <= accumulator;
    else if (operation == OUT) out <= accumulator;
  end
endmodule

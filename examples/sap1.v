// Malvino's SAP-1: one bus, five instructions, and six steps for each. Its memory is only read, so it is a ROM.
// The program works out 16 + 20 + 24 - 18, shows 42 and halts.

module sap1 (
    input clk,
    input reset_n,
    output reg [7:0] out,
    output halted
);
  localparam [3:0] LDA = 0, ADD = 1, SUB = 2, OUT = 14, HLT = 15;

  reg [7:0] memory[0:15];
  initial begin
    memory[0]  = {LDA, 4'd9};
    memory[1]  = {ADD, 4'd10};
    memory[2]  = {ADD, 4'd11};
    memory[3]  = {SUB, 4'd12};
    memory[4]  = {OUT, 4'd0};
    memory[5]  = {HLT, 4'd0};
    memory[9]  = 16;
    memory[10] = 20;
    memory[11] = 24;
    memory[12] = 18;
  end

  reg [7:0] a, b, instruction, bus;
  reg [3:0] pc, address;
  reg [2:0] step;

  wire [3:0] operation = instruction[7:4];
  wire arithmetic = operation == ADD || operation == SUB, subtracting = operation[1];
  wire [7:0] sum = a + (b ^ {8{subtracting}}) + subtracting;
  assign halted = step == 3 && operation == HLT;

  always @*
    case (step)
      0: bus = pc;
      3: bus = operation == OUT ? a : instruction[3:0];
      5: bus = sum;
      default: bus = memory[address];
    endcase

  always @(posedge clk or negedge reset_n)
    if (!reset_n) {pc, step} <= 0;
    else begin
      if (step == 5) step <= 0;
      else if (!halted) step <= step + 1;
      if (step == 1) pc <= pc + 1;
    end

  always @(posedge clk) begin
    if (step == 0 || step == 3) address <= bus[3:0];
    if (step == 2) instruction <= bus;
    if (step == 3 && operation == OUT) out <= bus;
    if (step == 4) b <= bus;
    if (step == 4 && operation == LDA || step == 5 && arithmetic) a <= bus;
  end
endmodule

// The SAP-1 with the stores, jumps and flags that breadboard builders give it. Program and data share 16 bytes
// of RAM, which is loaded at power-on. The program multiplies 7 by 6, shows 42 and halts.

module sap1_ram (
    input clk,
    input reset_n,
    output reg [7:0] out,
    output halted
);
  localparam [3:0] LDA = 1, ADD = 2, SUB = 3, STA = 4, LDI = 5, JMP = 6, JC = 7, JZ = 8, OUT = 14, HLT = 15;

  reg [7:0] ram[0:15];
  initial begin
    ram[0]  = {LDA, 4'd13};
    ram[1]  = {ADD, 4'd14};
    ram[2]  = {STA, 4'd13};
    ram[3]  = {LDA, 4'd15};
    ram[4]  = {SUB, 4'd12};
    ram[5]  = {STA, 4'd15};
    ram[6]  = {JZ, 4'd8};
    ram[7]  = {JMP, 4'd0};
    ram[8]  = {LDA, 4'd13};
    ram[9]  = {OUT, 4'd0};
    ram[10] = {HLT, 4'd0};
    ram[12] = 1;
    ram[13] = 0;  // the product
    ram[14] = 7;
    ram[15] = 6;
  end

  reg [7:0] a, b, instruction, bus;
  reg [3:0] pc, address;
  reg [2:0] step;
  reg carry, zero;

  wire [3:0] operation = instruction[7:4];
  wire arithmetic = operation == ADD || operation == SUB, subtracting = operation[0];
  wire [8:0] sum = a + (b ^ {8{subtracting}}) + subtracting;
  wire jumping = operation == JMP || (operation == JC && carry) || (operation == JZ && zero);
  assign halted = step == 2 && operation == HLT;

  always @*
    case (step)
      0: bus = pc;
      1: bus = ram[address];
      2: bus = operation == OUT ? a : instruction[3:0];
      3: bus = operation == STA ? a : ram[address];
      default: bus = sum[7:0];
    endcase

  always @(posedge clk or negedge reset_n)
    if (!reset_n) begin
      pc   <= 0;
      step <= 0;
    end else begin
      if (step[2]) step <= 0;
      else if (!halted) step <= step + 1;
      if (step == 2 && jumping) pc <= bus[3:0];
      else if (step == 1) pc <= pc + 1;
    end

  always @(posedge clk) begin
    if (step == 0 || step == 2) address <= bus[3:0];
    if (step == 1) instruction <= bus;
    if (step == 2 && operation == OUT) out <= bus;
    if (step == 3 && operation == STA) ram[address] <= bus;
    if (step == 3) b <= bus;
    if (step == 2 && operation == LDI || step == 3 && operation == LDA || step[2] && arithmetic) a <= bus;
    if (step[2] && arithmetic) {carry, zero} <= {sum[8], sum[7:0] == 0};
  end
endmodule

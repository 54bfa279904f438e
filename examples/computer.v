// A small computer: an accumulator, an index register, 256 bytes of RAM, and a program in ROM. Each instruction takes
// one clock. The program sieves the primes below 256 and shows each on the lamps, so they end at 251.
//
// An instruction's bits work the machine directly. It adds the accumulator, or 0, to its operand or to a byte of RAM,
// and gives the sum to a register; or it stores the accumulator; or it jumps.

module computer (
    input clk,
    input reset_n,
    output reg [7:0] lamps
);
  localparam [6:0] TO_A = 0, TO_INDEX = 1, TO_LAMPS = 2, STORE = 3;
  localparam [6:0] PLUS_A = 4, FROM_RAM = 8, INDEXED = 16, IF_CARRY = 32, IF_NO_CARRY = 64;
  localparam [6:0] JUMP = IF_CARRY | IF_NO_CARRY;
  localparam [7:0] PRIME = 0, MULTIPLE = 1;  // two bytes of RAM that the sieve does not need
  localparam [7:0] FILL = 1, TRY = 6, STRIKE = 13, NEXT = 21, DONE = 24;

  reg [7:0] pc, a, index;
  reg carry;
  reg [7:0] ram[0:255];
  reg [14:0] rom[0:255];

  initial begin
    rom[0]  = {TO_A, 8'd2};
    rom[1]  = {TO_INDEX | PLUS_A, 8'd0};  // FILL: each number gets a byte that is not 0
    rom[2]  = {STORE | INDEXED, 8'd0};
    rom[3]  = {TO_A | PLUS_A, 8'd1};
    rom[4]  = {IF_NO_CARRY, FILL};
    rom[5]  = {TO_A, 8'd2};
    rom[6]  = {STORE, PRIME};  // TRY: is the number's byte still there?
    rom[7]  = {TO_INDEX | PLUS_A, 8'd0};
    rom[8]  = {TO_A | FROM_RAM | INDEXED, 8'd0};
    rom[9]  = {TO_A | PLUS_A, 8'd255};
    rom[10] = {IF_NO_CARRY, NEXT};
    rom[11] = {TO_LAMPS | FROM_RAM, PRIME};
    rom[12] = {TO_A | FROM_RAM, PRIME};
    rom[13] = {TO_A | PLUS_A | FROM_RAM, PRIME};  // STRIKE: clear the byte of each multiple
    rom[14] = {IF_CARRY, NEXT};
    rom[15] = {STORE, MULTIPLE};
    rom[16] = {TO_INDEX | PLUS_A, 8'd0};
    rom[17] = {TO_A, 8'd0};
    rom[18] = {STORE | INDEXED, 8'd0};
    rom[19] = {TO_A | FROM_RAM, MULTIPLE};
    rom[20] = {JUMP, STRIKE};
    rom[21] = {TO_A | FROM_RAM, PRIME};  // NEXT
    rom[22] = {TO_A | PLUS_A, 8'd1};
    rom[23] = {IF_NO_CARRY, TRY};
    rom[24] = {JUMP, DONE};
  end

  wire if_no_carry, if_carry, indexed, from_ram, plus_a;
  wire [1:0] target;
  wire [7:0] operand;
  assign {if_no_carry, if_carry, indexed, from_ram, plus_a, target, operand} = rom[pc];

  wire [7:0] address = indexed ? index : operand;
  wire [8:0] sum = (plus_a ? a : 8'd0) + (from_ram ? ram[address] : operand);

  always @(posedge clk or negedge reset_n)
    if (!reset_n) pc <= 0;
    else if (carry ? if_carry : if_no_carry) pc <= operand;
    else pc <= pc + 1;

  always @(posedge clk)
    if (!if_carry && !if_no_carry)
      case (target)
        TO_A: {carry, a} <= sum;
        TO_INDEX: index <= sum[7:0];
        TO_LAMPS: lamps <= sum[7:0];
        STORE: ram[address] <= a;
      endcase
endmodule

// The TD4, a 4-bit teaching CPU, written from its instruction set. Its ROM of 16 bytes is outside.
//
// An instruction is an operation and a number. Each adds that number to A, B, the input or 0, and gives the sum to A,
// B, the output or the program counter:
//
//   0000 ADD A, n    0001 MOV A, B    0010 IN A     0011 MOV A, n
//   0100 MOV B, A    0101 ADD B, n    0110 IN B     0111 MOV B, n
//   1001 OUT B       1011 OUT n       1110 JNC n    1111 JMP n

module td4 (
    input clk,
    input reset_n,
    input [7:0] instruction,
    input [3:0] in,
    output reg [3:0] pc,
    output reg [3:0] out
);
  reg [3:0] a, b, source;
  reg carry;
  wire [3:0] operation = instruction[7:4];
  wire [4:0] sum = source + instruction[3:0];

  always @*
    case ({operation[1], operation[0] | operation[3]})
      0: source = a;
      1: source = b;
      2: source = in;
      3: source = 0;
    endcase

  always @(posedge clk or negedge reset_n)
    if (!reset_n) {a, b, out, pc, carry} <= 0;
    else begin
      carry <= sum[4];
      pc <= pc + 1;
      case (operation[3:2])
        0: a <= sum[3:0];
        1: b <= sum[3:0];
        2: out <= sum[3:0];
        3: if (operation[0] || !carry) pc <= sum[3:0];
      endcase
    end
endmodule

// Written by boardflow. Registers start at 0 here, and at random in real parts. Gates have no delay, and each
// register takes one picosecond, so that buffered clocks do not race their data.
`timescale 1ps / 1ps

module \rack_74HC21 (input p1, input p2, input p3, input p4, input p5, output p6, input p7, output p8, input p9, input p10, input p11, input p12, input p13, input p14);
  assign p6 = (((p1 & p2) & p4) & p5);
  assign p8 = (((p9 & p10) & p12) & p13);
endmodule

module \rack_74HC32 (input p1, input p2, output p3, input p4, input p5, output p6, input p7, output p8, input p9, input p10, output p11, input p12, input p13, input p14);
  assign p3 = (p1 | p2);
  assign p6 = (p4 | p5);
  assign p8 = (p9 | p10);
  assign p11 = (p12 | p13);
endmodule

module rack_board1(
  inout \net.c ,
  inout \net.b ,
  inout \net.a ,
  inout \net.majority );
  wire \net.N8 ;
  wire \net.N7 ;
  wire \net.N6 ;
  \rack_74HC32 U1(.p1(1'b0), .p2(1'b0), .p4(1'b0), .p5(1'b0), .p7(1'b0), .p8(\net.N8 ), .p9(\net.a ), .p10(\net.N7 ), .p11(\net.N6 ), .p12(\net.c ), .p13(\net.b ), .p14(1'b1));
  \rack_74HC21 U2(.p1(\net.N6 ), .p2(\net.N8 ), .p4(1'b1), .p5(1'b1), .p6(\net.majority ), .p7(1'b0), .p8(\net.N7 ), .p9(\net.c ), .p10(\net.b ), .p12(1'b1), .p13(1'b1), .p14(1'b1));
endmodule

module rack(
  input \a ,
  input \b ,
  input \c ,
  output \majority );
  wire \net.majority ;
  assign \majority  = \net.majority ;
  rack_board1 slot_board1(\c , \b , \a , \net.majority );
endmodule

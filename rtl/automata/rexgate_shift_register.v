// A delay of DEPTH enabled clocks. It has no reset and no tap, so that it maps to SRLs. It keeps its
// hierarchy, so that synthesis maps each depth once.

`resetall
`timescale 1ns / 1ps
`default_nettype none

(* keep_hierarchy = "yes" *)
module rexgate_shift_register #(
    parameter DEPTH = 2
) (
    input  wire clk,
    input  wire enable,
    input  wire d,
    output wire q
);

(* shreg_extract = "yes", srl_style = "srl", altera_attribute = "-name AUTO_SHIFT_REGISTER_RECOGNITION ON" *)
reg [DEPTH-1:0] shift_reg;
wire [DEPTH:0] taps = {shift_reg, d};

always @(posedge clk) if (enable) shift_reg <= taps[DEPTH-1:0];

assign q = taps[DEPTH];

endmodule

`resetall

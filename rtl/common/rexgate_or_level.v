// One level of a wide OR. Each output ORs its own input and the five above it that lie STEP apart, which is one 6-input LUT.
// Yosys would make a chain of the whole OR, wherever some other path of the module leaves it the time.

`resetall
`timescale 1ns / 1ps
`default_nettype none

`ifdef YOSYS
(* keep_hierarchy *)
`endif
module rexgate_or_level #(
    parameter WIDTH = 1,
    parameter STEP = 1
) (
    input  wire [WIDTH-1:0] d,
    output wire [WIDTH-1:0] q
);

assign q = d | d >> STEP | d >> 2 * STEP | d >> 3 * STEP | d >> 4 * STEP | d >> 5 * STEP;

endmodule

`resetall

// Marks the output of a LUT for Yosys. It is only a wire, but Yosys cannot move logic across it, and so
// keeps the packing that rexgate chose. Left to itself, it spends about a fifth more LUTs on wide designs.

`ifdef YOSYS
`resetall
`timescale 1ns / 1ps
`default_nettype none

(* keep_hierarchy *)
module rexgate_lut_marker (
    input  wire d,
    output wire q
);

assign q = d;

endmodule

`resetall
`endif

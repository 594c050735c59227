// The XOR of those bits of a long key that TAPS chooses.

`resetall
`timescale 1ns / 1ps
`default_nettype none

`ifdef YOSYS
(* keep_hierarchy *)
`endif
module rexgate_parity #(
    parameter BITS = 1,
    parameter [BITS-1:0] TAPS = 0
) (
    input  wire [BITS-1:0] key,
    output wire            parity
);

assign parity = ^(key & TAPS);

endmodule

`resetall

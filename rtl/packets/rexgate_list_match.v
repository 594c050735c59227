// Whether a number is one of a list.

`resetall
`timescale 1ns / 1ps
`default_nettype none

`ifdef YOSYS
(* keep_hierarchy *)
`endif
module rexgate_list_match #(
    parameter BITS = 16,
    parameter COUNT = 20,
    // 16 bits for each member.
    parameter [16*COUNT-1:0] LIST = 0
) (
    input  wire [BITS-1:0] number,
    output wire            is_member
);

wire [COUNT-1:0] equals;
genvar at;

generate for (at = 0; at < COUNT; at = at + 1) begin : members
    assign equals[at] = number == LIST[16*at +: BITS];
end endgenerate

assign is_member = |equals;

endmodule

`resetall

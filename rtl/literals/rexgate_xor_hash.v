// Each bit of the hash is the XOR of the bits of the key that its 64 bits of TAPS choose.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_xor_hash #(
    parameter BITS = 1,
    parameter [64*BITS-1:0] TAPS = 0
) (
    input  wire [63:0]     key,
    output wire [BITS-1:0] hash
);

genvar at;
generate for (at = 0; at < BITS; at = at + 1) begin : bits
    assign hash[at] = ^(key & TAPS[64*at +: 64]);
end endgenerate

endmodule

`resetall

// Writes packets into the matcher's queue, each whole or not at all, and now and then a test frame in their place.
//
// The table of flows then either has a segment or lacks it, so the segment after one that was left out is "unchecked".

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_admission #(
    // The bits of a beat but for its tlast.
    parameter BITS = 1
) (
    input  wire            clk,
    input  wire            rst,
    input  wire            valid,
    input  wire [BITS-1:0] beat,
    input  wire            last,
    // The packet of this beat is left out.
    input  wire            refuses,
    output wire            admits,

    input  wire            is_testing,
    input  wire            test_valid,
    input  wire [BITS-1:0] test_beat,
    input  wire            test_last,

    output reg             out_valid,
    output wire [BITS-1:0] out_beat,
    output reg             out_last,
    output reg             commit,
    output reg             drop,
    output reg             is_test
);

// So many bits share a copy of the choice.
localparam SLICE = 256;

reg is_inside_reg, is_lost_reg;

wire is_lost = is_lost_reg || refuses || is_testing;
// A test starts by dropping the part of a packet that is in the queue.
wire clears = is_testing && !is_test;
genvar first;

assign admits = !is_lost;

always @(posedge clk) begin
    if (valid) is_inside_reg <= !last;
    if (valid) is_lost_reg <= !last && is_lost;
    else if (is_testing) is_lost_reg <= is_inside_reg;
    is_test <= is_testing;
    out_valid <= is_testing ? test_valid || clears : valid;
    out_last <= is_testing ? test_last : last;
    commit <= is_testing ? test_valid && test_last : valid && last && !is_lost;
    drop <= is_testing ? clears : is_lost;
    if (rst) {is_inside_reg, is_lost_reg, is_test, out_valid, commit} <= 5'd0;
end

generate for (first = 0; first < BITS; first = first + SLICE) begin : slices
    localparam SIZE = BITS - first < SLICE ? BITS - first : SLICE;
    (* keep = "true", dont_merge, preserve *) reg takes_test_reg;
    reg [SIZE-1:0] beat_reg;

    (* keep = "true" *) always @(posedge clk) takes_test_reg <= is_testing && !(test_valid && test_last);
    always @(posedge clk) beat_reg <= takes_test_reg ? test_beat[first +: SIZE] : beat[first +: SIZE];
    assign out_beat[first +: SIZE] = beat_reg;
end endgenerate

endmodule

`resetall

// Describes each packet, three clocks after its last beat. One that is too long to wait in the buffer is described as soon as
// that is known, and has no beats.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_packet_measure #(
    parameter WIDTH = 1,
    parameter BEAT_BITS = 1,
    parameter [BEAT_BITS-1:0] MAX_BEATS = 1,
    // The last two bytes of a trailer, the very last one highest.
    parameter [15:0] TAG_END = 0
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 valid,
    input  wire [8*WIDTH-1:0]   data,
    input  wire [WIDTH-1:0]     keep,
    input  wire                 last,
    // The matcher gets the packet that this beat ends.
    input  wire                 admits,
    // With this beat or before it, the packet has more than MAX_BEATS.
    output reg                  is_long,

    output reg                  out_valid,
    output reg                  is_admitted,
    // It is too long, or has a gap in tkeep. No trailer can follow it.
    output reg                  is_odd,
    output reg                  ends_in_tag,
    output reg  [BEAT_BITS-1:0] beats,
    // The bytes of its last beat.
    output reg  [6:0]           fill,
    // The bytes of each beat, two clocks after it. Else 0.
    output reg  [6:0]           bytes
);

reg [BEAT_BITS-1:0] beats_reg, beats_1_reg, beats_2_reg;
reg is_told_reg;
reg [2:1] valid_reg, last_reg, tells_reg, admitted_reg, long_reg;

always @(posedge clk) begin
    if (valid) begin
        beats_reg <= last ? {BEAT_BITS{1'b0}} : beats_reg + 1'b1;
        is_long <= !last && (is_long || beats_reg == MAX_BEATS - 1'b1);
        is_told_reg <= !last && is_long;
    end
    valid_reg <= {valid_reg[1], valid};
    last_reg <= {last_reg[1], last};
    tells_reg <= {tells_reg[1], valid && !is_told_reg && (last || is_long)};
    admitted_reg <= {admitted_reg[1], admits};
    long_reg <= {long_reg[1], is_long};
    beats_1_reg <= beats_reg + 1'b1;
    beats_2_reg <= beats_1_reg;
    if (rst) begin
        beats_reg <= {BEAT_BITS{1'b0}};
        {is_long, is_told_reg, valid_reg, tells_reg} <= 6'd0;
    end
end

// First clock: each lane by itself.
wire [WIDTH-1:0] is_first_of_tag;
reg was_first_of_tag_reg;
wire [WIDTH:0] follows_first = {is_first_of_tag, was_first_of_tag_reg};
reg [WIDTH-1:0] ends_run_reg, ends_tag_reg, holes_reg;
// The lanes before each one. A beat that is not the last must be full.
wire [WIDTH:0] kept_before = {keep, 1'b1}, kept_after = {1'b0, keep};
wire unused = &{follows_first[WIDTH], kept_before[WIDTH], kept_after[0]};
genvar lane;

generate for (lane = 0; lane < WIDTH; lane = lane + 1) begin : lanes
    assign is_first_of_tag[lane] = data[8*lane +: 8] == TAG_END[7:0];
    always @(posedge clk) begin
        ends_run_reg[lane] <= keep[lane] && !kept_after[lane+1];
        ends_tag_reg[lane] <= follows_first[lane] && data[8*lane +: 8] == TAG_END[15:8];
        holes_reg[lane] <= keep[lane] ? !kept_before[lane] : !last;
    end
end endgenerate

always @(posedge clk) begin
    if (valid) was_first_of_tag_reg <= !last && is_first_of_tag[WIDTH-1];
    if (rst) was_first_of_tag_reg <= 1'b0;
end

// Second clock: the beat.
reg [6:0] count;
reg has_hole_reg, has_tag_reg;
integer at;

always @* begin
    count = 7'd0;
    for (at = 0; at < WIDTH; at = at + 1) count = count | {7{ends_run_reg[at]}} & (at[6:0] + 7'd1);
end

always @(posedge clk) begin
    bytes <= valid_reg[1] ? count : 7'd0;
    has_hole_reg <= |holes_reg;
    has_tag_reg <= |(ends_run_reg & ends_tag_reg);
end

// Third clock: the packet.
reg had_hole_reg, had_tag_reg;

always @(posedge clk) begin
    if (valid_reg[2]) begin
        had_hole_reg <= !last_reg[2] && (had_hole_reg || has_hole_reg);
        had_tag_reg <= !last_reg[2] && has_tag_reg;
    end
    out_valid <= tells_reg[2];
    is_admitted <= admitted_reg[2];
    is_odd <= had_hole_reg || has_hole_reg || long_reg[2];
    ends_in_tag <= bytes == 7'd0 ? had_tag_reg : has_tag_reg;
    beats <= long_reg[2] ? {BEAT_BITS{1'b0}} : beats_2_reg;
    fill <= bytes;
    if (rst) {out_valid, had_hole_reg, had_tag_reg} <= 3'd0;
end

endmodule

`resetall

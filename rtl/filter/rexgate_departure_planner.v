// Decides for each packet, one a clock, when it may leave and with what. It keeps the buffer from filling:
//
// - From the load TIGHT on, a reported packet gets the short trailer.
// - From URGENT on, a packet gets a trailer only if that fits into its last beat.
// - If then too little is planned to keep the output busy, the oldest packet leaves without its answer, as "overload". The
//   matcher gets nothing new until all such answers have come, and so it catches up.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_departure_planner #(
    parameter WIDTH = 1,
    parameter TRAILER = 0,
    // Of a count of the buffer's beats, and of one packet's.
    parameter BITS = 9,
    parameter BEAT_BITS = 8,
    // Loads: the beats in the buffer, and those that the planned trailers add.
    parameter STALL = 1,
    parameter TIGHT = 1,
    parameter URGENT = 1,
    parameter [15:0] MAX_BYTES = 1,
    parameter MARK_BITS = 9,
    parameter [3:0] MARKS = 2,
    parameter [7:0] OVERLOAD = 0,
    // At least one packet of so many has a trailer.
    parameter PERIOD = 2
) (
    input  wire                       clk,
    input  wire                       rst,
    // The beats in the buffer.
    input  wire [BITS-1:0]            held,
    // A beat that a plan has counted goes out, and it is one that a trailer adds.
    input  wire                       sent,
    input  wire                       sent_extra,
    // The input should stop if the output has.
    output reg                        is_filled,

    // From rexgate_packet_measure.
    input  wire                       packet_valid,
    input  wire                       is_admitted,
    input  wire                       is_odd,
    input  wire                       ends_in_tag,
    input  wire [BEAT_BITS-1:0]       beats,
    input  wire [6:0]                 fill,
    output wire                       packet_ready,

    input  wire                       answer_valid,
    input  wire [3:0]                 count,
    input  wire [MARKS*MARK_BITS-1:0] marks,
    output wire                       answer_ready,
    // Answers are to come for packets that have left.
    output reg                        is_behind,

    // A plan may come five clocks after this falls.
    input  wire                       has_room,
    output reg                        plan_valid,
    output reg                        plan_flag,
    output reg                        plan_overload,
    output reg                        plan_is_counted,
    // It should have a trailer, it gets one, and that is the short one.
    output reg                        plan_is_numbered,
    output reg                        plan_has_trailer,
    output reg                        plan_is_short,
    output reg  [3:0]                 plan_count,
    output reg  [MARKS*MARK_BITS-1:0] plan_marks,
    // The beats that the trailer adds, and the bytes in the very last one.
    output reg                        plan_has_extra,
    output reg  [6:0]                 plan_extra,
    output reg  [6:0]                 plan_fill,
    // Of the longest trailer's 64 bytes, the one that lane 0 of the packet's last beat stands for.
    output reg  [5:0]                 plan_rotation,
    output reg  [15:0]                plan_length
);

localparam ALL_MARKS = MARKS * MARK_BITS;
// More than the clocks from a decision to its packet's first beat.
localparam [BITS-1:0] ENOUGH = 32;
localparam [7:0] FOOTER_BYTES = 16;
localparam [31:0] LANES = WIDTH, STALL_LOAD = STALL, TIGHT_LOAD = TIGHT, URGENT_LOAD = URGENT, MOST_QUIET = PERIOD - 1;
// A last beat with its trailer has at most so many bytes.
localparam MAX_TOTAL = 128;

// The decision.
reg is_tight_reg, is_urgent_reg, hurries_reg;

wire is_answered = is_admitted && answer_valid && !is_behind;
wire abandons = packet_valid && has_room && hurries_reg && is_admitted && !is_answered;

assign packet_ready = has_room && (!is_admitted || is_answered || hurries_reg);
assign answer_ready = is_behind || (packet_valid && is_admitted && has_room);

// The count of the answers to discard lags by a clock.
reg [BITS-1:0] owed_reg;
reg abandoned_reg, discarded_reg;
wire owes_one = abandoned_reg == discarded_reg ? owed_reg == 1 : abandoned_reg ? owed_reg == 0 : owed_reg == 2;

always @(posedge clk) begin
    abandoned_reg <= abandons;
    discarded_reg <= is_behind && answer_valid;
    if (abandoned_reg != discarded_reg) owed_reg <= owed_reg + {{BITS-1{discarded_reg}}, 1'b1};
    is_behind <= abandons || (is_behind && !(answer_valid && owes_one));
    if (rst) {abandoned_reg, discarded_reg, is_behind, owed_reg} <= {BITS+3{1'b0}};
end

// Each number in a name or a range is the clock after the decision.
reg [4:1] valid_reg, odd_reg, overload_reg;
reg [2:1] tag_reg;
reg [4:3] flag_reg, numbered_reg, short_reg;
reg [3:0] count_1_reg, count_2_reg, count_3_reg, count_4_reg;
reg [ALL_MARKS-1:0] marks_1_reg, marks_2_reg, marks_3_reg, marks_4_reg;
reg [BEAT_BITS-1:0] beats_1_reg, beats_2_reg, beats_3_reg, beats_4_reg;
reg [6:0] fill_1_reg, fill_2_reg, fill_3_reg;
reg [15:0] length_2_reg, length_3_reg, length_4_reg;
reg [7:0] added_4_reg, total_4_reg, quiet_reg;
reg is_due_reg, fits_4_reg;

wire [15:0] full_bytes = ({{16-BEAT_BITS{1'b0}}, beats_1_reg} - 16'd1) * LANES[15:0];
wire is_too_long = LANES > 1 && !odd_reg[2] && length_2_reg > MAX_BYTES;
wire is_overload = overload_reg[2] || is_too_long;
wire is_flagged = is_overload || count_2_reg != 4'd0;
wire is_numbered = is_flagged || tag_reg[2] || is_due_reg;
wire is_short = is_flagged && (is_tight_reg || (!is_overload && count_2_reg > MARKS));
wire [7:0] added = FOOTER_BYTES + {2'd0, count_3_reg, 2'd0};
wire has_trailer = TRAILER != 0 && numbered_reg[4] && !odd_reg[4] && (fits_4_reg || !is_urgent_reg);

// The division by the width, as a table.
wire [16*256-1:0] splits;
wire [6:0] extra, last_fill;
genvar total;

generate for (total = 0; total < 256; total = total + 1) begin : totals
    assign splits[16*total +: 16] = total >= 1 && total <= MAX_TOTAL ? {2'd0, split(total - 1)} : 16'd0;
end endgenerate

assign {extra, last_fill} = splits[{total_4_reg, 4'd0} +: 14];

function [13:0] split(input integer last_byte);
    reg [31:0] both;
    begin
        both = last_byte / WIDTH * 128 + last_byte % WIDTH + 1;
        split = both[31:14] == 18'd0 ? both[13:0] : 14'd0;
    end
endfunction

// Shift registers would take a LUT for each bit.
(* keep *) always @(posedge clk) begin
    {marks_4_reg, marks_3_reg, marks_2_reg, marks_1_reg} <= {marks_3_reg, marks_2_reg, marks_1_reg, marks};
    if (overload_reg[3]) marks_4_reg[ALL_MARKS-1 -: MARK_BITS] <= {{MARK_BITS-8{1'b1}}, OVERLOAD};
    plan_marks <= marks_4_reg;
end

always @(posedge clk) begin
    valid_reg <= {valid_reg[3:1], packet_valid && packet_ready};
    odd_reg <= {odd_reg[3:1], is_odd};
    overload_reg <= {overload_reg[3], is_overload, overload_reg[1], !is_answered};
    tag_reg <= {tag_reg[1], ends_in_tag};
    {count_2_reg, count_1_reg} <= {count_1_reg, count};
    {beats_4_reg, beats_3_reg, beats_2_reg, beats_1_reg} <= {beats_3_reg, beats_2_reg, beats_1_reg, beats};
    {fill_3_reg, fill_2_reg, fill_1_reg} <= {fill_2_reg, fill_1_reg, fill};
    {length_4_reg, length_3_reg, length_2_reg} <= {length_3_reg, length_2_reg, full_bytes + {9'd0, fill_1_reg}};

    flag_reg <= {flag_reg[3], is_flagged};
    numbered_reg <= {numbered_reg[3], is_numbered};
    short_reg <= {short_reg[3], is_short};
    count_3_reg <= is_short ? 4'd0 : is_overload ? 4'd1 : count_2_reg;
    if (valid_reg[2]) begin
        quiet_reg <= is_numbered ? MOST_QUIET[7:0] : quiet_reg - 1'b1;
        is_due_reg <= !is_numbered && quiet_reg == 8'd1;
    end
    // The host waits for a trailer, so after one that found no room the next packet tries again.
    if (plan_valid && plan_is_numbered && !plan_has_trailer) is_due_reg <= 1'b1;

    count_4_reg <= count_3_reg;
    added_4_reg <= added;
    total_4_reg <= added + {1'b0, fill_3_reg};
    fits_4_reg <= added + {1'b0, fill_3_reg} <= LANES[7:0];

    plan_valid <= valid_reg[4];
    plan_flag <= flag_reg[4];
    plan_overload <= overload_reg[4];
    plan_is_counted <= beats_4_reg != {BEAT_BITS{1'b0}};
    plan_is_numbered <= TRAILER != 0 && numbered_reg[4];
    plan_has_trailer <= has_trailer;
    plan_is_short <= short_reg[4];
    plan_count <= count_4_reg;
    plan_has_extra <= has_trailer && !fits_4_reg;
    plan_extra <= extra;
    plan_fill <= last_fill;
    plan_rotation <= -total_4_reg[5:0];
    plan_length <= odd_reg[4] ? 16'd0 : has_trailer ? length_4_reg + {8'd0, added_4_reg} : length_4_reg;
    if (rst) {valid_reg, plan_valid, is_due_reg} <= 6'd1;
end

// The beats that are planned and have not gone out, and the extra ones among them. Both rise before they fall.
reg [BEAT_BITS-1:0] beats_5_reg;
reg [BITS-1:0] new_beats_reg, new_extra_reg, planned_reg, extras_reg, load_reg;
reg sent_reg, sent_extra_reg;
wire [BITS-1:0] plan_extras = plan_valid && plan_has_extra ? {{BITS-7{1'b0}}, plan_extra} : {BITS{1'b0}};

always @(posedge clk) begin
    beats_5_reg <= valid_reg[4] ? beats_4_reg : {BEAT_BITS{1'b0}};
    {sent_reg, sent_extra_reg} <= {sent, sent_extra};
    new_beats_reg <= {{BITS-BEAT_BITS{1'b0}}, beats_5_reg} + plan_extras - {{BITS-1{1'b0}}, sent_reg};
    new_extra_reg <= plan_extras - {{BITS-1{1'b0}}, sent_extra_reg};
    planned_reg <= planned_reg + new_beats_reg;
    extras_reg <= extras_reg + new_extra_reg;
    load_reg <= held + extras_reg;
    is_filled <= load_reg >= STALL_LOAD[BITS-1:0];
    is_tight_reg <= load_reg >= TIGHT_LOAD[BITS-1:0];
    is_urgent_reg <= load_reg >= URGENT_LOAD[BITS-1:0];
    hurries_reg <= is_urgent_reg && planned_reg < ENOUGH;
    if (rst) begin
        beats_5_reg <= {BEAT_BITS{1'b0}};
        {new_beats_reg, new_extra_reg, planned_reg, extras_reg, load_reg} <= {5*BITS{1'b0}};
        {sent_reg, sent_extra_reg, is_filled, is_tight_reg, is_urgent_reg, hurries_reg} <= 6'd0;
    end
end

endmodule

`resetall

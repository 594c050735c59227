// Cuts the payload out of each packet and moves it to lane 0, and tells each packet's length and its cause of "unchecked".
//
// It never stops. A beat is held until the next one comes, and the two give at most one beat of payload. Each packet gives
// one frame, which may be empty.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_payload_cutter #(
    parameter WIDTH = 1,
    parameter COUNT_BITS = 1,
    // Bits of the head that are passed on with each beat.
    parameter EXTRA = 1,
    parameter [5:0] MALFORMED = 0
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  beat_valid,
    input  wire [8*WIDTH+COUNT_BITS+1:0] beat,
    // {extra, cause, start, stop}. The offsets count from the first beat that has head_valid, and no payload lies before that.
    // The extra bits are read with each beat.
    input  wire                  head_valid,
    input  wire [EXTRA+32:0]     head,
    output reg                   out_valid,
    output reg                   out_last,
    output reg  [WIDTH-1:0]      out_keep,
    output wire [8*WIDTH-1:0]    out_data,
    output reg  [EXTRA-1:0]      out_extra,
    // {whether it has a cause, cause, length}
    output reg                   tail_valid,
    output reg  [38:0]           tail
);

localparam [31:0] STRIDE = WIDTH;
// The move takes two clocks: by whole groups of lanes, and within one. All headers have even sizes.
localparam GROUP = 16;
// So many lanes share a copy of the registers that steer them.
localparam SLICE = 16;
localparam [5:0] LANES = (WIDTH > 32 ? 6'h3f : WIDTH > 16 ? 6'h1f : WIDTH > 8 ? 6'h0f : WIDTH > 4 ? 6'h07 : WIDTH > 2 ? 6'h03 : WIDTH > 1 ? 6'h01 : 6'h00)
    & (WIDTH % 2 == 0 ? 6'h3e : 6'h3f);

wire is_last = beat[8*WIDTH+COUNT_BITS];

// Stage 1 has the distances from the beat's start. That to the payload stops once it lies in a beat.
reg is_first_reg, awaits_head_reg, has_head_reg, valid_1_reg, last_1_reg, gap_reg;
reg [COUNT_BITS-1:0] count_reg;
reg [8*WIDTH-1:0] data_1_reg, data_2_reg;
reg [EXTRA-1:0] extra_1_reg, extra_2_reg, held_extra_reg, extra_3_reg;
reg [5:0] cause_reg;
reg [9:0] start_reg;
reg [16:0] stop_reg;
reg [31:0] position_reg;

wire is_near = start_reg < STRIDE[9:0], has_started = has_head_reg && is_near;
wire goes_on = stop_reg > {{17-COUNT_BITS{1'b0}}, count_reg};
wire has_cause = cause_reg != 6'd0, is_broken = goes_on || gap_reg;

always @(posedge clk) begin
    valid_1_reg <= beat_valid;
    {last_1_reg, count_reg, data_1_reg} <= beat[8*WIDTH+COUNT_BITS:0];
    extra_1_reg <= head[EXTRA+32:33];
    has_head_reg <= head_valid || !awaits_head_reg;
    if (beat_valid) begin
        is_first_reg <= is_last;
        awaits_head_reg <= is_last || (awaits_head_reg && !head_valid);
        cause_reg <= {6{awaits_head_reg}} & head[32:27] | {6{!awaits_head_reg}} & cause_reg;
        gap_reg <= beat[8*WIDTH+COUNT_BITS+1] || (gap_reg && !is_first_reg);
        start_reg <= awaits_head_reg ? head[26:17] : is_near ? start_reg : start_reg - STRIDE[9:0];
        stop_reg <= awaits_head_reg ? head[16:0] : stop_reg > STRIDE[16:0] ? stop_reg - STRIDE[16:0] : 17'd0;
        position_reg <= {32{!is_first_reg}} & (position_reg + STRIDE);
    end
    tail_valid <= valid_1_reg && last_1_reg;
    tail <= {is_broken || has_cause, {6{is_broken && !has_cause}} & MALFORMED | cause_reg, position_reg + {{32-COUNT_BITS{1'b0}}, count_reg}};
    if (rst) {is_first_reg, awaits_head_reg, valid_1_reg, tail_valid} <= 4'b1100;
end

// Stage 2 and the held beat have their counts without the padding. Stage 3 has the bytes left from the shift on.
reg valid_2_reg, last_2_reg, started_2_reg, held_reg, held_last_reg, held_started_reg;
reg valid_3_reg, last_3_reg, started_3_reg, ended_reg;
reg [5:0] shift_2_reg, held_shift_reg;
reg [8:0] count_2_reg, held_count_reg, left_reg;

wire is_empty = !started_3_reg || left_reg[8];
wire gives = valid_3_reg && !ended_reg && (started_3_reg || last_3_reg);
wire ends = is_empty || left_reg <= STRIDE[8:0];

always @(posedge clk) begin
    {valid_2_reg, last_2_reg, started_2_reg, data_2_reg, extra_2_reg} <= {valid_1_reg, last_1_reg, has_started, data_1_reg, extra_1_reg};
    shift_2_reg <= start_reg[5:0] & LANES;
    count_2_reg <= {9{goes_on}} & {{9-COUNT_BITS{1'b0}}, count_reg} | {9{!goes_on}} & stop_reg[8:0];

    held_reg <= valid_2_reg || (held_reg && !held_last_reg);
    if (valid_2_reg) begin
        {held_last_reg, held_started_reg, held_shift_reg, held_count_reg} <= {last_2_reg, started_2_reg, shift_2_reg, count_2_reg};
        held_extra_reg <= extra_2_reg;
    end

    valid_3_reg <= held_reg && (held_last_reg || valid_2_reg);
    {last_3_reg, started_3_reg, extra_3_reg} <= {held_last_reg, held_started_reg, held_extra_reg};
    left_reg <= held_count_reg + (held_last_reg ? 9'd0 : count_2_reg) - {3'd0, held_shift_reg};

    {out_valid, out_last, out_extra} <= {gives, ends, extra_3_reg};
    out_keep <= {WIDTH{!is_empty}} & ~({WIDTH{1'b1}} << left_reg[7:0]);
    if (valid_3_reg) ended_reg <= !last_3_reg && (ended_reg || (gives && ends));
    if (rst) {valid_2_reg, held_reg, valid_3_reg, ended_reg, out_valid} <= 5'd0;
end

// The bytes take the same way.
wire [8*WIDTH-1:0] held_data;
wire [8*(WIDTH+GROUP)-1:0] window;
wire [8*(2*WIDTH+4*GROUP)-1:0] both = {{32*GROUP{1'b0}}, data_2_reg, held_data};
wire unused = &both[8*(WIDTH+4*GROUP) +: 8*WIDTH];

genvar first;

generate for (first = 0; first < WIDTH + GROUP; first = first + SLICE) begin : by_groups
    localparam SIZE = WIDTH + GROUP - first < SLICE ? WIDTH + GROUP - first : SLICE;
    (* keep = "true", dont_merge, preserve *) reg [1:0] groups_reg;
    reg [8*SIZE-1:0] window_reg;
    wire [8*(SIZE+3*GROUP)-1:0] moved = both[8*first +: 8*(SIZE+3*GROUP)] >> {groups_reg & LANES[5:4], 7'd0};
    wire unused_rest = &moved[8*SIZE +: 24*GROUP];

    assign window[8*first +: 8*SIZE] = window_reg;
    (* keep *) always @(posedge clk) if (valid_2_reg) groups_reg <= shift_2_reg[5:4];
    always @(posedge clk) window_reg <= moved[8*SIZE-1:0];
end endgenerate

generate for (first = 0; first < WIDTH; first = first + SLICE) begin : by_lanes
    localparam SIZE = WIDTH - first < SLICE ? WIDTH - first : SLICE;
    (* keep = "true", dont_merge, preserve *) reg holds_reg;
    (* keep = "true", dont_merge, preserve *) reg [3:0] lanes_reg;
    reg [8*SIZE-1:0] held_data_reg, out_reg;
    wire [8*(SIZE+GROUP)-1:0] moved = window[8*first +: 8*(SIZE+GROUP)] >> {lanes_reg & LANES[3:0], 3'd0};
    wire unused_rest = &moved[8*SIZE +: 8*GROUP];

    assign {held_data[8*first +: 8*SIZE], out_data[8*first +: 8*SIZE]} = {held_data_reg, out_reg};
    (* keep *) always @(posedge clk) {holds_reg, lanes_reg} <= {valid_1_reg, held_shift_reg[3:0]};
    always @(posedge clk) if (holds_reg) held_data_reg <= data_2_reg[8*first +: 8*SIZE];
    always @(posedge clk) out_reg <= moved[8*SIZE-1:0];
end endgenerate

endmodule

`resetall

// Puts each packet's trailer after its last byte, as its plan says. A beat comes out five clocks after it goes.
//
// Every trailer is the end of a ring of 64 bytes: twelve marks, and the footer. The ring is turned so that it ends with the packet.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_trailer_appender #(
    parameter WIDTH = 1,
    parameter USER_WIDTH = 1,
    parameter TRAILER = 0,
    parameter MARK_BITS = 9,
    parameter MARKS = 12,
    parameter [31:0] STAMP = 0,
    parameter [31:0] TAG = 0
) (
    input  wire                       clk,
    input  wire                       rst,
    // Of the packet whose first beat is taken now.
    input  wire [31:0]                generation,

    // From rexgate_dispatcher.
    input  wire                       goes,
    input  wire                       ends,
    input  wire                       last,
    input  wire                       is_trailing,

    // From rexgate_departure_planner.
    input  wire                       plan_flag,
    input  wire                       plan_overload,
    input  wire                       plan_is_counted,
    input  wire                       plan_is_numbered,
    input  wire                       plan_has_trailer,
    input  wire                       plan_is_short,
    input  wire [3:0]                 plan_count,
    input  wire [MARKS*MARK_BITS-1:0] plan_marks,
    input  wire [6:0]                 plan_fill,
    input  wire [5:0]                 plan_rotation,
    input  wire [15:0]                plan_length,
    output wire                       sent,
    output wire                       sent_extra,

    // Three clocks after the beat goes.
    input  wire [8*WIDTH-1:0]         data,
    input  wire [WIDTH-1:0]           keep,
    input  wire [USER_WIDTH-1:0]      user,

    output reg                        out_valid,
    output reg  [8*WIDTH-1:0]         out_data,
    output reg  [WIDTH-1:0]           out_keep,
    output reg  [USER_WIDTH-1:0]      out_user,
    output reg                        out_last,
    // {flag, overload, length}
    output reg  [17:0]                out_facts
);

localparam [31:0] LANES = WIDTH;
localparam [7:0] INCOMPLETE = 8'hff;

reg [5:0] rotation_reg;
wire [5:0] rotation = is_trailing ? rotation_reg : plan_rotation;

assign sent = goes && plan_is_counted;
assign sent_extra = goes && is_trailing;

always @(posedge clk) if (goes) rotation_reg <= rotation + LANES[5:0];

// Each number in a name or a range is the clock after a beat has gone.
reg [4:1] valid_reg, last_reg;
reg [3:1] appends_reg, is_extra_reg;
reg [8*WIDTH-1:0] data_4_reg;
reg [WIDTH-1:0] keep_4_reg, is_trailer_4_reg;
reg [USER_WIDTH-1:0] user_4_reg;
reg [17:0] facts_1_reg, facts_2_reg, facts_3_reg, facts_4_reg;
reg [6:0] fill_1_reg, fill_2_reg, fill_3_reg;
wire [8*WIDTH-1:0] trailer_4;
wire [WIDTH-1:0] own_lanes = is_extra_reg[3] ? {WIDTH{1'b0}} : keep;
integer lane;

// Shift registers would take a LUT for each bit.
(* keep *) always @(posedge clk) begin
    facts_1_reg <= {plan_flag, plan_overload, plan_length};
    {out_facts, facts_4_reg, facts_3_reg, facts_2_reg} <= {facts_4_reg, facts_3_reg, facts_2_reg, facts_1_reg};
end

always @(posedge clk) begin
    {out_valid, valid_reg} <= rst ? 5'd0 : {valid_reg, goes};
    {out_last, last_reg} <= {last_reg, ends};
    appends_reg <= {appends_reg[2:1], TRAILER != 0 && plan_has_trailer && (is_trailing || last)};
    is_extra_reg <= {is_extra_reg[2:1], is_trailing};
    data_4_reg <= data;
    if (!is_extra_reg[3]) user_4_reg <= user;
    out_user <= user_4_reg;
    {fill_3_reg, fill_2_reg} <= {fill_2_reg, last_reg[1] ? fill_1_reg : LANES[6:0]};
    fill_1_reg <= plan_fill;
    out_keep <= keep_4_reg;
    for (lane = 0; lane < WIDTH; lane = lane + 1) begin
        is_trailer_4_reg[lane] <= appends_reg[3] && !own_lanes[lane];
        keep_4_reg[lane] <= appends_reg[3] ? lane[6:0] < fill_3_reg : own_lanes[lane];
        out_data[8*lane +: 8] <= is_trailer_4_reg[lane] ? trailer_4[8*lane +: 8] : data_4_reg[8*lane +: 8];
    end
end

genvar mark;

generate if (TRAILER != 0) begin : ring
    // The bytes that the first two levels give.
    localparam COARSE = WIDTH + 15, MIDDLE = WIDTH + 3;

    reg [MARKS*MARK_BITS-1:0] marks_reg;
    reg [31:0] generation_reg;
    reg [23:0] sequence_reg;
    reg [7:0] count_reg;
    reg [3:0] rotation_1_reg;
    reg [1:0] rotation_2_reg;
    reg is_inside_reg, counts_reg, was_lost_reg;
    reg [8*COARSE-1:0] coarse_reg;
    reg [8*MIDDLE-1:0] middle_reg;
    reg [8*WIDTH-1:0] fine_reg;
    wire [8*COARSE-1:0] coarse;
    wire [8*MIDDLE-1:0] middle;
    wire [8*WIDTH-1:0] fine;
    wire [511:0] bytes;
    wire [1023:0] twice = {bytes, bytes};
    wire unused = &twice;

    assign bytes[511:32*MARKS] = {TAG, count_reg, sequence_reg, generation_reg, STAMP};
    assign trailer_4 = fine_reg;
    for (mark = 0; mark < MARKS; mark = mark + 1) begin : words
        wire [MARK_BITS-1:0] low = marks_reg[MARK_BITS*mark +: MARK_BITS];
        assign bytes[32*mark +: 32] = {{32-MARK_BITS{low[MARK_BITS-1]}}, low};
    end

    rexgate_lane_shifter #(.FROM(8 * (COARSE + 48)), .WIDTH(8 * COARSE), .STEP(128)) by_16 (
        .clk(clk), .next_steps(rotation[5:4]), .data(twice[0 +: 8*(COARSE+48)]), .moved(coarse)
    );
    rexgate_lane_shifter #(.FROM(8 * COARSE), .WIDTH(8 * MIDDLE), .STEP(32)) by_4 (
        .clk(clk), .next_steps(rotation_1_reg[3:2]), .data(coarse_reg), .moved(middle)
    );
    rexgate_lane_shifter #(.FROM(8 * MIDDLE), .WIDTH(8 * WIDTH), .STEP(8)) by_1 (
        .clk(clk), .next_steps(rotation_2_reg), .data(middle_reg), .moved(fine)
    );

    always @(posedge clk) begin
        marks_reg <= plan_marks;
        count_reg <= plan_is_short ? INCOMPLETE : {4'd0, plan_count};
        if (goes) is_inside_reg <= !ends;
        if (!is_inside_reg) generation_reg <= generation;
        // Trailers that find no room leave a gap of one number, however many they are. So no gap can wrap around.
        counts_reg <= goes && ends && plan_is_numbered && (plan_has_trailer || !was_lost_reg);
        if (goes && ends && plan_is_numbered) was_lost_reg <= !plan_has_trailer;
        if (counts_reg) sequence_reg <= sequence_reg + 1'b1;
        {rotation_2_reg, rotation_1_reg} <= {rotation_1_reg[1:0], rotation[3:0]};
        {fine_reg, middle_reg, coarse_reg} <= {fine, middle, coarse};
        if (rst) {is_inside_reg, counts_reg, was_lost_reg, sequence_reg} <= 27'd0;
    end
end else begin : no_ring
    wire unused = &{generation, plan_is_numbered, plan_is_short, plan_count, plan_marks};
    assign trailer_4 = data_4_reg;
end endgenerate

endmodule

`resetall

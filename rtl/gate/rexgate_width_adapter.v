// Cuts beats of WIDTH bytes into beats of NARROW. No last beat is full, neither in nor out.
//
// The window is the end of the beat before, and then this beat. Each clock gives NARROW bytes of it.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_width_adapter #(
    parameter WIDTH = 1,
    parameter NARROW = 1,
    parameter COUNT_BITS = 1,
    // Both widths are multiples of 1 << ALIGN_BITS, so every position is.
    parameter ALIGN_BITS = 0
) (
    input  wire                        clk,
    input  wire                        rst,
    input  wire                        in_valid,
    input  wire [8*WIDTH+COUNT_BITS:0] in_beat,
    output wire                        in_ready,
    output wire [8*NARROW-1:0]         m_axis_tdata,
    output wire [NARROW-1:0]           m_axis_tkeep,
    output wire                        m_axis_tvalid,
    input  wire                        m_axis_tready,
    output wire                        m_axis_tlast
);

localparam [31:0] STEP = NARROW, LIMIT = WIDTH - NARROW;

localparam START_BITS = WIDTH + NARROW > 1 << COUNT_BITS ? COUNT_BITS + 1 : COUNT_BITS;
// So many lanes share a copy of the flag that steers them.
localparam SLICE = 16;

wire [8*WIDTH-1:0] data;
reg [8*NARROW-1:0] before_reg, out_reg;
reg [NARROW-1:0] keep_reg;
// The position in the window, and the highest one after which this beat has more to give. Past that it is spent.
reg [COUNT_BITS:0] at_reg, limit_reg;
reg held_reg, spent_reg, last_reg, valid_reg, out_last_reg;

wire [COUNT_BITS:0] left = limit_reg + STEP[COUNT_BITS:0] - at_reg;
wire in_last = in_beat[8*WIDTH+COUNT_BITS];
wire is_free = !valid_reg || m_axis_tready;
wire [COUNT_BITS:0] in_limit = in_last ? {1'b0, in_beat[8*WIDTH +: COUNT_BITS]} : LIMIT[COUNT_BITS:0];
wire [COUNT_BITS:0] further = at_reg + STEP[COUNT_BITS:0];
// The position at which the next beat starts.
wire [COUNT_BITS:0] first = WIDTH % NARROW == 0 ? STEP[COUNT_BITS:0] : !held_reg ? at_reg : last_reg ? STEP[COUNT_BITS:0] : at_reg - LIMIT[COUNT_BITS:0];
// By masks, since a choice of a constant would become a rare reset, which is hard to place.
wire [COUNT_BITS:0] next_at = {COUNT_BITS+1{in_ready}} & first | {COUNT_BITS+1{!in_ready}} & (is_free ? further : at_reg);
wire [8*NARROW-1:0] picked;

rexgate_lane_selector #(.FROM(WIDTH + NARROW), .COUNT(NARROW), .ALIGN_BITS(ALIGN_BITS), .START_BITS(START_BITS)) selector (
    .clk(clk), .next_start(next_at[START_BITS-1:0]), .data({data, before_reg}), .picked(picked)
);

assign in_ready = !held_reg || (is_free && spent_reg);
assign {m_axis_tdata, m_axis_tkeep, m_axis_tvalid, m_axis_tlast} = {out_reg, keep_reg, valid_reg, out_last_reg};

always @(posedge clk) begin
    if (is_free) begin
        out_reg <= picked;
        keep_reg <= ~({NARROW{last_reg && spent_reg}} & {NARROW{1'b1}} << left);
        out_last_reg <= last_reg && spent_reg;
        valid_reg <= held_reg;
    end
    if (is_free && held_reg) begin
        spent_reg <= further > limit_reg;
        if (spent_reg) before_reg <= data[8*WIDTH-1 -: 8*NARROW];
    end
    if (in_ready) begin
        {held_reg, last_reg} <= {in_valid, in_last};
        {limit_reg, spent_reg} <= {in_limit, first > in_limit};
    end
    at_reg <= next_at;
    if (rst) {held_reg, valid_reg, at_reg} <= {2'd0, STEP[COUNT_BITS:0]};
end

genvar lane;

generate for (lane = 0; lane < WIDTH; lane = lane + SLICE) begin : slices
    localparam SIZE = WIDTH - lane < SLICE ? WIDTH - lane : SLICE;
    reg [8*SIZE-1:0] data_reg;
    (* keep = "true", dont_merge, preserve *) reg own_held_reg;
    wire takes = !own_held_reg || (is_free && spent_reg);

    assign data[8*lane +: 8*SIZE] = data_reg;
    always @(posedge clk) if (takes) data_reg <= in_beat[8*lane +: 8*SIZE];
    (* keep *) always @(posedge clk) own_held_reg <= !rst && (!takes || in_valid);
end endgenerate

endmodule

`resetall

// Cuts frames into pieces after an LF. The beat with that LF is sent twice: its head ends one piece, and all of it begins the next.
//
// When a piece ends, the next is given the lines that are already in the queue, or else one. So no whole line waits for input, and
// under load the pieces grow until their cuts cost next to nothing. Each piece's ticket has the offset and the head of the next.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_line_cutter #(
    parameter WIDTH = 1,
    parameter COUNT_BITS = 1,
    parameter QUEUE_BITS = 2,
    // With over two to the first power of beats, a piece ends at its next LF. With the second, it is old.
    parameter LONG_BITS = 1,
    parameter OLD_BITS = 1
) (
    input  wire                   clk,
    input  wire                   rst,
    // A beat with a head goes into the queue.
    input  wire                   marks,
    input  wire                   valid,
    input  wire [8*WIDTH-1:0]     data,
    input  wire [WIDTH-1:0]       keep,
    input  wire                   last,
    input  wire [WIDTH-1:0]       head,
    output wire                   ready,
    output reg  [8*WIDTH-1:0]     m_axis_tdata,
    output reg  [WIDTH-1:0]       m_axis_tkeep,
    output reg                    m_axis_tvalid,
    input  wire                   m_axis_tready,
    output reg                    m_axis_tlast,
    input  wire                   has_room,
    output reg                    ticket_valid,
    output reg  [31+COUNT_BITS:0] ticket,
    output reg                    is_old
);

localparam [31:0] STRIDE = WIDTH;

// The beats with a head that are in the queue, and those that this piece may still take.
reg [QUEUE_BITS:0] queued_reg, left_reg;
reg [OLD_BITS:0] beats_reg;
reg [31:0] position_reg;
reg repeats_reg, is_long_reg;

wire is_free = !m_axis_tvalid || m_axis_tready, goes = is_free && valid && has_room;
wire is_marked = head[0] && !repeats_reg;
wire cuts = is_marked && (left_reg[QUEUE_BITS:1] == 0 || is_long_reg), ends = cuts || last;
wire [QUEUE_BITS:0] staying = queued_reg - {{QUEUE_BITS{1'b0}}, goes && is_marked};
wire [WIDTH-1:0] before_feed = head >> 1;
reg [COUNT_BITS-1:0] head_bytes;
integer at, lane;

assign ready = goes && !cuts;

always @* begin
    head_bytes = {COUNT_BITS{1'b0}};
    for (at = 0; at < WIDTH; at = at + 1) head_bytes = head_bytes | {COUNT_BITS{head[at] && !before_feed[at]}} & (at[COUNT_BITS-1:0] + 1'b1);
end

always @(posedge clk) begin
    if (is_free) begin
        // A repeated head is blanked, so that it lets no piece pass a gate.
        for (lane = 0; lane < WIDTH; lane = lane + 1) m_axis_tdata[8*lane +: 8] <= data[8*lane +: 8] & {8{!(repeats_reg && before_feed[lane])}};
        m_axis_tkeep <= cuts ? keep & head : keep;
        {m_axis_tvalid, m_axis_tlast} <= {goes, ends};
    end
    ticket_valid <= goes && ends;
    ticket <= {position_reg, head_bytes} & {32+COUNT_BITS{cuts}};

    queued_reg <= staying + {{QUEUE_BITS{1'b0}}, marks};
    if (ready) position_reg <= last ? 32'd0 : position_reg + STRIDE;
    if (goes) begin
        repeats_reg <= cuts;
        left_reg <= ends ? staying : left_reg - {{QUEUE_BITS{1'b0}}, is_marked};
        beats_reg <= ends ? {OLD_BITS+1{1'b0}} : beats_reg + 1'b1;
        is_long_reg <= !ends && (is_long_reg || beats_reg[LONG_BITS]);
        is_old <= !ends && (is_old || beats_reg[OLD_BITS]);
    end
    if (rst) begin
        {queued_reg, left_reg, beats_reg, position_reg} <= {2*QUEUE_BITS+OLD_BITS+35{1'b0}};
        {m_axis_tvalid, ticket_valid, repeats_reg, is_long_reg, is_old} <= 5'd0;
    end
end

endmodule

`resetall

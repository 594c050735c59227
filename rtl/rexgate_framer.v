// Turns AXI4-Stream frames into the stream of symbols that the matching logic takes.
//
// A symbol is a byte, EOF after a frame's last byte, or VOID between frames. The matching logic is one
// pipeline with one enable. It runs on VOID while there is no frame, and stands still while a frame is
// cut short by a gap. A frame may enter only once it has ended or has more than LATENCY beats, so the
// results of the frame before it never wait for input.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_framer #(
    // Bytes a clock.
    parameter WIDTH = 1,
    // Steps from a beat's symbols to its results.
    parameter LATENCY = 4,
    parameter FIFO_BITS = 4,
    // The entries that stay free for beats that are on their way.
    parameter FIFO_MARGIN = 0,
    // The steps beyond LATENCY that clear the pipeline after a reset.
    parameter FLUSH_MARGIN = 0,
    // Keeps the FIFO out of block RAM.
    parameter IN_LUTS = 0,
    parameter [8:0] VOID = 0,
    parameter [8:0] EOF = 0
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [8*WIDTH-1:0] s_axis_tdata,
    input  wire [WIDTH-1:0]   s_axis_tkeep,
    input  wire               s_axis_tvalid,
    output wire               s_axis_tready,
    input  wire               s_axis_tlast,
    input  wire               pause,
    // High one clock before each new beat of symbols, so that each stage can register its own enable.
    output wire               step,
    output wire [9*WIDTH-1:0] symbols,
    // Enough VOID has passed since reset to clear the pipeline.
    output wire               flushed
);

localparam [31:0] ROOM = (1 << FIFO_BITS) - FIFO_MARGIN, LEAD = LATENCY - 1, FLUSH = LATENCY + FLUSH_MARGIN;

reg [9*WIDTH-1:0] beat_reg, head_reg, symbols_reg;
reg [FIFO_BITS-1:0] write_reg, commit_reg, read_reg, lead_reg, flush_reg, used_reg;
reg ready_reg, room_reg, closing_reg, beat_valid_reg, beat_last_reg, long_reg, open_reg;
reg go_reg, fetch_reg, step_reg, flushed_reg;

wire accept = s_axis_tvalid && ready_reg;
// A last beat with no free lane needs one more beat for its EOF.
wire closing_next = accept && s_axis_tlast && s_axis_tkeep[WIDTH-1];
wire waiting = read_reg != commit_reg;
// Only tlast ends a frame, so a null byte before its end counts as data. A lone one can simply be left out.
wire [WIDTH-1:0] filled;
wire [WIDTH:0] kept = {closing_reg ? {WIDTH{1'b0}} : filled, 1'b1};
wire is_null = WIDTH == 1 && !s_axis_tkeep[0] && !s_axis_tlast;

genvar at;
generate for (at = 0; at < WIDTH; at = at + 1) begin : lanes
    assign filled[at] = (WIDTH > 1 && !s_axis_tlast) || |s_axis_tkeep[WIDTH-1:at];
end endgenerate

assign s_axis_tready = ready_reg;
assign step = step_reg;
assign symbols = symbols_reg;
assign flushed = flushed_reg;

// The entry at the write pointer is always free, so the write needs no enable. Not every tool takes a
// parameter in an attribute.
generate if (IN_LUTS != 0) begin : in_luts
    (* ram_style = "distributed" *) reg [9*WIDTH-1:0] fifo [0:(1<<FIFO_BITS)-1];
    always @(posedge clk) fifo[write_reg] <= beat_reg;
    always @(posedge clk) head_reg <= fifo[read_reg];
end else begin : anywhere
    reg [9*WIDTH-1:0] fifo [0:(1<<FIFO_BITS)-1];
    always @(posedge clk) fifo[write_reg] <= beat_reg;
    always @(posedge clk) head_reg <= fifo[read_reg];
end endgenerate

integer lane;

// VOID and EOF have bit 8 set, and differ only in bit 0. The bits between are cleared behind the FIFO. A choice in the
// place of a mask would become a reset for each lane, and registers with a rare reset are hard to place.
always @(posedge clk) for (lane = 0; lane < WIDTH; lane = lane + 1) begin
    beat_reg[9*lane +: 9] <= {!kept[lane+1], s_axis_tdata[8*lane+1 +: 7], kept[lane] && (s_axis_tdata[8*lane] || !kept[lane+1])};
    symbols_reg[9*lane +: 9] <= {9{!fetch_reg}} & VOID | {9{fetch_reg}} & head_reg[9*lane +: 9] & ({9{!head_reg[9*lane+8]}} | EOF);
end

always @(posedge clk) begin
    beat_valid_reg <= (accept && !is_null) || closing_reg;
    beat_last_reg <= !kept[WIDTH];
    closing_reg <= closing_next;
    used_reg <= write_reg - read_reg;
    room_reg <= used_reg < ROOM[FIFO_BITS-1:0];
    ready_reg <= room_reg && flushed_reg && !closing_next;

    if (beat_valid_reg) begin
        write_reg <= write_reg + 1'b1;
        lead_reg <= beat_last_reg ? {FIFO_BITS{1'b0}} : lead_reg + 1'b1;
        long_reg <= !beat_last_reg && (long_reg || lead_reg == LEAD[FIFO_BITS-1:0]);
        if (beat_last_reg || long_reg) begin
            commit_reg <= write_reg + 1'b1;
            open_reg <= !beat_last_reg;
        end
    end

    go_reg <= !pause;
    if (go_reg && waiting) read_reg <= read_reg + 1'b1;
    fetch_reg <= go_reg && waiting;
    step_reg <= go_reg && (waiting || !open_reg);

    if (step_reg) flush_reg <= flush_reg + 1'b1;
    if (flush_reg == FLUSH[FIFO_BITS-1:0]) flushed_reg <= 1'b1;

    if (rst) begin
        {write_reg, commit_reg, read_reg, lead_reg, flush_reg, used_reg} <= {6*FIFO_BITS{1'b0}};
        {ready_reg, room_reg, closing_reg, beat_valid_reg, long_reg, open_reg} <= 6'd0;
        {go_reg, fetch_reg, step_reg, flushed_reg} <= 4'd0;
    end
end

endmodule

`resetall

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
    // High one clock before each new beat of symbols, so that each reader can register its own enable.
    output reg                step,
    output reg  [9*WIDTH-1:0] symbols,
    // Both one clock sooner, for readers that are far away or have many enables.
    output reg                next_step,
    output wire [9*WIDTH-1:0] next_symbols,
    // Enough VOID has passed since reset to clear the pipeline.
    output wire               flushed
);

localparam [31:0] ROOM = (1 << FIFO_BITS) - FIFO_MARGIN, LEAD = LATENCY - 1, FLUSH = LATENCY + FLUSH_MARGIN;
// So many lanes share a copy of the read address.
localparam SLICE = 16;
// So many lanes are ORed in one LUT. Above 8 lanes, one of its inputs is left for the later groups.
localparam GROUP = WIDTH > 8 ? 5 : 6, GROUPS = (WIDTH + GROUP - 1) / GROUP;

reg [FIFO_BITS-1:0] write_reg, commit_reg, read_reg, lead_reg, flush_reg, used_reg;
reg ready_reg, room_reg, closing_reg, beat_valid_reg, beat_last_reg, long_reg, open_reg;
reg flushed_reg;

wire accept = s_axis_tvalid && ready_reg;
// A last beat with no free lane needs one more beat for its EOF.
wire closing_next = accept && s_axis_tlast && s_axis_tkeep[WIDTH-1];
wire waiting = read_reg != commit_reg, fetches = waiting && !pause;
// Only tlast ends a frame, so a null byte before its end counts as data. A lone one can simply be left out.
wire [WIDTH-1:0] filled;
wire [WIDTH:0] kept = {closing_reg ? {WIDTH{1'b0}} : filled, 1'b1};
wire is_null = WIDTH == 1 && !s_axis_tkeep[0] && !s_axis_tlast;

genvar at;

// A lane is filled if a later one is. Synthesis would make a chain of that, so it goes by levels or by groups of lanes.
generate if (WIDTH > SLICE) begin : wide
    wire [WIDTH-1:0] of_6, of_36;
    rexgate_or_level #(.WIDTH(WIDTH), .STEP(1)) first (.d(s_axis_tkeep), .q(of_6));
    rexgate_or_level #(.WIDTH(WIDTH), .STEP(6)) second (.d(of_6), .q(of_36));
    assign filled = of_36 | of_36 >> 36 | {WIDTH{!s_axis_tlast}};
end else begin : narrow
    wire [GROUPS:0] later;
    wire unused = later[0];
    assign later[GROUPS] = WIDTH > 1 && !s_axis_tlast;

    for (at = 0; at < WIDTH; at = at + 1) begin : lanes
        localparam END = WIDTH < (at / GROUP + 1) * GROUP ? WIDTH : (at / GROUP + 1) * GROUP;
        if (at % GROUP == 0) begin : group
            assign later[at/GROUP] = |s_axis_tkeep[END-1:at];
        end
        assign filled[at] = |later[GROUPS:at/GROUP+1] || |s_axis_tkeep[END-1:at];
    end
end endgenerate

assign s_axis_tready = ready_reg;
assign flushed = flushed_reg;

generate for (at = 0; at < WIDTH; at = at + SLICE) begin : slices
    localparam SIZE = WIDTH - at < SLICE ? WIDTH - at : SLICE;
    reg [9*SIZE-1:0] beat_reg, head_reg, symbols_reg;
    (* keep = "true", dont_merge, preserve *) reg fetch_reg;
    wire [FIFO_BITS-1:0] address;
    integer lane;

    assign next_symbols[9*at +: 9*SIZE] = symbols_reg;
    (* keep *) always @(posedge clk) fetch_reg <= !rst && fetches;

    if (WIDTH <= SLICE) begin : shared
        assign address = read_reg;
    end else begin : own
        (* keep = "true", dont_merge, preserve *) reg [FIFO_BITS-1:0] address_reg;
        (* keep *) always @(posedge clk) begin
            if (fetches) address_reg <= address_reg + 1'b1;
            if (rst) address_reg <= {FIFO_BITS{1'b0}};
        end
        assign address = address_reg;
    end

    // The entry at the write pointer is always free, so the write needs no enable. Not every tool takes a
    // parameter in an attribute.
    if (IN_LUTS != 0) begin : in_luts
        (* ram_style = "distributed" *) reg [9*SIZE-1:0] fifo [0:(1<<FIFO_BITS)-1];
        always @(posedge clk) fifo[write_reg] <= beat_reg;
        always @(posedge clk) head_reg <= fifo[address];
    end else begin : anywhere
        reg [9*SIZE-1:0] fifo [0:(1<<FIFO_BITS)-1];
        always @(posedge clk) fifo[write_reg] <= beat_reg;
        always @(posedge clk) head_reg <= fifo[address];
    end

    // VOID and EOF have bit 8 set, and differ only in bit 0. The bits between are cleared behind the FIFO. A choice in the
    // place of a mask would become a reset for each lane, and registers with a rare reset are hard to place.
    always @(posedge clk) for (lane = 0; lane < SIZE; lane = lane + 1) begin
        beat_reg[9*lane +: 9] <= {
            !kept[at+lane+1], s_axis_tdata[8*(at+lane)+1 +: 7], kept[at+lane] && (s_axis_tdata[8*(at+lane)] || !kept[at+lane+1])
        };
        symbols_reg[9*lane +: 9] <= {9{!fetch_reg}} & VOID | {9{fetch_reg}} & head_reg[9*lane +: 9] & ({9{!head_reg[9*lane+8]}} | EOF);
    end
end endgenerate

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

    if (fetches) read_reg <= read_reg + 1'b1;
    next_step <= !pause && (waiting || !open_reg);
    {step, symbols} <= {next_step, next_symbols};

    if (step) flush_reg <= flush_reg + 1'b1;
    if (flush_reg == FLUSH[FIFO_BITS-1:0]) flushed_reg <= 1'b1;

    if (rst) begin
        {write_reg, commit_reg, read_reg, lead_reg, flush_reg, used_reg} <= {6*FIFO_BITS{1'b0}};
        {ready_reg, room_reg, closing_reg, beat_valid_reg, long_reg, open_reg} <= 6'd0;
        {next_step, step, flushed_reg} <= 3'd0;
    end
end

endmodule

`resetall

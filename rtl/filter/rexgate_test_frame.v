// Holds the frame of a self-test, which the host writes byte by byte, and sends it.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_test_frame #(
    parameter WIDTH = 1,
    // It holds fewer beats than two to this power.
    parameter ROW_BITS = 1
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               appends,
    input  wire [7:0]         value,
    input  wire               starts,
    // A beat may come two clocks after this falls.
    input  wire               has_room,
    // From two clocks before the first beat to the last one.
    output reg                is_sending,
    output reg                valid,
    output wire [8*WIDTH-1:0] data,
    output reg  [WIDTH-1:0]   keep,
    output reg                last
);

// The row that is being written, and its lanes that have their bytes. The last beat may be empty.
reg [ROW_BITS-1:0] row_reg, read_reg;
reg [WIDTH-1:0] filled_reg;
reg is_reading_reg;

wire [WIDTH:0] filled_next = {filled_reg, 1'b1};
wire reads = is_reading_reg && has_room, is_last = read_reg == row_reg;
wire unused = filled_next[WIDTH];
wire clears = rst || (valid && last);
genvar first, lane;

// Each slice of lanes has its own copy of the row that is being read.
localparam SLICE = 32;

generate for (first = 0; first < WIDTH; first = first + SLICE) begin : slices
    (* keep = "true", dont_merge, preserve *) reg [ROW_BITS-1:0] own_read_reg;

    (* keep *) always @(posedge clk) if (clears || reads) own_read_reg <= clears ? {ROW_BITS{1'b0}} : read_reg + 1'b1;

    for (lane = first; lane < WIDTH && lane < first + SLICE; lane = lane + 1) begin : lanes
        reg [7:0] bytes [0:(1<<ROW_BITS)-1];
        reg [7:0] byte_reg;

        always @(posedge clk) if (!filled_reg[lane]) bytes[row_reg] <= value;
        always @(posedge clk) byte_reg <= bytes[own_read_reg];
        assign data[8*lane +: 8] = byte_reg;
    end
end endgenerate

always @(posedge clk) begin
    if (appends && !is_sending && !(&row_reg)) begin
        filled_reg <= filled_next[WIDTH-1] ? {WIDTH{1'b0}} : filled_next[WIDTH-1:0];
        if (filled_next[WIDTH-1]) row_reg <= row_reg + 1'b1;
    end
    if (starts) is_sending <= 1'b1;
    is_reading_reg <= is_sending && !(reads && is_last) && !(valid && last);
    if (reads) read_reg <= read_reg + 1'b1;
    valid <= reads;
    last <= is_last;
    keep <= is_last ? filled_reg : {WIDTH{1'b1}};
    if (clears) begin
        {row_reg, read_reg} <= {2*ROW_BITS{1'b0}};
        filled_reg <= {WIDTH{1'b0}};
        {is_sending, is_reading_reg, valid} <= 3'd0;
    end
end

endmodule

`resetall

// Collects BYTES bytes of a packet as its beats pass, in two clocks. A byte that has not come yet keeps an older value.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_field_capture #(
    parameter WIDTH = 1,
    // An even number.
    parameter BYTES = 2
) (
    input  wire               clk,
    input  wire               valid,
    // From a beat's start to the first byte, with a sign.
    input  wire [14:0]        distance,
    // That beat, one clock later.
    input  wire [8*WIDTH-1:0] data,
    // The first byte is highest, as in a header.
    output wire [8*BYTES-1:0] bytes
);

localparam [31:0] SPAN = WIDTH + BYTES, LEAD = BYTES;
// Each header after Ethernet's starts 2 bytes past a multiple of 4, so most lanes need no way here.
localparam ALIGN_BITS = WIDTH % 4 == 0 ? 2 : WIDTH % 2 == 0 ? 1 : 0, SKIPPED = (2 + BYTES) % (1 << ALIGN_BITS);
localparam [6:0] FREE = 7'h7f << ALIGN_BITS, FIXED = 7'd2 & ~FREE;
localparam START_BITS = SPAN > 64 ? 7 : SPAN > 32 ? 6 : SPAN > 16 ? 5 : SPAN > 8 ? 4 : 3;

wire [6:0] start = distance[6:0] + LEAD[6:0];
wire unused = &start;
wire [8*BYTES-1:0] window;
// Whether the first byte lies less than 64 lanes before or after the beat's start.
wire is_before = &distance[14:6], is_after = distance[14:6] == 9'd0;

rexgate_lane_selector #(.FROM(WIDTH + BYTES - SKIPPED), .COUNT(BYTES), .ALIGN_BITS(ALIGN_BITS), .START_BITS(START_BITS)) selector (
    .clk(clk), .next_start(start[START_BITS-1:0]), .data({data, {8*(BYTES-SKIPPED){1'b0}}}), .picked(window)
);

genvar at;

generate for (at = 0; at < BYTES; at = at + 1) begin : each
    // A bit for each distance from -64 to 63, in two's complement: whether this byte is in the beat.
    localparam [127:0] LANES = {{128-WIDTH{1'b0}}, {WIDTH{1'b1}}}, PRESENT = LANES >> at | LANES << (128 - at);
    reg [7:0] byte_reg;
    reg takes_reg;

    // An unknown byte would spread in a simulation.
    initial byte_reg = 8'd0;

    always @(posedge clk) begin
        takes_reg <= valid && (is_before || is_after) && PRESENT[distance[6:0] & FREE | FIXED];
        if (takes_reg) byte_reg <= window[8*at +: 8];
    end
    assign bytes[8*(BYTES-1-at) +: 8] = byte_reg;
end endgenerate

endmodule

`resetall

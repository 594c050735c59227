// Collects BYTES bytes of a packet as its beats pass. A byte that has not come yet keeps an older value.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_grab #(
    parameter WIDTH = 1,
    // A multiple of 4.
    parameter BYTES = 4
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               valid,
    input  wire [8*WIDTH-1:0] data,
    // From this beat's start to the first byte, with a sign.
    input  wire [14:0]        distance,
    // The first byte is highest, as in a header.
    output wire [8*BYTES-1:0] bytes
);

localparam [31:0] SPAN = WIDTH + BYTES, LEAD = BYTES;
// Each header after Ethernet's starts 2 bytes past a multiple of 4, so most lanes need no way here.
localparam [6:0] FREE = WIDTH % 4 == 0 ? 7'h7c : WIDTH % 2 == 0 ? 7'h7e : 7'h7f, FIXED = WIDTH % 4 == 0 ? 7'd2 : 7'd0;
localparam [6:0] USED = SPAN > 64 ? 7'h7f : SPAN > 32 ? 7'h3f : SPAN > 16 ? 7'h1f : SPAN > 8 ? 7'h0f : 7'h07;

wire [14:0] index = distance + LEAD[14:0];
wire is_near = index < SPAN[14:0];
wire [6:0] lane = index[6:0] & FREE & USED | FIXED;
wire [8*SPAN-1:0] window = {data, {8*BYTES{1'b0}}} >> {lane, 3'd0};
wire [SPAN-1:0] present = {{WIDTH{1'b1}}, {BYTES{1'b0}}} >> lane;
wire unused = &{window[8*SPAN-1:8*BYTES], present[SPAN-1:BYTES]};

genvar at;
generate for (at = 0; at < BYTES; at = at + 1) begin : each
    reg [7:0] byte_reg;
    always @(posedge clk) begin
        if (valid && is_near && present[at]) byte_reg <= window[8*at +: 8];
        if (rst) byte_reg <= 8'd0;
    end
    assign bytes[8*(BYTES-1-at) +: 8] = byte_reg;
end endgenerate

endmodule

`resetall

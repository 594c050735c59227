// Carries out the writes that make up a row of a live bank: it steps through a fill's bytes, and gathers accept bits.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_row_writer #(
    parameter STATE_BITS = 6,
    parameter SLOTS = 32,
    // A fill's last byte lies above so many bits.
    parameter FIELD_BITS = 0,
    parameter SECOND_COPY_BIT = 0
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  to_row, to_fill, to_accepts,
    input  wire [31:0]           word,
    input  wire [31:0]           data,
    output reg                   fills,
    output reg                   copy,
    output reg  [STATE_BITS-1:0] row,
    output reg  [7:0]            column,
    output reg  [2*SLOTS-1:0]    staged
);

integer at;

always @(posedge clk) begin
    if (to_row) {copy, row} <= {data[SECOND_COPY_BIT], data[STATE_BITS-1:0]};
    column <= to_fill ? word[7:0] : column + 1'b1;
    fills <= !rst && (to_fill || (fills && column != data[31:FIELD_BITS]));
    for (at = 0; at < SLOTS / 16; at = at + 1)
        if (to_row) staged[32*at +: 32] <= 32'd0;
        else if (to_accepts && word == at) staged[32*at +: 32] <= data;
end

endmodule

`resetall

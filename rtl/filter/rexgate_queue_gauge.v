// Follows a rexgate_fifo from outside, and tells its fill two clocks later.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_queue_gauge #(
    // No fill needs more.
    parameter BITS = 1
) (
    input  wire            clk,
    input  wire            rst,
    input  wire            enters,
    input  wire            commit,
    input  wire            drop,
    input  wire            leaves,
    output reg  [BITS-1:0] fill,
    // Since the reset.
    output reg  [BITS-1:0] highest
);

reg [BITS-1:0] write_reg, commit_reg, read_reg;
reg left_reg;

always @(posedge clk) begin
    if (enters) write_reg <= drop ? commit_reg : write_reg + 1'b1;
    if (enters && commit) commit_reg <= write_reg + 1'b1;
    left_reg <= leaves;
    if (left_reg) read_reg <= read_reg + 1'b1;
    fill <= write_reg - read_reg;
    if (fill > highest) highest <= fill;
    if (rst) {write_reg, commit_reg, read_reg, left_reg, fill, highest} <= {5*BITS+1{1'b0}};
end

endmodule

`resetall

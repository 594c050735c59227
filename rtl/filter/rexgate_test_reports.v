// Keeps the first 32 reports on the frame of a self-test.

`resetall
`timescale 1ns / 1ps
`default_nettype none

module rexgate_test_reports #(
    parameter MARK_BITS = 9
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 starts,
    input  wire                 valid,
    input  wire [MARK_BITS-1:0] mark,
    input  wire                 ends,
    output reg                  is_done,
    output reg  [5:0]           count,
    // A report comes a clock after its place, as a trailer has it.
    input  wire [4:0]           chosen,
    output wire [31:0]          report
);

reg [MARK_BITS-1:0] marks [0:31];
reg [MARK_BITS-1:0] mark_reg;
reg is_there_reg;

wire keeps = valid && !count[5];

assign report = is_there_reg ? {{32-MARK_BITS{mark_reg[MARK_BITS-1]}}, mark_reg} : 32'd0;

always @(posedge clk) if (keeps) marks[count[4:0]] <= mark;
always @(posedge clk) mark_reg <= marks[chosen];

always @(posedge clk) begin
    is_there_reg <= {1'b0, chosen} < count;
    if (keeps) count <= count + 1'b1;
    if (ends) is_done <= 1'b1;
    if (rst || starts) {is_done, count} <= 7'd0;
end

endmodule

`resetall
